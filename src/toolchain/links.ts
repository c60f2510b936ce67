import { dirname } from "node:path";
import { isInside, lstat, stat } from "../base/files.ts";
import { readlinkSync, realpathSync } from "../base/unrecorded.ts";

/** Linux's own limit. */
const MOST_LINKS: number = 40;

/** The real path of a file in a sysroot, where a link to `/lib/x` means the sysroot's. Nothing for a broken link. */
export function followWithin(file: string, sysroot: string): string | undefined {
  let path = file;
  for (let count = 0; count < MOST_LINKS && stat(dirname(path)); count++) {
    const stats = lstat(path);
    if (!stats) return undefined;
    if (!stats.isSymbolicLink()) return realpathSync.native(path);
    const target = readlinkSync(path);
    if (!target.startsWith("/")) path = `${dirname(path)}/${target}`;
    else path = isInside(target, sysroot) ? target : sysroot + target;
  }
  return undefined;
}
