import * as fs from "node:fs";
import { writeContent } from "../rootfs/content.ts";
import type { Manifest } from "../rootfs/entry.ts";

/**
 * Lays the names and content of folders, files and links out in a new folder. Modes and owners there mean nothing.
 * Files are copies, because the tools look at link counts and holes, which would otherwise be those of the sources.
 */
export function layOut(manifest: Manifest, root: string): void {
  for (const entry of manifest.entries) {
    const to = root + entry.path;
    if (entry.sameAs !== undefined) fs.linkSync(root + entry.sameAs, to);
    else if (entry.type === "folder") fs.mkdirSync(to);
    else if (entry.type === "link") fs.symlinkSync(entry.target, to);
    else if (entry.type === "file") writeContent(entry, to);
  }
}
