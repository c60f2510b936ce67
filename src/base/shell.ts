import { closeSync, fstatSync, mkdirSync, openSync, readSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import { BrtError, type Place, type Warn } from "./error.ts";
import { type Environment, type ProgramOptions, type ProgramResult, runProgram } from "./process.ts";
import { shellQuote } from "./text.ts";

export interface RunOptions extends Pick<ProgramOptions, "cwd" | "input" | "stdout" | "inherit"> {
  /** Added to the shell's environment. */
  readonly env?: Environment | undefined;
  /** Return the output as well as logging it. */
  readonly capture?: boolean | undefined;
  /** Return a status other than 0 instead of throwing. */
  readonly mayFail?: boolean | undefined;
  /** How the command appears in the log and in an error, if not as its quoted words. */
  readonly shownAs?: string | undefined;
}

export interface ShellContext {
  readonly env: Environment;
  readonly signal: AbortSignal;
  readonly warn: Warn;
  /** Says how far a long piece of work is, such as "3.1 of 8.0 MiB". */
  readonly progress: (text: string) => void;
}

/** A command of a shell ended with a status other than 0. */
export class CommandError extends BrtError {
  constructor(
    readonly command: string,
    readonly status: number | string,
    place?: Place,
  ) {
    const end = typeof status === "number" ? `exited with status ${status}` : `was killed by ${status}`;
    super(`a command ${end}`, { place });
  }
}

const TAIL_BYTES: number = 64 * 1024;

/** One step's access to the outside: it runs programs in a fixed environment, and keeps their output in a log. */
export class Shell implements ShellContext {
  readonly env: Environment;
  readonly signal: AbortSignal;
  readonly warn: Warn;
  readonly progress: (text: string) => void;
  private readonly fd: number;

  constructor(
    readonly logFile: string,
    context: ShellContext,
  ) {
    this.env = context.env;
    this.signal = context.signal;
    this.warn = context.warn;
    this.progress = context.progress;
    mkdirSync(dirname(logFile), { recursive: true });
    this.fd = openSync(logFile, "w+");
  }

  log(line: string): void {
    writeSync(this.fd, `${line}\n`);
  }

  async run(argv: readonly string[], options: RunOptions = {}): Promise<ProgramResult> {
    const command = options.shownAs ?? argv.map(shellQuote).join(" ");
    this.log(`$ ${command}`);
    const sink = options.capture ? undefined : this.fd;
    const result = await runProgram(argv, {
      ...options,
      env: { ...this.env, ...options.env },
      stdout: options.stdout ?? sink,
      stderr: sink,
      signal: this.signal,
    });
    writeSync(this.fd, result.stdout + result.stderr);
    if (result.status !== 0 && !options.mayFail) throw new CommandError(command, result.status);
    return result;
  }

  /** The log's last lines. */
  tail(count: number): string[] {
    const { size } = fstatSync(this.fd);
    const end = Buffer.alloc(Math.min(size, TAIL_BYTES));
    readSync(this.fd, end, 0, end.length, size - end.length);
    return end.toString().trimEnd().split("\n").slice(-count);
  }

  close(): void {
    closeSync(this.fd);
  }
}
