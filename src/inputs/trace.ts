// Watches which files a step's processes use, through the library in support/trace/, which explains its log and rules.
import { dirname } from "node:path";
import { unlessRefused } from "../base/error.ts";
import { diskTime, lstat, publish, removeTree } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import { nameFrom } from "../base/odd-names.ts";
import type { Environment } from "../base/process.ts";
import { execFileSync, mkdirSync, readFileSync, writeFileSync } from "../base/unrecorded.ts";

/** The folders whose files are noted, those whose files are not, and those that a step may not write to either. */
export type Rules = Readonly<Record<"watched" | "ignored" | "guarded", readonly string[]>>;

/** What the processes did with one path. */
export interface Access {
  /** It was written before anything else was done with it, so what it held before cannot count. */
  readonly isOwn: boolean;
  read: boolean;
  listed: boolean;
  written: boolean;
}

export interface Traced {
  readonly accesses: ReadonlyMap<string, Access>;
  /** The programs whose reads could not be seen. */
  readonly hidden: readonly string[];
  /** The guarded paths that were to be written. */
  readonly refused: readonly string[];
}

const SIGNS = { watched: "+", ignored: "-", guarded: "!" } as const;

/**
 * The library's file, which is compiled into the first of `folders` that can take it. Nothing if the host's compiler
 * cannot build it, as on a host whose C library is not glibc.
 */
export function traceLibrary(source: string, folders: readonly string[], searchPath: string): string | undefined {
  const name = `trace-${process.arch}-${hostLibrary()}-${sha256(readFileSync(source)).slice(0, 16)}.so`;
  // LD_PRELOAD has no way to quote a blank or a colon.
  for (const file of folders.map((folder) => `${folder}/${name}`).filter((path) => !/[\s:]/.test(path))) {
    if (lstat(file)) return file;
    try {
      const args = (temporary: string): string[] => [
        "-shared",
        "-fPIC",
        "-O1",
        "-U_FORTIFY_SOURCE",
        "-o",
        temporary,
        source,
        "-ldl",
      ];
      publish(file, (temporary) => execFileSync("gcc", args(temporary), { env: { PATH: searchPath }, stdio: "pipe" }));
      return file;
    } catch {
      // The folder may be read-only or full.
    }
  }
  return undefined;
}

/** Containers with different C libraries may share a cache folder, and each needs its own build of the library. */
function hostLibrary(): string {
  const stats = lstat(
    /\S*\/libc[.-]\S*/.exec(unlessRefused(() => readFileSync("/proc/self/maps", "utf8")) ?? "")?.[0] ?? "",
  );
  return String(stats?.size ?? 0);
}

/** One log, which the processes that are given `env` append to. */
export class Trace {
  readonly env: Environment;
  /** By the file system's clock. */
  readonly startedAt: number;

  constructor(
    library: string,
    private readonly log: string,
    rules: Rules,
  ) {
    const lines = (["watched", "ignored", "guarded"] as const).flatMap((kind) =>
      rules[kind].map((folder) => `${SIGNS[kind]}${folder}\n`),
    );
    this.env = {
      LD_PRELOAD: library,
      BRT_TRACE_LIBRARY: library,
      BRT_TRACE_LOG: log,
      // The innermost folder must decide, so the longest comes first.
      BRT_TRACE_RULES: [...new Set(lines)].sort((a, b) => b.length - a.length).join(""),
      // Without this, a program that is built with gcc's AddressSanitizer refuses to start after a preloaded library.
      ASAN_OPTIONS: "verify_asan_link_order=0",
    };
    mkdirSync(dirname(log), { recursive: true });
    writeFileSync(log, "");
    this.startedAt = diskTime(dirname(log));
  }

  /** Reads the log and removes it. */
  end(): Traced {
    const bytes = readFileSync(this.log);
    removeTree(this.log);
    const accesses = new Map<string, Access>();
    const [hidden, refused] = [new Set<string>(), new Set<string>()];
    for (const record of new Set(bytes.toString("latin1").split("\0").slice(0, -1))) {
      const [letter] = record;
      const path = record
        .slice(1)
        .split("/")
        .map((name) => nameFrom(Buffer.from(name, "latin1")))
        .join("/");
      if (letter === "h") hidden.add(path);
      else if (letter === "x") refused.add(path);
      else {
        const access = accesses.get(path) ?? { isOwn: letter === "w", read: false, listed: false, written: false };
        access.read ||= letter === "r";
        access.listed ||= letter === "d";
        access.written ||= letter === "w";
        accesses.set(path, access);
      }
    }
    return { accesses, hidden: [...hidden], refused: [...refused] };
  }
}
