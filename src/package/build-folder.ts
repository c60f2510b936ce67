import { basename } from "node:path";
import { diskTime, listFolder, lstat, move, removeTree } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import { runProgram } from "../base/process.ts";
import type { StateFile } from "../base/state.ts";
import { bytewise } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import type { Run } from "../engine/task.ts";
import { newSetAsideFolder } from "../project/set-aside.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import type { StepName } from "../recipe/steps.ts";
import { isWhole, storeOf } from "./artifacts.ts";
import { compilesFile } from "./compiles.ts";
import { stampFile } from "./expansion.ts";
import { type FolderRecord, findEdits, folderRecord, identityOf, saveEdits } from "./hand-edits.ts";
import { derivationsFile } from "./incremental.ts";
import { type Observed, ObservedInputs } from "./observed.ts";
import type { FolderState, StepStamp } from "./resume.ts";

const EMPTY: FolderRecord = { status: "idle", stamps: [], edited: [], synced: {} };

/** A package's folder under `build/`. Its stamps are kept outside it, where no recipe can copy them into an image. */
export class BuildFolder {
  private readonly file: StateFile<FolderRecord>;
  private stored: FolderRecord | undefined;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly pkg: Package,
  ) {
    this.file = folderRecord(evaluation.layout, pkg.buildDir);
    this.stored = lstat(pkg.buildDir) && this.file.read();
  }

  /** The stamps that hold: deleting one of Buildroot's stamp files takes that step back. */
  get stamps(): readonly StepStamp[] {
    const stamps = (this.stored?.path ?? this.pkg.buildDir) === this.pkg.buildDir ? (this.stored?.stamps ?? []) : [];
    const gone = stamps.findIndex(
      ({ step, changes }) => !lstat(stampFile(this.pkg, step)) || !isWhole(storeOf(this.evaluation.layout), changes),
    );
    return gone < 0 ? stamps : stamps.slice(0, gone);
  }

  get synced(): Readonly<Record<string, string>> {
    return this.stored?.synced ?? {};
  }

  get writers(): Readonly<Record<string, string>> {
    return this.stored?.writers ?? {};
  }

  /** Notes that another package has written here. All that has changed since brt left the folder is taken to be its work. */
  addWriter(name: string, key: string): void {
    if (!this.stored) return;
    this.stored = { ...this.stored, writers: { ...this.writers, [name]: key } };
    this.end(this.stored.status, this.stored.stamps);
  }

  get isReopened(): boolean {
    return this.stored?.isReopened === true;
  }

  /** Lets `work` write in the folder, so that what it writes is not taken for the user's edits. */
  async lend<T>(work: () => Promise<T>): Promise<T> {
    const state = this.inspect();
    return work().finally(() => state && this.end(state.status, state.stamps));
  }

  /** After a rule has taken steps back, has the next build run them in this tree. Returns whether one has. */
  reopen(stepsBefore: number): boolean {
    if (!this.stored || this.stamps.length >= stepsBefore) return false;
    this.file.write({ ...this.stored, isReopened: true });
    return true;
  }

  /** What the steps that this folder has kept were seen to use. */
  get observed(): readonly Observed[] {
    return this.stored?.observed?.inputs ?? [];
  }

  /** Whether any of that has changed since. */
  hasChangedInput(): boolean {
    return this.observed.length > 0 && this.stored?.observed?.state !== this.stateOf(this.observed);
  }

  /** Adds to what the folder's steps used. After an edit in mid-step, no state of those inputs is the right one. */
  addObserved(more: readonly Observed[], isSteady: boolean): void {
    const inputs = [...new Set([...this.observed, ...more])].sort(bytewise);
    if (!this.stored || inputs.length === 0) return;
    this.stored = { ...this.stored, observed: { inputs, state: isSteady ? this.stateOf(inputs) : "" } };
    this.file.write(this.stored);
  }

  /** Remembers the files that the user saved here while steps ran. Their times are too early to tell that later. */
  addEdits(saved: readonly string[]): void {
    if (!this.stored || saved.length === 0) return;
    this.stored = { ...this.stored, edited: [...new Set([...this.stored.edited, ...saved])] };
    this.file.write(this.stored);
  }

  private stateOf(inputs: readonly Observed[]): string {
    return sha256(JSON.stringify(new ObservedInputs(this.evaluation).states(inputs)));
  }

  /** Looks the folder over for edits by hand. Nothing if brt has no tree there. */
  inspect(): FolderState | undefined {
    if (!this.stored) return undefined;
    const { stamps } = this;
    const status = stamps.length < this.stored.stamps.length ? "broken" : this.stored.status;
    this.stored = {
      ...this.stored,
      status,
      stamps,
      edited: findEdits(this.evaluation.layout, this.pkg.buildDir, this.stored),
    };
    return this.stored;
  }

  /** Deletes the folder. What is the user's work in it is set aside first. Call after `inspect`. */
  async remove(why: string, { warn, signal }: Pick<Run, "warn" | "signal">): Promise<void> {
    const { layout, hostTools } = this.evaluation;
    const { buildDir, name } = this.pkg;
    const edited = this.stored?.edited ?? [];
    if (edited.length > 0) {
      warn(saveEdits(layout, buildDir, edited, `${name}: ${why}`));
    } else if (!this.stored && listFolder(buildDir).length > 0) {
      const kept = newSetAsideFolder(layout, basename(buildDir));
      move(buildDir, kept);
      warn({ message: `${name}: brt has no record of ${buildDir}, so that folder is now ${kept}` });
    }
    // By way of a rename, so that a kill cannot leave half a tree with its stamps.
    const trash = layout.trash(name);
    removeTree(trash);
    if (lstat(buildDir)) fs.renameSync(buildDir, trash);
    this.file.remove();
    derivationsFile(layout, buildDir).remove();
    compilesFile(layout, buildDir).remove();
    this.stored = undefined;
    // A large tree takes seconds, in which brt must go on serving other steps and Ctrl-C.
    if (lstat(trash)) await runProgram(["rm", "-rf", trash], { env: { PATH: hostTools.searchPath }, signal });
    removeTree(trash);
  }

  /** Marks the folder as in use, with only these stamps, before anything in it is touched. */
  begin(step: StepName, stamps: readonly StepStamp[], base: string | undefined): void {
    for (const old of this.stored?.stamps ?? []) {
      if (!stamps.some((kept) => kept.step === old.step)) removeTree(stampFile(this.pkg, old.step));
    }
    const log = this.evaluation.layout.log(this.pkg.name, step);
    const { leftAt: _, isReopened: __, ...stored } = this.stored ?? EMPTY;
    this.stored = { ...stored, status: "broken", path: this.pkg.buildDir, log, stamps, ...(base && { base }) };
    this.file.write(this.stored);
    fs.mkdirSync(this.pkg.buildDir, { recursive: true });
  }

  setSynced(files: ReadonlyMap<string, string>): void {
    this.stored = { ...(this.stored ?? EMPTY), synced: Object.fromEntries(files) };
  }

  /** Hands the folder back to the user. */
  end(status: FolderState["status"], stamps: readonly StepStamp[]): void {
    fs.mkdirSync(this.pkg.buildDir, { recursive: true });
    for (const { step } of stamps) fs.writeFileSync(stampFile(this.pkg, step), "");
    this.stored = {
      ...(this.stored ?? EMPTY),
      status,
      stamps,
      identity: identityOf(this.pkg.buildDir),
      leftAt: diskTime(this.evaluation.layout.state),
    };
    this.file.write(this.stored);
  }
}
