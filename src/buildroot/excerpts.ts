// Finalize hooks read build folders, such as the kernel's for its version, and the cache holds no build folders. So the
// cache gets an excerpt: the files that the rules were seen to read, and the names of all that lies beside those.
// An output folder that lacks the build folder runs the rules on the excerpt. If they are seen to use anything that it
// cannot answer for, that run is void, and the folder is built.
import { dirname } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { isInside, listFolder, lstat, removeTree } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import { hasOddName } from "../base/odd-names.ts";
import { pathReplacer } from "../base/portable.ts";
import * as fs from "../base/unrecorded.ts";
import type { Run } from "../engine/task.ts";
import type { Access } from "../inputs/trace.ts";
import { BuildFolder } from "../package/build-folder.ts";
import { hiddenIn, ObservedInputs } from "../package/observed.ts";
import type { PackageTasks } from "../package/tasks.ts";
import type { Observation } from "../package/watcher.ts";
import type { Evaluation } from "../recipe/evaluation.ts";

/** A script that reads more than this of a folder most likely copies it. */
const MOST_BYTES: number = 32 * 1024 * 1024;
const FORMAT: number = 2;
/** A cache entry is an artifact, so an excerpt travels as its one file. */
const CARRIER: string = "images/excerpt.json";

interface Item {
  readonly type: "file" | "folder" | "link";
  readonly mode: number;
  readonly time: number;
  readonly size: number;
  /** A file's bytes in base64, a link's target, or empty for a folder whose names are all there. Absent if only its name is. */
  readonly content?: string | undefined;
}

/** By path below the build folder, which is itself the empty path. Parents come first. */
type Excerpt = ReadonlyMap<string, Item>;
type Pair = readonly [from: string, to: string];
type Uses = Observation["usesInBuild"];

/** The excerpts of one task's rules. */
export class Excerpts {
  private readonly laid: Map<string, Excerpt> = new Map();
  /** The packages whose excerpts have fallen short in this build. */
  private readonly refused: Set<string> = new Set();

  constructor(
    private readonly evaluation: Evaluation,
    private readonly packages: PackageTasks,
    private readonly taskId: string,
    /** Whether brt itself looks into a folder for the rules, by `$(shell)` or `$(wildcard)`. That is not observed. */
    private readonly isUnseen: (buildDir: string) => boolean,
  ) {}

  /** Puts excerpts in the place of those of some packages' folders that are not current. Gives the rest of those. */
  async lay(owners: readonly string[], run: Run): Promise<string[]> {
    const lacking: string[] = [];
    for (const name of new Set(owners)) {
      if (this.packages.folders([name]).every((task) => task.outputs?.(undefined).every((one) => one.isIntact())))
        continue;
      const excerpt = this.isPossible(name) && !this.refused.has(name) ? await this.restore(name, run) : undefined;
      if (!excerpt) {
        lacking.push(name);
        continue;
      }
      const folder = new BuildFolder(this.evaluation, this.packages.graph.get(name));
      folder.inspect();
      await folder.remove("its folder is out of date", run);
      this.laid.set(name, excerpt);
      writeExcerpt(this.folderOf(name), excerpt);
    }
    return lacking;
  }

  /** Those of some packages for which no excerpt has answered all that the rules asked. */
  unserved(owners: readonly string[], observation: Observation | undefined): string[] {
    for (const [name, excerpt] of this.laid) {
      const uses = this.usesOf(name, observation);
      if (!uses || !answersAll(excerpt, uses)) this.refused.add(name);
    }
    return owners.filter((name) => !this.laid.has(name) || this.refused.has(name));
  }

