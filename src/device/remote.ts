// One shell on a device, which is given scripts in turn. A new session for each would take a small board too long.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { BrtError } from "../base/error.ts";
import { type ChildProcess, spawn } from "../base/unrecorded.ts";

export interface Reply {
  readonly status: number;
  /** What it printed, and its errors among that. */
  readonly output: Buffer;
}

export class Remote {
  isClosed: boolean = false;
  /** Parts the pieces of a reply. */
  readonly token: string = `brt${randomBytes(8).toString("hex")}`;
  private readonly child: ChildProcess;
  private readonly closed: Promise<unknown>;
  private unread: Buffer = Buffer.alloc(0);
  private errors: string = "";
  /** Each script waits for the reply to the one before it. */
  private last: Promise<unknown> = Promise.resolve();
  private wake: () => void = () => {};

  /** `argv` starts a shell that reads its commands from its input. `name` is the device's. */
  constructor(
    [program = "", ...args]: readonly string[],
    readonly name: string,
    private readonly signal: AbortSignal,
  ) {
    this.child = spawn(program, args, { stdio: "pipe", signal });
    this.child.stdin?.on("error", () => {});
    this.child.stdout?.on("data", (bytes: Buffer) => {
      this.unread = Buffer.concat([this.unread, bytes]);
      this.wake();
    });
    this.child.stderr?.on("data", (bytes: Buffer) => {
      this.errors += bytes.toString();
    });
    this.closed = once(this.child, "close")
      .catch((error: Error) => {
        this.errors += error.message;
      })
      .finally(() => {
        this.isClosed = true;
        this.wake();
      });
    this.child.stdin?.write("export PATH=/sbin:/usr/sbin:/bin:/usr/bin LC_ALL=C; umask 022\n");
  }

  /** The shell runs nothing of a script before it has all of it, so a cut connection cannot leave half a command. */
  ask(script: string): Promise<Reply> {
    this.last = this.last
      .catch(() => {})
      .then(() => {
        this.child.stdin?.write(`(\n${script}\n) </dev/null 2>&1; echo ${this.token}=$?.\n`);
        return this.reply();
      });
    return this.last as Promise<Reply>;
  }

  /** Gives a command some bytes as its input. `pieces` is called twice. */
  async send(command: string, pieces: () => Iterable<Buffer>): Promise<Reply> {
    let size = 0;
    for (const { length } of pieces()) size += length;
    const { stdin } = this.child;
    // Bytes that the command left unread would be taken for more commands, so the shell ends after any failure.
    const taking = `head -c ${size} | { ${command} && cat >/dev/null; } 2>&1`;
    stdin?.write(`echo ${this.token}=0.; ${taking} && echo ${this.token}=0. || { echo ${this.token}=1.; exit; }\n`);
    await this.reply();
    for (const piece of pieces()) {
      // The reader of a file uses its buffer again.
      if (stdin && !this.isClosed && !stdin.write(Buffer.from(piece)))
        await Promise.race([new Promise((drained) => stdin.once("drain", drained)), this.closed]);
    }
    return this.reply();
  }

  close(): void {
    this.isClosed = true;
    for (const stream of [this.child.stdin, this.child.stdout, this.child.stderr]) stream?.destroy();
    this.child.kill();
  }

  private async reply(): Promise<Reply> {
    for (;;) {
      const at = this.unread.indexOf(`${this.token}=`);
      const end = at < 0 ? -1 : this.unread.indexOf(".\n", at);
      if (end >= 0) {
        const status = Number(this.unread.toString("latin1", at + this.token.length + 1, end));
        const output = this.unread.subarray(0, at);
        this.unread = this.unread.subarray(end + 2);
        return { status, output };
      }
      this.signal.throwIfAborted();
      if (this.isClosed) throw this.lost();
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
  }

  private lost(): BrtError {
    const details = this.errors
      .split(/[\r\n]+/)
      .filter(Boolean)
      .slice(-15);
    const fix = /Permission denied/.test(this.errors)
      ? "Put your public key into root/.ssh/authorized_keys in an overlay, or give root a password."
      : "Check that it is up and runs an ssh server, such as BR2_PACKAGE_DROPBEAR, and try again.";
    return new BrtError(`the connection to ${this.name} failed or was cut`, { details, fix });
  }
}
