import chalk, { chalkStderr } from "chalk";
import { type Diagnostic, formatPlace } from "../base/error.ts";
import { printable } from "../base/text.ts";
import type { Terminal } from "../project/caller.ts";

/** brt's standard output and error. Lines go above the live view, if there is one. */
export class Console implements Terminal {
  readonly stdout: NodeJS.WritableStream = process.stdout;
  readonly stderr: NodeJS.WritableStream = process.stderr;
  private live: readonly string[] = [];

  constructor() {
    if (process.env.NO_COLOR) chalk.level = chalkStderr.level = 0;
    // `brt … | head` closes the pipe, and a closed terminal gives EIO: neither is a reason to stop half-way.
    for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  }

  get isInteractive(): boolean {
    return process.stdout.isTTY === true && process.env.TERM !== "dumb";
  }

  /** Opened on first use, since an open input keeps the process waiting. */
  get stdin(): NodeJS.ReadStream {
    return process.stdin;
  }

  get columns(): number {
    return process.stdout.columns || 80;
  }

  print(text: string): void {
    this.write(process.stdout, `${text}\n`);
  }

  /** Passes on a program's own output. */
  relay(text: string): void {
    this.write(process.stdout, text);
  }

  report(severity: "error" | "warning", { message, place, details = [], fix }: Diagnostic): void {
    const label = severity === "error" ? chalkStderr.red.bold("error:") : chalkStderr.yellow.bold("warning:");
    const where = place ? `${formatPlace(place)}: ` : "";
    const more = [...details, ...(fix ? [fix] : [])].map((line) => `  ${printable(line)}\n`);
    this.write(process.stderr, `brt: ${label} ${printable(where + message)}\n${more.join("")}`);
  }

  /** Replaces the live view. No line may be wider than the terminal. */
  setLive(lines: readonly string[]): void {
    if (lines.length + this.live.length === 0) return;
    const erase = this.erasure();
    this.live = lines;
    process.stdout.write(erase + this.drawing());
  }

  private write(stream: NodeJS.WriteStream, text: string): void {
    if (this.live.length > 0) process.stdout.write(this.erasure());
    stream.write(text);
    if (this.live.length > 0) process.stdout.write(this.drawing());
  }

  private erasure(): string {
    return this.live.length > 0 ? `\r\x1b[${this.live.length}A\x1b[J` : "";
  }

  private drawing(): string {
    return this.live.map((line) => `${line}\n`).join("");
  }
}
