import { dirname } from "node:path";
import { bytewise } from "../base/text.ts";
import { readFileSync } from "../base/unrecorded.ts";
import { type Artifact, type Change, closedModeOf, type Entry, type FileEntry } from "../store/artifact.ts";
import type { Blobs } from "../store/blobs.ts";
import { landingPlace } from "./freestanding.ts";
import { mergeText } from "./merge-text.ts";

export interface Layer {
  readonly name: string;
  readonly changes: Artifact["changes"];
  /** The packages whose files it saw, and may replace without a word. */
  readonly dependencies: readonly string[];
  /** It did not see their files in `target/`. */
  readonly freestanding?: boolean;
}

export interface Placed {
  readonly entry: Entry;
  /** The package that put it there; empty for a folder that every view has. */
  readonly owner: string;
}

/** Files by path, each after its parent. */
export type Tree = Map<string, Placed>;

/** Two packages that do not know of each other have different files at one path. */
export interface Collision {
  readonly path: string;
  readonly loser: string;
  readonly winner: string;
  /** Both edited a dependency's file. */
  readonly edits: boolean;
}

export interface MergeOptions {
  readonly blobs: Blobs;
  /** Leave out the weak links, which other packages' files replace. In a view, `cp` would write through them. */
  readonly withoutWeak?: boolean;
  readonly onCollision?: (collision: Collision) => void;
}

const FOLDER: Entry = { type: "folder", mode: 0o755 };

/** What is in every view before any package. `sysroot` is `STAGING_DIR` below `HOST_DIR`, for a target package. */
export function baseLayer(sysroot?: string): Layer {
  const folders = ["host/bin", "host/lib", "target", "images", ...(sysroot ? [`host/${sysroot}`] : [])];
  const changes: [string, Change][] = folders.map((path): [string, Change] => [path, FOLDER]);
  changes.push(["host/usr", { type: "link", target: "." }], ["host/lib64", { type: "link", target: "lib" }]);
  return { name: "", changes, dependencies: [] };
}

/** Lays artifacts over each other, in the order given. */
export function mergeLayers(layers: readonly Layer[], options: MergeOptions): Tree {
  const tree: Tree = new Map();
  for (const layer of layers) {
    for (const [given, change] of layer.changes) {
      const path = layer.freestanding ? landingPlace(tree, given, change) : given;
      if (path === undefined || (options.withoutWeak && isWeak(change))) continue;
      const present = tree.get(path);
      if (change.type === "deleted") {
        removeOwn(tree, path, layer);
        continue;
      }
      const entry = present ? resolve(path, present, change, layer, options) : change;
      if (entry === present?.entry) continue;
      if (present?.entry.type === "folder" && entry.type !== "folder") replaceFolder(tree, path, layer, options);
      if (makeParent(tree, path, layer.name, options)) tree.set(path, { entry, owner: layer.name });
    }
  }
  return tree;
}

/** The entries below one of `host`, `target` and `images`, by their paths within it. */
export function subtree(tree: Tree, top: string): Tree {
  const below = [...tree].filter(([path]) => path.startsWith(`${top}/`));
  below.sort(([a], [b]) => bytewise(a, b));
  return new Map(below.map(([path, placed]) => [path.slice(top.length + 1), placed]));
}

function resolve(path: string, present: Placed, change: Entry, layer: Layer, options: MergeOptions): Entry {
  const { entry, owner } = present;
  if (isWeak(entry)) return change;
  if (isWeak(change) || (isSame(entry, change) && closedModeOf(entry) === closedModeOf(change))) return entry;
  const related = isRelated(owner, layer);
  // An unrelated package's folder of mode 755 most likely came from `mkdir -p`, so it keeps the earlier mode.
  if (entry.type === "folder" && change.type === "folder")
    return related || (change.closedMode ?? change.mode) !== 0o755 ? change : entry;
  const edits = entry.type === "file" && change.type === "file" && change.base !== undefined;
  if (edits && change.base === entry.hash) return change;
  const merged = edits ? mergeFiles(entry, change, options.blobs) : undefined;
  if (!merged && (edits || !related)) options.onCollision?.({ path, loser: owner, winner: layer.name, edits });
  return merged ?? change;
}

function mergeFiles(present: FileEntry, change: FileEntry, blobs: Blobs): FileEntry | undefined {
  const read = (hash: string = ""): string => readFileSync(blobs.path(hash), "latin1");
  const current = read(present.hash);
  const text = current.includes("\0") ? undefined : mergeText(read(change.base), current, read(change.hash));
  if (text === undefined) return undefined;
  const relocate = change.relocate ?? present.relocate;
  const hash = blobs.addBytes(Buffer.from(text, "latin1"));
  return { type: "file", mode: change.mode, hash, size: text.length, ...(relocate && { relocate }) };
}

/** False if a file or link of another package stands where the parent should be. */
function makeParent(tree: Tree, path: string, owner: string, options: MergeOptions): boolean {
  const parent = path.slice(0, Math.max(0, path.lastIndexOf("/")));
  const present = tree.get(parent);
  if (parent === "" || present?.entry.type === "folder") return true;
  if (present) options.onCollision?.({ path, loser: owner, winner: present.owner, edits: false });
  if (present || !makeParent(tree, parent, owner, options)) return false;
  tree.set(parent, { entry: FOLDER, owner });
  return true;
}

/** Whether the package of `layer` saw the files of `owner`. */
function isRelated(owner: string, layer: Layer): boolean {
  return owner === "" || owner === layer.name || layer.dependencies.includes(owner);
}

function entriesBelow(tree: Tree, folder: string): [path: string, placed: Placed][] {
  return [...tree].filter(([path]) => path.startsWith(`${folder}/`));
}

/** A package deletes only what it saw. An unrelated package's files stay, with the folders that lead to them. */
function removeOwn(tree: Tree, top: string, layer: Layer): void {
  const present = tree.get(top);
  if (!present) return;
  const needed = new Set<string>();
  const inner = present.entry.type === "folder" ? entriesBelow(tree, top) : [];
  for (const [path, { owner }] of [[top, present] as const, ...inner].reverse()) {
    if (needed.has(path) || !isRelated(owner, layer)) needed.add(dirname(path));
    else tree.delete(path);
  }
}

/** Makes room for a file or a link where a folder was. */
function replaceFolder(tree: Tree, folder: string, layer: Layer, options: MergeOptions): void {
  for (const [path, { owner, entry }] of entriesBelow(tree, folder)) {
    tree.delete(path);
    if (entry.type !== "folder" && !isRelated(owner, layer)) {
      options.onCollision?.({ path, loser: owner, winner: layer.name, edits: false });
    }
  }
}

function isWeak(change: Change): boolean {
  return "weak" in change;
}

export function isSame(a: Entry, b: Entry): boolean {
  if (a.type === "link" || b.type === "link") return a.type === "link" && b.type === "link" && a.target === b.target;
  return a.type === b.type && a.mode === b.mode && (a.type !== "file" || b.type !== "file" || a.hash === b.hash);
}
