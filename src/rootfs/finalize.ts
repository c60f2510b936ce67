import { basename, dirname, normalize } from "node:path/posix";
import { runsOn } from "../base/architectures.ts";
import { describeElf, type ElfHeader, readElfHeader, rewriteRunPath } from "../base/elf.ts";
import { BrtError } from "../base/error.ts";
import { isInside, listFolder, lstat, removeTree, walk } from "../base/files.ts";
import type { Settings } from "../base/settings.ts";
import type { Shell } from "../base/shell.ts";
import { words } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { globRegExp } from "../make/index.ts";
import { resolveBelow, showPath, withAccess } from "./paths.ts";

export interface FinalizeContext {
  readonly settings: Settings;
  /** The package that installed a path, which is given without its leading slash. */
  readonly ownerOf: (path: string) => string | undefined;
  /** The build machine's folders, which no run path in an image may name. */
  readonly hostFolders?: readonly string[];
}

/** Firmware, boot code and bytecode, which are ELF files for other processors. */
const ANY_ARCHITECTURE: readonly string[] = words(`
  /lib/firmware /usr/lib/firmware /lib/modules /usr/lib/modules /usr/share /lib/grub /usr/lib/grub /usr/lib/guile
`);

const MAX_LISTED: number = 10;
/** A larger program is not read into memory. */
const LARGEST_EDITED: number = 128 * 1024 * 1024;

/** Makes the packages' merged files fit for the target: prunes them, checks their architecture, and strips them. */
export async function finalizeTree(root: string, context: FinalizeContext, shell: Shell): Promise<void> {
  const { settings } = context;
  pruneTree(root, settings);
  const arch = settings.text("BR2_ARCH");
  const exempt = [...ANY_ARCHITECTURE, ...settings.list("BRT_BIN_ARCH_EXCLUDE")].map((path) =>
    normalize(`${resolveBelow(root, path) ?? path}/`),
  );
  const binaries = new Map<bigint, Binary>();
  const foreign: [path: string, header: ElfHeader][] = [];
  walk(root, (relative, stats): undefined => {
    if (!stats.isFile()) return;
    const [path, file] = [`/${relative}`, `${root}/${relative}`];
    const header = withAccess(file, stats.mode, 0o400, () => readElfHeader(file));
    if (!header) return;
    if (runsOn(header, arch)) {
      const { ino } = fs.lstatSync(file, { bigint: true });
      if (binaries.has(ino)) binaries.get(ino)?.paths.push(path);
      else binaries.set(ino, { paths: [path], mode: stats.mode });
    } else if (!exempt.some((folder) => `${path}/`.startsWith(folder))) foreign.push([path, header]);
  });
  refuseForeign(foreign, arch, context);
  await stripBinaries(root, [...binaries.values()], settings, shell);
  for (const binary of binaries.values()) dropHostRunPaths(root, binary, context.hostFolders ?? []);
}

function dropHostRunPaths(root: string, { paths, mode }: Binary, folders: readonly string[]): void {
  const file = root + paths[0];
  if (folders.length === 0 || file.endsWith(".ko") || fs.lstatSync(file).size > LARGEST_EDITED) return;
  const bytes = withAccess(file, mode, 0o400, () => fs.readFileSync(file));
  const named = folders.filter((folder) => bytes.includes(folder));
  if (named.length === 0) return;
  for (const folder of named) rewriteRunPath(bytes, [folder], (entry) => (isInside(entry, folder) ? undefined : entry));
  withAccess(file, mode, 0o200, () => fs.writeFileSync(file, bytes));
  // Writing clears an ordinary user's setuid bit.
  fs.chmodSync(file, mode & 0o7777);
}

function refuseForeign(files: [string, ElfHeader][], arch: string, { ownerOf }: FinalizeContext): void {
  const [first, ...more] = files.slice(0, MAX_LISTED).map(([path, header]) => {
    const owner = ownerOf(path.slice(1)) ?? "a finalize hook";
    return `${owner} installed ${showPath(path)}, which is for ${describeElf(header)}`;
  });
  if (first === undefined) return;
  throw new BrtError(`${first}, but the target is ${arch}`, {
    details: files.length > MAX_LISTED ? [...more, `and ${files.length - MAX_LISTED} more`] : more,
    fix: "Build it with $(TARGET_CC). If it is for another processor, list it in the recipe's FOO_BIN_ARCH_EXCLUDE.",
  });
}

const FOR_DEVELOPERS: readonly string[] = words(`
  /usr/include /usr/share/aclocal /usr/lib/pkgconfig /usr/share/pkgconfig /usr/lib/cmake /usr/share/cmake /usr/lib/rpm
  /usr/man /usr/share/man /usr/info /usr/share/info /usr/doc /usr/share/doc /usr/share/gtk-doc
`);

const FILES_BY_FOLDER: Readonly<Record<string, RegExp>> = {
  "/lib": /\.(a|la|prl)$/,
  "/usr/lib": /\.(a|la|prl|cmake)$/,
  "/usr/libexec": /\.(a|la|prl)$/,
  "/usr/share": /\.cmake$/,
};

