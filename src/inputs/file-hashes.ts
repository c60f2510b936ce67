import { basename } from "node:path";
import { type Disk, unrecordedDisk } from "../base/disk.ts";
import { isInside } from "../base/files.ts";
import { hashFile, sha256 } from "../base/hash.ts";
import { StateFile } from "../base/state.ts";
import type { Stats } from "../base/unrecorded.ts";

/** A file changed this recently could change again within the same tick of the file system's clock. */
const RECENT_MS: number = 2000;
/** Beyond the files of the current run, the least recently used are forgotten. */
const MOST_KEPT: number = 20_000;

/** The operating system's own folders. */
export const SYSTEM_PATH: RegExp =
  /^\/(?:bin|sbin|lib\w*|usr(?!\/src)|etc|var(?!\/tmp)|run|proc|sys|dev(?!\/shm))(?:\/|$)|^\/(?:tmp)?$/;

/** Leaves out a file or folder, given by its path below the root of a listing. */
export type Skip = (path: string, stats: Stats) => boolean;

/** A state from `listing` in which all that counts of the mode is the x bit. */
export function withPlainMode(state: string): string {
  return state.replace(/^[0-7]+/, (mode) => (Number.parseInt(mode, 8) & 0o111 ? "755" : "644"));
}

/**
 * Hashes of users' files. A file is hashed again only if its stat data changed. That data includes the ctime, which no
 * edit can preserve.
 */
export class FileHashes {
  private readonly state: StateFile<[file: string, known: string][]>;
  private readonly known: Map<string, string>;
  private readonly used: Set<string> = new Set();
  private changed: boolean = false;

  constructor(
    private readonly disk: Disk,
    stateFile: string,
  ) {
    this.state = new StateFile(stateFile, 2, unrecordedDisk);
    this.known = new Map(this.state.read());
  }

  /** A change of the file shows in `stats`, so the recorder need not hear of the read itself. */
  ofFile(file: string, stats: Stats | undefined = this.disk.stat(file)): string {
    if (!stats) return "missing";
    if (!stats.isFile()) return "not a file";
    const signature = `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs} `;
    const known = this.known.get(file);
    this.used.add(file);
    this.known.delete(file);
    if (known?.startsWith(signature)) {
      this.known.set(file, known);
      return known.slice(signature.length);
    }
    const isOld = Date.now() - stats.ctimeMs > RECENT_MS;
    const hash = hashFile(file);
    if (isOld) {
      this.known.set(file, signature + hash);
      this.changed = true;
    }
    return hash;
  }

  /**
   * The state of a file, or of all in a folder, by path below it ("" for the file itself).
   * Modes and link targets count. So does what a link leads to, unless the tree is one of an image's files.
   */
  listing(root: string, skip?: Skip, isImage: boolean = false): Map<string, string> {
    const states = new Map<string, string>();
    const top = this.disk.stat(root);
    if (!top?.isDirectory()) return states.set("", top ? this.describe(root, top) : "missing");
    this.disk.walk(
      root,
      (path, stats) => {
        if (skip?.(path, stats)) return false;
        const file = `${root}/${path}`;
        const beyond = stats.isSymbolicLink() && !isImage ? ` ${this.beyond(file, root)}` : "";
        states.set(path, this.describe(file, stats) + beyond);
        return true;
      },
      true,
    );
    return states;
  }

  save(): void {
    if (this.changed) this.state.writeIfPossible([...this.known].slice(-Math.max(MOST_KEPT, this.used.size)));
    this.changed = false;
  }

  /** What a link leads to outside `root`. A link into the system's folders is one for the target. */
  private beyond(link: string, root: string): string {
    const target = this.disk.readLink(link);
    if (!this.disk.stat(link) || SYSTEM_PATH.test(target)) return "";
    const [reached, top] = [this.disk.realPath(link), this.disk.realPath(root)];
    if (isInside(reached, top) || isInside(top, reached) || SYSTEM_PATH.test(reached)) return "";
    const skip = (path: string): boolean => basename(path) === ".git";
    // Its modes are left to the umask, which differs between checkouts.
    const states = Array.from(this.listing(reached, skip, true), ([path, state]) => [path, withPlainMode(state)]);
    return sha256(JSON.stringify(states));
  }

  private describe(file: string, stats: Stats): string {
    if (stats.isSymbolicLink()) return `link ${this.disk.readLink(file)}`;
    return `${(stats.mode & 0o7777).toString(8)} ${stats.isDirectory() ? "folder" : this.ofFile(file, stats)}`;
  }
}
