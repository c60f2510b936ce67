import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { errorCode, type Place, unlessRefused } from "./error.ts";
import { listFolder, lstat, stat, walk } from "./files.ts";
import { nameFrom, onDisk } from "./odd-names.ts";
import type { Environment } from "./process.ts";
import { bytewise, readText } from "./text.ts";

/**
 * How a path was used. `entry` asks what is there without following a link, `kind` asks what the path leads to, and
 * `content` reads the file or lists the folder.
 */
export type Use = "entry" | "kind" | "content";

/** A program that is run for its answer, as `$(shell)` does. */
export interface Question {
  readonly program: string;
  readonly args: readonly string[];
  readonly cwd?: string | undefined;
  readonly env?: Environment | undefined;
}

export interface Answer {
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
  /** The `errno` name, if the program could not be run to its end. */
  readonly fault: string | undefined;
}

/** Hears of all that a `Disk` reads. */
export interface Observer {
  /** `stats` is given where the reader has them already. It is `null` if nothing is at the path. */
  path(path: string, use: Use, stats?: fs.Stats | null): void;
  realPath(path: string): void;
  answer(question: Question, answer: Answer): void;
}

const MAX_ANSWER_BYTES: number = 2 ** 24;

/**
 * Reads files and asks programs. Code that decides what to build is handed one, so that the recorder can observe all
 * that it reads.
 */
export class Disk {
  constructor(private readonly observer?: Observer) {}

  /** Follows links. Nothing if no file can be at that path. */
  stat(path: string): fs.Stats | undefined {
    const stats = stat(path);
    this.observer?.path(path, "kind", stats ?? null);
    return stats;
  }

  lstat(path: string): fs.Stats | undefined {
    const stats = lstat(path);
    this.observer?.path(path, "entry", stats ?? null);
    return stats;
  }

  /** The names in a folder, sorted bytewise; none if there is no folder. */
  list(folder: string): string[] {
    this.observer?.path(folder.replace(/(?<=.)\/+$/, ""), "content");
    return listFolder(folder);
  }

  /** The names in a folder that lead to folders, sorted bytewise. */
  subfolders(folder: string): string[] {
    const stats = stat(folder);
    this.observer?.path(folder, "content", stats ?? null);
    return (stats?.isDirectory() ? fs.readdirSync(folder, { withFileTypes: true }) : [])
      .filter((entry) => (entry.isSymbolicLink() ? this.stat(`${folder}/${entry.name}`) : entry)?.isDirectory())
      .map((entry) => entry.name)
      .sort(bytewise);
  }

  /** As `walk` of `files.ts`. */
  walk(
    root: string,
    visit: (path: string, stats: fs.Stats) => boolean | undefined,
    takesOddNames: boolean = false,
  ): void {
    this.observer?.path(root, "content");
    walk(
      root,
      (path, stats) => {
        const descends = visit(path, stats) !== false;
        if (descends && stats.isDirectory()) this.observer?.path(`${root}/${path}`, "content", stats);
        // A name that the visitor skips is not noted. Only its presence counts, and its folder's state shows that.
        else if (descends) this.observer?.path(`${root}/${path}`, "entry", stats);
        return descends;
      },
      takesOddNames,
    );
  }

  readLink(link: string): string {
    this.observer?.path(link, "entry");
    return nameFrom(fs.readlinkSync(onDisk(link), "buffer"));
  }

  realPath(path: string): string {
    this.observer?.realPath(path);
    return fs.realpathSync.native(onDisk(path));
  }

  /** A file that a program wrote, or whose exact bytes matter. */
  readBytes(file: string): Buffer {
    this.observer?.path(file, "content");
    return fs.readFileSync(file);
  }

  /** A file that a person typed. */
  readText(file: string, namedAt?: Place): string {
    this.observer?.path(file, "content");
    return readText(file, namedAt);
  }

  ask(question: Question): Answer {
    const answer = ask(question);
    this.observer?.answer(question, answer);
    return answer;
  }

  /** The first executable file of that name along a `PATH`. */
  findProgram(name: string, searchPath: string): string | undefined {
    const candidates = name.includes("/") ? [name] : searchPath.split(":").map((folder) => `${folder}/${name}`);
    return candidates.find((file) => this.usable(file, fs.constants.X_OK)?.isFile());
  }

  /**
   * The caller's `PATH` without the entries that break builds: those that are empty, relative or unreadable, or have
   * blanks. The `sbin` folders are added, since the mkfs tools are there and an ordinary user's `PATH` lacks them.
   */
  cleanPath(path: string | undefined): string {
    const plain = (path ?? "").split(":").filter((entry) => /^\/[^\s"'`$;&|<>()#*?\\]*$/.test(entry));
    const folders = [...new Set([...plain, "/usr/bin", "/bin", "/usr/sbin", "/sbin"])];
    return folders.filter((folder) => this.usable(folder, fs.constants.R_OK | fs.constants.X_OK)).join(":");
  }

  private usable(path: string, mode: number): fs.Stats | undefined {
    const stats = unlessRefused(() => this.stat(path));
    return stats && unlessRefused(() => fs.accessSync(path, mode) ?? stats);
  }
}

export function ask({ program, args, cwd, env }: Question): Answer {
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    cwd,
    env,
    encoding: "utf8",
    maxBuffer: MAX_ANSWER_BYTES,
    // Node's pipes are sockets, and a bash whose input is a socket reads ~/.bashrc.
    stdio: ["ignore", "pipe", "pipe"],
  });
  return { status, stdout: stdout ?? "", stderr: stderr ?? "", fault: errorCode(error) };
}

/** For what has no part in deciding whether there is work to do: a task's action, or a file that only saves time. */
export const unrecordedDisk: Disk = /* @__PURE__ */ new Disk();
