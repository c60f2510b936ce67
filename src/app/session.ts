import type { Warn } from "../base/error.ts";
import type { Environment } from "../base/process.ts";
import type { Terminal } from "../cli/terminal.ts";
import type { Watch } from "../inputs/recorder.ts";
import type { Project } from "../project/project.ts";

export interface Flags {
  readonly jobs: number | undefined;
  readonly keepGoing: boolean;
  readonly silent: boolean;
  readonly verbose: boolean;
  readonly dryRun: boolean;
}

/** What a goal is given. */
export interface Session {
  /** Opened on first use, which can fail: a goal that needs no project does not ask for it. */
  project(): Project;
  /** brt's own tree. */
  readonly root: string;
  readonly cwd: string;
  readonly flags: Flags;
  /** The caller's environment, with the command line's `VAR=value` words over it. */
  readonly env: Environment;
  /** Aborted by Ctrl-C. */
  readonly signal: AbortSignal;
  readonly warn: Warn;
  readonly terminal: Terminal;
  /** Set if the whole call is one plain build, whose findings a later equal call may take over. */
  readonly watch?: Watch | undefined;
  /** Writes a line that tells what brt does. `-s` drops it. */
  say(text: string): void;
  /** Writes a line of what the user asked to see. */
  print(text: string): void;
}

export interface Goal {
  /** The goal's word, or its pattern if it has `matches`. */
  readonly name: string;
  /** What follows the name, such as `SYMBOL=VALUE...`. A goal that has this takes the rest of the command line. */
  readonly operands?: string;
  readonly section: "Configure" | "Build" | "Packages" | "Inspect" | "Report" | "Other";
  readonly summary: string;
  matches?(word: string): boolean;
  /** The words that `matches` would take, for suggestions. */
  words?(session: Session): string[];
  /** Resolves to brt's exit status; nothing means 0. */
  run(session: Session, word: string, operands: readonly string[]): Promise<number | undefined>;
}
