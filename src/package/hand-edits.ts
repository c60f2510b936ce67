import { basename } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import type { Diagnostic } from "../base/error.ts";
import { listFolder, lstat, walk } from "../base/files.ts";
import { StateFile } from "../base/state.ts";
import { someOf } from "../base/text.ts";
import type { Layout } from "../project/layout.ts";
import { setAside } from "../project/set-aside.ts";
import type { Observed } from "./observed.ts";
import type { FolderState } from "./resume.ts";

/** After a kill, the last write to the step's log tells when the step ended, to within this. */
const KILL_SLACK_MS: number = 10_000;

/** What brt remembers of a build folder between runs. */
export interface FolderRecord extends FolderState {
  /** Where the folder was: a configured tree is full of its own path. */
  readonly path?: string;
  /** The log of the step that was last begun. */
  readonly log?: string;
  /** When brt last left the folder, by the file system's clock. What changed later, the user changed. */
  readonly leftAt?: number;
  /** What `identityOf` gave for the folder when brt last left it. */
  readonly identity?: string;
  /** What its steps were seen to use so far, and a hash of the state in which they found that. */
  readonly observed?: { readonly inputs: readonly Observed[]; readonly state: string };
  /** The other packages that have written into it, each with the declared key that it had then. */
  readonly writers?: Readonly<Record<string, string>>;

  /** A rule has changed the tree and taken its steps back, as `linux-menuconfig` does. They are to run in it again. */
  readonly isReopened?: boolean;
  /** The files of a local source as they were last copied in. */
  readonly synced: Readonly<Record<string, string>>;
}

export function folderRecord(layout: Layout, buildDir: string): StateFile<FolderRecord> {
  return new StateFile(`${layout.path("folderRecords")}/${basename(buildDir)}.json`, 1, unrecordedDisk);
}

/** The folders under `build/` that brt made. */
export function ownBuildFolders(layout: Layout): string[] {
  return listFolder(layout.path("folderRecords")).map((file) => `${layout.build}/${basename(file, ".json")}`);
}

/** Differs between a folder and a copy of it. */
export function identityOf(folder: string): string {
  const stats = lstat(folder);
  return `${stats?.ino} ${stats?.birthtimeMs}`;
}

/** The files that the user has made or changed in a build folder. */
export function findEdits(
  layout: Layout,
  buildDir: string,
  { leftAt, log = "", edited, identity }: FolderRecord,
): string[] {
  const lastSigns = [log, folderRecord(layout, buildDir).file].map((file) => lstat(file)?.mtimeMs ?? 0);
  const since = leftAt ?? Math.max(...lastSigns) + KILL_SLACK_MS;
  const found = new Set(edited.filter((path) => lstat(`${buildDir}/${path}`) !== undefined));
  // In a copy, such as one from a CI cache, every ctime is new. Only the mtime can tell an edit there.
  const time = identity === undefined || identity === identityOf(buildDir) ? "ctimeMs" : "mtimeMs";
  walk(
    buildDir,
    (path, stats): undefined => {
      if (!stats.isDirectory() && stats[time] > since && !path.startsWith(".stamp_")) found.add(path);
    },
    true,
  );
  return [...found];
}

/** Sets edits aside before their folder goes, and returns what to tell the user. */
export function saveEdits(layout: Layout, buildDir: string, edited: readonly string[], why: string): Diagnostic {
  return {
    message: `${why}, so your edits are set aside in ${setAside(layout, basename(buildDir), buildDir, edited)}`,
    details: [`Edited in ${buildDir}: ${someOf(edited)}`],
    fix: "To keep such edits, make them a patch, or set the package's _OVERRIDE_SRCDIR in local.mk.",
  };
}