/** Removes what only a compiler or a reader of manuals would use. */
function pruneTree(root: string, settings: Settings): void {
  const folders = [...FOR_DEVELOPERS, ...settings.list("BRT_UNUSED_FOLDERS")];
  const keepsSymbols = settings.flag("BR2_ENABLE_DEBUG") && !settings.flag("BR2_STRIP_strip");
  if (!keepsSymbols) folders.push("/lib/debug", "/usr/lib/debug");
  if (settings.flag("BR2_ENABLE_LOCALE_PURGE")) folders.push(...unwantedLocales(root, settings));
  for (const folder of folders) {
    const path = resolveBelow(root, folder, false);
    if (path !== undefined) remove(root + path);
  }
  for (const [folder, unwanted] of Object.entries(FILES_BY_FOLDER)) {
    const top = resolveBelow(root, folder);
    if (top === undefined) continue;
    walk(root + top, (path, stats): undefined => {
      if (!stats.isDirectory() && unwanted.test(basename(path))) remove(`${root}${top}/${path}`);
    });
  }
  const share = root + (resolveBelow(root, "/usr/share", false) ?? "/usr/share");
  if (lstat(share)?.isDirectory() && listFolder(share).length === 0) remove(share);
}

function unwantedLocales(root: string, settings: Settings): string[] {
  const kept = [...settings.list("BR2_ENABLE_LOCALE_WHITELIST"), "locale-archive"];
  return ["/usr/share/locale", "/usr/lib/locale"].flatMap((folder) =>
    listFolder(root + (resolveBelow(root, folder) ?? folder)).flatMap((name) =>
      kept.includes(name) ? [] : `${folder}/${name}`,
    ),
  );
}

function remove(path: string): void {
  if (lstat(path)) withAccess(dirname(path), fs.statSync(dirname(path)).mode, 0o700, () => removeTree(path));
}

/** An ELF file for the target, with all its paths in the image. */
interface Binary {
  readonly paths: [string, ...string[]];
  readonly mode: number;
}

/** These files keep their symbols, because debuggers and valgrind look them up. */
const KEEPS_SYMBOLS: RegExp = /^(ld-|libpthread).*\.so/;
const FILES_PER_PROCESS: number = 400;

/** Strips programs and shared libraries in place, and keeps their modes and hard links. */
async function stripBinaries(root: string, all: Binary[], settings: Settings, shell: Shell): Promise<void> {
  if (!settings.flag("BR2_STRIP_strip")) return;
  const strip = [...settings.list("TARGET_STRIP"), "--remove-section=.comment", "--remove-section=.note"];
  const isExcluded = exclusions(settings);
  const full: Binary[] = [];
  const debugOnly: Binary[] = [];
  for (const binary of all) {
    const named = (pattern: RegExp): boolean => binary.paths.some((path) => pattern.test(basename(path)));
    // A stripped kernel module does not load.
    if (binary.paths.some(isExcluded) || named(/\.ko$/)) continue;
    if (named(KEEPS_SYMBOLS)) debugOnly.push(binary);
    else if (binary.mode & 0o111 || named(/\.so/)) full.push(binary);
  }
  await runStrip(strip, root, full, shell);
  await runStrip([...strip, "--strip-debug"], root, debugOnly, shell);
}

function exclusions(settings: Settings): (path: string) => boolean {
  const names = settings.list("BR2_STRIP_EXCLUDE_FILES").map(globRegExp);
  const folders = settings.list("BR2_STRIP_EXCLUDE_DIRS").map((folder) => globRegExp(normalize(`/${folder}/*`)));
  return (path: string): boolean =>
    names.some((name) => name.test(basename(path))) || folders.some((folder) => folder.test(path));
}

async function runStrip(command: string[], root: string, binaries: Binary[], shell: Shell): Promise<void> {
  for (let at = 0; at < binaries.length; at += FILES_PER_PROCESS) {
    const batch = binaries.slice(at, at + FILES_PER_PROCESS);
    // strip writes a temporary file beside each file. Writing also clears an ordinary user's setuid bit.
    const modes = new Map<string, number>();
    for (const { paths, mode } of batch) {
      const folder = dirname(root + paths[0]);
      modes.set(root + paths[0], mode).set(folder, fs.statSync(folder).mode);
    }
    for (const [file, mode] of modes) fs.chmodSync(file, (mode & 0o777) | 0o600);
    const files = batch.map(({ paths }) => `.${paths[0]}`);
    const { status, stderr } = await shell.run([...command, ...files], { cwd: root, capture: true, mayFail: true });
    if (status !== 0) {
      shell.warn({
        message: "some files could not be stripped, and go into the image as they are",
        details: stderr.trim().split("\n").slice(0, 10),
        fix: "Name them in BR2_STRIP_EXCLUDE_FILES.",
      });
    }
    for (const [file, mode] of modes) fs.chmodSync(file, mode & 0o7777);
    for (const { paths } of batch) relink(root, paths);
  }
}

/** Some versions of strip rename a new file over the old one, which leaves its other names behind. */
function relink(root: string, [first, ...others]: Binary["paths"]): void {
  if (others.length === 0 || lstat(root + first)?.nlink !== 1) return;
  for (const other of others) {
    const folder = dirname(root + other);
    withAccess(folder, fs.statSync(folder).mode, 0o700, () => {
      fs.unlinkSync(root + other);
      fs.linkSync(root + first, root + other);
    });
  }
}
