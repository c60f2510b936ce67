import { type Disk, unrecordedDisk } from "../base/disk.ts";
import type { Warn } from "../base/error.ts";
import { lstat } from "../base/files.ts";
import type { StateFile } from "../base/state.ts";
import { someOf } from "../base/text.ts";
import type { Stats } from "../base/unrecorded.ts";
import type { Layout } from "./layout.ts";
import { setAside } from "./set-aside.ts";

/** Stat data by path. */
export type Listing = Record<string, string>;

/** Leaves out ctime and inode, which a backup program or a move of the output folder changes. */
export function signatureOf(stats: Stats): string {
  return stats.isDirectory() ? `folder ${stats.mode}` : `${stats.mode} ${stats.size} ${stats.mtimeMs}`;
}

export function listingOf(disk: Disk, folder: string): Listing {
  const listing: Listing = Object.create(null);
  const note = (path: string, stats: Stats): boolean => {
    // A mounted ext4 partition has this folder, which only root may read.
    if (path === "lost+found" && stats.uid === 0 && folder.endsWith("/images")) return false;
    listing[path] = signatureOf(stats);
    return true;
  };
  // The user may keep files of any name here, and `clean` must work after a step made one that was refused.
  disk.walk(folder, note, true);
  return listing;
}

/** What the user has done in a folder since brt left it. */
interface HandEdits {
  readonly added: readonly string[];
  readonly edited: readonly string[];
  readonly removed: readonly string[];
}

/** `host/` or `target/` as brt last left it. */
export class Snapshot {
  readonly folder: string;
  private readonly file: StateFile<Listing>;

  constructor(
    private readonly layout: Layout,
    private readonly name: "host" | "target",
  ) {
    this.folder = layout[name];
    this.file = layout.file(`${name}Files`);
  }

  /** Finds the user's changes. Gives nothing if there is no listing, as when brt was killed while it wrote here. */
  private compare(disk: Disk): HandEdits | undefined {
    const before = this.file.read();
    if (!before) return undefined;
    const now = listingOf(disk, this.folder);
    const differing = Object.keys(now).filter((path) => now[path] !== before[path]);
    return {
      added: differing.filter((path) => !Object.hasOwn(before, path) && !path.includes("__pycache__")),
      edited: differing.filter((path) => Object.hasOwn(before, path)),
      removed: Object.keys(before).filter((path) => !(path in now)),
    };
  }

  isUntouched(): boolean {
    const edits = this.compare(this.layout.disk);
    return edits !== undefined && Object.values(edits).every((paths) => paths.length === 0);
  }

  /** Call before changing the folder: sets aside what the user added or edited, and says so. */
  open(warn: Warn, fix: string): void {
    const { added = [], edited = [] } = this.compare(unrecordedDisk) ?? {};
    const paths = [...edited, ...added];
    if (paths.length > 0) {
      const kept = setAside(this.layout, this.name, this.folder, paths);
      const message = `what you changed in ${this.folder} is not kept there; it is set aside in ${kept}`;
      warn({ message, details: [someOf(paths)], fix });
    }
    this.file.remove();
  }

  take(): void {
    if (lstat(this.folder)) this.file.write(listingOf(unrecordedDisk, this.folder));
  }
}
