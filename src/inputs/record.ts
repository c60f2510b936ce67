// A record is something that a run found out, stored with all that the run had read until then. While none of that
// changes, another run would find the same. The launcher loads this file before brt itself, so it must stay light.

import { cacheFolderOfCall } from "../base/cache-folder.ts";
import { type Answer, ask, type Question, type Use } from "../base/disk.ts";
import { ABSENT, errorCode } from "../base/error.ts";
import type { Environment } from "../base/process.ts";
import {
  closeSync,
  constants,
  fstatSync,
  lstatSync,
  openSync,
  readSync,
  realpathSync,
  type Stats,
  spawn,
  spawnSync,
  statSync,
} from "../base/unrecorded.ts";

/**
 * A path's time of change, inode, size and mode, or an empty list if it leads nowhere. They stay numbers, because
 * formatting thousands of times takes as long as asking for them.
 */
export type State = readonly number[];

/** Two lists of the same length. */
export interface Paths {
  readonly names: readonly string[];
  readonly states: readonly State[];
}

/** What a run had read, in the form that is quickest to check. */
export interface Basis {
  /** The names of the variables that were read. Absent if any may have been. */
  readonly variables: readonly string[] | undefined;
  /** Where any may have been, those that are known not to have been. */
  readonly unread: readonly string[];
  readonly paths: Readonly<Record<Use, Paths>>;
  /** More paths, each ended by a zero byte, and what `STAT` printed of them. */
  readonly further: string;
  readonly printed: string;
  /** A program that prints the same sooner, if one could be built. */
  readonly printer?: string | undefined;
  readonly realNames: readonly (readonly [path: string, name: string])[];
  readonly answers: readonly (readonly [Question, Answer])[];
}

export interface Finding<T> {
  readonly basis: Basis;
  readonly found: T;
}

/** What a record is about: a build with nothing to do, the packages alone, the options, or the user's rules. */
export type Subject = "idle" | "packages" | "options" | "rules";

/** One way of calling brt. A record answers only the call that wrote it. */
export interface Call {
  /** brt's own tree. */
  readonly root: string;
  readonly text: string;
  readonly env: Environment;
  /** Where the links to its records are. The launcher knows the cache folder, and not yet the output folder. */
  readonly folder: string;
}

interface Stored<T> extends Finding<T> {
  readonly salt: string;
  /** The command line and the variables may hold secrets, so a record has only salted digests of them. */
  readonly call: number;
  readonly env: Readonly<Record<string, number>>;
}

export const USES: readonly Use[] = ["content", "kind", "entry"];
/** Ends each of the `further` paths that is a folder whose names do not count. */
export const UNLISTED: string = "//";
const FORMAT: number = 6;
/** All calls share this many links to records, so that the folder has a limit and needs no cleaning. */
const SLOTS: number = 251;
/** A file begins with the length of its JSON, so that a reader can hand the rest, `further`, to `STAT`. */
const LENGTH_DIGITS: number = 10;
/** These variables always count, since Node or a library reads them unnoted, or brt passes them on by pattern. */
const ALWAYS_READ: RegExp = /^(?:PATH|HOME|TMPDIR|NODE_\w+|LD_\w+|BRT_\w+|BR2_\w+|XDG_CACHE_HOME|DISTCC_\w+)$/;
/** Prints the state of each path on its input, in under half of Node's time and on another processor. */
const STAT: readonly string[] = ["-0", "stat", "-L", "-c", "%.9Z %i %s %f"];
const STAT_ENV: Environment = { PATH: "/usr/bin:/bin", LC_ALL: "C" };
const { S_IFDIR, S_IFMT }: typeof constants = constants;
const QUIETLY = { throwIfNoEntry: false } as const;

export function callOf(root: string, cwd: string, argv: readonly string[], env: Environment): Call {
  const text = JSON.stringify([FORMAT, root, cwd, argv, process.execPath, process.version, process.getuid?.()]);
  return { root, text, env, folder: `${cacheFolderOfCall(argv, env)}/idle` };
}

export function recordFile(call: Call, subject: Subject): string {
  return `${call.folder}/${digest(call.text) % SLOTS}-${subject}`;
}

export function formatRecord<T>(call: Call, { basis, found }: Finding<T>): string {
  const salt = `${Math.random()}${Math.random()}`;
  const digests = { salt, call: digest(salt + call.text), env: digestsOf(call.env, salt, basis) };
  const stored: Stored<T> = { ...digests, basis: { ...basis, further: "" }, found };
  const json = JSON.stringify(stored);
  return `${Buffer.byteLength(json)}`.padStart(LENGTH_DIGITS) + json + basis.further;
}

/**
 * Gives what this very call last found, if nothing that it read has changed. `meanwhile` is other work to do while
 * `STAT` runs.
 */
