import type { Warn } from "../base/error.ts";
import { removeTree } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import { symlinkSync } from "../base/unrecorded.ts";
import type { Inputs } from "../engine/key.ts";
import type { Task } from "../engine/task.ts";
import type { Layout } from "../project/layout.ts";
import { Snapshot } from "../project/snapshot.ts";
import type { Package } from "../recipe/package.ts";
import { EntryWriter } from "../view/entry-writer.ts";
import { type Collision, mergeLayers, subtree, type Tree } from "../view/layers.ts";
import { type Artifacts, NOT_BUILT } from "./artifacts.ts";
import { dependencyInputs } from "./keys.ts";

/** Some installed packages together with all that they depend on. */
export class Installed {
  private merged: Tree | undefined;
  private readonly collisions: Collision[] = [];

  constructor(
    readonly artifacts: Artifacts,
    private readonly roots: readonly string[],
  ) {}

  /** Their order is final once they have ended, since one may learn of a dependency. */
  get names(): readonly string[] {
    return this.artifacts.graph.closure(this.roots);
  }

  packages(): Package[] {
    return this.names.map((name) => this.artifacts.graph.get(name));
  }

  inputs(): Inputs {
    return dependencyInputs(this.names, (name) => this.artifacts.result(name)?.output ?? NOT_BUILT);
  }

  /** Their files below `host`, `target` or `images`. */
  files(top: string): Tree {
    const onCollision = (collision: Collision): void => void this.collisions.push(collision);
    this.merged ??= mergeLayers(this.artifacts.layers(this.names, true), { blobs: this.artifacts.blobs, onCollision });
    return subtree(this.merged, top);
  }

  /** Warns of the files below `top` that two packages claim. Call after `files`. */
  reportCollisions(top: string, warn: Warn): void {
    for (const { path, loser, winner, edits } of this.collisions) {
      if (!path.startsWith(`${top}/`)) continue;
      const shown = top === "target" ? path.slice(top.length) : path;
      const what = edits ? `edit ${shown} in ways that cannot be merged` : `install different files at ${shown}`;
      warn({
        message: `${loser} and ${winner} ${what}; that of ${winner} is used`,
        fix: "To choose, make the package that should win depend on the other.",
      });
    }
  }
}

export const HOST_ID: string = "stages/host";
export const USE_A_RECIPE: string = "Install host tools with a recipe.";

/** Lays out the output's `host/` and `staging`. */
export function hostTask(layout: Layout, installed: Installed, needs: readonly Task[]): Task<string> {
  const { blobs, sysroot } = installed.artifacts;
  const staging = `${layout.output}/staging`;
  const isIntact = (): boolean => [layout.host, staging].every((path) => layout.disk.lstat(path));
  return {
    id: HOST_ID,
    title: "host/",
    needs: () => needs,
    key: () => ({ inputs: { ...installed.inputs(), setting: { BASE_DIR: layout.output, STAGING_SUBDIR: sysroot } } }),
    outputs: () => [{ isIntact, damage: "it was removed" }],
    async run({ warn, last }) {
      const files = installed.files("host");
      const result = sha256(JSON.stringify([layout.output, sysroot, ...files]));
      installed.reportCollisions("host", warn);
      // Most edits change only what a package puts in target/.
      if (result === last && isIntact()) return { result };
      const snapshot = new Snapshot(layout, "host");
      snapshot.open(warn, USE_A_RECIPE);
      new EntryWriter(blobs, layout, layout.output).mirror(layout.host, files);
      removeTree(staging);
      symlinkSync(`host/${sysroot}`, staging);
      snapshot.take();
      return { result };
    },
  };
}