  /** Gives the cache what the rules have used of the real folders. */
  async save(owners: readonly string[], observation: Observation | undefined, run: Run): Promise<void> {
    const { artifacts } = this.packages;
    for (const name of new Set(owners.filter((one) => !this.laid.has(one) && this.isPossible(one)))) {
      const uses = this.usesOf(name, observation);
      const [anywhere, here] = this.hashesOf(name);
      const isThere = !this.refused.has(name) && ((await run.cache.has(anywhere)) || (await run.cache.has(here)));
      const read = uses && !isThere ? readExcerpt(this.folderOf(name), uses) : undefined;
      if (!read) continue;
      const excerpt = withReplaced(read, this.marks(name));
      const bytes = Buffer.from(JSON.stringify([...excerpt]));
      const file = { type: "file", mode: 0o644, hash: artifacts.blobs.addBytes(bytes), size: bytes.length } as const;
      artifacts.hasGarbage = true;
      await run.cache.save(this.namesThisMachine(excerpt) ? here : anywhere, { changes: [[CARRIER, file]] });
    }
  }

  clear(): void {
    for (const name of this.laid.keys()) removeTree(this.folderOf(name));
    this.laid.clear();
  }

  private isPossible(name: string): boolean {
    const { evaluation, packages } = this;
    if (!packages.graph.nodes.has(name) || !new ObservedInputs(evaluation).isOn) return false;
    const isEdited = packages.artifacts.result(name)?.revision !== packages.artifacts.stamp(name)?.key.hash;
    return !isEdited && !this.isUnseen(this.folderOf(name));
  }

  private async restore(name: string, run: Run): Promise<Excerpt | undefined> {
    const { artifacts } = this.packages;
    for (const hash of this.hashesOf(name).toReversed()) {
      const [, file] = (await run.cache.restore(hash))?.changes[0] ?? [];
      if (file?.type !== "file") continue;
      artifacts.hasGarbage = true;
      const excerpt: Excerpt = new Map(JSON.parse(fs.readFileSync(artifacts.blobs.path(file.hash), "utf8")));
      const paths = this.marks(name).map(([path, mark]): Pair => [mark, path]);
      return staysInside(excerpt) ? withReplaced(excerpt, paths) : undefined;
    }
    return undefined;
  }

  /** The second is for an excerpt that holds a path of this project. */
  private hashesOf(name: string): [anywhere: string, here: string] {
    const what = ["excerpt", FORMAT, this.taskId, this.packages.artifacts.result(name)?.revision];
    return [sha256(JSON.stringify(what)), sha256(JSON.stringify([what, this.places()]))];
  }

  private places(): string[] {
    const { output, top, externals } = this.evaluation.project;
    return [output, top, ...externals.map(({ path }) => path)];
  }

  /** What stands in the cache for this project's paths, which Kbuild writes into the files that it reads again. */
  private marks(name: string): Pair[] {
    const paths = [this.evaluation.layout.view(name), ...this.places()];
    return paths.map((path, index): Pair => [Buffer.from(path).toString("latin1"), `/@BRT_PLACE_${index}@`]);
  }

  private namesThisMachine(excerpt: Excerpt): boolean {
    const places = this.places();
    return [...excerpt].some(([path, { type, content = "" }]) => {
      // Python corrects the source's path in such a file when it loads it.
      if (path.includes("__pycache__/")) return false;
      const bytes = Buffer.from(content, type === "file" ? "base64" : "utf8");
      return places.some((place) => bytes.includes(place));
    });
  }

  /** By path below the package's folder. Nothing if the rules may have used more, or have left a file there. */
  private usesOf(name: string, observation: Observation | undefined): Uses | undefined {
    if (!observation || hiddenIn(observation.inputs).length > 0) return undefined;
    const folder = this.folderOf(name);
    const uses = observation.usesInBuild.filter(([path]) => isInside(path, folder));
    if (uses.some(([path, { written }]) => written && lstat(path))) return undefined;
    const made = uses.flatMap(([path, { written }]) => (written ? path : []));
    const isTemporary = (path: string, { isOwn, read }: Access): boolean =>
      isOwn || made.some((other) => isInside(path, other) && !(read && path === other));
    return uses.flatMap(([path, access]) =>
      isTemporary(path, access) ? [] : [[path.slice(folder.length + 1), access] as const],
    );
  }

  private folderOf(name: string): string {
    return this.packages.graph.get(name).buildDir;
  }
}

