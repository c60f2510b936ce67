import { constants, fstatSync, lstatSync, realpathSync, type Stats, statSync } from "../base/unrecorded.ts";
import { cacheFolderOfCall } from "../store/cache-folder.ts";

/** How a path was used: to ask what is there without following a link, to ask what it leads to, or to read or list it. */
export type Use = "entry" | "kind" | "content";

export const USES: readonly Use[] = ["content", "kind", "entry"];

/** Empty for a path that leads nowhere. Numbers, since printing thousands of times takes as long as asking for them. */
export type State = readonly number[];

export interface Command {
  readonly program: string;
  readonly args: readonly string[];
  readonly options: { readonly cwd?: string; readonly env?: Record<string, string> };
  readonly result: string;
}

/** Two lists of the same length. */
export interface Paths {
  readonly names: readonly string[];
  readonly states: readonly State[];
}

/** All that a run learnt of the world up to some point. While none of it changes, another run would find the same. */
export interface Basis {
  readonly call: string;
  /** A digest of each variable's value. The values may be secret. */
  readonly env: Readonly<Record<string, number>>;
  /** The variables that had a part in it, between spaces. Absent if any may have. */
  readonly consulted: string | undefined;
  readonly paths: Readonly<Record<Use, Paths>>;
  /** What `STAT` printed of the further paths that follow the record in its file. */
  readonly printed: string;
  readonly realNames: readonly (readonly [path: string, name: string])[];
  readonly commands: readonly Command[];
}

/** The text of a run, by the descriptor that it went to. */
export type Output = readonly (readonly [fd: number, text: string])[];

/** What a run found: that it had nothing to do, or that its packages were up to date. */
export type Subject = "idle" | "packages";

export interface Finding<T> {
  readonly basis: Basis;
  readonly found: T;
}

export interface Call {
  readonly argv: readonly string[];
  /** What tells one way of calling brt from another, apart from the environment. */
  readonly text: string;
}

const FORMAT: number = 2;

export function callOf(root: string, argv: readonly string[]): Call {
  // Terminals have higher device numbers than /dev/null, and pipes and files have none.
  const terminals = [1, 2].map((fd) => fstatSync(fd).rdev > 0x400);
  const { execPath, version } = process;
  return {
    argv,
    text: JSON.stringify([FORMAT, root, process.cwd(), argv, execPath, version, process.getuid?.(), terminals]),
  };
}

export function recordFile({ argv, text }: Call, subject: Subject): string {
  return `${cacheFolderOfCall(argv)}/idle/${digest(text) % 251}-${subject}`;
}

export function environmentDigests(): Record<string, number> {
  return Object.fromEntries(Object.entries(process.env).map(([name, value = ""]) => [name, digest(value)]));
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

const { S_IFDIR, S_IFMT }: typeof constants = constants;
const QUIETLY = { throwIfNoEntry: false } as const;

/** The functions as they are before any run watches them. */
const [lstat, stat, realpath] = [lstatSync, statSync, realpathSync.native];

/** The first number is the time of the last change, or 0 where no change counts but another folder or mode. */
export function stateFrom(stats: Pick<Stats, "ctimeMs" | "ino" | "size" | "mode"> | undefined, use: Use): State {
  if (!stats) return [];
  if (use !== "content" && (stats.mode & S_IFMT) === S_IFDIR) return [0, stats.ino, 0, stats.mode];
  return [stats.ctimeMs, stats.ino, stats.size, stats.mode];
}

export function stateOf(path: string, use: Use): State {
  try {
    return stateFrom(use === "entry" ? lstat(path, QUIETLY) : stat(path, QUIETLY), use);
  } catch (error) {
    return [0, (error as NodeJS.ErrnoException).errno ?? 0];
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

/** Prints the state of each path on its input, in under half of Node's time and on another processor. */
export const STAT = {
  program: "xargs",
  args: ["-0", "stat", "-L", "-c", "%.9Z %i %s %f"],
  env: { PATH: process.env.PATH, LC_ALL: "C" },
} as const;

/** A file begins with the length of its JSON, so that a reader can hand the rest to `STAT`. */
export const LENGTH_DIGITS: number = 10;

export function realNameOf(path: string): string {
  try {
    return realpath(path);
  } catch {
    return "";
  }
}

export function resultOf({ status, stdout, stderr }: { status: unknown; stdout: unknown; stderr: unknown }): string {
  return JSON.stringify([status, String(stdout), String(stderr)]);
}
