import { BrtError, type Diagnostic, errorCode, type Place } from "../base/error.ts";
import { lstat } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import { CommandError, Shell } from "../base/shell.ts";
import { readFileSync } from "../base/unrecorded.ts";
import { isAtLeast } from "../inputs/host-tools.ts";
import { type CommandLine, MakeError } from "../make/index.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import type { RunningStep, StepInfo } from "./events.ts";

const TAIL_LINES: number = 25;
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
    const command = cause instanceof CommandError && !told ? [`Command: ${cause.command}`] : [];
    const shown = told?.slice(1) ?? output.slice(-TAIL_LINES).map((line) => `| ${line}`);
    super(`${[step.name, step.version].join(" ").trim()}: ${step.step} failed: ${told?.[0] ?? cause.message}`, {
      place: cause.place,
      details: [...command, ...(cause.details ?? []), ...shown, `Log: ${step.log}`],
      fix: cause.fix,
    });
  }
}

/** The lines of the error that one of brt's own tools ended with. They say more than its command does. */
function toolError(command: string, output: readonly string[]): string[] | undefined {
  const start = output.findLastIndex((line) => line.startsWith("brt: error: "));
  if (start < 0 || !command.includes(" --tool ")) return undefined;
  return output.slice(start).map((line) => line.replace(/^(?:brt: error: | {2})/, ""));
}

export interface StepOptions extends Omit<StepInfo, "log"> {
  readonly env: Environment;
  /** There is nothing to see, so the display is not told. */
  readonly quiet?: boolean;
}

/** Runs work as a step: with a log, on the display, and with a failure that says which step it was. */
export async function runStep<T>(
  context: BuildContext,
  options: StepOptions,
  work: (shell: Shell) => Promise<T>,
): Promise<T> {
  const { name, version, step, env } = options;
  const info: StepInfo = { name, version, step, log: context.layout.log(name, step) };
  let running: RunningStep | undefined;
  const progress = (text: string): void => running?.progress(text);
  const shell = new Shell(info.log, { env, signal: context.signal, warn: context.warn, progress });
  running = options.quiet ? undefined : context.reporter.start(info);
  try {
    context.signal.throwIfAborted();
    return await work(shell);
  } catch (error) {
    context.signal.throwIfAborted();
    if (error instanceof CommandError) throw new StepError(info, error, shell.tail(SEARCHED_LINES));
    if (error instanceof BrtError || error instanceof MakeError) throw new StepError(info, error, []);
    if (error instanceof Error && errorCode(error) && "syscall" in error) throw new StepError(info, error, []);
    throw error;
  } finally {
    running?.end();
    for (const message of warningsIn(info.log)) context.warn({ message: `${name}: ${message}` });
    shell.close();
  }
}

/** Runs a recipe's commands as make does, each in a bash of its own, as clients of the jobserver. */
export async function runCommands(
  context: BuildContext,
  shell: Shell,
  lines: readonly CommandLine[],
  origin: { readonly cwd: string; readonly place?: Place | undefined },
): Promise<void> {
  for (const { text, ignoreErrors } of lines) {
    const { makeflags, inherit } = context.jobs.access(makeTakesFifo(context));
    const options = { cwd: origin.cwd, env: { MAKEFLAGS: makeflags }, inherit, shownAs: text, mayFail: true };
    const { status } = await shell.run(["bash", "-c", text], options);
    if (status !== 0 && !ignoreErrors) throw new CommandError(text, status, origin.place);
  }
}

/** A command speaks to the user with a line that starts `brt: warning: `. */
export function warningsIn(log: string): Set<string> {
  const lines = (lstat(log)?.size ?? Number.POSITIVE_INFINITY) < SEARCHED_BYTES ? readFileSync(log, "utf8") : "";
  return new Set(lines.match(/(?<=^brt: warning: ).*/gm));
}

function makeTakesFifo({ hostTools }: BuildContext): boolean {
  const make = hostTools.find("make");
  return make !== undefined && isAtLeast(hostTools.version(make, "--version"), "4.4");
}
