import { hashFaults } from "../authoring/lint/hashes.ts";
import { MenuCheck } from "../authoring/lint/menu.ts";
import { VariableCheck } from "../authoring/lint/variables.ts";
import type { Diagnostic } from "../base/error.ts";
import { isInside } from "../base/files.ts";
import { counted } from "../base/text.ts";
import { readProjectConfig } from "../configure/project-config.ts";
import { oldSpellingsOf } from "../distribution/old-spellings.ts";
import { noSuchPackage } from "../distribution/own-system.ts";
import { configValues } from "../kconfig/index.ts";
import { mistypedVariables } from "../package/slips.ts";
import type { Declaration } from "../recipe/infra/declaration.ts";
import type { Session } from "./session.ts";
import { withWorkspace } from "./workspace.ts";

/** Checks the named packages, or those of the external trees, or with no such tree brt's own. */
export function lint(session: Session, names: readonly string[]): Promise<number> {
  const project = session.project();
  const { config } = readProjectConfig(session);
  const everything = names.length === 0 && project.externals.length === 0;
  const options = { readOnly: true, ofRecipes: true, everything, config: configValues(config) };
  return withWorkspace(session, options, ({ evaluation }) => {
    const { recipes } = evaluation;
    const trees = everything ? [project.root] : project.externals.map(({ path }) => path);
    const named = names.flatMap((name): Declaration[] => {
      const forms = [name, `host-${name}`].flatMap((form) => recipes.declaration(form) ?? []);
      if (forms.length === 0) throw noSuchPackage(evaluation, name);
      return forms;
    });
    const inTrees = (pkg: Declaration): boolean => trees.some((tree) => isInside(pkg.place.file, tree));
    const packages = names.length > 0 ? named : recipes.declared().filter(inTrees);
    const checked = packages.filter((pkg) => pkg.infrastructure !== "rules");
    const [variables, menu] = [new VariableCheck(recipes), new MenuCheck(recipes, config.tree)];
    const faults = unique(
      checked.flatMap((pkg) => [
        ...variables.faults(pkg),
        ...mistypedVariables(evaluation, pkg),
        ...hashFaults(evaluation, pkg),
        ...menu.faults(pkg),
      ]),
    );
    for (const note of packages.flatMap(oldSpellingsOf)) session.warn(note);
    for (const fault of faults) session.error(fault);
    session.say(`${counted(packages.length, "package")} checked: ${counted(faults.length, "fault")}.`);
    return faults.length > 0 ? 1 : 0;
  });
}

/** A recipe's two forms find the same faults. */
function unique(faults: readonly Diagnostic[]): Diagnostic[] {
  return [...new Map(faults.map((fault) => [`${fault.place?.file} ${fault.message}`, fault])).values()];
}
