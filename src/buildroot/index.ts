// A Buildroot checkout as the distribution. Its own files decide what is run, and nothing of brt's tree is mixed in.
// This folder turns its rules into tasks, and replaces only the bookkeeping that the engine does itself. It keeps no
// table of releases: whatever differs between them is read from their makefiles.
import type { Distribution } from "../distribution/index.ts";
import { ownDistribution } from "../distribution/own.ts";
import { openCheckoutMenu } from "./menu.ts";
import { furnishOutput } from "./output.ts";

/** The project's checkout if it has one, and otherwise brt's own tree. */
export const anyDistribution: Distribution = {
  openMenu: (project, warn, env) =>
    (project.checkout ? openCheckoutMenu : ownDistribution.openMenu)(project, warn, env),
  evaluate: async (inputs) =>
    inputs.project.checkout
      ? new (await import("./system.ts")).CheckoutSystem(inputs)
      : ownDistribution.evaluate(inputs),
  furnish: furnishOutput,
  mayHaveRules: (project) => !project.checkout && ownDistribution.mayHaveRules?.(project) === true,
};
