import { basename, dirname, relative } from "node:path";
import { BrtError } from "../base/error.ts";
import { copyFile, listFolder, lstat, stat } from "../base/files.ts";
import { followWithin } from "../base/links.ts";
import * as fs from "../base/unrecorded.ts";
import type { ToolchainSetup } from "./setup.ts";
import { link } from "./wrapper.ts";

/** The C library's parts that every image gets. glibc loads the name services itself, so no program names them. */
export const C_RUNTIME: RegExp =
  /^(ld[-.\w]*|lib(c|m|mvec|dl|rt|pthread|resolv|util|anl|crypt|nss_files|nss_dns))\.so\.\d+$/;

/** What gcc may link a program with unasked. A toolchain need not have them. */
const IMPLICIT: readonly string[] = ["libgcc_s", "libatomic", "libssp"];

const LARGEST_SCRIPT: number = 4096;

/** Where in a root filesystem one of a toolchain's files goes: what programs load in /lib, the rest in /usr/lib. */
export function homeOf(name: string): string {
  return name.includes(".so.") && !name.startsWith("libstdc++") ? `/lib/${name}` : `/usr/lib/${name}`;
}

/** Copies into the sysroot those of gcc's shared libraries that it lacks, from the folders that gcc searches. */
export function stageGccLibraries({ sysroot, libraries }: ToolchainSetup, searched: readonly string[]): void {
  for (const name of [...IMPLICIT, ...libraries]) {
    if (sonames(sysroot, name).length > 0) continue;
    // Debian's gcc has only a link to the library in a folder that it searches.
    const linked = searched.filter((folder) => stat(`${folder}/${name}.so`));
    const folders = [...searched, ...linked.map((folder) => dirname(fs.realpathSync(`${folder}/${name}.so`)))];
    const [file] = folders.flatMap((folder) => filesOf(folder, name));
    if (file && stat(file)) copyLibrary(fs.realpathSync(file), sysroot, homeOf(basename(file)));
  }
}

/** Gives the image the loader and the shared libraries, from the sysroot. It may lack the `optional` ones. */
export function installRuntime(
  setup: ToolchainSetup,
  loader: string | undefined,
  optional: readonly string[] = [],
): void {
  const { sysroot, target } = setup;
  if (setup.isStatic) return;
  const missing = setup.libraries.filter((name) => sonames(sysroot, name).length === 0);
  if (missing.length > 0) {
    throw new BrtError(`the toolchain has no shared library ${missing.join(", ")}`, {
      fix: "Check BR2_TOOLCHAIN_EXTRA_LIBS: it takes names without .so, such as libasan.",
    });
  }
  const ofC = ["/lib", "/usr/lib"].flatMap((folder) =>
    listFolder(sysroot + folder).flatMap((name) => (C_RUNTIME.test(name) ? `${folder}/${name}` : [])),
  );
  const more = [...IMPLICIT, ...optional, ...setup.libraries].flatMap((name) => sonames(sysroot, name));
  const top = fs.realpathSync(sysroot);
  for (const path of [...ofC, ...more, ...(loader ? [loader] : [])]) {
    const real = followWithin(sysroot + path, top);
    if (real) copyLibrary(real, target, path, real.slice(top.length));
    else if (path === loader) throw new BrtError(`the toolchain's sysroot lacks the dynamic loader ${loader}`);
  }
}

/** Puts a library's file at `home` below `root`, and a link to it at `path`, the name that programs ask for. */
export function copyLibrary(
  real: string,
  root: string,
  path: string,
  home: string = `${dirname(path)}/${basename(real)}`,
): void {
  const place = (below: string): string => {
    fs.mkdirSync(root + dirname(below), { recursive: true });
    return `${fs.realpathSync(root + dirname(below))}/${basename(below)}`;
  };
  const [file, name] = [place(home), place(path)];
  if (!lstat(file)?.isFile()) {
    fs.rmSync(file, { force: true });
    copyFile(real, file);
    fs.chmodSync(file, 0o755);
  }
  if (name !== file) link(relative(dirname(name), file), name);
}

/** The paths, below `root`, by which programs ask for a library. */
function sonames(root: string, name: string): string[] {
  const files = ["lib", "usr/lib"].flatMap((folder) => filesOf(`${root}/${folder}`, name));
  return files.map((file) => file.slice(root.length));
}

function filesOf(folder: string, name: string): string[] {
  const isIt = (file: string): boolean => file.startsWith(name) && /^\.so(?:\.\d+)+$/.test(file.slice(name.length));
  return listFolder(folder).flatMap((file) => (isIt(file) ? `${folder}/${file}` : []));
}

export function linkerScript(file: string): string | undefined {
  if (fs.statSync(file).size > LARGEST_SCRIPT) return undefined;
  const text = fs.readFileSync(file, "latin1");
  return text.startsWith("/* GNU ld script") ? text : undefined;
}
