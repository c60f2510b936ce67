import type { Warn } from "../base/error.ts";
import { isInside } from "../base/files.ts";
import type { PackageGraph } from "../package/graph.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";

/** The packages of a build that are m, and so stay out of the image. One that a package in the image needs goes in. */
export function leftOutOf(
  evaluation: Evaluation,
  graph: PackageGraph,
  roots: readonly string[],
  warn: Warn,
): Package[] {
  if (!evaluation.recipes.settings.flag("BR2_BRT_IPK")) return [];
  const pkgOf = (name: string): Package => graph.node(name).pkg;
  // A virtual package follows its provider, and not the other way round.
  const isModule = ({ symbol, virtual, dependencies }: Package): boolean =>
    evaluation.menu.isModule(symbol) || (virtual && dependencies.map(pkgOf).some(isModule));
  const kept = roots.filter((name) => !isModule(pkgOf(name)));
  const inImage = new Set(graph.closure(kept));
  for (const pkg of kept.map(pkgOf)) {
    for (const needed of pkg.dependencies.map(pkgOf).filter(isModule)) {
      warn({
        message: `${needed.name} is m, but goes into the image, since ${pkg.name} is built with it`,
        fix: `Set ${needed.symbol}=y, or make ${pkg.name} m too.`,
      });
    }
  }
  return graph
    .closure(roots)
    .filter((name) => !inImage.has(name))
    .map(pkgOf);
}

/** Those hooks of a global list that a package added, through its own list or directly. */
export function hooksOf({ recipes }: Evaluation, pkg: Package, list: string): string[] {
  const listed = pkg.variables.list(list);
  const isOwn = (hook: string): boolean =>
    listed.includes(hook) || isInside(recipes.make.lookup(hook)?.place?.file ?? "", pkg.folder);
  return pkg.kind === "target" ? recipes.settings.list(list).filter(isOwn) : [];
}
