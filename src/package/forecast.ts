import { explain } from "../engine/key.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import type { Builder } from "./builder.ts";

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
  const { cache, records } = context;
  const prospects = new Map<string, Prospect>();
  /** Packages whose files are not known until they are built or fetched. */
  const unknown = new Set<string>();
  for (const name of graph.closure(roots)) {
    const node = graph.node(name);
    const { key, parts } = keyring.keys(name, false);
    const used = [...graph.closure(node.pkg.dependencies), ...node.builtFolders];
    const pending = used.filter((other) => unknown.has(other));
    if (!records.current(name, key)) {
      const reasons = explain(records.get(name), { parts, options: node.expander.options() });
      const local = pending.length === 0 ? await cache.peek(key) : undefined;
      const isCached = local ? records.fits(local) : pending.length === 0 && (await cache.has(key));
      if (local && isCached) keyring.suppose(name, key, local);
      else unknown.add(name);
      prospects.set(name, { name, action: isCached ? "restore" : "build", reasons });
    } else if (pending.length > 0) {
      prospects.set(name, { name, action: "maybe", reasons: [`if the files of ${pending.join(" or ")} change`] });
    }
  }
  return [...prospects.values()];
}
