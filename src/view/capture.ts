import { isUtf8 } from "node:buffer";
import { basename, dirname } from "node:path";
import { BrtError, type Place } from "../base/error.ts";
import { isInside, walk } from "../base/files.ts";
import { fileChunks, hashFile } from "../base/hash.ts";
import { bytewise } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { type Artifact, type Change, closedModeOf, type Entry, type FileEntry } from "../store/artifact.ts";
import type { Blobs } from "../store/blobs.ts";
import { isSame, type Tree } from "./layers.ts";
import { localize, neutralize, neutralLink, type ViewPaths } from "./relocate.ts";

/** A larger file is not read into memory: if it holds a path, its artifact stays with its output folder. */
const RELOCATE_UP_TO: number = 128 * 1024 * 1024;
const MERGE_UP_TO: number = 1024 * 1024;

/** Paths outside the three folders are ignored. So is the index of Info manuals, which many packages rewrite. */
const IGNORED: RegExp = /^(?!(?:host|target|images)(?:\/|$))|\/share\/info\/dir$/;

/** The package whose changes are read back from the view. */
export interface Owner {
  readonly name: string;
  /** Of several hard links, the one of this name is the file. */
  readonly rawName: string;
  /** For an error: where its recipe is, and the start of its variables' names. */
  readonly place: Place;
  readonly prefix: string;
  readonly kind: "host" | "target";
  /** Its links in `target/` give way to other packages' files. */
  readonly hasWeakLinks: boolean;
  /** Its programs find their own folder, so a path in them needs no patching. */
  readonly isRelocatable: boolean;
}

export interface Captured {
  readonly artifact: Artifact;
  /** The state in which each file of the view was found. */
  readonly found: ReadonlyMap<string, fs.Stats>;
  /** The trees whose paths are in the artifact. */
  readonly namedTrees: ReadonlySet<string>;
}

/** Whether a file that was placed as it is stored has not changed since. */
type IsUntouched = (path: string, entry: FileEntry, stats: fs.Stats) => boolean;

/** Finds what a package changed in its view, which held `tree`, and puts the content in the store. */
export function capture(owner: Owner, tree: Tree, place: ViewPaths, blobs: Blobs, isUntouched: IsUntouched): Captured {
  const reader = new EntryReader(owner, place, blobs);
  const changes = new Map<string, Change>();
  const names = new Map<number, string[]>();
  const found = new Map<string, fs.Stats>();
  walk(place.view, (path, stats) => {
    found.set(path, stats);
    if (IGNORED.test(path)) return false;
    const before = tree.get(path)?.entry;
    if (
      before?.type === "file" &&
      (before.relocate ? reader.isAsPlaced(path, before, stats) : isUntouched(path, before, stats))
    )
      return true;
    if (!before && isPythonCacheOfHere(path, stats, place)) return true;
    const entry = reader.read(path, stats);
    // A dependency's closed mode is not in the view, so its absence is no change.
    if (before && isSame(before, entry) && [undefined, closedModeOf(before)].includes(closedModeOf(entry))) return true;
    const isEdit = before?.type === "file" && entry.type === "file" && isText(before, blobs) && isText(entry, blobs);
    changes.set(path, isEdit ? { ...entry, base: before.hash } : entry);
    if (entry.type === "file" && stats.nlink > 1) names.set(stats.ino, [...(names.get(stats.ino) ?? []), path]);
    return true;
  });
  const missing = new Set([...tree.keys()].filter((path) => !found.has(path)));
  // What was in a folder that is gone goes with it.
  const isGone = (folder: string): boolean =>
    missing.has(folder) || (changes.get(folder)?.type ?? "folder") !== "folder";
  for (const path of missing) if (!isGone(dirname(path))) changes.set(path, { type: "deleted" });
  markLinks(owner, changes, [...names.values()]);
  const artifact = {
    changes: [...changes].sort(([a], [b]) => bytewise(a, b)),
    ...(reader.holdsView && { viewLength: place.layout.viewLength }),
    ...(reader.holdsOutput && { onlyFor: place.layout.output }),
  };
  return { artifact, found, namedTrees: reader.namedTrees };
}

function markLinks(owner: Owner, changes: Map<string, Change>, hardLinks: readonly string[][]): void {
  const givesWay = (path: string): boolean => path.startsWith("target/") && owner.hasWeakLinks;
  for (const paths of hardLinks.filter((group) => group.length > 1)) {
    const main = paths.find((path) => basename(path) === owner.rawName) ?? paths[0] ?? "";
    for (const path of paths.filter((other) => other !== main)) {
      const weak = givesWay(path);
      changes.set(path, { ...(changes.get(path) as FileEntry), sameAs: main, ...(weak && { weak }) });
    }
  }
  for (const [path, change] of changes) {
    if (change.type === "link" && givesWay(path)) changes.set(path, { ...change, weak: true });
  }
}

