// What `lint` finds in recipes. A failed build tells it too.
import { hashFaults } from "../authoring/lint/hashes.ts";
import { MenuCheck } from "../authoring/lint/menu.ts";
import { VariableCheck } from "../authoring/lint/variables.ts";
import type { Diagnostic } from "../base/error.ts";
import { readProjectConfig } from "../configure/project-config.ts";
import type { System } from "../distribution/index.ts";
import { OwnSystem } from "../distribution/own-system.ts";
import type { Configuration } from "../kconfig/index.ts";
import { mistypedVariables } from "../package/slips.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Declaration } from "../recipe/infra/declaration.ts";
import type { Session } from "./session.ts";

/** After packages have failed, tells what `lint` finds in those of the user's, since that may be the cause. */
export function repeatFindings(session: Session, system: System, failed: readonly string[]): void {
  if (!(system instanceof OwnSystem) || session.project().checkout) return;
  const { evaluation } = system;
  const { recipes, project } = evaluation;
  const packages = failed
    .flatMap((name) => recipes.declaration(name) ?? [])
    .filter(({ place }) => project.isExternal(place.file));
  if (packages.length === 0) return;
  for (const fault of faultsOf(evaluation, readProjectConfig(session).config.tree, packages))
    session.warn({ ...fault, message: `\`brt lint\` finds this too: ${fault.message}` });
}

export function faultsOf(
  evaluation: Evaluation,
  tree: Configuration["tree"],
  packages: readonly Declaration[],
): Diagnostic[] {
  const [variables, menu] = [new VariableCheck(evaluation.recipes), new MenuCheck(evaluation.recipes, tree)];
  const faults = packages.flatMap((pkg) => [
    ...variables.faults(pkg),
    ...mistypedVariables(evaluation, pkg),
    ...hashFaults(evaluation, pkg),
    ...menu.faults(pkg),
  ]);
  // A recipe's two forms find the same faults.
  return [...new Map(faults.map((fault) => [`${fault.place?.file} ${fault.message}`, fault])).values()];
}