export async function recall<T>(call: Call, subject: Subject, meanwhile?: () => void): Promise<Finding<T> | undefined> {
  let fd: number | undefined;
  try {
    fd = openSync(recordFile(call, subject), "r");
    const length = Number(read(fd, LENGTH_DIGITS));
    const stored: Stored<T> = JSON.parse(read(fd, length));
    const { basis, found } = stored;
    if (stored.call !== digest(stored.salt + call.text) || !isSameEnvironment(stored, call.env)) return undefined;
    const printing = basis.printed ? printStatesSoon(fd, basis.printer) : "";
    meanwhile?.();
    const givesSame = ([question, answer]: readonly [Question, Answer]): boolean =>
      JSON.stringify(ask(question)) === JSON.stringify(answer);
    if (!isSameOnDisk(basis) || !basis.answers.every(givesSame)) return undefined;
    const start = LENGTH_DIGITS + length;
    const whole = { ...basis, further: read(fd, fstatSync(fd).size - start, start) };
    return isSamePrinted(whole, await printing) ? { found, basis: whole } : undefined;
  } catch {
    // With no record or a damaged one, the run finds out for itself.
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

function read(fd: number, length: number, position: number | null = null): string {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.toString("utf8", 0, readSync(fd, bytes, 0, length, position));
}

function isSameEnvironment({ env, salt, basis }: Stored<unknown>, current: Environment): boolean {
  const now = digestsOf(current, salt, basis);
  return Object.keys({ ...env, ...now }).every((name) => env[name] === now[name]);
}

/** Checks all paths but the `further` ones. */
export function isSameOnDisk({ paths, realNames }: Basis): boolean {
  const isSame = (use: Use): boolean =>
    paths[use].names.every((path, index) => isSameState(stateOf(path, use), paths[use].states[index]));
  return USES.every(isSame) && realNames.every(([path, name]) => realNameOf(path) === name);
}

/** Checks the `further` paths, given what `STAT` prints of them now. */
export function isSamePrinted({ further, printed }: Pick<Basis, "further" | "printed">, now: string): boolean {
  if (now === printed) return true;
  const [names, lines] = [further.split("\0"), now.split("\n")];
  const inodeAndMode = (line: string = ""): string => line.replace(/^\S+ (\S+) \S+/, "$1");
  return printed
    .split("\n")
    .every(
      (line, index) =>
        line === lines[index] ||
        (names[index]?.endsWith(UNLISTED) && inodeAndMode(line) === inodeAndMode(lines[index])),
    );
}

/** Runs `STAT` on these paths. The result is empty if a path is gone, or the host's programs are not GNU's. */
export function printStates(further: string, printer?: string): string {
  const { status, stdout } = spawnSync(printer ?? "xargs", STAT, { input: further, env: STAT_ENV, maxBuffer: 2 ** 28 });
  return status === 0 ? stdout.toString() : "";
}

/** The same in the background. The paths may also be the rest of an open file. */
export function printStatesSoon(input: string | number, printer?: string): Promise<string> {
  return new Promise((resolve) => {
    const child = spawn(printer ?? "xargs", STAT, {
      env: STAT_ENV,
      stdio: [typeof input === "number" ? input : "pipe", "pipe", "ignore"],
    });
    child.stdin?.on("error", () => {}).end(input);
    const chunks: Buffer[] = [];
    child.stdout?.on("data", (chunk: Buffer) => chunks.push(chunk));
    child.on("error", () => resolve(""));
    child.on("close", (status) => resolve(status === 0 ? Buffer.concat(chunks).toString() : ""));
  });
}

function digestsOf(env: Environment, salt: string, { variables, unread }: Basis): Record<string, number> {
  const isRead = (name: string): boolean => variables?.includes(name) ?? !unread.includes(name);
  const read = Object.entries(env).filter(([name]) => isRead(name) || ALWAYS_READ.test(name));
  return Object.fromEntries(read.map(([name, value]) => [name, digest(salt + value)]));
}

/** Node's own hashes take longer to load than the whole check takes to run. This one has 53 bits. */
function digest(text: string): number {
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x01000193);
    high = Math.imul(high ^ (high >>> 15) ^ text.charCodeAt(index), 0x85ebca6b);
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/**
 * The first number is the time of the last change. It is 0 for a folder that was not listed, since only another inode
 * or mode then counts as a change.
 */
export function stateFrom(stats: Pick<Stats, "ctimeMs" | "ino" | "size" | "mode"> | undefined, use: Use): State {
  if (!stats) return [];
  if (use !== "content" && (stats.mode & S_IFMT) === S_IFDIR) return [0, stats.ino, 0, stats.mode];
  return [stats.ctimeMs, stats.ino, stats.size, stats.mode];
}

export function stateOf(path: string, use: Use): State {
  try {
    return stateFrom(use === "entry" ? lstatSync(path, QUIETLY) : statSync(path, QUIETLY), use);
  } catch (error) {
    // As for `Disk`, a path through a file or a loop of links leads nowhere.
    return ABSENT.includes(errorCode(error) ?? "") ? [] : [0, (error as NodeJS.ErrnoException).errno ?? 0];
  }
}

export function isSameState(one: State, other: State | undefined): boolean {
  return (
    one.length === other?.length &&
    one[0] === other[0] &&
    one[1] === other[1] &&
    one[2] === other[2] &&
    one[3] === other[3]
  );
}

export function realNameOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return "";
  }
}
