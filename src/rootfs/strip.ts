import { basename, dirname, normalize } from "node:path/posix";
import { lstat } from "../base/files.ts";
import type { Settings } from "../base/settings.ts";
import type { Shell } from "../base/shell.ts";
import * as fs from "../base/unrecorded.ts";
import { globRegExp } from "../make/index.ts";
import { withAccess } from "./paths.ts";

/** An ELF file for the target, with all its paths in the image. */
export interface Binary {
  readonly paths: [string, ...string[]];
  readonly mode: number;
}

/** These files keep their symbols, because debuggers and valgrind look them up. */
const KEEPS_SYMBOLS: RegExp = /^(ld-|libpthread).*\.so/;
const FILES_PER_PROCESS: number = 400;

/** Strips programs and shared libraries in place, and keeps their modes and hard links. */
export async function stripBinaries(root: string, all: Binary[], settings: Settings, shell: Shell): Promise<void> {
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
