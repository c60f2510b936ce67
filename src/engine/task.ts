import { randomUUID } from "node:crypto";
import type { BrtError, Diagnostic } from "../base/error.ts";
import type { Artifact } from "../store/artifact.ts";
import type { Outcome } from "./events.ts";
import type { Lease } from "./jobserver.ts";
import type { Key, Values } from "./key.ts";
import type { Stamps } from "./stamps.ts";
import type { StepOptions, StepShell } from "./step.ts";

/**
 * One node of the graph: inputs, an action and outputs. `Result` is what the action leaves in its stamp, for other
 * tasks to read. The functions other than `run` change nothing, since a dry run calls them too.
 */
export interface Task<Result = unknown> {
  /** The same in every run. It names the stamp. */
  readonly id: string;
  /** Its name for people. */
  readonly title: string;
  /** How a forecast speaks of it: it "would be built". Bookkeeping has none, and is not mentioned. */
  readonly verb?: "built" | "made" | undefined;
  /** How long it may take the first time. Only the tasks that have this count in the progress. */
  readonly estimateMs?: number;

  /** The tasks that must end before this one is looked at. */
  needs?(): readonly Task[];
  /** They are taken one after another, as make takes a rule's prerequisites. */
  readonly inOrder?: boolean;
  /** What only the action needs, such as a download. A task that is up to date, or in the cache, is spared these. */
  needsToRun?(last: Result | undefined): Needs;
  /** Something that one task at a time may use, such as a build folder. */
  readonly holds?: string;

  /** Its inputs. A task that has a key has a stamp. One with neither a key nor outputs always runs. */
  key?(last: Result | undefined): Key;
  /** The key is made from the files of what it needs, so a forecast cannot tell it before those exist. */
  readonly keyReadsFiles?: boolean;
  /** The options behind the key, to explain a change of it. */
  options?(): Values;
  /** Reasons to run that are in no key, such as the user's wish. */
  forced?(): readonly string[];
  /** What the last run left. If one of them is not as it was left, the task runs again. */
  outputs?(last: Result | undefined): readonly Output[];
  /** The action adds to a store and touches no earlier output, so the old stamp holds until there is a new one. */
  readonly keepsStamp?: boolean;
  readonly cached?: Cached<Result>;

  run(run: Run<Result>): Promise<Done<Result> | Asks | undefined> | Promise<void>;
  /** What a dry run does in place of `run`, for a task that has more to show than its title. */
  preview?(print: (text: string) => void): Promise<void> | void;
  /** Called once it is up to date, however it came to be. */
  ended?(result: Result, outcome: Outcome): void;
  /** Called on its failure. Gives the tasks that go on all the same, because they may explain it. */
  failed?(error: BrtError): readonly Task[];
  /** A failure that it has held back while it waited for others. That is told if it is given up before it runs again. */
  heldBack?(): BrtError | undefined;
}

export interface Output {
  isIntact(): boolean;
  /** The reason to give if it is not. */
  readonly damage: string;
}

/** How a task's result is shared as an artifact. */
export interface Cached<Result> {
  /** Its name in the cache, if that is not its key's hash. Without one, the cache is not asked. */
  hash?(key: Key): string | undefined;
  /**
   * For a task that learns of inputs by running. The cache is then asked in two steps: the entry `listsHash` has the
   * lists of inputs that earlier runs observed, and `keyWith` gives the key that such a list has here and now.
   */
  observing?(key: Key): { readonly listsHash: string; keyWith(list: readonly string[]): Key } | undefined;
  /** The result that an artifact from the cache gives, if it can be used here. */
  resultOf(artifact: Artifact, key: Key): Result | undefined;
  /** Puts the outputs in place, if the store is not where they belong. */
  install?(artifact: Artifact): void;
}

export interface Needs {
  readonly needs?: readonly Task[];
  /** These must run in this very build, since what they made last time was not stored, or has been changed. */
  readonly afresh?: readonly Task[];
  /** These are started, and not waited for. */
  readonly soon?: readonly Task[];
}

/** An action may end by naming tasks that it needs. They become edges, in later runs too, and it is run again. */
export interface Asks {
  readonly asks: readonly Task[];
  /** Later runs need no such edges from the engine, since the task then names them itself if it must. */
  readonly isForNow?: boolean;
}

export interface Done<Result> {
  readonly result: Result;
  /** For the stamp, if the action learnt of more inputs. */
  readonly key?: Key;
  /** The result as an artifact, if it is what a clean build gives. */
  readonly artifact?: Artifact | undefined;
  /** Set if this run tells how long the next may take. */
  readonly milliseconds?: number | undefined;
}

/** What an action is given. */
export interface Run<Result = unknown> {
  readonly key: Key;
  readonly last: Result | undefined;
  readonly signal: AbortSignal;
  warn(warning: Diagnostic): void;
  note(text: string): void;
  /** Waits for a share of the job budget. The task on the longest remaining path is served first. */
  lease(least?: number, most?: number): Promise<Lease>;
  /** Runs work with a log, on the display, and with a failure that says which step it was. */
  step<T>(options: StepOptions, work: (shell: StepShell) => Promise<T>): Promise<T>;
  /** For what an action shares beside its result. The files of an entry are in the output folder's store. */
  readonly cache: {
    has(hash: string): Promise<boolean>;
    restore(hash: string): Promise<Artifact | undefined>;
    save(hash: string, artifact: Artifact): Promise<void>;
  };
  /** Throws if another task has failed and no more should start. */
  checkpoint(): void;
}

/** A task with no stamp, which runs whenever it is needed. */
export function chore(id: string, needs: readonly Task[], action: (run: Run) => unknown): Task {
  return { id, title: id, needs: () => needs, run: async (run) => void (await action(run)) };
}

/** A result that differs on every run, so that each task which is keyed on it runs again after this one. */
export function newRevision(): Done<string> {
  return { result: randomUUID() };
}

/** A task's result, as its stamp has it. */
export function resultOf<Result>(stamps: Stamps, task: Task<Result>): Result | undefined {
  return stamps.get<Result>(task.id)?.result;
}

/** Holds one job of the budget while `work` runs. */
export async function withJob<T>(run: Run, work: () => Promise<T>): Promise<T> {
  const lease = await run.lease();
  return work().finally(lease.release);
}
