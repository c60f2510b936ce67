import { basename } from "node:path";
import { listFolder, lstat } from "../base/files.ts";
import { rmSync } from "../base/unrecorded.ts";
import { type Values, valuesOf } from "../engine/key.ts";
import type { Stamp, Stamps } from "../engine/stamps.ts";
import type { Layout } from "../project/layout.ts";
import { isFreestanding, type Package } from "../recipe/package.ts";
import { type Artifact, blobsOf } from "../store/artifact.ts";
import { Blobs } from "../store/blobs.ts";
import { type Sight, sightThrough } from "../view/freestanding.ts";
import { baseLayer, type Layer } from "../view/layers.ts";
import { forSysroot } from "./any-target.ts";
import type { PackageGraph } from "./graph.ts";

/** What a package's task leaves in its stamp. */
export interface PackageResult {
  readonly artifact: Artifact;
  /** The hash of the artifact, on which dependants are keyed. */
  readonly output: string;
  /** Identifies its build folder's content: the key, unless the folder was reused on request. */
  readonly revision: string;
  /** Files that the user edited in the build folder, and that went into the artifact. */
  readonly edited: readonly string[];
  /** The packages whose build folders its steps looked into, though no command names them. */
  readonly folders?: readonly string[];
}

/** Stands in a key for what a package has yet to make. */
export const NOT_BUILT: string = "not built";

export function packageId(name: string): string {
  return `packages/${name}`;
}

/** The output folder's own store, so that it needs nothing from the cache. */
export function storeOf(layout: Layout): Blobs {
  return new Blobs(layout.path("store"));
}

/** Whether the store has all the content. A blob of the wrong size is removed, so that it can be added again. */
export function isWhole(blobs: Blobs, changes: Artifact["changes"]): boolean {
  let whole = true;
  for (const [, change] of changes) {
    if (change.type !== "file") continue;
    const blob = blobs.path(change.hash);
    const isThere = lstat(blob)?.size === change.size;
    if (!isThere) rmSync(blob, { force: true });
    whole &&= isThere && (!change.base || blobs.has(change.base));
  }
  return whole;
}

/** What the packages of an output folder have installed. */
export class Artifacts {
  readonly blobs: Blobs;
  /** The store has blobs that no stamp needs any more. */
  hasGarbage: boolean = false;
  private readonly whole: WeakSet<Artifact> = new WeakSet();
  private readonly placed: WeakMap<PackageResult, PackageResult> = new WeakMap();

  constructor(
    private readonly layout: Layout,
    readonly stamps: Stamps,
    readonly graph: PackageGraph,
    /** `STAGING_DIR` below `HOST_DIR`. */
    readonly sysroot: string,
  ) {
    this.blobs = storeOf(layout);
  }

  stamp(name: string): Stamp<PackageResult> | undefined {
    return this.stamps.get(packageId(name));
  }

  /** What a package has left, with this output folder's sysroot where its stamp has a mark. */
  result(name: string): PackageResult | undefined {
    const stored = this.stamp(name)?.result;
    if (!stored?.artifact.namesSysroot || !this.has(name)) return stored;
    const result = this.placed.get(stored) ?? {
      ...stored,
      artifact: forSysroot(stored.artifact, this.sysroot, this.blobs),
    };
    this.placed.set(stored, result);
    return result;
  }

  /** The build folders of some packages, as inputs of a key. */
  folderInputs(owners: readonly string[]): Values {
    return valuesOf(owners, (owner) => this.result(owner)?.revision ?? NOT_BUILT);
  }

  /** Whether the paths in an artifact suit this output folder. */
  fits({ viewLength, onlyFor }: Artifact): boolean {
    const { layout } = this;
    return (viewLength ?? layout.viewLength) === layout.viewLength && (onlyFor ?? layout.output) === layout.output;
  }

  /** Whether the package has an artifact that can be used here. */
  has(name: string): boolean {
    const artifact = this.stamp(name)?.result?.artifact;
    if (!artifact || !this.fits(artifact)) return false;
    if (!this.whole.has(artifact) && isWhole(this.blobs, artifact.changes)) this.whole.add(artifact);
    return this.whole.has(artifact);
  }

  /** The artifacts of some packages and of all that they depend on, over the folders that every view has. */
  layers(names: readonly string[], withSysroot: boolean): Layer[] {
    const { graph } = this;
    const layerOf = (name: string): Layer => ({
      name,
      changes: this.result(name)?.artifact.changes ?? [],
      dependencies: graph.closure(graph.dependenciesOf(name)),
      freestanding: isFreestanding(graph.get(name)),
    });
    return [baseLayer(withSysroot ? this.sysroot : undefined), ...graph.closure(names).map(layerOf)];
  }

  /** The layers of a package's view, for its early steps or for the others. */
  seenBy(pkg: Package, early: boolean): Layer[] {
    // A checkout's rules would make the sysroot's folder for a host package too.
    const layers = this.layers(
      this.graph.dependenciesOf(pkg.name, early),
      pkg.kind === "target" || pkg.rules !== undefined,
    );
    const sight = this.sightOf(pkg);
    return layers.map((layer) => ({ ...layer, changes: sight(layer.changes) }));
  }

  sightOf(pkg: Package): Sight {
    const blinds = { freestanding: isFreestanding(pkg), unseen: pkg.variables.list("BRT_UNSEEN") };
    return sightThrough(blinds, this.sysroot);
  }

  /** Removes the blobs, and their copies in the pool, that no package needs any more. */
  sweep(): void {
    if (!this.hasGarbage) return;
    const needed = new Set<string>();
    for (const file of listFolder(this.layout.path("packageStamps"))) {
      const name = basename(file, ".json");
      for (const result of new Set([this.stamp(name)?.result, this.result(name)]))
        for (const hash of result ? blobsOf(result.artifact) : []) needed.add(hash);
    }
    const shards = listFolder(this.blobs.folder).map((shard) => `${this.blobs.folder}/${shard}`);
    for (const folder of [this.layout.path("pool"), ...shards]) {
      for (const name of listFolder(folder)) if (!needed.has(name.slice(0, 64))) rmSync(`${folder}/${name}`);
    }
  }
}
