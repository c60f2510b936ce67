import type { Builder } from "./builder.ts";
import type { BuildContext } from "./context.ts";
import { explain } from "./explain.ts";

/** What a build would do with one package. */
export interface Prospect {
  readonly name: string;
  /** `maybe`: it is up to date unless a dependency comes out different. */
  readonly action: "build" | "restore" | "maybe";
  readonly reasons: readonly string[];
}

/** The packages that are not up to date, each after its dependencies. It runs nothing and writes nothing. */
export async function forecast(context: BuildContext, builder: Builder, roots: readonly string[]): Promise<Prospect[]> {
  const { graph, keyring } = builder;
  const prospects = new Map<string, Prospect>();
  for (const name of graph.closure(roots)) {
    const node = graph.node(name);
    const keys = keyring.keys(name, false);
    const used = [...graph.closure(node.pkg.dependencies), ...node.builtFolders];
    const pending = used.filter((other: string): boolean => (prospects.get(other)?.action ?? "maybe") !== "maybe");
    if (!context.records.current(name, keys.key)) {
      const reasons = explain(context.records.get(name), { parts: keys.parts, options: node.expander.options() });
      const isCached = pending.length === 0 && (await context.cache.has(keys.key));
      prospects.set(name, { name, action: isCached ? "restore" : "build", reasons });
    } else if (pending.length > 0) {
      prospects.set(name, { name, action: "maybe", reasons: [`if the files of ${pending.join(" or ")} change`] });
    }
  }
  return [...prospects.values()];
}
