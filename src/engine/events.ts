import type { Diagnostic } from "../base/error.ts";

export interface StepInfo {
  /** Whose step it is, such as a package's name. */
  readonly name: string;
  readonly version: string;
  readonly step: string;
  readonly log: string;
}

/**
 * How a task ended. The last three occur only in a dry run, where `may-run` means that the task is up to date unless
 * something that it needs comes out different.
 */
export type Outcome = "current" | "cached" | "ran" | "would-restore" | "would-run" | "may-run";

export interface Ending {
  readonly title: string;
  readonly verb: "built" | "made";
  readonly outcome: Outcome;
  readonly reasons: readonly string[];
}

/** All that brt has to tell. The command line draws these, and the timeline keeps their times. */
export type Event =
  /** The work that may lie ahead, by title, with the milliseconds that each piece is expected to take. */
  | { readonly kind: "plan"; readonly estimates: ReadonlyMap<string, number> }
  | { readonly kind: "step-start" | "step-end"; readonly step: StepInfo }
  | { readonly kind: "step-progress"; readonly step: StepInfo; readonly text: string }
  | { readonly kind: "task-end"; readonly ending: Ending }
  /** What a dry run found: the tasks that are not up to date, each after those that it needs. */
  | { readonly kind: "forecast"; readonly endings: readonly Ending[] }
  /** The end of a whole build. It has no time if there was nothing to do. */
  | { readonly kind: "built"; readonly milliseconds?: number | undefined; readonly files: readonly ListedImage[] }
  /** A failure is told as it happens. Steps that are running go on to their end. */
  | { readonly kind: "warning" | "error"; readonly diagnostic: Diagnostic }
  /** A note tells what brt does. An answer is what the user asked to see. */
  | { readonly kind: "note" | "answer"; readonly text: string };

export interface ListedImage {
  /** As it is shown to the user. */
  readonly path: string;
  readonly size: number;
}

export type Emit = (event: Event) => void;
