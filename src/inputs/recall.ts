import { closeSync, openSync, readSync, spawn, spawnSync } from "../base/unrecorded.ts";
import {
  type Basis,
  type Call,
  type Command,
  environmentDigests,
  type Finding,
  isSameState,
  LENGTH_DIGITS,
  realNameOf,
  recordFile,
  resultOf,
  STAT,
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
 * It touches the disk only before it first waits. `meanwhile` is other work, for the time that `STAT` takes.
 */
export async function recall<T>(call: Call, subject: Subject, meanwhile?: () => void): Promise<T | undefined> {
  try {
    const [{ basis, found }, printing] = open<T>(call, subject);
    if (!printing) return undefined;
    meanwhile?.();
    return isSameOnDisk(basis) && giveTheSame(basis.commands) && (await printing) === basis.printed ? found : undefined;
  } catch {
    // With no record or a damaged one, the run finds out for itself.
    return undefined;
  }
}

/** Reads a record, and starts `STAT` on the rest of its file if it is for this call. */
function open<T>(call: Call, subject: Subject): [Finding<T>, Promise<string> | undefined] {
  const fd = openSync(recordFile(call, subject), "r");
  const read = (length: number): string => {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.toString("utf8", 0, readSync(fd, bytes));
  };
  try {
    const finding: Finding<T> = JSON.parse(read(Number(read(LENGTH_DIGITS))));
    const { basis } = finding;
    if (basis.call !== call.text || !isSameEnvironment(basis)) return [finding, undefined];
    return [finding, basis.printed ? printStates(fd) : Promise.resolve("")];
  } finally {
    closeSync(fd);
  }
}

function isSameEnvironment({ env, consulted }: Basis): boolean {
  const now = environmentDigests();
  const isIdle = (name: string): boolean => consulted?.includes(` ${name} `) === false && !ALWAYS_CONSULTED.test(name);
  return Object.keys({ ...env, ...now }).every((name) => env[name] === now[name] || isIdle(name));
}

function isSameOnDisk({ paths, realNames }: Basis): boolean {
  const isSame = (use: Use): boolean => {
    const { names, states } = paths[use];
    return names.every((path, index) => isSameState(stateOf(path, use), states[index]));
  };
  const isSameName = ([path, name]: readonly [string, string]): boolean => realNameOf(path) === name;
  return USES.every(isSame) && realNames.every(isSameName);
}

/** Empty if the program fails. */
function printStates(input: number): Promise<string> {
  return new Promise((resolve: (text: string) => void) => {
    const child = spawn(STAT.program, STAT.args, { env: STAT.env, stdio: [input, "pipe", "ignore"] });
    const chunks: Buffer[] = [];
    child.stdout?.on("data", (chunk: Buffer) => chunks.push(chunk));
    child.on("error", () => resolve(""));
    child.on("close", (status: number | null) => resolve(status === 0 ? Buffer.concat(chunks).toString() : ""));
  });
}

function giveTheSame(commands: readonly Command[]): boolean {
  return commands.every(({ program, args, options, result }) => resultOf(spawnSync(program, args, options)) === result);
}
