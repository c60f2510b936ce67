import type { BuildContext } from "./context.ts";
import type { Graph } from "./graph.ts";
import { type Keys, keysOf, type StepParts } from "./keys.ts";
import { dependencyParts, downloadParts } from "./upstream.ts";

/** Keys each package on the records of what it depends on, as they are when it is asked. */
export class Keyring {
  private readonly known: Map<string, Keys> = new Map();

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
    const outputOf = (dependency: string): string => context.records.get(dependency)?.output ?? "not built";
    const folders = (owners: readonly string[], keyOf: (owner: string) => string): StepParts =>
      Object.fromEntries(owners.map((owner: string): [string, string] => [`folder ${owner}`, keyOf(owner)]));
    const first: StepParts = {
      ...downloadParts(context, node.pkg),
      ...dependencyParts(graph.closure(node.pkg.earlyDependencies), outputOf),
      ...folders(node.patchedFolders, (owner: string): string => this.keys(owner, true).key),
    };
    const late: StepParts = {
      ...dependencyParts(graph.closure(node.pkg.dependencies), outputOf),
      ...folders(node.builtFolders, (owner: string): string => context.records.get(owner)?.revision ?? "not built"),
    };
    const keys = keysOf(context, node, { early: first, ...(!early && { late }) });
    this.known.set(`${name} ${early}`, keys);
    return keys;
  }
}
