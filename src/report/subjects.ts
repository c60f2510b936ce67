import { bytewise } from "../base/text.ts";
import type { PackageGraph } from "../package/graph.ts";
import type { Package } from "../recipe/package.ts";

/** Whether a package stands for software, and is not just a name for its dependencies or a few lines of a recipe. */
export function isSoftware({ virtual, origin, variables }: Package): boolean {
  return !virtual && (origin.kind !== "none" || variables.text("LICENSE") !== "unknown");
}

/** The software that a package depends on. A dependency that is no software stands for its own dependencies. */
export function softwareBelow(graph: PackageGraph, pkg: Package): string[] {
  const [seen, found] = [new Set(pkg.dependencies), [] as string[]];
  for (const name of seen) {
    const other = graph.node(name).pkg;
    if (isSoftware(other)) found.push(name);
    else for (const next of other.dependencies) seen.add(next);
  }
  return found.sort(bytewise);
}
