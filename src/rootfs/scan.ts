import { isUtf8 } from "node:buffer";
import { BrtError, type Warn } from "../base/error.ts";
import { hashFile } from "../base/hash.ts";
import * as fs from "../base/unrecorded.ts";
import { type FileNode, inlineContent } from "./entry.ts";
import { childPath, readFolder, showPath, withAccess } from "./paths.ts";
import { Tree } from "./tree.ts";

export type HashOf = (file: string, stats: fs.Stats) => string;

/** Reads a folder of the host as a root filesystem in which all belongs to root. */
export function scanTree(root: string, warn: Warn, hashOf: HashOf = (file: string): string => hashFile(file)): Tree {
  const tree = new Tree();
  const linked = new Map<bigint, FileNode>();

  const readFile = (file: string, stats: fs.Stats, closed: boolean): FileNode => {
    // Inode numbers can pass 2^53, on overlayfs for one.
    const inode = stats.nlink > 1 ? fs.lstatSync(file, { bigint: true }).ino : undefined;
    const known = inode === undefined ? undefined : linked.get(inode);
    if (known) return known;
    // The image tools could not open a file that is closed to its owner, so its bytes go into the manifest.
    const content =
      closed || (stats.mode & 0o400) === 0
        ? inlineContent(withAccess(file, stats.mode, 0o400, (): Buffer => fs.readFileSync(file)))
        : { size: stats.size, hash: hashOf(file, stats), content: { file } };
    const node: FileNode = { type: "file", mode: stats.mode & 0o7777, uid: 0, gid: 0, ...content };
    if (inode !== undefined) linked.set(inode, node);
    return node;
  };

  const scanFolder = (folder: string, closed: boolean): void => {
    for (const [name, stats] of readFolder(root + folder)) {
      const path = childPath(folder, name);
      const file = root + path;
      const attributes = { mode: stats.mode & 0o7777, uid: 0, gid: 0 };
      if (stats.isFile()) tree.set(path, readFile(file, stats, closed));
      else if (stats.isSymbolicLink()) tree.set(path, { type: "link", ...attributes, target: linkTarget(file) });
      else if (stats.isFIFO()) tree.set(path, { type: "fifo", ...attributes });
      else if (stats.isDirectory()) {
        tree.set(path, { type: "folder", ...attributes });
        withAccess(file, stats.mode, 0o500, () => scanFolder(path, closed || (stats.mode & 0o500) !== 0o500));
      } else {
        warn({
          message: `${showPath(path)} is a socket or a device node, and is left out of the images`,
          fix: "Device nodes come from a device table.",
        });
      }
    }
  };

  scanFolder("/", false);
  return tree;
}

function linkTarget(link: string): string {
  const target = fs.readlinkSync(link, "buffer");
  if (isUtf8(target)) return target.toString();
  throw new BrtError(`the target of the link ${showPath(link)} is not UTF-8`, { fix: "Rename what it points to." });
}
