import type { BuildContext } from "../recipe/evaluation.ts";
import type { Builder } from "./builder.ts";
import type { Folders } from "./graph.ts";

/**
 * What a run worked out on its way to finding all packages up to date.
 * While nothing that it looked at changes, a later run need not parse the menu, expand commands or make keys.
 */
export interface Settled {
  readonly config: readonly (readonly [symbol: string, value: string])[];
  readonly packages: readonly (readonly [name: string, folders: Folders])[];
}

export function settledOf({ config }: BuildContext, { graph }: Builder): Settled {
  return {
    config: [...config],
    packages: Array.from(graph.nodes, ([name, { builtFolders, patchedFolders }]) => [
      name,
      { builtFolders, patchedFolders },
    ]),
  };
}
