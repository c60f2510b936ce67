import { basename, dirname, relative } from "node:path";
import { copyFile, isInside, lstat, stat, walk } from "../base/files.ts";
import { followWithin } from "../base/links.ts";
import * as fs from "../base/unrecorded.ts";
import { linkerScript } from "./distro-sysroot.ts";
import type { Probe } from "./probe.ts";
import { copyLibrary } from "./runtime.ts";
import { link } from "./wrapper.ts";

/** What else of a sysroot packages may look for. */
const OTHER_FOLDERS: readonly string[] = ["etc", "sbin", "usr/bin", "usr/sbin", "usr/libexec", "usr/share"];

/** Locales can take hundreds of megabytes. The paths in libtool's files are those of the toolchain's builder. */
const LEFT_OUT: RegExp = /^(?:locale|i18n|info|man|doc)$|\.la$/;

/**
 * Copies one variant of a toolchain's C library into the plain layout of a root filesystem: `lib64` and
 * `lib/TRIPLET` become `lib`, and the other variants stay behind.
 */
export function importSysroot(probe: Probe, loader: string | undefined, staging: string): void {
  const copy = new TreeCopy(probe.sysroot ?? dirname(probe.startFolder), staging);
  const libraries = libraryFolders(probe);
  for (const [from, to] of libraries) {
    copy.add(from, to, (path) => LEFT_OUT.test(basename(path)) || isVariant(`${from}/${path}`));
  }
  for (const from of probe.headerFolders) {
    if (probe.headerFolders.some((other) => from.startsWith(`${other}/`))) continue;
    // Outside a sysroot's usr/include, g++ goes on reading its own headers where they are.
    copy.add(from, "usr/include", (path) => path === "c++" && !from.endsWith("/usr/include"));
  }
  const isRoot = lstat(`${probe.sysroot}/usr`)?.isDirectory();
  for (const folder of isRoot ? OTHER_FOLDERS : []) {
    const from = `${probe.sysroot}/${folder}`;
    if (lstat(from)?.isDirectory()) copy.add(from, folder, (path) => LEFT_OUT.test(basename(path)));
  }
  copy.finish();
  linkLibraryFolders(probe, staging);
  if (loader && probe.sharedFolder) placeLoader(probe, loader, copy);
}

/** The loader looks for libraries where the toolchain had them, so those names must lead to /lib and /usr/lib. */
export function linkLibraryFolders(probe: Probe, root: string): void {
  for (const top of ["", "/usr"]) {
    const folder = `${root}${top}/${libraryPath(probe)}`;
    if (stat(folder)) continue;
    for (const parent of [`${root}${top}/lib`, dirname(folder)]) fs.mkdirSync(parent, { recursive: true });
    link(relative(fs.realpathSync(dirname(folder)), fs.realpathSync(`${root}${top}/lib`)) || ".", folder);
  }
}

/** `lib`, `lib64` or `lib/TRIPLET`: the variant's folder below the sysroot and below its `usr`. */
function libraryPath({ sysroot, startFolder }: Probe): string {
  const path = sysroot ? relative(sysroot, startFolder).replace(/^usr\//, "") : "";
  return path.startsWith("lib") ? path : "lib";
}

function libraryFolders(probe: Probe): Map<string, string> {
  const { sysroot, startFolder, sharedFolder, staticFolder } = probe;
  const usual = sysroot ? ["", "/usr"].map((top) => `${sysroot}${top}/${libraryPath(probe)}`) : [];
  const present = [sharedFolder, startFolder, staticFolder, ...usual].flatMap((folder) =>
    folder && stat(folder) ? fs.realpathSync.native(folder) : [],
  );
  return new Map(present.map((folder) => [folder, isInside(folder, `${sysroot}/usr`) ? "usr/lib" : "lib"]));
}

function isVariant(folder: string): boolean {
  let found = false;
  if (!lstat(folder)?.isDirectory()) return false;
  walk(folder, (path) => {
    found ||= /^(?:crt1\.o|libc\.so\.\d)$/.test(basename(path));
    return !found;
  });
  return found;
}

/** Puts the dynamic loader at the path that programs name. In musl, the loader is the C library itself. */
function placeLoader({ libc, sharedFolder }: Probe, loader: string, copy: TreeCopy): void {
  const beside = `${sharedFolder}/${libc === "musl" ? "libc.so" : basename(loader)}`;
  const real = [beside, copy.top + loader].flatMap((file) => followWithin(file, copy.top) ?? [])[0];
  if (real) copyLibrary(real, copy.root, loader, copy.placeOf(real));
}

/** Copies folders to new places, and mends the links and linker scripts that lead from one to another. */
class TreeCopy {
  /** Where each file and folder has gone, below `root`. */
  private readonly places: Map<string, string> = new Map();
  private readonly links: [from: string, to: string][] = [];
  private readonly scripts: [text: string, to: string][] = [];

  constructor(
    readonly top: string,
    readonly root: string,
  ) {}

  /** Copies the folder `from` to `to` below `root`. A file that is there already stays. */
  add(from: string, to: string, skip: (path: string) => boolean): void {
    fs.mkdirSync(`${this.root}/${to}`, { recursive: true });
    this.places.set(from, `/${to}`);
    walk(from, (path, stats) => {
      const [source, file] = [`${from}/${path}`, `${this.root}/${to}/${path}`];
      if (skip(path)) return false;
      if (stats.isSymbolicLink()) this.links.push([source, file]);
      else if (stats.isDirectory()) fs.mkdirSync(file, { recursive: true });
      else if (stats.isFile() && !lstat(file)) this.copy(source, file);
      if (!stats.isSymbolicLink()) this.places.set(source, `/${to}/${path}`);
      return true;
    });
  }

  placeOf(real: string): string | undefined {
    return this.places.get(real);
  }

  finish(): void {
    for (const [source, file] of this.links) {
      const real = lstat(file) ? undefined : followWithin(source, this.top);
      const place = real && this.places.get(real);
      if (place) link(relative(fs.realpathSync(dirname(file)), fs.realpathSync(this.root + place)) || ".", file);
      else if (real && stat(real)?.isFile()) this.copy(real, file);
    }
    // The linker looks for a script's absolute paths inside the sysroot. The loader comes later, into /lib.
    const moved = (path: string): string =>
      `${lstat(`${this.root}/usr/lib/${basename(path)}`) ? "/usr" : ""}/lib/${basename(path)}`;
    for (const [text, file] of this.scripts) fs.writeFileSync(file, text.replace(/(?<=[\s(])\/\w[^\s)]*/g, moved));
  }

  /** The copy gets a mode of its own, because crosstool-NG makes its toolchains read-only. */
  private copy(source: string, file: string): void {
    copyFile(source, file);
    fs.chmodSync(file, fs.statSync(source).mode & 0o100 ? 0o755 : 0o644);
    const script = /\.(?:so|a)$/.test(file) ? linkerScript(source) : undefined;
    if (script) this.scripts.push([script, file]);
  }
}
