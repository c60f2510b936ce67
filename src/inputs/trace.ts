// Watches which files a step's processes use, through the library in support/trace/, which explains its log and rules.
import { dirname } from "node:path";
import { diskTime, isInside, removeTree } from "../base/files.ts";
import { nameFrom } from "../base/odd-names.ts";
import type { Environment } from "../base/process.ts";
import { closeSync, fstatSync, mkdirSync, openSync, readSync, writeFileSync } from "../base/unrecorded.ts";

/** The kinds of folder, with their signs in the library's rules. */
const SIGNS = { watched: "+", onlyChanges: ">", changesAndMisses: "?", ignored: "-", guarded: "!" } as const;

/** The folders of each kind. Nothing is noted in a guarded one, and a step may not write to it. */
export type Rules = Readonly<Record<keyof typeof SIGNS, readonly string[]>>;

/** What the processes did with one path. */
export interface Access {
  /** It was written before anything else was done with it, so what it held before cannot count. */
  readonly isOwn: boolean;
  read: boolean;
  /** A program looked at it that may have used its size. */
  measured: boolean;
  /** It was looked for, and was not there. */
  missed: boolean;
  listed: boolean;
  written: boolean;
}

/** A path that was no more than looked at. */
export function newAccess(isOwn: boolean): Access {
  return { isOwn, read: false, measured: false, missed: false, listed: false, written: false };
}

/** git's objects never change and its index is a cache, so neither is an input. */
export function isGitStore(path: string): boolean {
  return /\.git\/(?:.*\/)?(?:objects(?:\/|$)|index(?:\.lock)?$)/.test(path);
}

export interface Traced {
  readonly accesses: ReadonlyMap<string, Access>;
  /** The programs whose reads could not be seen. */
  readonly hidden: readonly string[];
  /** The names by which noted files were reached through links. */
  readonly ways: readonly string[];
  /** The guarded paths that were to be written. */
  readonly refused: readonly string[];
}

/** What the processes did in one stretch of time. */
export interface Activity {
  readonly written: readonly string[];
  /** The paths that were given to `chmod`. */
  readonly remoded: readonly string[];
  /** The paths that were looked for and not found, in the folders where that is noted. */
  readonly missed: readonly string[];
  /** A program ran that could not be watched. */
  readonly isPartial: boolean;
}

/** One log, which the processes that are given `env` append to. */
export class Trace {
  readonly env: Environment;
  /** By the file system's clock. */
  readonly startedAt: number;
  private readonly accesses: Map<string, Access> = new Map();
  private readonly hidden: Set<string> = new Set();
  private readonly refused: Set<string> = new Set();
  private readonly ways: Set<string> = new Set();
  private readonly unwatched: readonly string[];
  private bytesRead: number = 0;

  constructor(
    library: string,
    private readonly log: string,
    private readonly rules: Rules,
    umasks: readonly (readonly [folder: string, umask: number])[],
  ) {
    // The innermost folder must decide, so the longest comes first.
    const listOf = (lines: string[]): string =>
      [...new Set(lines)]
        .sort((a, b) => b.length - a.length)
        .map((line) => `${line}\x1f`)
        .join("");
    const kinds = Object.keys(SIGNS) as (keyof Rules)[];
    this.unwatched = kinds.flatMap((kind) => (kind === "watched" ? [] : rules[kind]));
    this.env = {
      LD_PRELOAD: library,
      BRT_TRACE_LIBRARY: library,
      BRT_TRACE_LOG: log,
      BRT_TRACE_RULES: listOf(kinds.flatMap((kind) => rules[kind].map((folder) => SIGNS[kind] + folder))),
      BRT_TRACE_UMASKS: listOf(umasks.map(([folder, umask]) => umask.toString(8).padStart(2, "0") + folder)),
      // Without this, a program that is built with gcc's AddressSanitizer refuses to start after a preloaded library.
      ASAN_OPTIONS: "verify_asan_link_order=0",
    };
    mkdirSync(dirname(log), { recursive: true });
    writeFileSync(log, "");
    this.startedAt = diskTime(dirname(log));
  }

  /** Whether all uses of a path are noted. */
  watches(path: string): boolean {
    const depth = (folders: readonly string[]): number =>
      Math.max(0, ...folders.map((folder) => (isInside(path, folder) ? folder.length : 0)));
    return depth(this.rules.watched) >= depth(this.unwatched);
  }

  /** Reads what was added to the log since the last call. */
  take(): Activity {
    const bytes = bytesFrom(this.log, this.bytesRead);
    const whole = bytes.lastIndexOf(0) + 1;
    this.bytesRead += whole;
    const [written, remoded, missed]: [string[], string[], string[]] = [[], [], []];
    let isPartial = false;
    for (const record of new Set(bytes.toString("latin1", 0, whole).split("\0").slice(0, -1))) {
      const [letter, path] = [record[0], pathFrom(record.slice(1))];
      const isWrite = letter === "w" || letter === "a";
      if (letter === "c") remoded.push(path);
      if (isWrite) written.push(path);
      isPartial ||= letter === "h";
      if (letter === "h") this.hidden.add(path);
      else if (letter === "x") this.refused.add(path);
      else if (letter === "k") this.ways.add(path);
      else if (letter === "m" && !this.watches(path)) missed.push(path);
      else {
        const access = this.accesses.get(path) ?? newAccess(letter === "w");
        access.read ||= letter === "r";
        access.measured ||= letter === "s";
        access.missed ||= letter === "m";
        access.listed ||= letter === "d";
        access.written ||= isWrite || letter === "c";
        this.accesses.set(path, access);
      }
    }
    return { written, remoded, missed, isPartial };
  }

  /** Reads the rest of the log and removes it. */
  end(): Traced {
    this.take();
    removeTree(this.log);
    return { accesses: this.accesses, ways: [...this.ways], hidden: [...this.hidden], refused: [...this.refused] };
  }
}

export function bytesFrom(file: string, start: number): Buffer {
  const fd = openSync(file, "r");
  try {
    const bytes = Buffer.allocUnsafe(fstatSync(fd).size - start);
    return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, start));
  } finally {
    closeSync(fd);
  }
}

/** The path whose bytes are the characters of `latin1`. */
export function pathFrom(latin1: string): string {
  if (!/[\x80-\xff]/.test(latin1)) return latin1;
  return latin1
    .split("/")
    .map((name) => nameFrom(Buffer.from(name, "latin1")))
    .join("/");
}
