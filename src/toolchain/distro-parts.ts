// What of other projects the distribution's compiler puts into an image, as the host's package manager tells it.
import type { Disk } from "../base/disk.ts";
import type { DebianRevision } from "../download/index.ts";
import { findCompiler } from "./distro.ts";

export interface DistroPart {
  readonly name: string;
  readonly version: string;
  readonly licence: string;
  /** The host's texts of its licences. */
  readonly licenceFiles: readonly string[];
  /** The source package that it was built from, if the host has dpkg. */
  readonly revision: DebianRevision | undefined;
}

/** Debian's copyright files refer to the full texts here. */
const COMMON: string = "/usr/share/common-licenses";

export function distroParts(disk: Disk, triplet: string): DistroPart[] {
  const compiler = findCompiler(disk, triplet);
  if (!compiler) return [];
  const { libcFolder, gccFolder, prefix } = compiler;
  const features = `${libcFolder}/include/features.h`;
  const macros = disk.stat(features) ? disk.readText(features).matchAll(/define\s+__GLIBC(?:_MINOR)?__\s+(\d+)/g) : [];
  const part = (name: string, version: string, licence: string, file: string, text: string): DistroPart => {
    const { owner, revision } = originOf(disk, file, name);
    const files = [`/usr/share/doc/${owner}/copyright`, `${COMMON}/${text}`];
    return { name, version, licence, revision, licenceFiles: files.filter((path) => disk.stat(path)) };
  };
  const gcc = disk.ask({ program: `${prefix}gcc`, args: ["-dumpfullversion"] }).stdout.trim();
  return [
    part(
      "glibc",
      Array.from(macros, ([, number]) => number).join("."),
      "LGPL-2.1+",
      `${libcFolder}/lib/libc.so.6`,
      "LGPL-2.1",
    ),
    part("gcc", gcc, "GPL-3.0+ with GCC-exception-3.1", `${gccFolder}/libgcc.a`, "GPL-3"),
  ];
}

/** A cross package has a source package of its own, which only names the real one in `Built-Using`. */
function originOf(disk: Disk, file: string, project: string): { owner: string; revision: DebianRevision | undefined } {
  const ask = (...args: string[]): string => disk.ask({ program: "dpkg-query", args }).stdout;
  const owner = /^[\w.+-]+/.exec(ask("--search", file))?.[0] ?? "";
  const fields = ["Built-Using", "source:Package", "source:Version"].map((name) => `\${${name}}`);
  const sources = owner && ask("--show", `--showformat=${fields[0]}, ${fields[1]} (= ${fields[2]})`, owner);
  const [, name, version] = new RegExp(`(?:^|, )(${project}(?:-\\d+)?) \\(= ([\\w.+~:-]+)\\)`).exec(sources) ?? [];
  return { owner, revision: name && version ? { name, version } : undefined };
}
