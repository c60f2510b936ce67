import { readlinkSync } from "node:fs";
import { isInside, lstat } from "./files.ts";

/** Linux's own limit. */
const MAX_LINKS: number = 40;

/**
 * Resolves an absolute path as Linux does, in any tree of files: links and `..` never lead above the tree's root.
 * `linkAt` gives the target of the link at a resolved path, and is told whether any name follows that one.
 * What does not exist is taken as it is spelt. The result is nothing for a loop of links.
 */
export function resolveLinks(
  path: string,
  linkAt: (path: string, isLast: boolean) => string | undefined,
  followLast: boolean = true,
): string | undefined {
  const pending = path.split("/").reverse();
  const done: string[] = [];
  let links = 0;
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (name === "..") done.pop();
    if (name === "" || name === "." || name === "..") continue;
    const isLast = pending.length === 0;
    const target = !isLast || followLast ? linkAt(`/${[...done, name].join("/")}`, isLast) : undefined;
    if (target === undefined) done.push(name);
    else if (++links > MAX_LINKS) return undefined;
    else {
      if (target.startsWith("/")) done.length = 0;
      pending.push(...target.split("/").reverse());
    }
  }
  return `/${done.join("/")}`;
}

/** The target of a link on the disk, or nothing for any other file. */
export function linkTarget(file: string): string | undefined {
  return lstat(file)?.isSymbolicLink() ? readlinkSync(file) : undefined;
}

/**
 * The real path of a file in a sysroot, where a link to the file `/lib/x` means the sysroot's. Links to folders are
 * followed as the host follows them, since the sysroot may itself lie behind one. Nothing for a broken link.
 */
export function followWithin(file: string, sysroot: string): string | undefined {
  const real = resolveLinks(file, (path, isLast) => {
    const target = linkTarget(path);
    return isLast && target?.startsWith("/") && !isInside(target, sysroot) ? sysroot + target : target;
  });
  return real && lstat(real) ? real : undefined;
}
