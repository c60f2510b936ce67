import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { ABSENT, BrtError, errorCode, isSystemFault } from "./error.ts";
import { hasOddName, nameFrom, onDisk } from "./odd-names.ts";
import { bytewise } from "./text.ts";

/** A name beside `file`, for writing what is then renamed over it. */
export function temporaryName(file: string): string {
  return join(dirname(file), `.tmp-${process.pid}-${randomBytes(6).toString("hex")}`);
}

/** Whether `temporaryName` gave this name. */
export function isTemporaryName(name: string): boolean {
  return /^\.tmp-\d+-[\da-f]{12}$/.test(name);
}

/** Renames, also to another file system, as when a folder of the output is a container's volume. */
export function move(from: string, to: string): void {
  try {
    fs.renameSync(onDisk(from), onDisk(to));
  } catch (error) {
    if (errorCode(error) !== "EXDEV") throw error;
    const temporary = temporaryName(to);
    try {
      // Unlike Node, cp keeps holes and exact times. The names go through xargs, as Node passes only UTF-8.
      const input = Buffer.from(onDisk(`${from}\0${temporary}`));
      execFileSync("xargs", ["-0", "cp", "-a", "--"], { input, stdio: "pipe" });
      fs.renameSync(onDisk(temporary), onDisk(to));
    } catch (fault) {
      removeTree(temporary);
      throw new BrtError(`cannot move ${from} to ${to}`, {
        details: (fault as Error).message.trim().split("\n").slice(-1),
      });
    }
    removeTree(from);
  }
}

/** Creates or replaces `file` by rename, so that a kill leaves the old content or the new. */
export function publish(file: string, write: (temporary: string) => void): void {
  fs.mkdirSync(dirname(file), { recursive: true });
  const temporary = temporaryName(file);
  try {
    write(temporary);
    fs.renameSync(temporary, file);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    // Node names the file when it cannot open it, but not when the disk fills during the write.
    if (isSystemFault(error) && !("path" in error)) error.message += ` '${file}'`;
    throw error;
  }
}

export function writeAtomically(file: string, data: string | Uint8Array): void {
  publish(file, (temporary) => fs.writeFileSync(temporary, data));
}

/** Copies by reflink where the file system can. */
export function copyFile(from: string, to: string): void {
  fs.copyFileSync(onDisk(from), onDisk(to), fs.constants.COPYFILE_FICLONE);
}

/** Unlike Node, cp keeps the holes, which are most of a card's image. */
export function copySparse(from: string, to: string): void {
  try {
    execFileSync("cp", ["--reflink=auto", "--", from, to], { stdio: "pipe" });
  } catch (fault) {
    throw new BrtError(`cannot copy ${from} to ${to}`, {
      details: (fault as Error).message.trim().split("\n").slice(-1),
    });
  }
}

/** `lstat`, or nothing if no file can be at that path. */
export function lstat(path: string): fs.Stats | undefined {
  return unlessAbsent(() => fs.lstatSync(onDisk(path), { throwIfNoEntry: false }));
}

/** `stat`, or nothing if no file can be at that path. */
export function stat(path: string): fs.Stats | undefined {
  return unlessAbsent(() => fs.statSync(onDisk(path), { throwIfNoEntry: false }));
}

/** The names in a folder, sorted bytewise; none if there is no folder. */
export function listFolder(folder: string): string[] {
  return unlessAbsent(() => fs.readdirSync(folder).sort(bytewise)) ?? [];
}

/** As `listFolder`, where a name that is not UTF-8 is given so that `onDisk` restores it. */
export function listAnyNames(folder: string): string[] {
  const names = hasOddName(folder) ? undefined : listFolder(folder);
  if (names && !names.some((name) => name.includes("\uFFFD"))) return names;
  return (unlessAbsent(() => fs.readdirSync(onDisk(folder), "buffer")) ?? []).map(nameFrom).sort(bytewise);
}

function unlessAbsent<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (ABSENT.includes(errorCode(error) ?? "")) return undefined;
    throw error;
  }
}

/**
 * Visits all below `root` in bytewise order, parents first, and follows no link.
 * `visit` gets the path relative to `root`, and returns false to stay out of a folder. A name that is not UTF-8 is
 * refused, unless `takesOddNames` says that the caller passes its paths through `onDisk`.
 */
export function walk(
  root: string,
  visit: (path: string, stats: fs.Stats) => boolean | undefined,
  takesOddNames: boolean = false,
): void {
  const descend = (prefix: string): void => {
    for (const name of (takesOddNames ? listAnyNames : listFolder)(`${root}/${prefix}`)) {
      const stats = lstat(`${root}/${prefix}${name}`);
      if (!stats && name.includes("\uFFFD")) {
        throw new BrtError(`the name of ${root}/${prefix}${name} is not UTF-8`, { fix: "Rename the file." });
      }
      if (stats && visit(prefix + name, stats) !== false && stats.isDirectory()) descend(`${prefix}${name}/`);
    }
  };
  descend("");
}

/**
 * Works as `rm -rf`, and also gets through read-only folders. Node's own `rmSync` takes twice as long, because it looks
 * at each file first.
 */
export function removeTree(path: string): void {
  const stats = lstat(path);
  if (stats) remove(onDisk(path), stats.isDirectory());
}

/** The path is a `Buffer` below a name that is not UTF-8, since a string cannot hold such a name. */
function remove(path: string | Buffer, isFolder: boolean): void {
  try {
    if (isFolder) removeFolder(path);
    else fs.unlinkSync(path);
  } catch (error) {
    if (errorCode(error) !== "ENOENT") throw error;
  }
}

function removeFolder(path: string | Buffer): void {
  if ((fs.lstatSync(path).mode & 0o700) !== 0o700) fs.chmodSync(path, 0o700);
  const entries = fs.readdirSync(path, { withFileTypes: true });
  if (typeof path === "string" && !entries.some(({ name }) => name.includes("\uFFFD"))) {
    for (const entry of entries) remove(`${path}/${entry.name}`, entry.isDirectory());
  } else {
    for (const name of fs.readdirSync(path, "buffer")) {
      const inner = Buffer.concat([Buffer.from(path), Buffer.from("/"), name]);
      remove(inner, fs.lstatSync(inner).isDirectory());
    }
  }
  removeEmptyFolder(path);
}

/** A mount point cannot be removed, and stays as an empty folder. */
function removeEmptyFolder(folder: string | Buffer): void {
  try {
    fs.rmdirSync(folder);
  } catch (error) {
    if (errorCode(error) !== "EBUSY") throw error;
  }
}

/** The time by the clock of a folder's file system, which is coarser than the process's and may be a server's. */
export function diskTime(folder: string): number {
  fs.writeFileSync(`${folder}/clock`, "now");
  return fs.statSync(`${folder}/clock`).ctimeMs;
}

export function removeIfEmpty(folder: string): void {
  if (lstat(folder)?.isDirectory() && listAnyNames(folder).length === 0) removeEmptyFolder(onDisk(folder));
}

export function isInside(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith("/") ? folder : `${folder}/`);
}
