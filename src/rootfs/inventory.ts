import { createHash } from "node:crypto";
import { basename, dirname } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { lstat, walk } from "../base/files.ts";
import type { StateFile } from "../base/state.ts";
import type { Installed } from "../package/installed.ts";
import type { Layout } from "../project/layout.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import type { Tree } from "../view/layers.ts";
import { readContent } from "./content.ts";
import { type Entry, type FileEntry, isDevice, type Manifest } from "./entry.ts";
import { childPath, resolveBelow, showPath } from "./paths.ts";

/** These take the place of a package's name as the origin of a file that no package installed. */
export const OVERLAY: string = "(overlay)";
export const GENERATED: string = "(generated)";

const MOST_PAST: number = 20_000;

export interface ListedFile {
  readonly path: string;
  readonly type: Entry["type"];
  readonly origin: string;
  /** Mode, owner and group. */
  readonly access: string;
  /** 0 for all but a regular file's first name. */
  readonly size: number;
  /** A file's SHA-256, a link's target or a device's numbers. */
  readonly content: string;
  /** Set if the content differs from that in `target/`, from which it could be computed later. */
  readonly sha1?: string | undefined;
}

export interface ListedPackage {
  readonly version: string;
  readonly kind: Package["kind"];
  readonly inImage: boolean;
  /** The hash of what it installed. */
  readonly output: string;
}

export interface Build {
  readonly options: Readonly<Record<string, string>>;
  readonly packages: Readonly<Record<string, ListedPackage>>;
}

/** What the last whole build of an output folder made, for reports that need no recipe. */
export class Inventory {
  private readonly filesFile: StateFile<readonly ListedFile[]>;
  /** The hash of the manifest that is listed. */
  private readonly stamp: StateFile<string>;
  private readonly buildFile: StateFile<Build>;
  private readonly pastFile: StateFile<readonly (readonly [path: string, substance: string])[]>;

  constructor(private readonly layout: Layout) {
    this.filesFile = layout.file("inventoryFiles");
    this.stamp = layout.file("inventoryStamp");
    this.buildFile = layout.file("inventoryBuild");
    this.pastFile = layout.file("inventoryPast", unrecordedDisk);
  }

  files(): readonly ListedFile[] | undefined {
    return this.filesFile.read();
  }

  build(): Build | undefined {
    return this.buildFile.read();
  }

  manifestHash(): string | undefined {
    return this.stamp.read();
  }

  lists(manifestHash: string): boolean {
    return this.stamp.read() === manifestHash && this.layout.disk.lstat(this.filesFile.file) !== undefined;
  }

  noteFiles({ entries }: Manifest, manifestHash: string, originOf: (path: string) => string): void {
    const listed = entries.map((entry): ListedFile => {
      const { path, type, mode, uid, gid } = entry;
      const common = {
        path,
        type,
        origin: originOf(path),
        access: `${mode.toString(8).padStart(4, "0")} ${uid}:${gid}`,
      };
      if (entry.type !== "file") {
        const content = entry.type === "link" ? entry.target : isDevice(entry) ? `${entry.major}:${entry.minor}` : "";
        return { ...common, size: 0, content };
      }
      const isInTarget = "file" in entry.content && entry.content.file.startsWith(`${this.layout.target}/`);
      return {
        ...common,
        size: entry.sameAs ? 0 : entry.size,
        content: entry.hash,
        sha1: isInTarget ? undefined : sha1(entry),
      };
    });
    this.notePast(listed);
    this.filesFile.write(listed);
    this.stamp.write(manifestHash);
  }

  /** By path, the type and content that earlier builds had there. A device that has one of these was not edited. */
  past(): Map<string, string[]> {
    const past = new Map<string, string[]>();
    for (const [path, substance] of this.pastFile.read() ?? []) past.set(path, [...(past.get(path) ?? []), substance]);
    return past;
  }

  private notePast(listed: readonly ListedFile[]): void {
    if (!lstat(this.filesFile.file)) return;
    const substanceOf = ({ type, content }: ListedFile): string => `${type} ${content}`;
    const now = new Map(listed.map((file) => [file.path, substanceOf(file)]));
    const gone = (this.files() ?? []).filter((file) => now.get(file.path) !== substanceOf(file));
    if (gone.length === 0) return;
    const all = [...(this.pastFile.read() ?? []), ...gone.map((file) => [file.path, substanceOf(file)] as const)];
    this.pastFile.writeIfPossible([...new Map(all.map((pair) => [pair.join("\0"), pair])).values()].slice(-MOST_PAST));
  }

  noteBuild({ config, menu }: Evaluation, installed: Installed, inImage: readonly string[]): void {
    const listed = installed.packages().map(({ name, version, kind }): [string, ListedPackage] => [
      name,
      {
        version,
        kind,
        inImage: kind === "target" && inImage.includes(name),
        output: installed.artifacts.result(name)?.output ?? "",
      },
    ]);
    const isM = (name: string): boolean => config.get("BR2_BRT_IPK") === "y" && menu.value(name) === "m";
    const options = [...config].map(([name, value]) => [name, isM(name) ? "m" : value]);
    const build = { options: Object.fromEntries(options), packages: Object.fromEntries(listed) };
    if (JSON.stringify(build) !== JSON.stringify(this.build())) this.buildFile.write(build);
  }
}

/** A path for a message, with where it comes from in brackets. */
export function withOrigin(path: string, originOf: (path: string) => string): string {
  return `${showPath(path)} ${inBrackets(originOf(path))}`;
}

/** `OVERLAY` and `GENERATED` have theirs already. */
export function inBrackets(origin: string): string {
  return `(${origin.replace(/^\((.*)\)$/, "$1")})`;
}

/** Tells which package or overlay gave a path of the finished `target/`. */
export function originsIn(target: string, files: Tree, overlays: readonly string[]): (path: string) => string {
  const overlaid = new Set<string>();
  for (const overlay of overlays) {
    const parents = new Map<string, string>();
    walk(overlay, (path, stats): undefined => {
      const parent = dirname(`/${path}`);
      if (!parents.has(parent)) parents.set(parent, resolveBelow(target, parent) ?? parent);
      if (!stats.isDirectory()) overlaid.add(childPath(parents.get(parent) ?? "", basename(path)));
    });
  }
  return (path: string): string => (overlaid.has(path) ? OVERLAY : files.get(path.slice(1))?.owner || GENERATED);
}

function sha1(file: FileEntry): string {
  const hash = createHash("sha1");
  for (const piece of readContent(file)) hash.update(piece);
  return hash.digest("hex");
}
