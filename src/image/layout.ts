import * as fs from "node:fs";
import { errorCode } from "../base/error.ts";
import { writeContent } from "../rootfs/content.ts";
import type { FileEntry, Manifest } from "../rootfs/entry.ts";

/**
 * Lays the names and content of folders, files and links out in a new folder, for a tool that only reads it. Modes and
 * owners there mean nothing. Where it can, a file is a hard link to its source.
 */
export function layOut(manifest: Manifest, root: string): void {
  for (const entry of manifest.entries) {
    const to = root + entry.path;
    if (entry.sameAs !== undefined) fs.linkSync(root + entry.sameAs, to);
    else if (entry.type === "folder") fs.mkdirSync(to);
    else if (entry.type === "link") fs.symlinkSync(entry.target, to);
    else if (entry.type === "file" && !tryLink(entry, to)) writeContent(entry, to);
  }
}

function tryLink({ content }: FileEntry, to: string): boolean {
  if (!("file" in content)) return false;
  try {
    fs.linkSync(content.file, to);
    return true;
  } catch (error) {
    if (["EXDEV", "EPERM", "EMLINK"].includes(errorCode(error) ?? "")) return false;
    throw error;
  }
}
