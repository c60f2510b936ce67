import { type Disk, unrecordedDisk } from "../../base/disk.ts";
import { BrtError, type Diagnostic } from "../../base/error.ts";
import { removeTree } from "../../base/files.ts";
import { StateFile } from "../../base/state.ts";
import { formatLine, type Line, type Lines } from "./lines.ts";

/** An option that the user changed in a package's menu. */
export interface SavedLine extends Line {
  /** What the project's files gave it then, if they named it. */
  readonly over?: string | undefined;
}

/** What the user saved in a package's menu and has not yet stored in the project. */
export interface Saved {
  readonly changes: readonly SavedLine[];
  /** The whole configuration, for `update-config` to a file that is not there yet. */
  readonly whole: string;
}

const FORMAT: number = 1;

export function readSaved(disk: Disk, file: string): Saved | undefined {
  if (!disk.lstat(file)) return undefined;
  const saved = new StateFile<Saved>(file, FORMAT, disk).read();
  if (Array.isArray(saved?.changes) && typeof saved.whole === "string") return saved;
  // The file holds the user's work, so damage to it is an error and is not passed over.
  throw new BrtError(`cannot read the menu's changes in ${file}: the file is damaged, or of a later brt`, {
    fix: "Use that brt, or delete the file to build without them.",
  });
}

export function writeSaved(file: string, saved: Saved): void {
  if (saved.changes.length > 0) new StateFile<Saved>(file, FORMAT, unrecordedDisk).write(saved);
  else removeTree(file);
}

export interface Standing {
  /** The changes to lay over the project's files. */
  readonly applied: readonly Line[];
  /** Those of them that the files do not have. */
  readonly unstored: readonly Line[];
  /** The changes that a later edit of the files has overridden. */
  readonly overridden: readonly Diagnostic[];
}

/** Merges three ways: of a change in the menu and an edit of the same option in the files, the later one counts. */
export function standingOf(name: string, saved: Saved | undefined, project: Lines): Standing {
  const applied: Line[] = [];
  const overridden: Diagnostic[] = [];
  for (const change of saved?.changes ?? []) {
    const now = project.get(change.name);
    if (!now || now.value === change.over || now.value === change.value) applied.push(change);
    else {
      overridden.push({
        message: `\`${formatLine(now)}\` is newer than \`${formatLine(change)}\` from ${name}-menuconfig, and wins`,
        place: now.place,
        fix: `Save in \`brt ${name}-menuconfig\` to settle it.`,
      });
    }
  }
  const unstored = applied.filter((line) => project.get(line.name)?.value !== line.value);
  return { applied, unstored, overridden };
}
