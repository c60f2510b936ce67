import { type Inputs, valuesOf } from "../engine/key.ts";

/**
 * The work that brt's own code does for a cached task. Raise a number when that code comes to make something else from
 * the same inputs, or the cache goes on serving the old result. `test/package/revisions.test.ts` notices when it does.
 */
export const REVISIONS: Record<string, number> = {
  unpack: 1,
  sync: 2,
  patch: 1,
  adopt: 1,
  "fix-staging": 1,
  capture: 2,
  "apply-patches": 1,
  kconfig: 1,
  "distro-toolchain": 3,
  "external-toolchain": 3,
  "wrap-toolchain": 3,
};

/** A first revision adds nothing to a key, so that what was built before there were revisions keeps its key. */
export function revisionInputs(names: readonly string[]): Inputs {
  const raised = names.filter((name) => (REVISIONS[name] ?? 1) > 1);
  return { revision: valuesOf(raised, (name) => String(REVISIONS[name])) };
}

/** The revisions behind the tools that some commands run as `$(BRT_TOOL) NAME`. */
export function toolsIn(commands: string): string[] {
  return Object.keys(REVISIONS).filter((name) => commands.includes(`@BRT_TOOL@ ${name}`));
}
