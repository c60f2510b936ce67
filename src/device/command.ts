import { randomBytes } from "node:crypto";
import { BrtError } from "../base/error.ts";
import type { Environment } from "../base/process.ts";
import { shellQuote } from "../base/text.ts";
import { readFileSync } from "../base/unrecorded.ts";
import type { Terminal } from "../project/caller.ts";
import { Frames } from "./frames.ts";
import type { Machine } from "./machine.ts";

/** How to get a root shell on the console. */
export type Entrance =
  /** The kernel starts a shell as process 1, which is to become `init`. */
  | { readonly init: string; readonly readsInittab: boolean }
  /** Behind a bootloader there is only the login prompt. */
  | { readonly password: string };

export interface CommandRun {
  readonly command: string;
  readonly terminal: Terminal;
  readonly entrance: Entrance;
  /** The folder of the scripts that run in the guest. */
  readonly scripts: string;
  /** Called when the boot is over. */
  readonly onStart: () => void;
  /** The guest is not switched off afterwards. */
  readonly staysOn: boolean;
}

/** A terminal takes lines of up to 4095 bytes, and BusyBox's `read` takes them a byte at a time. */
const TYPED_LINE: RegExp = /.{1,1000}/g;
const FIRST_PROMPT: RegExp = /^(?:[/~] |sh-[\d.]+)?# /m;
const ANY_PROMPT: string = "[#$%>] (?:\\x1b\\[6n)?$";

/** Runs a command as root once the system is up, passes its output on, and returns its status. Throws `Stopped`. */
export async function runCommand(machine: Machine, run: CommandRun): Promise<number> {
  const { entrance } = run;
  const token = `brt${randomBytes(4).toString("hex")}`;
  const script = (name: string, variables: Environment): string => guestScript(`${run.scripts}/${name}`, variables);
  const orderly = "password" in entrance || entrance.readsInittab;
  // A guest that stays on gets the kernel's messages back on its console.
  const off = run.staysOn ? "dmesg -n 7" : orderly ? "poweroff" : "poweroff -f";
  const runner = script("command.sh", { token, command: run.command, off });
  if ("password" in entrance) {
    await logIn(machine, entrance.password);
    await load(machine, token, `exec sh -c ${shellQuote(runner)}`);
  } else {
    await machine.expect(FIRST_PROMPT);
    const variables = { BRT_RUN: runner, init: entrance.init, inittab: entrance.readsInittab ? "/etc/inittab" : "" };
    await load(machine, token, script("first-process.sh", variables));
  }
  const frames = new Frames(token, writerTo(run.terminal.stdout), writerTo(run.terminal.stderr));
  machine.onText = (text: string): string => {
    const rest = frames.take(text);
    return frames.status !== undefined || frames.isDamaged ? `${rest}${token}:over\n` : rest;
  };
  await machine.expect(new RegExp(`${token}:start`));
  machine.transcript = machine.transcript.replace(new RegExp(`${token}:start\\s*`), "");
  run.onStart();
  await machine.expect(new RegExp(`${token}:over`));
  machine.onText = (text: string): string => text;
  if (frames.status !== undefined && !frames.isDamaged) return frames.status;
  throw new BrtError("other text on the console broke into the command's output", {
    details: machine.lastLines().filter((line) => !line.includes(`${token}:over`)),
  });
}

/** A script of `support/run/` with its variables in front, and without what only takes time to type. */
export function guestScript(file: string, variables: Environment): string {
  const assignments = Object.entries(variables).map(([key, value]) => `${key}=${shellQuote(value)}\n`);
  return assignments.join("") + readFileSync(file, "utf8").replace(/^\s*#.*\n|^\t+/gm, "");
}

function writerTo(stream: NodeJS.WritableStream): (bytes: Buffer) => void {
  return (bytes: Buffer): void => void stream.write(bytes);
}

async function logIn(machine: Machine, password: string): Promise<void> {
  await machine.expect(/ login: /);
  machine.type("root");
  const answer = (): Promise<string> => machine.expect(new RegExp(`Password: |Login incorrect|${ANY_PROMPT}`));
  let prompt = await answer();
  if (prompt === "Password: ") {
    machine.type(password);
    prompt = await answer();
  }
  if (prompt !== "Login incorrect") return;
  throw new BrtError("root could not log in, and behind a bootloader brt has no other way in", {
    fix: "Add FS=ext2, or another format, to start the kernel directly: that needs no password. test-update takes PASSWORD=….",
  });
}

/**
 * Types a script of any length and content into the guest's shell, which then runs it. The typing is taken out of the
 * transcript.
 */
async function load(machine: Machine, token: string, script: string): Promise<void> {
  const before = machine.transcript.replace(/[^\n]*$/, "").replace(/[^\n]*can't access tty[^\n]*\n/, "");
  // The quotes keep the terminal's echo from passing for an answer.
  const say = (word: string): string => `echo ${token}:'${word}'`;
  const collect = `s=; while ${say("next")}; read -r l && [ "$l" != . ]; do s=$s$l; done`;
  machine.type(`${collect}; s=$(echo $s | base64 -d) || ${say("failed")}; ${say("loaded")}; eval "$s"`);
  for (const line of [...(Buffer.from(script).toString("base64").match(TYPED_LINE) ?? []), "."]) {
    await machine.expect(new RegExp(`${token}:next`));
    machine.type(line);
  }
  if ((await machine.expect(new RegExp(`${token}:(?:loaded|failed)`))).endsWith("failed")) {
    throw new BrtError("CMD needs base64 in the image", { fix: "Turn on CONFIG_BASE64 in `brt busybox-menuconfig`." });
  }
  machine.transcript = before + machine.transcript.split(`${token}:loaded`).at(-1);
}