/** Python compiles what it imports from `host/`, and does so again when needed. Such a file must not tie a package down. */
function isPythonCacheOfHere(path: string, stats: fs.Stats, { view, layout }: ViewPaths): boolean {
  return (
    /^host\/.*\/__pycache__\/[^/]+\.pyc$/.test(path) && stats.isFile() && fileHolds(`${view}/${path}`, layout.build)
  );
}

function isText(entry: FileEntry, blobs: Blobs): boolean {
  return entry.size <= MERGE_UP_TO && !fs.readFileSync(blobs.path(entry.hash)).includes(0);
}

class EntryReader {
  holdsView: boolean = false;
  holdsOutput: boolean = false;
  readonly namedTrees: Set<string> = new Set();

  constructor(
    private readonly owner: Owner,
    private readonly place: ViewPaths,
    private readonly blobs: Blobs,
  ) {}

  /**
   * Whether a relocated file is still as the view got it. It is compared by its bytes, because it may name its own
   * package's build folder, which `read` would take for a path of this output folder.
   */
  isAsPlaced(path: string, entry: FileEntry, stats: fs.Stats): boolean {
    if (!entry.relocate || !stats.isFile() || (stats.mode & 0o7777) !== entry.mode) return false;
    const { view, layout } = this.place;
    const placed = localize(fs.readFileSync(this.blobs.path(entry.hash)), entry.relocate, view, layout);
    return placed.length === stats.size && placed.equals(fs.readFileSync(`${view}/${path}`));
  }

  read(path: string, stats: fs.Stats): Entry {
    const file = `${this.place.view}/${path}`;
    if (stats.isSymbolicLink()) {
      const target = neutralLink(this.linkTarget(file, path), path, this.place.view);
      this.noteTrees(Buffer.from(target));
      this.holdsOutput ||= isInside(target, this.place.layout.output);
      return { type: "link", target };
    }
    // An ordinary user must be able to read it all, and must get the image that root gets.
    const mode = (stats.mode & 0o7777) | (stats.isDirectory() ? 0o700 : 0o400);
    const modes = { mode, ...(mode !== (stats.mode & 0o7777) && { closedMode: stats.mode & 0o7777 }) };
    if (modes.closedMode !== undefined) fs.chmodSync(file, mode);
    if (stats.isDirectory()) return { type: "folder", ...modes };
    if (stats.isFIFO()) return { type: "fifo", ...modes };
    if (stats.isFile()) return { type: "file", ...modes, ...this.store(file, path, stats.size) };
    throw new BrtError(`${this.owner.name} installs ${path}, which is a device or a socket`, {
      place: this.owner.place,
      fix: `List device nodes in ${this.owner.prefix}_DEVICES instead.`,
    });
  }

  private noteTrees(bytes: Buffer): void {
    const output = Buffer.from(this.place.layout.output);
    for (const tree of this.place.trees ?? []) {
      // The output folder may lie in the tree, and is dealt with apart.
      let at = bytes.indexOf(`${tree}/`);
      while (at >= 0 && output.equals(bytes.subarray(at, at + output.length))) at = bytes.indexOf(`${tree}/`, at + 1);
      if (at >= 0) this.namedTrees.add(tree);
    }
  }

  private linkTarget(file: string, path: string): string {
    const target = fs.readlinkSync(file, "buffer");
    if (isUtf8(target)) return target.toString();
    throw new BrtError(`${this.owner.name} installs the link ${path}, whose target is not UTF-8`, {
      place: this.owner.place,
      fix: "Rename what it points to.",
    });
  }

  private store(file: string, path: string, size: number): Omit<FileEntry, "type" | "mode"> {
    const { output } = this.place.layout;
    if (size > RELOCATE_UP_TO) {
      this.holdsOutput ||= fileHolds(file, output);
      const hash = hashFile(file);
      this.blobs.addFile(file, hash);
      return { hash, size };
    }
    const original = fs.readFileSync(file);
    if (this.owner.kind === "target" || !original.includes(0)) this.noteTrees(original);
    if (!original.includes(output)) return { hash: this.blobs.addBytes(original), size };
    const { bytes, relocate } = neutralize(original, path, this.place);
    // A host program may name its build folder in assertions or debug data. That changes nothing that it makes, so it
    // does not tie the artifact to this output folder.
    // A compiler wrapper that takes the folder's path out of what it compiles works for that folder alone.
    const isWrapper = ["file", "debug", "macro"].some((kind) => bytes.includes(`-f${kind}-prefix-map=${output}=`));
    this.holdsOutput ||= bytes.includes(output) && (this.owner.kind === "target" || !bytes.includes(0) || isWrapper);
    const findsItself = relocate === "binary" && this.owner.isRelocatable;
    this.holdsView ||= relocate === "binary" && !findsItself;
    return { hash: this.blobs.addBytes(bytes), size: bytes.length, ...(relocate && !findsItself && { relocate }) };
  }
}

export function fileHolds(file: string, text: string): boolean {
  let carry = Buffer.alloc(0);
  for (const piece of fileChunks(file)) {
    const joined = Buffer.concat([carry, piece]);
    if (joined.includes(text)) return true;
    carry = joined.subarray(-Buffer.byteLength(text));
  }
  return false;
}
