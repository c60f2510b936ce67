// What packages were seen to do in each other's build folders, beyond what their commands name.
import type { Warn } from "../base/error.ts";
import { isInside } from "../base/files.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { BuildFolder } from "./build-folder.ts";
import type { PackageGraph } from "./graph.ts";
import type { PackageKeys } from "./keys.ts";
import type { StepsObservation } from "./steps-watch.ts";

export class ForeignFolders {
  /** The owners of the folders that each package has asked for in this build. */
  private readonly asked: Map<string, readonly string[]> = new Map();

  constructor(
    private readonly evaluation: Evaluation,
    private readonly graph: PackageGraph,
    private readonly keys: PackageKeys,
    private readonly observations: ReadonlyMap<string, StepsObservation>,
  ) {}

  /** The packages whose build folders its steps used in this build. */
  lookedInto({ name }: Package): string[] {
    const { builtFolders, patchedFolders } = this.graph.node(name);
    const named = [name, ...builtFolders, ...patchedFolders];
    // A package that needs this one cannot come first, so a look at its folder is no more than a probe.
    return this.graph
      .ownersOf(this.observations.get(name)?.inBuild ?? [])
      .filter((other) => !named.includes(other) && !this.graph.reached([other]).some((one) => one.name === name));
  }

  /** Those of them that were not made current for it. `known` are those of its last build, which its task needs. */
  unasked(pkg: Package, known: readonly string[] = []): string[] {
    const asked = [...known, ...(this.asked.get(pkg.name) ?? [])];
    return this.lookedInto(pkg).filter((owner) => !asked.includes(owner));
  }

  noteAsked({ name }: Package, owners: readonly string[]): void {
    this.asked.set(name, [...(this.asked.get(name) ?? []), ...owners]);
  }

  /** Notes what a package wrote into others' build folders. Returns whether any folder that it used has such writes. */
  noteWrites({ name, place, buildDir }: Package, key: string, warn: Warn): boolean {
    const { writtenInBuild = [], inBuild = [] } = this.observations.get(name) ?? {};
    const othersOf = (paths: readonly string[]): string[] => this.graph.ownersOf(paths).filter((one) => one !== name);
    const folderOf = (owner: string): BuildFolder => new BuildFolder(this.evaluation, this.graph.get(owner));
    const outside = writtenInBuild.filter((path) => !isInside(path, buildDir));
    for (const owner of othersOf(outside)) {
      folderOf(owner).addWriter(name, key);
      warn({
        message: `${name} writes into the build folder of ${owner}, so neither it nor a package that reads there is cached`,
        place,
        fix: `What others find there depends on who runs first. Make the change with a patch or a hook of ${owner}.`,
      });
    }
    return othersOf([...inBuild, ...outside]).some((owner) => Object.keys(folderOf(owner).writers).length > 0);
  }

  /** Whether a package wrote into the folder that a clean build would not have, or would have write something else. */
  hasStaleWrites({ writers }: BuildFolder): boolean {
    return Object.entries(writers).some(
      ([name, key]) => !this.graph.nodes.has(name) || this.keys.of(name, false).hash !== key,
    );
  }
}
