import { spawn, spawnSync } from "node:child_process";
import { readFileSync, writeSync } from "node:fs";
import {
  type Command,
  callOf,
  environmentDigests,
  findArguments,
  type IdleRecord,
  isSameState,
  realNameOf,
  recordFile,
  resultOf,
  stateOf,
  USES,
  type Use,
} from "./record.ts";

/** What Node and the libraries read for themselves. */
const ALWAYS_CONSULTED: RegExp =
  /^(?:PATH|HOME|TMPDIR|TERM\w*|\w*COLOR\w*|CI|NODE_\w+|LD_\w+|BRT_\w+|BR2_\w+|XDG_CACHE_HOME|DISTCC_\w+)$/;

/**
 * If this very call last found nothing to do, and all that it looked at is unchanged, says again what it said.
 * This is a bundle of its own, which the launcher tries before it loads brt. `bundle` brings brt up to date.
 */
export async function replay(root: string, argv: readonly string[], bundle?: () => void): Promise<boolean> {
  try {
    const call = callOf(root, argv);
    const record: IdleRecord = JSON.parse(readFileSync(recordFile(call), "utf8"));
    if (record.call !== call || !isSameEnvironment(record)) return false;
    const files = record.crowd && outputOf("find", findArguments(record.crowd.folders));
    bundle?.();
    if (!isSameOnDisk(record) || (await files) !== record.crowd?.files) return false;
    if (!giveTheSame(record.commands)) return false;
    for (const [fd, text] of record.output) writeSync(fd, text);
    return true;
  } catch {
    // With no record, a damaged one or a closed pipe, the whole of brt decides.
    return false;
  }
}

function isSameEnvironment({ env, consulted }: IdleRecord): boolean {
  const now = environmentDigests();
  const isIdle = (name: string): boolean => consulted?.includes(` ${name} `) === false && !ALWAYS_CONSULTED.test(name);
  return Object.keys({ ...env, ...now }).every((name: string): boolean => env[name] === now[name] || isIdle(name));
}

function isSameOnDisk({ paths, realNames }: IdleRecord): boolean {
  const isSame = (use: Use): boolean => {
    const { names, states } = paths[use];
    return names.every((path: string, index: number): boolean => isSameState(stateOf(path, use), states[index]));
  };
  const isSameName = ([path, name]: readonly [string, string]): boolean => realNameOf(path) === name;
  return USES.every(isSame) && realNames.every(isSameName);
}

/** Empty if the program fails. */
function outputOf(program: string, args: readonly string[]): Promise<string> {
  return new Promise((resolve: (text: string) => void): void => {
    const child = spawn(program, args, { stdio: ["ignore", "pipe", "ignore"] });
    const chunks: Buffer[] = [];
    child.stdout.on("data", (chunk: Buffer): number => chunks.push(chunk));
    child.on("error", (): void => resolve(""));
    child.on("close", (status: number | null): void => resolve(status === 0 ? Buffer.concat(chunks).toString() : ""));
  });
}

function giveTheSame(commands: readonly Command[]): boolean {
  return commands.every(({ program, args, options, result }) => resultOf(spawnSync(program, args, options)) === result);
}
