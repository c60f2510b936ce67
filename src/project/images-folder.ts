import { dirname } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import type { Warn } from "../base/error.ts";
import { isTemporaryName, listFolder, lstat, move, removeIfEmpty, removeTree } from "../base/files.ts";
import { onDisk } from "../base/odd-names.ts";
import type { StateFile } from "../base/state.ts";
import { someOf } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import type { Layout } from "./layout.ts";
import { newSetAsideFolder } from "./set-aside.ts";
import { type Listing, listingOf, signatureOf } from "./snapshot.ts";

interface Stored {
  /** The files that each task made, as they were when brt last finished with them. */
  readonly made: Record<string, Listing>;
  /** The owner that is writing into the folder, and what was there when it began. Stored files call it `stage`. */
  readonly pending?: { readonly stage: string; readonly before: readonly string[] };
}

/** `images/`, which tasks and users' scripts write into and the user may keep files in. It knows which are brt's. */
export class ImagesFolder {
  private readonly file: StateFile<Stored>;
  private known: Record<string, Listing> | undefined;
  private readonly folder: string;
  private readonly backup: string;

  constructor(private readonly layout: Layout) {
    this.folder = layout.images;
    this.backup = layout.path("lastImages");
    this.file = layout.file("imagesFiles");
  }

  /** The list is read on first use, so that the record "all packages are up to date" does not depend on it. */
  private made(): Record<string, Listing> {
    this.known ??= this.file.read()?.made ?? {};
    return this.known;
  }

  owners(): string[] {
    return Object.keys(this.made());
  }

  /** The paths of all that brt made, or that one task did, each after its parent. */
  paths(owner?: string): string[] {
    const listings = owner === undefined ? Object.values(this.made()) : [this.made()[owner] ?? {}];
    return [...new Set(listings.flatMap(Object.keys))].sort();
  }

  /** Whether a task's files are all as brt left them. */
  isIntact(owner: string): boolean {
    const files = this.made()[owner];
    return (
      files !== undefined &&
      Object.entries(files).every(([path, signature]) => {
        const stats = this.layout.disk.lstat(`${this.folder}/${path}`);
        return stats !== undefined && signatureOf(stats) === signature;
      })
    );
  }

  /** Undoes the work of a task that was killed. Call before any other change. */
  recover(warn: Warn): void {
    const { pending } = this.file.read() ?? {};
    if (!pending) return;
    this.removeHalfCopies();
    // A new name may be the killed task's, or that of a file which the user has saved since.
    const known = new Set([...pending.before, ...this.paths(pending.stage)]);
    const doubtful = pick(listingOf(unrecordedDisk, this.folder), (path) => !known.has(path));
    const files = Object.keys(doubtful).filter((path) => !doubtful[path]?.startsWith("folder"));
    if (files.length > 0) {
      const kept = newSetAsideFolder(this.layout, "images");
      this.takeOut(doubtful, kept);
      warn({
        message: `the last build was killed, and brt cannot tell whose these files in ${this.folder} are`,
        details: [`${someOf(files)}, now set aside in ${kept}`],
        fix: "Move back those that are yours.",
      });
    }
    this.rollBack(pending.stage, pending.before);
  }

  /**
   * Lets `work` write a task's files anew, with its old ones out of the way. If it fails, those come back.
   * Returns the other tasks whose files it changed or removed.
   */
  async rewrite(owner: string, work: () => Promise<void>): Promise<string[]> {
    fs.mkdirSync(this.folder, { recursive: true });
    removeTree(this.backup);
    const own = this.made()[owner] ?? {};
    const all = listingOf(unrecordedDisk, this.folder);
    const before = Object.keys(all).filter((path) => !Object.hasOwn(own, path));
    this.file.write({ made: this.made(), pending: { stage: owner, before } });
    this.takeOut(own, this.backup);
    try {
      await work();
    } catch (error) {
      this.rollBack(owner, before);
      throw error;
    }
    const now = listingOf(unrecordedDisk, this.folder);
    const others = this.owners().filter((other) => other !== owner);
    const isChanged = (path: string): boolean => now[path] !== all[path];
    const altered = others.filter((other) => Object.keys(this.made()[other] ?? {}).some(isChanged));
    const theirs = new Set(others.flatMap((other) => Object.keys(this.made()[other] ?? {})));
    for (const other of altered) this.made()[other] = pick(now, (path) => path in (this.made()[other] ?? {}));
    this.made()[owner] = pick(now, (path) => !theirs.has(path) && (Object.hasOwn(own, path) || isChanged(path)));
    this.file.write({ made: this.made() });
    removeTree(this.backup);
    return altered;
  }

  /** Moves the files of a flat folder in as a task's. Each replaces the old one at a stroke. */
  publish(owner: string, from: string): void {
    this.removeHalfCopies();
    const names = listFolder(from);
    const fresh = listingOf(unrecordedDisk, from);
    const both = { ...this.made()[owner], ...fresh };
    this.made()[owner] = both;
    this.file.write({ made: this.made() });
    fs.mkdirSync(this.folder, { recursive: true });
    for (const name of names) move(`${from}/${name}`, `${this.folder}/${name}`);
    this.takeOut(pick(both, (path) => !names.includes(path)));
    // Another file system may keep other modes, or coarser times.
    this.made()[owner] = pick(listingOf(unrecordedDisk, this.folder), (path) => Object.hasOwn(fresh, path));
    this.file.write({ made: this.made() });
  }

  remove(owner: string): void {
    this.removeHalfCopies();
    this.takeOut(this.made()[owner] ?? {});
    delete this.made()[owner];
    // `brt clean` must work on a full disk, and a list of files that are gone does no harm.
    this.file.writeIfPossible({ made: this.made() });
  }

  /** A kill leaves such a file if it comes while an image is copied in from another file system. */
  private removeHalfCopies(): void {
    for (const name of listFolder(this.folder).filter(isTemporaryName)) removeTree(`${this.folder}/${name}`);
  }

  private rollBack(owner: string, before: readonly string[]): void {
    const kept = new Set(before);
    const own = this.made()[owner] ?? {};
    // One of the task's old files that is still there, unchanged, was not yet moved when the kill came.
    const now = listingOf(unrecordedDisk, this.folder);
    this.takeOut(pick(now, (path) => !kept.has(path) && now[path] !== own[path]));
    for (const [path, signature] of Object.entries(listingOf(unrecordedDisk, this.backup))) {
      if (!signature.startsWith("folder")) moveInto(`${this.backup}/${path}`, `${this.folder}/${path}`);
    }
    this.file.write({ made: this.made() });
  }

  /** Deletes files, or moves them to `into`. A folder goes only if that leaves it empty. */
  private takeOut(listing: Listing, into?: string): void {
    for (const path of Object.keys(listing).sort().reverse()) {
      const file = `${this.folder}/${path}`;
      const stats = lstat(file);
      if (stats?.isDirectory()) removeIfEmpty(file);
      else if (stats && into) moveInto(file, `${into}/${path}`);
      else removeTree(file);
    }
  }
}

function pick(listing: Listing, wanted: (path: string) => boolean): Listing {
  return Object.fromEntries(Object.entries(listing).filter(([path]) => wanted(path)));
}

function moveInto(from: string, to: string): void {
  fs.mkdirSync(onDisk(dirname(to)), { recursive: true });
  move(from, to);
}
