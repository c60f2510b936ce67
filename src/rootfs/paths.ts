import { BrtError } from "../base/error.ts";
import { listFolder, lstat } from "../base/files.ts";
import * as fs from "../base/unrecorded.ts";

/** Linux's own limit. */
const MAX_LINKS: number = 40;

/**
 * Resolves a path as the booted system would: links and `..` never lead out of the image.
 * `linkAt` gives the target of the link at a resolved path. What does not exist is taken as it is spelt.
 * The result is nothing for a loop of links.
 */
export function resolveInImage(
  path: string,
  linkAt: (path: string) => string | undefined,
  followLast: boolean = true,
): string | undefined {
  const pending = path.split("/").reverse();
  const done: string[] = [];
  let links = 0;
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (name === "..") done.pop();
    if (name === "" || name === "." || name === "..") continue;
    const target = pending.length > 0 || followLast ? linkAt(`/${[...done, name].join("/")}`) : undefined;
    if (target === undefined) done.push(name);
    else if (++links > MAX_LINKS) return undefined;
    else {
      if (target.startsWith("/")) done.length = 0;
      pending.push(...target.split("/").reverse());
    }
  }
  return `/${done.join("/")}`;
}

/** `resolveInImage` for an image that is laid out in the folder `root`. */
export function resolveBelow(root: string, path: string, followLast: boolean = true): string | undefined {
  const linkAt = (at: string): string | undefined =>
    lstat(root + at)?.isSymbolicLink() ? fs.readlinkSync(root + at) : undefined;
  return resolveInImage(path, linkAt, followLast);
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

/** Lends the owner the permission `bits` on a file or folder while `work` runs. Only root could do without. */
export function withAccess<T>(file: string, mode: number, bits: number, work: () => T): T {
  if ((mode & bits) === bits) return work();
  fs.chmodSync(file, (mode | bits) & 0o7777);
  try {
    return work();
  } finally {
    fs.chmodSync(file, mode & 0o7777);
  }
}
