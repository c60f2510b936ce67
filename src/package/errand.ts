import { runCommands, runStep } from "../engine/step.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import type { Commands, StepName } from "../recipe/steps.ts";
import { type Layer, mergeLayers } from "../view/layers.ts";
import { prepareEnvironment, stepEnvironment } from "./environment.ts";
import { RunExpander } from "./expansion.ts";

/** Commands of a package that are in no key and install nothing, such as its hooks before a download. */
export interface Errand {
  readonly name: string;
  readonly commands: Commands;
  /** The step whose variables they see. */
  readonly like: StepName;
  /** What the package's view is to hold. */
  readonly layers: readonly Layer[];
}

export async function runErrand(context: BuildContext, pkg: Package, errand: Errand): Promise<void> {
  const { views, blobs, recipes } = context;
  prepareEnvironment(context);
  const view = views.open(pkg.name);
  try {
    views.fill(view, mergeLayers(errand.layers, { blobs, withoutWeak: true }));
    const expander = new RunExpander(context, pkg, errand.like, 1);
    const env = { ...stepEnvironment(context, pkg), ...expander.exported() };
    const origin = { cwd: pkg.cwd, place: recipes.make.lookup(errand.commands.variable)?.place };
    await runStep(context, { name: pkg.name, version: pkg.version, step: errand.name, env }, (shell) =>
      runCommands(context, shell, expander.lines(errand.commands), origin),
    );
  } finally {
    // This takes a file that was written in place out of the pool.
    view.hasSharedWrites();
    views.leave(view);
  }
}
