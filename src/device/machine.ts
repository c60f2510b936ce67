import { BrtError } from "../base/error.ts";
import { type ChildProcess, spawn, spawnSync } from "../base/unrecorded.ts";

/** The guest ended, or will do no more. */
export class Stopped extends Error {
  constructor(readonly how: "exit" | "halt" | "panic" | "timeout" | "closed") {
    super(how);
  }
}

const KEPT_CHARACTERS: number = 64 * 1024;
const SHOWN_LINES: number = 40;
const KILL_GRACE_MS: number = 2000;

/** A kernel that cannot switch the machine off says one of these, and then nothing. */
const LAST_WORDS: RegExp =
  /(?:^|\n|\] )(?:reboot: (?:System halted|Power down)|Reboot failed[^\n]*|---\[ end (Kernel panic)[^\n]*)\s*$/;
const SILENCE_MS: number = 1000;

/** A running QEMU and its console. */
export class Machine {
  /** Resolves when QEMU has ended. */
  readonly stopped: Promise<Stopped>;
  /** Gets what the console prints, one character a byte, and returns what belongs in the transcript. */
  onText: (text: string) => string = (text: string): string => text;
  transcript: string = "";
  private readonly child: ChildProcess;
  private unread: string = "";
  private tail: string = "";
  private errors: string = "";
  private cause: Stopped["how"] | undefined;
  private failed: boolean = false;
  isReleased: boolean = false;
  private wake: (() => void) | undefined;
  private silence: NodeJS.Timeout | undefined;
  private limit: NodeJS.Timeout | undefined;

  /** With `inherit`, QEMU reads the caller's terminal itself. One that is `detached` can be left running with `release`. */
  constructor(argv: readonly string[], input: "inherit" | "pipe", signal: AbortSignal, detached: boolean = false) {
    const [program = "", ...args] = [...(detached ? [] : endsWithParent()), ...argv];
    this.child = spawn(program, args, { stdio: [input, "pipe", "pipe"], detached });
    this.child.stdin?.on("error", () => {});
    this.child.stdout?.on("data", (bytes: Buffer) => this.receive(bytes.toString("latin1")));
    this.child.stderr?.on("data", (bytes: Buffer) => {
      this.errors = (this.errors + bytes.toString()).slice(-KEPT_CHARACTERS);
    });
    const onAbort = (): void => this.stop("exit");
    signal.addEventListener("abort", onAbort);
    this.stopped = new Promise((resolve: (stopped: Stopped) => void) => {
      this.child.on("error", (error: Error) => {
        this.errors += error.message;
      });
      this.child.on("close", (status: number | null) => {
        signal.removeEventListener("abort", onAbort);
        for (const timer of [this.silence, this.limit]) clearTimeout(timer);
        this.failed = this.cause === undefined && status !== 0;
        resolve(new Stopped(this.cause ?? "exit"));
      });
    });
  }

  get pid(): number {
    return this.child.pid ?? 0;
  }

  release(): void {
    for (const timer of [this.silence, this.limit]) clearTimeout(timer);
    this.isReleased = true;
    for (const stream of [this.child.stdin, this.child.stdout, this.child.stderr]) stream?.destroy();
    this.child.unref();
  }

  type(line: string): void {
    this.child.stdin?.write(`${line}\n`);
  }

  /** Waits for console text that no earlier call has taken, and takes all up to its end. Throws `Stopped`. */
  async expect(pattern: RegExp): Promise<string> {
    for (;;) {
      const match = pattern.exec(this.unread);
      if (match) {
        this.unread = this.unread.slice(match.index + match[0].length);
        return match[0];
      }
      const more = new Promise((resolve: (nothing: undefined) => void) => {
        this.wake = (): void => resolve(undefined);
      });
      const stopped = await Promise.race([more, this.stopped]);
      if (stopped) throw stopped;
    }
  }

  /** Stops the guest after this time, in place of any earlier limit. 0 is no limit. */
  limitTo(seconds: number): void {
    clearTimeout(this.limit);
    if (seconds > 0) this.limit = setTimeout(() => this.stop("timeout"), seconds * 1000).unref();
  }

  /** After SIGTERM, QEMU flushes its disks and puts the terminal back. */
  stop(cause: Stopped["how"]): void {
    if (this.isReleased) return;
    this.cause ??= cause;
    this.child.kill("SIGTERM");
    setTimeout(() => this.child.kill("SIGKILL"), KILL_GRACE_MS).unref();
  }

  /** Call once it has stopped. */
  raiseOwnFailure(): void {
    if (!this.failed) return;
    throw new BrtError("QEMU failed", {
      details: lastLines(this.errors),
      fix: "`brt -n run` shows its command line.",
    });
  }

  /** The end of the transcript, for an error. */
  lastLines(): string[] {
    const lines = lastLines(Buffer.from(this.transcript, "latin1").toString());
    return lines.length > 0 ? lines : ["The console printed nothing. Check that the kernel is made for this machine."];
  }

  private receive(text: string): void {
    const shown = this.onText(text);
    this.transcript = keepEnd(this.transcript + shown);
    this.unread = keepEnd(this.unread + shown);
    this.tail = (this.tail + text).slice(-512);
    clearTimeout(this.silence);
    const last = text.includes("\n") || this.silence ? LAST_WORDS.exec(this.tail) : null;
    this.silence = last ? setTimeout(() => this.stop(last[1] ? "panic" : "halt"), SILENCE_MS) : undefined;
    if (shown) this.wake?.();
  }
}

function keepEnd(text: string): string {
  return text.length > 2 * KEPT_CHARACTERS ? text.slice(-KEPT_CHARACTERS) : text;
}

/** The last lines of the console, chosen so that a panic's stack dump does not push its cause out of sight. */
function lastLines(text: string): string[] {
  const lines = text.split(/[\r\n]+/).filter((line) => line.trim() !== "");
  const panic = lines.findIndex((line) => line.includes("Kernel panic"));
  return lines.slice(0, panic < 0 ? undefined : panic + 1).slice(-SHOWN_LINES);
}

/** Words that make a program end when brt is killed, where the host has the means. */
function endsWithParent(): string[] {
  const words = ["setpriv", "--pdeathsig", "TERM"];
  return spawnSync("setpriv", [...words.slice(1), "true"], { stdio: "ignore" }).status === 0 ? words : [];
}
