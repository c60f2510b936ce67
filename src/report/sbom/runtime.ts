// The libraries that a ready-made toolchain puts into the image. No recipe states their versions, so they are looked up.
import { listFolder, stat } from "../../base/files.ts";
import { readFileSync, spawnSync } from "../../base/unrecorded.ts";

export interface RuntimeLibrary {
  readonly name: string;
  readonly version: string;
  /** `VENDOR:PRODUCT` */
  readonly product: string;
  readonly licence: string;
}

const OF_GCC: string = "GPL-3.0+ with GCC-exception-3.1";

/** `hasCxx` tells whether C++ programs can be built. */
export function runtimeLibraries(sysroot: string, gcc: string, hasCxx: boolean): RuntimeLibrary[] {
  const version = spawnSync(gcc, ["-dumpfullversion", "-dumpversion"], { encoding: "utf8" }).stdout?.trim() ?? "";
  const names = version ? ["libgcc", ...(hasCxx ? ["libstdc++"] : [])] : [];
  return [...cLibrary(sysroot), ...names.map((name) => ({ name, version, product: "gnu:gcc", licence: OF_GCC }))];
}

function cLibrary(sysroot: string): RuntimeLibrary[] {
  const textOf = (path: string): string =>
    stat(`${sysroot}/${path}`)?.isFile() ? readFileSync(`${sysroot}/${path}`, "latin1") : "";
  const headers = ["features.h", "bits/uClibc_config.h"].map((name) => textOf(`usr/include/${name}`)).join("");
  const numbers = (...macros: string[]): string =>
    macros.flatMap((macro) => new RegExp(`define\\s+__${macro}__\\s+(\\d+)`).exec(headers)?.[1] ?? []).join(".");
  // uClibc also defines glibc's macros.
  const [uclibc, glibc] = [numbers("UCLIBC_MAJOR", "UCLIBC_MINOR", "UCLIBC_SUBLEVEL"), numbers("GLIBC", "GLIBC_MINOR")];
  if (uclibc)
    return [{ name: "uclibc", version: uclibc, product: "uclibc-ng_project:uclibc-ng", licence: "LGPL-2.1+" }];
  if (glibc) return [{ name: "glibc", version: glibc, product: "gnu:glibc", licence: "LGPL-2.1+" }];
  if (!listFolder(`${sysroot}/usr/include/bits`).includes("alltypes.h")) return [];
  // musl has its version only as a string in the library.
  const code = ["lib/libc.so", "usr/lib/libc.so", "lib/libc.a", "usr/lib/libc.a"].map(textOf).join("");
  return [
    { name: "musl", version: /\0(1\.\d\.\d+)[\0-]/.exec(code)?.[1] ?? "", product: "musl-libc:musl", licence: "MIT" },
  ];
}
