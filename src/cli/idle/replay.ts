import { readFileSync, writeSync } from "node:fs";
import {
  type Command,
  callOf,
  environmentDigests,
  type IdleRecord,
  recordFile,
  resultOf,
  stateOf,
  type Use,
} from "./record.ts";

/** What Node and the libraries read for themselves. */
const ALWAYS_CONSULTED: RegExp =
  /^(?:PATH|HOME|TMPDIR|TERM\w*|\w*COLOR\w*|CI|NODE_\w+|LD_\w+|BRT_\w+|BR2_\w+|XDG_CACHE_HOME|DISTCC_\w+)$/;

/**
 * If this very call last found nothing to do, and all that it looked at is unchanged, says again what it said.
 * This is a bundle of its own, which the launcher tries before it loads brt.
 */
export async function replay(root: string, argv: readonly string[]): Promise<boolean> {
  try {
    const call = callOf(root, argv);
    const record: IdleRecord = JSON.parse(readFileSync(recordFile(call), "utf8"));
    if (record.call !== call || !isSameEnvironment(record) || !isSameOnDisk(record)) return false;
    if (record.commands.length > 0 && !(await giveTheSame(record.commands))) return false;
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

function isSameOnDisk({ paths }: IdleRecord): boolean {
  const uses: Use[] = ["content", "kind", "name"];
  return uses.every((use: Use): boolean => paths[use].every(([path, state]): boolean => stateOf(path, use) === state));
}

async function giveTheSame(commands: readonly Command[]): Promise<boolean> {
  const { spawnSync } = await import("node:child_process");
  return commands.every(({ program, args, options, result }) => resultOf(spawnSync(program, args, options)) === result);
}
