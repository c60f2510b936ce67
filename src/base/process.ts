import { type ChildProcess, spawn } from "node:child_process";
import { Readable } from "node:stream";
import { BrtError, errorCode } from "./error.ts";

export type Environment = Readonly<Record<string, string>>;

export interface ProgramOptions {
  readonly cwd?: string | undefined;
  readonly env?: Environment | undefined;
  readonly input?: string | Uint8Array | Readable | undefined;
  /** A descriptor to write to. Without one, the text is collected in the result. */
  readonly stdout?: number | undefined;
  readonly stderr?: number | undefined;
  /** Descriptors that the program inherits as 3, 4 and so on. */
  readonly inherit?: readonly (number | "ignore")[] | undefined;
  /** Ends the program and all its children, and rejects with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
}

export interface ProgramResult {
  /** The exit status, or the name of the signal that ended the program. */
  readonly status: number | string;
  readonly stdout: string;
  readonly stderr: string;
}

const KILL_GRACE_MS: number = 1000;

/** Runs a program with no shell, in a process group of its own. A status other than 0 is no exception. */
export function runProgram(argv: readonly string[], options: ProgramOptions = {}): Promise<ProgramResult> {
  const { signal, input } = options;
  const [program = "", ...args] = argv;
  return new Promise((resolve: (result: ProgramResult) => void, reject: (error: unknown) => void) => {
    signal?.throwIfAborted();
    const child = spawn(program, args, {
      cwd: options.cwd,
      env: options.env,
      detached: true,
      stdio: [
        input === undefined ? "ignore" : "pipe",
        options.stdout ?? "pipe",
        options.stderr ?? "pipe",
        ...(options.inherit ?? []),
      ],
    });
    const [stdout, stderr] = [collect(child.stdout), collect(child.stderr)];
    let inputFault: unknown;
    const stop = (): void => {
      killGroup(child, "SIGTERM");
      setTimeout(() => killGroup(child, "SIGKILL"), KILL_GRACE_MS).unref();
    };
    signal?.addEventListener("abort", stop);
    // A program may exit before it has read all its input; its status tells whether that is a fault.
    child.stdin?.on("error", () => {});
    if (input instanceof Readable && child.stdin) {
      input.on("error", (error: Error) => {
        inputFault = error;
        stop();
      });
      input.pipe(child.stdin);
    } else child.stdin?.end(input);
    child.on("error", (error: Error) => {
      signal?.removeEventListener("abort", stop);
      reject(errorCode(error) === "ENOENT" ? missingProgram(program) : error);
    });
    child.on("close", (code: number | null, killedBy: string | null) => {
      signal?.removeEventListener("abort", stop);
      if (input instanceof Readable) input.destroy();
      if (signal?.aborted || inputFault) {
        killGroup(child, "SIGKILL");
        reject(signal?.aborted ? signal.reason : inputFault);
      } else resolve({ status: code ?? killedBy ?? 1, stdout: stdout(), stderr: stderr() });
    });
  });
}

function collect(stream: Readable | null): () => string {
  const pieces: Buffer[] = [];
  stream?.on("data", (piece: Buffer) => pieces.push(piece));
  return (): string => Buffer.concat(pieces).toString();
}

function killGroup(child: ChildProcess, signal: NodeJS.Signals): void {
  try {
    if (child.pid !== undefined) process.kill(-child.pid, signal);
  } catch (error) {
    if (errorCode(error) !== "ESRCH") throw error;
  }
}

function missingProgram(program: string): BrtError {
  return new BrtError(`the host has no program ${program}`, { fix: "Run `brt doctor` to see what to install." });
}
