import { basename, dirname, relative } from "node:path";
import { diskTime, listFolder, lstat, move, removeTree } from "../base/files.ts";
import { hashFile } from "../base/hash.ts";
import * as fs from "../base/unrecorded.ts";
import type { Layout } from "../project/layout.ts";
import type { FileEntry } from "../store/artifact.ts";
import type { Blobs } from "../store/blobs.ts";
import { EntryWriter, isIntact } from "./entry-writer.ts";
import type { Tree } from "./layers.ts";
import { Pool } from "./pool.ts";

/** A view of this many files is handed on to the next package, which then links only the difference. */
const WORTH_REUSING: number = 500;

/** The state of each path in a view, parents first. */
export type Found = ReadonlyMap<string, fs.Stats>;

/** One package's private `host/`, `target/` and `images/`. */
export class View {
  /** Whether another view was in use at any time that this one was. */
  overlapped: boolean = false;
  size: number = 0;
  /** Gives the paths that its package was seen to write so far. */
  written: () => ReadonlySet<string> = () => new Set();
  /** By the file system's clock. */
  private filledAt: number = 0;
  private readonly linked: Map<string, { entry: FileEntry; inode: number }> = new Map();

  constructor(
    readonly root: string,
    private readonly writer: EntryWriter,
    private readonly pool: Pool,
    private readonly now: () => number,
    /** The shared files that any view's package has opened for writing. */
    private readonly suspects: () => ReadonlySet<string>,
  ) {}

  /** Makes the view hold just `tree`, whatever it held before. */
  fill(tree: Tree, known?: Found): void {
    this.linked.clear();
    this.size = tree.size;
    const left = this.writer.prune(
      this.root,
      tree,
      (path, stats) => {
        const entry = tree.get(path)?.entry;
        if (entry?.type !== "file") return true;
        this.linked.set(path, { entry, inode: stats.ino });
        if (this.pool.shares(path, entry)) return true;
        this.linked.delete(path);
        return stats.nlink === 1;
      },
      known,
    );
    for (const [path, { entry }] of tree) {
      if (left.has(path)) continue;
      const file = `${this.root}/${path}`;
      const inode = entry.type === "file" && this.pool.shares(path, entry) && this.pool.link(file, path, entry);
      if (inode && entry.type === "file") this.linked.set(path, { entry, inode });
      else this.writer.place(file, entry);
    }
    this.filledAt = this.now();
  }

  /**
   * Whether a file still has the content that `fill` gave it. A command can restore a file's size and time, so one that
   * may have been written is hashed. A shared file's ctime changes with each new link, so for those `written` must tell.
   */
  isUntouched(path: string, entry: FileEntry, stats: fs.Stats, written: ReadonlySet<string>): boolean {
    if (!isIntact(entry, stats)) return false;
    const isShared = this.linked.get(path)?.inode === stats.ino;
    const isSuspect = written.has(path) || (!isShared && stats.ctimeMs >= this.filledAt);
    return !isSuspect || hashFile(`${this.root}/${path}`) === entry.hash;
  }

  sharedAndWritten(): string[] {
    return [...this.written()].filter((path) => this.linked.has(path));
  }

  /**
   * Finds the shared files that were written in place, and stops sharing them. Returns true if another view was in use
   * meanwhile: the write may then be another package's, so this package must start again. `found` spares a second look
   * at the files.
   */
  hasSharedWrites(found?: Found): boolean {
    const opened = this.suspects();
    const written: string[] = [];
    for (const [path, { entry, inode }] of this.linked) {
      const stats = found?.get(path) ?? lstat(`${this.root}/${path}`);
      if (stats?.ino === inode && !this.isUntouched(path, entry, stats, opened)) written.push(path);
    }
    if (written.length === 0) return false;
    for (const path of written) this.linked.delete(path);
    this.pool.stopSharing(written);
    return this.overlapped;
  }
}

/** The views of an output folder. */
export class Views {
  private readonly pool: Pool;
  private readonly spares: string;
  private readonly inUse: Set<View> = new Set();
  private readonly opened: Set<string> = new Set();
  /** What the spare views of this run hold, by their names. To list a sysroot takes most of a small package's time. */
  private readonly spareFiles: Map<string, Found> = new Map();

  constructor(
    private readonly layout: Layout,
    private readonly blobs: Blobs,
  ) {
    this.pool = new Pool(layout, new EntryWriter(blobs, layout));
    this.spares = layout.path("spareViews");
  }

  open(name: string): View {
    const root = this.layout.view(name);
    const now = (): number => diskTime(this.layout.state);
    const suspects = (): Set<string> => {
      for (const other of this.inUse) for (const path of other.sharedAndWritten()) this.opened.add(path);
      return this.opened;
    };
    const view = new View(root, new EntryWriter(this.blobs, this.layout, root), this.pool, now, suspects);
    this.inUse.add(view);
    if (this.inUse.size > 1) for (const other of this.inUse) other.overlapped = true;
    return view;
  }

  fill(view: View, tree: Tree): void {
    const [spare] = tree.size >= WORTH_REUSING && view.size < WORTH_REUSING ? listFolder(this.spares) : [];
    if (spare) {
      removeTree(view.root);
      fs.mkdirSync(dirname(view.root), { recursive: true });
      move(`${this.spares}/${spare}`, view.root);
    }
    view.fill(tree, this.spareFiles.get(spare ?? ""));
    this.spareFiles.delete(spare ?? "");
  }

  /** Ends the use of a view, and leaves it for the user to look at or to run the build's commands in. */
  leave(view: View): void {
    this.inUse.delete(view);
  }

  /** Ends the use of a view. A link to the output's `host/` keeps `make` working in the package's build folder. */
  recycle(view: View, found?: Found): void {
    this.leave(view);
    if (view.size === 0) return;
    if (view.size >= WORTH_REUSING) {
      fs.mkdirSync(this.spares, { recursive: true });
      const spare = fs.mkdtempSync(`${this.spares}/`);
      move(view.root, spare);
      // A move to another file system makes copies.
      const isSame = lstat(dirname(view.root))?.dev === lstat(spare)?.dev;
      if (found && isSame) this.spareFiles.set(basename(spare), found);
    } else removeTree(view.root);
    fs.mkdirSync(view.root);
    fs.symlinkSync(relative(view.root, this.layout.host), `${view.root}/host`);
  }
}
