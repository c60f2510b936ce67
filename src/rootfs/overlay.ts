import { BrtError, errorCode } from "../base/error.ts";
import { copyFile, listFolder, lstat, stat } from "../base/files.ts";
import * as fs from "../base/unrecorded.ts";
import { writeContent } from "./content.ts";
import { childPath, readFolder, resolveBelow, showPath, withAccess } from "./paths.ts";

const LEFT_OUT: RegExp = /^(\.(svn|git|hg|bzr|empty)|CVS|.*~)$/s;

/**
 * Copies an overlay over the image that is laid out in `root`. Nothing outside `root` is ever written.
 * Returns the time of the last change to anything in the overlay.
 */
export function applyOverlay(overlay: string, root: string): number {
  const top = stat(overlay);
  if (!top?.isDirectory()) {
    throw new BrtError(`the overlay ${overlay} is not a folder`, { fix: "Correct BR2_ROOTFS_OVERLAY." });
  }
  /** Where the first name of each hard-linked file went. */
  const linked = new Map<bigint, string>();
  let changedAt = top.ctimeMs;

  const copyEntry = (from: string, stats: fs.Stats, path: string): void => {
    const to = root + path;
    changedAt = Math.max(changedAt, stats.ctimeMs);
    if (stats.isDirectory()) {
      copyFolder(from, enterFolder(root, path, stats));
      return;
    }
    if (!stats.isFile() && !stats.isSymbolicLink()) {
      throw new BrtError(`${showPath(from)} is a pipe, a socket or a device node`, {
        fix: "Remove it from the overlay. Pipes and device nodes come from a device table.",
      });
    }
    makeRoom(to, path, from);
    if (stats.isSymbolicLink()) {
      fs.symlinkSync(fs.readlinkSync(from, "buffer"), to);
      return;
    }
    const inode = stats.nlink > 1 ? fs.lstatSync(from, { bigint: true }).ino : undefined;
    const first = inode === undefined ? undefined : linked.get(inode);
    if (first !== undefined && first !== to) fs.linkSync(first, to);
    else if (stats.blocks * 512 >= stats.size) copyFile(from, to);
    else writeContent({ size: stats.size, content: { file: from } }, to);
    if (inode !== undefined) linked.set(inode, to);
    fs.chmodSync(to, (stats.mode & 0o6000) | (stats.mode & 0o111 ? 0o755 : 0o644));
  };

  const copyFolder = (from: string, folder: string): void => {
    withAccess(root + folder, fs.statSync(root + folder).mode, 0o700, () => {
      for (const [name, stats] of readFolder(from)) {
        if (!LEFT_OUT.test(name)) copyEntry(`${from}/${name}`, stats, childPath(folder, name));
      }
    });
  };

  try {
    copyFolder(overlay, "/");
    return changedAt;
  } catch (error) {
    if (errorCode(error) !== "EACCES") throw error;
    throw new BrtError(`cannot copy the overlay ${overlay}`, {
      details: [(error as Error).message],
      fix: "Make its files readable. Modes in the image come from a device table.",
    });
  }
}

/** The resolved path of the image's folder that takes the overlay's folder at `path`. */
function enterFolder(root: string, path: string, stats: fs.Stats): string {
  const old = lstat(root + path);
  const linkedTo = old?.isSymbolicLink() ? resolveBelow(root, path) : undefined;
  if (linkedTo !== undefined && lstat(root + linkedTo)?.isDirectory()) return linkedTo;
  if (!old?.isDirectory()) {
    if (old) fs.unlinkSync(root + path);
    fs.mkdirSync(root + path);
  }
  // The setgid bit is dropped, because folders inherit it from wherever the overlay was checked out.
  fs.chmodSync(root + path, 0o755 | (stats.mode & 0o1000));
  return path;
}

/** Removes what is there, so that nothing is written through a link of either kind. */
function makeRoom(to: string, path: string, from: string): void {
  const old = lstat(to);
  if (!old) return;
  if (!old.isDirectory()) fs.unlinkSync(to);
  else if (listFolder(to).length === 0) fs.rmdirSync(to);
  else {
    throw new BrtError(
      `${showPath(from)} would replace the folder ${showPath(path)} of the image, which is not empty`,
      {
        fix: "Make it a folder in the overlay too, or remove the image's folder in a post-build script.",
      },
    );
  }
}
