import type { BrtError } from "../base/error.ts";

export interface StepInfo {
  /** A package's name, or a later stage's. */
  readonly name: string;
  readonly version: string;
  readonly step: string;
  readonly log: string;
}

export interface RunningStep {
  progress(text: string): void;
  end(): void;
}

/** How a package or stage came to be up to date. */
export type Outcome = "current" | "cached" | "built";

/** What a build tells the display. */
export interface Reporter {
  /** The work that may lie ahead, with the milliseconds that each piece is expected to take. */
  plan(estimates: ReadonlyMap<string, number>): void;
  start(step: StepInfo): RunningStep;
  done(name: string, outcome: Outcome): void;
  /** A failure, as it happens. Steps that are running go on to their end. */
  fail(error: BrtError): void;
}
