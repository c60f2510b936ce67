import { sha256 } from "../base/hash.ts";

export interface Modes {
  /** The mode on the build machine, where the owner can always read a file and work in a folder. */
  readonly mode: number;
  /** The mode that the package gave, if that allows the owner less. The images get this one. */
  readonly closedMode?: number;
}

export interface FileEntry extends Modes {
  readonly type: "file";
  /** SHA-256 of the content, which names its blob. */
  readonly hash: string;
  readonly size: number;
  /** The content holds placeholders for paths, to be filled in when it enters a view. */
  readonly relocate?: "text" | "binary";
  /** The blob of the text that this file had in a dependency, before the package changed it. */
  readonly base?: string;
  /** Another path of the artifact, of which this one is a hard link. */
  readonly sameAs?: string;
  /** Gives way to any other package's file at this path. */
  readonly weak?: true;
}

export interface LinkEntry {
  readonly type: "link";
  readonly target: string;
  readonly weak?: true;
}

export interface FolderEntry extends Modes {
  readonly type: "folder";
}

export interface FifoEntry extends Modes {
  readonly type: "fifo";
}

export type Entry = FileEntry | LinkEntry | FolderEntry | FifoEntry;

/** A package's change at one path of its view. */
export type Change = Entry | { readonly type: "deleted" };

/** Which of a kernel's source files went into it. Each is a list of paths, one to a line. */
export interface SourceUse {
  readonly compiled: string;
  /** The other files beside those, and the folders in which nothing was compiled. */
  readonly unused: string;
}

/** What one package added, changed or deleted. Paths start with `host/`, `target/` or `images/`, parents first. */
export interface Artifact {
  readonly changes: readonly (readonly [path: string, change: Change])[];
  /** Set if a binary holds a view's path: the artifact fits only views whose path has this length. */
  readonly viewLength?: number;
  /** Set if a binary for the target holds this output folder's path: the artifact fits no other folder. */
  readonly onlyFor?: string;
  /** Set if a mark stands for the sysroot, so that it suits any target. It lists the blobs whose text has the mark. */
  readonly namesSysroot?: readonly string[];
  readonly sourceUse?: SourceUse;
  /** The lines of its Kconfig configuration that had no effect, each with the reason. */
  readonly warnings?: readonly string[];
  /** The inputs that its steps were seen to use, beyond the declared ones. */
  readonly observed?: readonly string[];
  /** The paths of its view that its steps looked for in vain. Only a checkout's packages have these. */
  readonly sought?: readonly string[];
  /** Only in an entry that has no files: the lists of observed inputs that a declared key was built with, newest first. */
  readonly lists?: readonly (readonly string[])[];
}

export function closedModeOf(entry: Entry): number | undefined {
  return entry.type === "link" ? undefined : entry.closedMode;
}

/** Equal for two artifacts that put the same files into a view. */
export function outputHash(artifact: Artifact): string {
  return sha256(JSON.stringify(artifact.changes));
}

/** The blobs that an artifact needs: its files, and the originals of the text files that it edits. */
export function blobsOf(artifact: Artifact): Set<string> {
  const hashes = new Set<string>();
  for (const [, change] of artifact.changes) {
    if (change.type !== "file") continue;
    hashes.add(change.hash);
    if (change.base) hashes.add(change.base);
  }
  return hashes;
}
