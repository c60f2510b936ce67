import { spawn, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import {
  type Basis,
  type Command,
  environmentDigests,
  type Finding,
  findArguments,
  isSameState,
  realNameOf,
  recordFile,
  resultOf,
  type Subject,
  stateOf,
  USES,
  type Use,
} from "./record.ts";

/** What Node and the libraries read for themselves. */
const ALWAYS_CONSULTED: RegExp =
  /^(?:PATH|HOME|TMPDIR|TERM\w*|\w*COLOR\w*|CI|NODE_\w+|LD_\w+|BRT_\w+|BR2_\w+|XDG_CACHE_HOME|DISTCC_\w+)$/;

/**
 * What this very call last found, if all that it looked at is unchanged.
 * It touches the disk only before it first waits. `meanwhile` is other work, for the time that `find` takes.
 */
export async function recall<T>(call: string, subject: Subject, meanwhile?: () => void): Promise<T | undefined> {
  try {
    const { basis, found }: Finding<T> = JSON.parse(readFileSync(recordFile(call, subject), "utf8"));
    if (basis.call !== call || !isSameEnvironment(basis)) return undefined;
    const files = basis.crowd && outputOf("find", findArguments(basis.crowd.folders));
    meanwhile?.();
    return isSameOnDisk(basis) && giveTheSame(basis.commands) && (await files) === basis.crowd?.files
      ? found
      : undefined;
  } catch {
    // With no record or a damaged one, the run finds out for itself.
    return undefined;
  }
}

function isSameEnvironment({ env, consulted }: Basis): boolean {
  const now = environmentDigests();
  const isIdle = (name: string): boolean => consulted?.includes(` ${name} `) === false && !ALWAYS_CONSULTED.test(name);
  return Object.keys({ ...env, ...now }).every((name: string): boolean => env[name] === now[name] || isIdle(name));
}

function isSameOnDisk({ paths, realNames }: Basis): boolean {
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
