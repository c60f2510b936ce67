import type { BuildContext } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { type Artifact, outputHash } from "../store/artifact.ts";
import { isFreestanding, withoutUserland } from "../view/freestanding.ts";
import type { Graph } from "./graph.ts";
import { type Keys, keysOf, type StepParts } from "./keys.ts";
import type { PackageRecord } from "./records.ts";
import { dependencyParts, downloadParts } from "./upstream.ts";

type Outcome = Pick<PackageRecord, "artifact" | "output" | "revision">;

/** Keys each package on the records of what it depends on, as they are when it is asked. */
export class Keyring {
  private readonly known: Map<string, Keys> = new Map();
  private readonly supposed: Map<string, Outcome> = new Map();

  constructor(
    private readonly context: BuildContext,
    private readonly graph: Graph,
  ) {}

  /** The keys of all steps, or of the early ones. */
  keys(name: string, early: boolean): Keys {
    return this.known.get(`${name} ${early}`) ?? this.fresh(name, early);
  }

  /** The same, with a new look at the files. */
  fresh(name: string, early: boolean): Keys {
    const { context, graph } = this;
    const node = graph.node(name);
    const folders = (owners: readonly string[], keyOf: (owner: string) => string): StepParts =>
      Object.fromEntries(owners.map((owner): [string, string] => [`folder ${owner}`, keyOf(owner)]));
    const first: StepParts = {
      ...downloadParts(context, node.pkg),
      ...this.seen(node.pkg, node.pkg.earlyDependencies),
      ...folders(node.patchedFolders, (owner) => this.keys(owner, true).key),
    };
    const late: StepParts = {
      ...this.seen(node.pkg, node.pkg.dependencies),
      ...folders(node.builtFolders, (owner) => this.outcome(owner)?.revision ?? "not built"),
    };
    const keys = keysOf(context, node, { early: first, ...(!early && { late }) });
    this.known.set(`${name} ${early}`, keys);
    return keys;
  }

  /** For a forecast: keys the dependants of a package as if it had come from the cache. */
  suppose(name: string, key: string, artifact: Artifact): void {
    this.supposed.set(name, { artifact, output: outputHash(artifact), revision: key });
  }

  private outcome(name: string): Outcome | undefined {
    return this.supposed.get(name) ?? this.context.records.get(name);
  }

  /** The parts for what a package sees of some dependencies, and of theirs. */
  private seen(pkg: Package, dependencies: readonly string[]): StepParts {
    const { recipes } = this.context;
    const sysroot = recipes.settings.raw("STAGING_SUBDIR");
    const outputOf = (name: string): string => {
      const record = this.outcome(name);
      if (!record || !isFreestanding(pkg)) return record?.output ?? "not built";
      const changes = withoutUserland(record.artifact.changes, sysroot);
      return changes.length > 0 ? outputHash({ changes }) : "";
    };
    return dependencyParts(this.graph.closure(dependencies).filter(outputOf), outputOf);
  }
}
