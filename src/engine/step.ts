import { BrtError, type Diagnostic, isSystemFault, type Place, type Warn } from "../base/error.ts";
import { lstat } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import { CommandError, Shell, type ShellContext } from "../base/shell.ts";
import { readFileSync } from "../base/unrecorded.ts";
import { type CommandLine, MakeError } from "../make/index.ts";
import type { Layout } from "../project/layout.ts";
import type { Emit, StepInfo } from "./events.ts";
import type { Jobserver } from "./jobserver.ts";

const TAIL_LINES: number = 25;
const LAST_LINES: number = 5;
const LONGEST_COMMAND: number = 400;
/** With parallel jobs, the first error can be well before the end of a log. */
const SEARCHED_LINES: number = 400;
const SEARCHED_BYTES: number = 16 * 1024 * 1024;

/** A step failed. */
export class StepError extends BrtError {
  constructor(
    readonly step: StepInfo,
    cause: Diagnostic,
    /** The end of the log, if a command failed. */
    readonly output: readonly string[],
  ) {
    const told = cause instanceof CommandError ? toolError(cause.command, output) : undefined;
    const command = cause instanceof CommandError && !told ? [`Command: ${shortened(cause.command)}`] : [];
    const shown =
      told?.slice(1) ?? telling(output, cause instanceof CommandError ? cause.command : "").map((line) => `| ${line}`);
    super(`${[step.name, step.version].join(" ").trim()}: ${step.step} failed: ${told?.[0] ?? cause.message}`, {
      place: cause.place,
      details: [...(cause.details ?? []), ...shown, ...command, `Log: ${step.log}`],
      fix: cause.fix,
    });
  }
}

/** A command may fill the screen with its variables. What it runs comes after them, and the log has all of it. */
function shortened(command: string): string {
  const plain = command.replace(/[/.]_{4,}/g, "");
  return plain.length > LONGEST_COMMAND ? `… ${plain.slice(-LONGEST_COMMAND).replace(/^\S*\s+/, "")}` : plain;
}

/** The end of what the failed command printed. A compiler's first error is shown too, however much has followed it. */
function telling(output: readonly string[], command: string): string[] {
  const own = output.slice(output.lastIndexOf(`$ ${command}`) + 1);
  const first = own.findIndex((line) => /:\d+: (?:fatal )?error\b/.test(line));
  if (first < 0 || first >= own.length - TAIL_LINES) return own.slice(-TAIL_LINES);
  return [...own.slice(first, first + TAIL_LINES - LAST_LINES), "…", ...own.slice(-LAST_LINES)];
}

/** The lines of the error that one of brt's own tools ended with. They say more than its command does. */
function toolError(command: string, output: readonly string[]): string[] | undefined {
  const start = output.findLastIndex((line) => line.startsWith("brt: error: "));
  if (start < 0 || !command.includes(" --tool ")) return undefined;
  return output.slice(start).map((line) => line.replace(/^(?:brt: error: | {2})/, ""));
}

export interface StepOptions extends Pick<StepInfo, "name" | "step"> {
  readonly version?: string;
  readonly env: Environment;
  /** There is nothing to see, so the display is not told. */
  readonly quiet?: boolean;
  /** Makes the end of its log easier to act on, for an error. */
  reword?(lines: readonly string[]): string[];
}

/** A step's shell, whose commands share the job budget. */
export class StepShell extends Shell {
  constructor(
    logFile: string,
    evaluation: ShellContext,
    private readonly jobs: Jobserver,
  ) {
    super(logFile, evaluation);
  }

  /** Runs a recipe's commands as make does, each in a bash of its own. `place` is where the recipe wrote them. */
  async runLines(lines: readonly CommandLine[], cwd: string, place?: Place): Promise<void> {
    for (const { text, ignoreErrors } of lines) {
      const { makeflags, inherit } = this.jobs.access();
      const options = { cwd, env: { MAKEFLAGS: makeflags }, inherit, shownAs: text, mayFail: true };
      const { status } = await this.run(["bash", "-c", text], options);
      if (status !== 0 && !ignoreErrors) throw new CommandError(text, status, place);
    }
  }
}

/** Runs work as steps: with a log, as events, and with a failure that says which step it was. */
export class Steps {
  constructor(
    private readonly layout: Layout,
    private readonly jobs: Jobserver,
    private readonly listener: { readonly signal: AbortSignal; readonly warn: Warn; readonly emit: Emit },
  ) {}

  async run<T>(options: StepOptions, work: (shell: StepShell) => Promise<T>): Promise<T> {
    const { name, version = "", env } = options;
    const { signal, warn } = this.listener;
    const emit = options.quiet ? undefined : this.listener.emit;
    const step: StepInfo = { name, version, step: options.step, log: this.layout.log(name, options.step) };
    const progress = (text: string): void => emit?.({ kind: "step-progress", step, text });
    const shell = new StepShell(step.log, { env, signal, warn, progress }, this.jobs);
    emit?.({ kind: "step-start", step });
    try {
      signal.throwIfAborted();
      return await work(shell);
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof CommandError) {
        const output = shell.tail(SEARCHED_LINES);
        throw new StepError(step, error, options.reword?.(output) ?? output);
      }
      const isExpected = error instanceof BrtError || error instanceof MakeError || isSystemFault(error);
      throw isExpected ? new StepError(step, error, []) : error;
    } finally {
      emit?.({ kind: "step-end", step });
      for (const message of warningsIn(step.log)) warn({ message: `${name}: ${message}` });
      shell.close();
    }
  }
}

/** A command speaks to the user with a line that starts `brt: warning: `. */
export function warningsIn(log: string): Set<string> {
  const lines = (lstat(log)?.size ?? Number.POSITIVE_INFINITY) < SEARCHED_BYTES ? readFileSync(log, "utf8") : "";
  return new Set(lines.match(/(?<=^brt: warning: ).*/gm));
}
