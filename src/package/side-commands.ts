import type { Run } from "../engine/task.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { hooksTemplate, type StepName } from "../recipe/steps.ts";
import { RunExpander } from "./expansion.ts";

/** Commands of a package that are none of its steps, such as its hooks before a download. They install nothing. */
export interface SideCommands {
  /** For the display and the log. */
  readonly name: string;
  /** The variable that holds them, without the package's prefix. One that ends in `_HOOKS` is a list of hooks. */
  readonly suffix: string;
  /** The step whose view and variables they get. */
  readonly like: StepName;
}

/** Runs them in a view that is filled already. */
export function runSideCommands(
  evaluation: Evaluation,
  pkg: Package,
  { name, suffix, like }: SideCommands,
  run: Run,
): Promise<void> {
  const variable = `${pkg.prefix}_${suffix}`;
  const template = suffix.endsWith("_HOOKS") ? hooksTemplate(variable) : `$(${variable})`;
  const expander = new RunExpander(evaluation, pkg, like, 1);
  const place = evaluation.recipes.make.lookup(variable)?.place;
  return run.step({ name: pkg.name, version: pkg.version, step: name, env: expander.environment() }, (shell) =>
    shell.runLines(expander.lines({ kind: "commands", variable, template }), pkg.cwd, place),
  );
}
