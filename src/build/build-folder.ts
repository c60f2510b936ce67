import * as fs from "node:fs";
import { basename } from "node:path";
import { listFolder, lstat, removeTree, walk } from "../base/files.ts";
import { StateFile } from "../base/state.ts";
import type { Package } from "../recipe/package.ts";
import type { StepName } from "../recipe/steps.ts";
import type { BuildContext } from "./context.ts";
import { stampFile } from "./expansion.ts";
import type { Layout } from "./layout.ts";
import type { FolderState, Stamp } from "./resume.ts";
import { newAsideFolder, setAside, someOf } from "./set-aside.ts";

/** After a kill, the last write to the step's log tells when the step ended, to within this. */
const KILL_SLACK_MS: number = 10_000;

interface Stored extends FolderState {
  /** The step that was last begun. */
  readonly step?: StepName;
  /** When brt last left the folder, by the file system's clock. What changed later, the user changed. */
  readonly leftAt?: number;
  /** The files of a local source as they were last copied in. */
  readonly synced: Readonly<Record<string, string>>;
}

const EMPTY: Stored = { status: "idle", stamps: [], edited: [], synced: {} };

/** The names in `build/` that brt made. */
export function ownBuildFolders(layout: Layout): string[] {
  return listFolder(`${layout.state}/folders`).map((file: string): string => file.replace(/\.json$/, ""));
}

/** A package's folder under `build/`. Its stamps are kept outside it, where no recipe can copy them into an image. */
export class BuildFolder {
  private readonly file: StateFile<Stored>;
  private stored: Stored | undefined;

  constructor(
    private readonly context: BuildContext,
    private readonly pkg: Package,
  ) {
    this.file = new StateFile(`${context.layout.state}/folders/${basename(pkg.buildDir)}.json`, 1);
    this.stored = lstat(pkg.buildDir) && this.file.read();
  }

  /** The stamps that hold: deleting one of Buildroot's stamp files takes that step back. */
  get stamps(): readonly Stamp[] {
    const stamps = this.stored?.stamps ?? [];
    const gone = stamps.findIndex(
      ({ step, changes }: Stamp): boolean =>
        !lstat(stampFile(this.pkg, step)) || !this.context.records.isWhole({ changes }),
    );
    return gone < 0 ? stamps : stamps.slice(0, gone);
  }

  get synced(): Readonly<Record<string, string>> {
    return this.stored?.synced ?? {};
  }

  /** Looks the folder over for edits by hand. Nothing if brt has no tree there. */
  inspect(): FolderState | undefined {
    if (!this.stored) return undefined;
    const { stamps } = this;
    const status = stamps.length < this.stored.stamps.length ? "broken" : this.stored.status;
    this.stored = { ...this.stored, status, stamps, edited: this.findEdits(this.stored) };
    return this.stored;
  }

  /** Deletes the folder. What is the user's work in it is set aside first. Call after `inspect`. */
  remove(why: string): void {
    const { layout, warn } = this.context;
    const { buildDir, name } = this.pkg;
    const edited = this.stored?.edited ?? [];
    if (edited.length > 0) {
      warn({
        message: `${name}: ${why}, so your edits are set aside in ${setAside(layout, basename(buildDir), buildDir, edited)}`,
        details: [`Edited in ${buildDir}: ${someOf(edited)}`],
        fix: `To keep such edits, make them a patch, or set ${this.pkg.prefix}_OVERRIDE_SRCDIR in local.mk.`,
      });
    } else if (!this.stored && listFolder(buildDir).length > 0) {
      const aside = newAsideFolder(layout, basename(buildDir));
      fs.renameSync(buildDir, aside);
      warn({ message: `${name}: brt has no record of ${buildDir}, so that folder is now ${aside}` });
    }
    // By way of a rename, so that a kill cannot leave half a tree with its stamps.
    const trash = `${layout.state}/trash`;
    removeTree(trash);
    if (lstat(buildDir)) fs.renameSync(buildDir, trash);
    fs.rmSync(this.file.file, { force: true });
    this.stored = undefined;
    removeTree(trash);
  }

  /** Marks the folder as in use, with only these stamps, before anything in it is touched. */
  begin(step: StepName, stamps: readonly Stamp[], base: string | undefined): void {
    for (const old of this.stored?.stamps ?? []) {
      if (!stamps.some((kept: Stamp): boolean => kept.step === old.step)) removeTree(stampFile(this.pkg, old.step));
    }
    const { leftAt: _, ...stored } = this.stored ?? EMPTY;
    this.stored = { ...stored, status: "broken", step, stamps, ...(base && { base }) };
    this.file.write(this.stored);
    fs.mkdirSync(this.pkg.buildDir, { recursive: true });
  }

  setSynced(files: ReadonlyMap<string, string>): void {
    this.stored = { ...(this.stored ?? EMPTY), synced: Object.fromEntries(files) };
  }

  /** Hands the folder back to the user. */
  end(status: FolderState["status"], stamps: readonly Stamp[]): void {
    fs.mkdirSync(this.pkg.buildDir, { recursive: true });
    for (const { step } of stamps) fs.writeFileSync(stampFile(this.pkg, step), "");
    const clock = `${this.context.layout.state}/clock`;
    fs.writeFileSync(clock, "now");
    this.stored = { ...(this.stored ?? EMPTY), status, stamps, leftAt: fs.statSync(clock).ctimeMs };
    this.file.write(this.stored);
  }

  private findEdits({ leftAt, step = "extract", edited }: Stored): string[] {
    const lastLogged = lstat(this.context.layout.log(this.pkg.name, step))?.mtimeMs ?? 0;
    const since = leftAt ?? Math.max(lastLogged, lstat(this.file.file)?.mtimeMs ?? 0) + KILL_SLACK_MS;
    const found = new Set(
      edited.filter((path: string): boolean => lstat(`${this.pkg.buildDir}/${path}`) !== undefined),
    );
    walk(this.pkg.buildDir, (path: string, stats: fs.Stats): undefined => {
      if (!stats.isDirectory() && stats.ctimeMs > since && !path.startsWith(".stamp_")) found.add(path);
    });
    return [...found];
  }
}
