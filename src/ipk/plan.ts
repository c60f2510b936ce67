import type { Artifacts } from "../package/artifacts.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import type { Artifact } from "../store/artifact.ts";
import type { Tree as Files } from "../view/layers.ts";
import { ipkName, ipkVersion } from "./control.ts";
import type { Plan } from "./pack.ts";
import { SCRIPTS, type Script } from "./scripts.ts";

/** Decides which installed packages get an `.ipk`, and what each says of the others. */
export class Planner {
  readonly packages: readonly Package[];
  private readonly bySymbol: ReadonlyMap<string, Package>;
  private readonly weakLinks: Map<string, { owner: string; target: string }> = new Map();

  constructor(
    private readonly evaluation: Evaluation,
    private readonly artifacts: Artifacts,
    names: readonly string[],
    private readonly image: Files,
  ) {
    const all = names.map((name) => artifacts.graph.get(name));
    this.packages = all.filter((pkg) => mayHaveIpk(pkg) && this.filesOf(pkg).length > 0);
    const symbols = all.filter(({ kind }) => kind === "target");
    this.bySymbol = new Map(symbols.map((pkg) => [pkg.symbol.replace("_PACKAGE_HAS_", "_PACKAGE_"), pkg]));
    for (const pkg of this.packages) {
      for (const [path, change] of this.filesOf(pkg)) {
        if (change.type === "link" && change.weak)
          this.weakLinks.set(path, { owner: ipkName(pkg.name), target: change.target });
      }
    }
  }

  plan(pkg: Package): Plan {
    const { menu, recipes } = this.evaluation;
    const { variables } = pkg;
    const name = ipkName(pkg.name);
    const paths = this.filesOf(pkg).map(([path]) => path);
    const linked = paths.flatMap((path) => (this.weakLinks.has(path) ? { path, ...this.weakLinks.get(path) } : []));
    const kernel = this.packages.find(({ variables: { flag } }) => flag("BRT_IPK_KERNEL"));
    const script = (one: Script): [Script, string] => [one, variables.raw(`BRT_IPK_${one.toUpperCase()}`)];
    return {
      fields: {
        Package: name,
        Version: ipkVersion(pkg),
        Architecture: recipes.settings.text("BR2_ARCH").replaceAll("_", "-"),
        Maintainer: recipes.settings.freeText("BRT_IPK_MAINTAINER") || "brt",
        Source: pkg.name,
        License: variables.freeText("LICENSE"),
        Description: menu.description(pkg.symbol) || pkg.name,
      },
      depends: [...this.dependsOf(pkg), ...variables.list("BRT_IPK_DEPENDS")],
      conffiles: variables.list("BRT_IPK_CONFFILES"),
      scripts: Object.fromEntries(SCRIPTS.map(script)) as Plan["scripts"],
      replaced: Object.fromEntries(
        linked
          .filter(({ owner }) => owner !== name)
          .map(({ path, owner = "", target = "" }) => [path, { owner, target }]),
      ),
      yielded: linked
        .filter(({ path, owner }) => owner === name && (this.image.get(path.slice(1))?.owner ?? pkg.name) !== pkg.name)
        .map(({ path }) => path),
      kernel: kernel ? `${ipkName(kernel.name)} (= ${ipkVersion(kernel)})` : "",
      time: Number(recipes.settings.text("SOURCE_DATE_EPOCH")),
    };
  }

  /** What it is built with and what it selects. A package with no `.ipk` stands for those that it depends on. */
  private dependsOf(pkg: Package): string[] {
    const found = new Set<string>();
    const pending = new Set([pkg]);
    for (const one of pending) {
      if (one !== pkg && this.packages.includes(one)) found.add(ipkName(one.name));
      else if (one.kind === "target") {
        for (const name of one.dependencies) pending.add(this.artifacts.graph.get(name));
        for (const symbol of this.evaluation.menu.selected(one.symbol)) pending.add(this.bySymbol.get(symbol) ?? one);
      }
    }
    return [...found].sort();
  }

  /** Its changes of `target/`, by their paths in the image. */
  private filesOf({ name }: Package): Artifact["changes"] {
    const changes = this.artifacts.result(name)?.artifact.changes ?? [];
    return changes.flatMap(([path, change]) =>
      path.startsWith("target/") && change.type !== "deleted" ? [[path.slice("target".length), change] as const] : [],
    );
  }
}

/**
 * Whether a package may get an `.ipk`. It gets none if it installs nothing in `target/`, which is known only once it is
 * built.
 */
export function mayHaveIpk(pkg: Package): boolean {
  return pkg.kind === "target" && pkg.variables.text("BRT_IPK") !== "NO";
}
