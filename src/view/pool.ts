import { errorCode } from "../base/error.ts";
import { lstat } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import type { StateFile } from "../base/state.ts";
import * as fs from "../base/unrecorded.ts";
import type { Layout } from "../project/layout.ts";
import type { FileEntry } from "../store/artifact.ts";
import { type EntryWriter, isIntact } from "./entry-writer.ts";

/** Smaller files outside `host/` are copied: they are the ones that recipes edit in place. */
const LINK_FROM_BYTES: number = 32 * 1024;

/** Copies of blobs that views hard-link to, since copying a sysroot for each package is too slow. */
export class Pool {
  private readonly state: StateFile<string[]>;
  /** The paths that a recipe once wrote in place. Views get their own copies of these. */
  private readonly written: Set<string>;
  private canLink: boolean = true;

  readonly folder: string;

  constructor(
    layout: Layout,
    private readonly writer: EntryWriter,
  ) {
    this.folder = layout.path("pool");
    this.state = layout.file("unsharedPaths");
    this.written = new Set(this.state.read());
  }

  /** Whether views may share this file. */
  shares(path: string, entry: FileEntry): boolean {
    const isLarge = path.startsWith("host/") || entry.size >= LINK_FROM_BYTES;
    return this.canLink && isLarge && !entry.relocate && !this.written.has(path);
  }

  /** Links `file` to the pool's copy, and returns its inode; nothing if the file system has no hard links. */
  link(file: string, path: string, entry: FileEntry): number | undefined {
    const pooled = `${this.folder}/${nameOf(path, entry)}`;
    let stats = lstat(pooled);
    if (!stats || !isIntact(entry, stats)) {
      if (stats) fs.unlinkSync(pooled);
      else fs.mkdirSync(this.folder, { recursive: true });
      // The time is set after the content, so a copy that a kill cut short is not intact.
      this.writer.place(pooled, entry);
      stats = fs.lstatSync(pooled);
    }
    try {
      fs.linkSync(pooled, file);
      return stats.ino;
    } catch (error) {
      if (!["EPERM", "EXDEV", "EMLINK", "ENOTSUP"].includes(errorCode(error) ?? "")) throw error;
      this.canLink = false;
      return undefined;
    }
  }

  /** From now on every view gets its own copy of these paths. */
  stopSharing(paths: readonly string[]): void {
    for (const path of paths) this.written.add(path);
    this.state.write([...this.written]);
  }
}

/** Equal files at two paths do not share an inode, or a write to one would change both. */
function nameOf(path: string, entry: FileEntry): string {
  return `${entry.hash}-${sha256(`${entry.mode} ${path}`).slice(0, 12)}`;
}
