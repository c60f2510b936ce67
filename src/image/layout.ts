import * as fs from "node:fs";
import { lstat, removeTree } from "../base/files.ts";
import { writeContent } from "../rootfs/content.ts";
import type { Manifest } from "../rootfs/entry.ts";
import type { Output } from "./job.ts";

const roots: WeakMap<Manifest, string> = new WeakMap();

/**
 * A folder with the names and content of the folders, files and links, which all formats of a manifest share.
 * Modes and owners there mean nothing.
 * Files are copies, because the tools look at link counts and holes, which would otherwise be those of the sources.
 */
export function laidOut({ manifest, work }: Output): string {
  const known = roots.get(manifest);
  if (known && lstat(known)) return known;
  const root = `${work}.root`;
  removeTree(root);
  for (const entry of manifest.entries) {
    const to = root + entry.path;
    if (entry.sameAs !== undefined) fs.linkSync(root + entry.sameAs, to);
    else if (entry.type === "folder") fs.mkdirSync(to);
    else if (entry.type === "link") fs.symlinkSync(entry.target, to);
    else if (entry.type === "file") writeContent(entry, to);
  }
  roots.set(manifest, root);
  return root;
}
