import { spawn } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";

const PATIENCE_MS = 300_000;
const PROMPT = /[#$] $/;

/** `brt run` on pipes, used as a person at the console would use it. It ends with the test. */
export class Guest {
  all = "";
  unread = "";

  constructor(program, args, options) {
    this.child = spawn(program, args, options);
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream.setEncoding("utf8").on("data", (text) => {
        this.all += text;
        // BusyBox's shell asks the terminal where the cursor is.
        this.unread = (this.unread + text).replaceAll("\r", "").replaceAll("\x1b[6n", "");
        this.wake?.();
      });
    }
    this.ended = new Promise((resolve) => this.child.on("close", (status) => resolve({ status })));
    onTestFinished(() => this.child.kill() && this.ended);
  }

  send(text) {
    this.child.stdin.write(text);
  }

  /** Waits for a pattern in what has not been read yet, and returns the text before it and the match. */
  async until(pattern) {
    const late = sleep(PATIENCE_MS, true, { ref: false });
    for (let over = false; ; ) {
      const match = pattern.exec(this.unread);
      if (match) {
        const before = this.unread.slice(0, match.index);
        this.unread = this.unread.slice(match.index + match[0].length);
        return { before, match };
      }
      if (over) throw new Error(`the console did not show ${pattern}:\n${this.all.slice(-3000)}`);
      over = await Promise.race([late, this.ended, new Promise((wake) => Object.assign(this, { wake }))]);
    }
  }

  /** Returns whether it gave a shell. */
  async logIn(user = "root", password = undefined) {
    await this.until(/login: /);
    this.send(`${user}\n`);
    if (password !== undefined) await this.answer(password);
    const { match } = await this.until(new RegExp(`Login incorrect|${PROMPT.source}`));
    return match[0] !== "Login incorrect";
  }

  async answer(password) {
    await this.until(/[Pp]assword: /);
    this.send(`${password}\n`);
    // BusyBox turns the echo off only after the prompt, so a quick typist may see some of it.
    const { before } = await this.until(/\n/);
    if (before === password && password !== "") await this.until(/\n/);
  }

  /** Types one line at the shell's prompt, and then each password that it asks for. */
  async sh(line, ...passwords) {
    this.send(`echo BEGIN'':; ${line}; echo END''=$?\n`);
    await this.until(/BEGIN:\n/);
    for (const password of passwords) await this.answer(password);
    const { before, match } = await this.until(/END=(\d+)\n/);
    await this.until(PROMPT);
    return { status: Number(match[1]), output: before };
  }

  /** The output of a line that must succeed, without its last newline. */
  async must(line, ...passwords) {
    const { status, output } = await this.sh(line, ...passwords);
    if (status !== 0) throw new Error(`${line} ended with ${status}:\n${output}`);
    return output.replace(/\n$/, "");
  }

  /** Returns brt's exit status. */
  async powerOff() {
    this.send("poweroff\n");
    return (await this.ended).status;
  }
}
