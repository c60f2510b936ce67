import { lstat, removeTree } from "../base/files.ts";
import { symlinkSync } from "../base/unrecorded.ts";
import { Stage } from "../engine/stamps.ts";
import { Snapshot } from "../project/snapshot.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import { EntryWriter } from "../view/entry-writer.ts";
import { type Collision, mergeLayers, subtree, type Tree } from "../view/layers.ts";
import type { Builder } from "./builder.ts";
import type { StepParts } from "./keys.ts";
import { dependencyParts } from "./upstream.ts";

/** Some installed packages together with all that they depend on. */
export class Installed {
  readonly names: readonly string[];
  private merged: Tree | undefined;
  private readonly collisions: Collision[] = [];

  constructor(
    private readonly context: BuildContext,
    private readonly builder: Builder,
    roots: readonly string[],
  ) {
    this.names = builder.graph.closure(roots);
  }

  parts(): StepParts {
    return dependencyParts(this.names, (name) => this.context.records.get(name)?.output ?? "not built");
  }

  /** Their files below `host`, `target` or `images`. */
  files(top: string): Tree {
    const onCollision = (collision: Collision): void => void this.collisions.push(collision);
    this.merged ??= mergeLayers(this.builder.layers(this.names, true), { blobs: this.context.blobs, onCollision });
    return subtree(this.merged, top);
  }

  /** Warns of the files below `top` that two packages claim. Call after `files`. */
  reportCollisions(top: string): void {
    for (const { path, loser, winner, edits } of this.collisions) {
      if (!path.startsWith(`${top}/`)) continue;
      const shown = top === "target" ? path.slice(top.length) : path;
      const what = edits ? `edit ${shown} in ways that cannot be merged` : `install different files at ${shown}`;
      this.context.warn({
        message: `${loser} and ${winner} ${what}; that of ${winner} is used`,
        fix: "To choose, make the package that should win depend on the other.",
      });
    }
  }

  /** Brings the output's `host/` and `staging` up to date. */
  layHost(): void {
    const { layout, blobs, recipes, warn } = this.context;
    const stage = new Stage(layout, "host");
    const sysroot = recipes.settings.raw("STAGING_SUBDIR");
    const parts = { ...this.parts(), "setting BASE_DIR": layout.output, "setting STAGING_SUBDIR": sysroot };
    const staging = `${layout.output}/staging`;
    if (stage.changes(parts).length === 0 && lstat(layout.host) && lstat(staging)) return;
    const snapshot = new Snapshot(layout, "host");
    stage.clear();
    snapshot.open(warn, "Install host tools with a recipe.");
    new EntryWriter(blobs, layout, layout.output).mirror(layout.host, this.files("host"));
    this.reportCollisions("host");
    removeTree(staging);
    symlinkSync(`host/${sysroot}`, staging);
    snapshot.take();
    stage.finish(parts, null);
  }
}