/** Replaces paths in the text files. */
function withReplaced(excerpt: Excerpt, pairs: readonly Pair[]): Excerpt {
  const replace = pathReplacer(pairs);
  return new Map(
    Array.from(excerpt, ([path, item]) => {
      const text = item.type === "file" && item.content ? Buffer.from(item.content, "base64").toString("latin1") : "";
      const isText = text !== "" && !text.includes("\0");
      return [path, isText ? { ...item, content: Buffer.from(replace(text), "latin1").toString("base64") } : item];
    }),
  );
}

function parentOf(path: string): string {
  return path.includes("/") ? dirname(path) : "";
}

function needsContent({ read, measured, listed }: Access): boolean {
  return read || measured || listed;
}

function answersAll(excerpt: Excerpt, uses: Uses): boolean {
  /** A path that is missing from the excerpt is missing from the folder, if the nearest thing above it is whole. */
  const isKnownAbsent = (path: string): boolean => {
    const above = excerpt.get(parentOf(path));
    return above ? above.type === "file" || above.content !== undefined : isKnownAbsent(parentOf(path));
  };
  return uses.every(([path, access]) => {
    const item = excerpt.get(path);
    return item ? item.content !== undefined || !needsContent(access) : isKnownAbsent(path);
  });
}

/** Nothing if it would be too large, or if it has a file that is newer than the package, and so not the package's. */
function readExcerpt(folder: string, uses: Uses): Excerpt | undefined {
  const whole = new Set([""]);
  for (const [path, access] of uses) {
    if (needsContent(access)) whole.add(path);
    for (let above = parentOf(path); !whole.has(above); above = parentOf(above)) whole.add(above);
  }
  const builtAt = lstat(`${folder}/.stamp_installed`)?.mtimeMs ?? 0;
  const excerpt = new Map<string, Item>();
  let bytes = 0;
  const add = (path: string): boolean => {
    const file = `${folder}/${path}`;
    const stats = fs.lstatSync(file);
    const type = stats.isDirectory() ? "folder" : stats.isSymbolicLink() ? "link" : "file";
    const item = { type, mode: stats.mode & 0o777, time: stats.mtimeMs / 1000, size: stats.size } as const;
    if (type === "folder") {
      excerpt.set(path, { ...item, content: whole.has(path) ? "" : undefined });
      return !whole.has(path) || listFolder(file).every((name) => add(path ? `${path}/${name}` : name));
    }
    const isRead = whole.has(path) && stats.isFile();
    bytes += isRead ? stats.size : 0;
    if (bytes > MOST_BYTES || hasOddName(path) || (stats.ctimeMs > builtAt && !path.startsWith(".stamp_")))
      return false;
    const content =
      type === "link" ? unrecordedDisk.readLink(file) : isRead ? fs.readFileSync(file, "base64") : undefined;
    excerpt.set(path, { ...item, content });
    return true;
  };
  return add("") ? excerpt : undefined;
}

/** An entry may come from a server, so no path may lead through a link or out of the folder. */
function staysInside(excerpt: Excerpt): boolean {
  const isBelow = (path: string): boolean =>
    !/(?:^|\/)\.{0,2}(?:\/|$)/.test(path) && excerpt.get(parentOf(path))?.type === "folder";
  return excerpt.get("")?.type === "folder" && [...excerpt.keys()].every((path) => path === "" || isBelow(path));
}

function writeExcerpt(folder: string, excerpt: Excerpt): void {
  for (const [path, { type, mode, time, size, content }] of excerpt) {
    const file = `${folder}/${path}`;
    if (type === "folder") fs.mkdirSync(file, { recursive: true });
    else if (type === "link") fs.symlinkSync(content ?? "", file);
    else {
      // A look can tell whether a file is empty.
      fs.writeFileSync(file, content === undefined ? "?".repeat(Math.min(size, 1)) : Buffer.from(content, "base64"), {
        mode,
      });
      fs.utimesSync(file, time, time);
    }
  }
}
