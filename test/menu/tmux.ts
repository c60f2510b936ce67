import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished } from "vitest";
import { scratch } from "../support/scratch.ts";

export const BRT = fileURLToPath(new URL("../../brt", import.meta.url));

/** A shell in a real terminal of 80x24, on a tmux server of its own that ends with the test. */
export function terminal(cwd, variables = {}) {
  const socket = `${scratch()}/tmux`;
  const env = { ...process.env, TMUX: undefined, NO_COLOR: undefined, LC_ALL: "C.UTF-8", ...variables };
  const tmux = (...args) => execFileSync("tmux", ["-u", "-S", socket, ...args], { cwd, env, encoding: "utf8" });
  const shell = "env PS1='$ ' HISTFILE=/dev/null bash --norc --noprofile";
  tmux("-f", "/dev/null", "new-session", "-d", "-x", "80", "-y", "24", shell, ";", "set", "status", "off");
  onTestFinished(() => void tmux("kill-server"));
  const screen = (...flags) => tmux("capture-pane", "-p", ...flags);
  const shows = (text) => expect.poll(() => screen("-J"), { timeout: Number(40_000), interval: 100 }).toMatch(text);
  return {
    tmux,
    screen,
    shows,
    /** Sends keys by tmux's names, then waits for a text. */
    async press(keys, text) {
      tmux("send-keys", ...keys);
      await shows(text);
    },
    /** Runs a command line. When it ends, the shell prints `status=N`. */
    start(command) {
      tmux("send-keys", "-l", `clear; ${command}; echo status=$?\n`);
    },
    /** Whether the terminal is as a shell expects it: first screen, cursor, wrapping. */
    isRestored() {
      return tmux("display", "-p", "#{alternate_on}#{cursor_flag}#{wrap_flag}").trim() === "011";
    },
  };
}
