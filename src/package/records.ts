import { listFolder, lstat } from "../base/files.ts";
import { StateFile } from "../base/state.ts";
import { rmSync } from "../base/unrecorded.ts";
import type { Layout } from "../project/layout.ts";
import { type Artifact, blobsOf } from "../store/artifact.ts";
import type { Blobs } from "../store/blobs.ts";
import type { Parts } from "./keys.ts";

/** A package as this output folder last had it. */
export interface PackageRecord {
  readonly key: string;
  readonly parts: Parts;
  /** The options that its recipe read, with their values. */
  readonly options: Readonly<Record<string, string>>;
  readonly artifact: Artifact;
  /** The hash of the artifact, on which dependants are keyed. */
  readonly output: string;
  /** Identifies its build folder's content: the key, unless the folder was reused on request. */
  readonly revision: string;
  /** Files that the user edited in the build folder, and that went into the artifact. */
  readonly edited: readonly string[];
  /** Why the record before this one no longer held. */
  readonly reasons: readonly string[];
  readonly origin: "built" | "cached";
  /** How long its last real build took. */
  readonly milliseconds: number | undefined;
}

/** The packages of an output folder. */
export class Records {
  private readonly folder: string;
  private readonly known: Map<string, PackageRecord | undefined> = new Map();
  private replaced: boolean = false;

  constructor(
    private readonly layout: Layout,
    private readonly blobs: Blobs,
  ) {
    this.folder = `${layout.state}/packages`;
  }

  get(name: string): PackageRecord | undefined {
    if (!this.known.has(name)) this.known.set(name, this.file(name).read());
    return this.known.get(name);
  }

  /** The record, if it has this key and can be used here. */
  current(name: string, key: string): PackageRecord | undefined {
    const record = this.get(name);
    return record?.key === key && this.fits(record.artifact) && this.isWhole(record.artifact) ? record : undefined;
  }

  fits({ viewLength, onlyFor }: Artifact): boolean {
    const { layout } = this;
    return (viewLength ?? layout.viewLength) === layout.viewLength && (onlyFor ?? layout.output) === layout.output;
  }

  set(name: string, record: PackageRecord): void {
    this.replaced ||= this.get(name) !== undefined;
    this.file(name).write(record);
    this.known.set(name, record);
  }

  delete(name: string): void {
    rmSync(this.file(name).file, { force: true });
    this.known.set(name, undefined);
  }

  /** After a record was replaced, removes the blobs, and their copies in `pool`, that no record needs any more. */
  sweep(pool: string): void {
    if (!this.replaced) return;
    this.replaced = false;
    const needed = new Set<string>();
    for (const file of listFolder(this.folder)) {
      const record = this.get(file.replace(/\.json$/, ""));
      for (const hash of record ? blobsOf(record.artifact) : []) needed.add(hash);
    }
    const shards = listFolder(this.blobs.folder).map((shard) => `${this.blobs.folder}/${shard}`);
    for (const folder of [pool, ...shards]) {
      for (const name of listFolder(folder)) if (!needed.has(name.slice(0, 64))) rmSync(`${folder}/${name}`);
    }
  }

  /** Whether the store has all the content. A blob of the wrong size is removed, so that it can be added again. */
  isWhole({ changes }: Pick<Artifact, "changes">): boolean {
    let whole = true;
    for (const [, change] of changes) {
      if (change.type !== "file") continue;
      const blob = this.blobs.path(change.hash);
      const isThere = lstat(blob)?.size === change.size;
      if (!isThere) rmSync(blob, { force: true });
      whole &&= isThere && (!change.base || this.blobs.has(change.base));
    }
    return whole;
  }

  private file(name: string): StateFile<PackageRecord> {
    return new StateFile(`${this.folder}/${name}.json`, 1);
  }
}
