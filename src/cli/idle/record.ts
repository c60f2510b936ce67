import { fstatSync, lstatSync, realpathSync, type Stats, statSync } from "node:fs";
import { cacheFolder } from "../../store/cache-folder.ts";

/** How a path was used: only to ask what is there, to read or list it, or to learn its real name. */
export type Use = "kind" | "content" | "name";

export interface Command {
  readonly program: string;
  readonly args: readonly string[];
  readonly options: { readonly cwd?: string; readonly env?: Record<string, string> };
  readonly result: string;
}

/** All that a run with nothing to do learnt of the world. While none of it changes, another run would find the same. */
export interface IdleRecord {
  readonly call: string;
  /** A digest of each variable's value. The values may be secret. */
  readonly env: Readonly<Record<string, number>>;
  /** The variables that had a part in it, between spaces. Absent if any may have. */
  readonly consulted: string | undefined;
  readonly paths: Readonly<Record<Use, readonly (readonly [path: string, state: string])[]>>;
  readonly commands: readonly Command[];
  readonly output: readonly (readonly [fd: number, text: string])[];
}

/** What tells one way of calling brt from another, apart from the environment. */
export function callOf(root: string, argv: readonly string[]): string {
  // Terminals have higher device numbers than /dev/null, and pipes and files have none.
  const terminals = [1, 2].map((fd: number): boolean => fstatSync(fd).rdev > 0x400);
  return JSON.stringify([
    1,
    root,
    process.cwd(),
    argv,
    process.execPath,
    process.version,
    process.getuid?.(),
    terminals,
  ]);
}

export function recordFile(call: string): string {
  return `${cacheFolder(process.env as Record<string, string>)}/idle/${digest(call) % 251}.json`;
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

const QUIETLY = { throwIfNoEntry: false } as const;

/** The functions as they are before any run watches them. */
const [lstat, stat, realpath] = [lstatSync, statSync, realpathSync.native];

/** `onChange` gets the time of each last change that the state rests on. */
export function stateOf(path: string, use: Use, onChange?: (milliseconds: number) => void): string {
  const describe = (stats: Stats | undefined): string => {
    if (!stats) return "";
    if (use === "kind" && stats.isDirectory()) return `${stats.dev} ${stats.ino} ${stats.mode}`;
    onChange?.(stats.ctimeMs);
    return `${stats.ino} ${stats.size} ${stats.ctimeMs} ${stats.mtimeMs}`;
  };
  try {
    if (use === "name") return realpath(path);
    const own = lstat(path, QUIETLY);
    return own?.isSymbolicLink() ? `${describe(own)} ${describe(stat(path, QUIETLY))}` : describe(own);
  } catch (error) {
    return String((error as NodeJS.ErrnoException).code);
  }
}

export function resultOf({ status, stdout, stderr }: { status: unknown; stdout: unknown; stderr: unknown }): string {
  return JSON.stringify([status, String(stdout), String(stderr)]);
}
