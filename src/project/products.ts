import { dirname } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";
import { isInside, lstat, removeIfEmpty, removeTree } from "../base/files.ts";
import { StateFile } from "../base/state.ts";
import type { Layout } from "./layout.ts";

/** What goals write into an output folder beside the build's own folders: reports and documents. */
export class Products {
  private readonly file: StateFile<readonly string[]>;

  constructor(private readonly layout: Layout) {
    // The list has no part in deciding whether there is work, and a build adds to it after its record is written.
    this.file = new StateFile(layout.file("products").file, 1, unrecordedDisk);
  }

  /** Gives the whole path of a file that brt is about to write. */
  claimFile(path: string): string {
    if (!this.listed().includes(path)) this.file.write([...this.listed(), path]);
    return `${this.layout.output}/${path}`;
  }

  /** As `claimFile`, for a folder whose whole content is brt's. An output folder may also be the user's own. */
  claimFolder(path: string): string {
    const folder = `${this.layout.output}/${path}`;
    if (lstat(folder) && !this.listed().includes(path)) {
      throw new BrtError(`${folder} exists, and brt did not make it`, {
        fix: "Move it away, or choose another output folder with O=DIR.",
      });
    }
    return this.claimFile(path);
  }

  /** Removes those that are at or below a path, and the folders that this leaves empty. */
  remove(below?: string): void {
    const { output } = this.layout;
    const isDue = (path: string): boolean => below === undefined || isInside(path, below);
    const due = this.listed().filter(isDue);
    for (const path of due) {
      removeTree(`${output}/${path}`);
      for (let parent = dirname(path); parent !== "."; parent = dirname(parent)) removeIfEmpty(`${output}/${parent}`);
    }
    if (due.length > 0) this.file.writeIfPossible(this.listed().filter((path) => !isDue(path)));
  }

  private listed(): readonly string[] {
    return (this.file.read() ?? []).filter((path) => !/(?:^|\/)\.{0,2}(?:\/|$)/.test(path));
  }
}
