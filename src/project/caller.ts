import { relative } from "node:path";
import type { Disk } from "../base/disk.ts";
import type { Diagnostic } from "../base/error.ts";
import { isInside } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import { printable } from "../base/text.ts";
import type { Project } from "./project.ts";

/** The terminal, for the few goals that talk with the user. */
export interface Terminal {
  readonly isInteractive: boolean;
  readonly stdin: NodeJS.ReadableStream & { readonly isTTY?: boolean };
  readonly stdout: NodeJS.WritableStream;
  readonly stderr: NodeJS.WritableStream;
}

/** Whoever asked for a goal: their folder and environment, and the ways to speak to them. */
export interface Caller {
  /** brt's own tree. */
  readonly root: string;
  readonly cwd: string;
  /** The caller's environment, with the command line's `VAR=value` words over it. */
  readonly env: Environment;
  readonly disk: Disk;
  /** Aborted by Ctrl-C. */
  readonly signal: AbortSignal;
  readonly terminal: Terminal;
  /** Opened on first use, which can fail: a goal that needs no project does not ask for it. */
  project(): Project;
  /** Tells what brt does. `-s` drops it. */
  say(text: string): void;
  /** Gives what the user asked to see. */
  print(text: string): void;
  warn(warning: Diagnostic): void;
  /** Reports a fault and goes on. The goal's status says that it failed. */
  error(error: Diagnostic): void;
  /** Makes a change outside the graph of tasks. A dry run prints `would` in its place, and gives nothing. */
  perform<T>(would: string | undefined, change: () => T): T | undefined;
}

/** A path as messages give it: from the current folder if it is below that. */
export function shownPath({ cwd }: Pick<Caller, "cwd">, file: string): string {
  return printable(isInside(file, cwd) ? relative(cwd, file) : file);
}

/** Warns of something that holds until a file changes. A run that is answered from a record repeats these. */
export function remind(caller: Caller, warning: Diagnostic): void {
  caller.project().recorder.noteWarning(warning);
  caller.warn(warning);
}
