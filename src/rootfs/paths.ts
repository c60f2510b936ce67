import { BrtError } from "../base/error.ts";
import { listFolder, lstat } from "../base/files.ts";
import { linkTarget, resolveLinks } from "../base/links.ts";
import * as fs from "../base/unrecorded.ts";

/** Resolves a path as the booted system would, in an image that is laid out in the folder `root`. */
export function resolveBelow(root: string, path: string, followLast: boolean = true): string | undefined {
  return resolveLinks(path, (at) => linkTarget(root + at), followLast);
}

export function childPath(folder: string, name: string): string {
  return folder === "/" ? `/${name}` : `${folder}/${name}`;
}

/** A path for a message, in quotes if it has blanks or control characters. */
export function showPath(path: string): string {
  return /[\s\p{Cc}]/u.test(path) ? JSON.stringify(path) : path;
}

/** The names in a folder of the host, each with its `lstat`. No name is passed over in silence. */
export function readFolder(folder: string): [name: string, stats: fs.Stats][] {
  return listFolder(folder).map((name): [string, fs.Stats] => {
    const stats = lstat(`${folder}/${name}`);
    if (stats) return [name, stats];
    throw new BrtError(`cannot read ${showPath(`${folder}/${name}`)}: its name is not UTF-8, or its path is too long`, {
      fix: "Rename the file.",
    });
  });
}

/** Lends the owner the permission `bits` on a file or folder while `work` runs. Only root needs none. */
export function withAccess<T>(file: string, mode: number, bits: number, work: () => T): T {
  if ((mode & bits) === bits) return work();
  fs.chmodSync(file, (mode | bits) & 0o7777);
  try {
    return work();
  } finally {
    fs.chmodSync(file, mode & 0o7777);
  }
}
