import { basename, dirname } from "node:path";
import { copyFile, removeTree, walk } from "../base/files.ts";
import * as fs from "../base/unrecorded.ts";
import { execFileSync } from "../base/unrecorded.ts";
import type { Layout } from "../project/layout.ts";
import type { Entry, FileEntry } from "../store/artifact.ts";
import type { Blobs } from "../store/blobs.ts";
import type { Tree } from "./layers.ts";
import { localize } from "./relocate.ts";

/** From this size on, a file in the output gets holes for its zeros. Below it, that is not worth a process. */
const SPARSE_FROM: number = 8 * 1024 * 1024;

/** 2000-01-01 */
const EARLIEST: number = 946_684_800;

/**
 * The time, in seconds, of every copy of a file. It is old, the same on every run, and tells one content from another,
 * so a `stat` shows whether a file is still what brt put there.
 */
export function timeOf(entry: FileEntry): number {
  return EARLIEST + (Number.parseInt(entry.hash.slice(0, 8), 16) % 100_000_000);
}

export function isIntact(entry: FileEntry, stats: fs.Stats): boolean {
  const sameMode = (stats.mode & 0o7777) === entry.mode;
  return stats.isFile() && sameMode && stats.size === entry.size && stats.mtimeMs === timeOf(entry) * 1000;
}

/** Writes artifacts' entries to the disk, as copies. */
export class EntryWriter {
  constructor(
    private readonly blobs: Blobs,
    private readonly layout: Layout,
    /**
     * The path that replaces the marks in relocated files. Without it the marks stay, so that no path of the host gets
     * into an image.
     */
    private readonly root?: string,
  ) {}

  /** Nothing may be at `file`. */
  place(file: string, entry: Entry): void {
    if (entry.type === "link") {
      fs.symlinkSync(entry.target, file);
      return;
    }
    if (entry.type === "folder") fs.mkdirSync(file);
    else if (entry.type === "fifo") execFileSync("mkfifo", [file]);
    else this.write(file, entry);
    fs.chmodSync(file, entry.mode);
  }

  /** Whether the file is known to be what `place` would make. */
  matches(file: string, stats: fs.Stats, entry: Entry): boolean {
    if (entry.type === "link") return stats.isSymbolicLink() && fs.readlinkSync(file) === entry.target;
    if (entry.type === "file") return !(entry.relocate && this.root) && isIntact(entry, stats);
    return entry.type === "folder" && stats.isDirectory();
  }

  /**
   * Removes from `folder` all that differs from `tree` or that `keep` rejects, and returns the paths that are left.
   * `known` is all that the folder holds, parents first, if the caller has just listed it.
   */
  prune(
    folder: string,
    tree: Tree,
    keep?: (path: string, stats: fs.Stats) => boolean,
    known?: ReadonlyMap<string, fs.Stats>,
  ): Set<string> {
    fs.mkdirSync(folder, { recursive: true });
    // A set-group-id bit from the user's folder would pass to every folder below.
    fs.chmodSync(folder, 0o755);
    const left = new Set<string>();
    const visit = (path: string, stats: fs.Stats): boolean => {
      const file = `${folder}/${path}`;
      const entry = tree.get(path)?.entry;
      if (!entry || !this.matches(file, stats, entry) || keep?.(path, stats) === false) {
        removeTree(file);
        return false;
      }
      if (entry.type === "folder" && (stats.mode & 0o7777) !== entry.mode) fs.chmodSync(file, entry.mode);
      left.add(path);
      return true;
    };
    if (!known) walk(folder, visit, true);
    for (const [path, stats] of known ?? []) if (!path.includes("/") || left.has(dirname(path))) visit(path, stats);
    return left;
  }

  /** Makes the output's `host/` or `target/` hold just `tree`, with its hard links. `keep` is as for `prune`. */
  mirror(folder: string, tree: Tree, keep?: (path: string, stats: fs.Stats) => boolean): void {
    const top = basename(folder);
    const left = this.prune(folder, tree, keep);
    const firstNames = new Map<string, string>();
    for (const [path, { entry, owner }] of tree) {
      const file = `${folder}/${path}`;
      const group = entry.type === "file" ? `${owner} ${entry.hash} ${entry.sameAs ?? `${top}/${path}`}` : "";
      const first = firstNames.get(group);
      if (group && !first) firstNames.set(group, file);
      if (left.has(path)) continue;
      if (first) fs.linkSync(first, file);
      else this.place(file, entry);
    }
  }

  private write(file: string, entry: FileEntry): void {
    const blob = this.blobs.path(entry.hash);
    if (entry.relocate && this.root) {
      fs.writeFileSync(file, localize(fs.readFileSync(blob), entry.relocate, this.root, this.layout));
    } else if (!this.root && entry.size >= SPARSE_FROM) execFileSync("cp", ["--sparse=always", "--", blob, file]);
    else copyFile(blob, file);
    fs.utimesSync(file, timeOf(entry), timeOf(entry));
  }
}
