import { isInside } from "../base/files.ts";
import { counted, someOf } from "../base/text.ts";
import { readProjectConfig } from "../configure/project-config.ts";
import { oldSpellingsOf } from "../distribution/old-spellings.ts";
import { noSuchPackage } from "../distribution/own-system.ts";
import { configValues } from "../kconfig/index.ts";
import { packageId } from "../package/artifacts.ts";
import type { Declaration } from "../recipe/infra/declaration.ts";
import { faultsOf } from "./findings.ts";
import type { Session } from "./session.ts";
import { withWorkspace } from "./workspace.ts";

/** Checks the named packages, or those of the external trees, or with no such tree brt's own. */
export function lint(session: Session, names: readonly string[]): Promise<number> {
  const project = session.project();
  const { config } = readProjectConfig(session);
  const everything = names.length === 0 && project.externals.length === 0;
  const options = { readOnly: true, ofRecipes: true, everything, config: configValues(config) };
  return withWorkspace(session, options, ({ evaluation, stamps }) => {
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
    const faults = faultsOf(evaluation, config.tree, checked);
    for (const note of packages.flatMap(oldSpellingsOf)) session.warn(note);
    for (const { name, place, prefix } of checked) {
      const hidden = Object.keys(stamps.get(packageId(name))?.key.inputs.hidden ?? {});
      if (hidden.length === 0) continue;
      session.warn({
        message: `${name} last ran programs whose reads cannot be observed: ${someOf(hidden)}`,
        place,
        fix: `If they read a file of yours that no command names, list it in ${prefix}_BRT_INPUTS.`,
      });
    }
    for (const fault of faults) session.error(fault);
    session.say(`${counted(packages.length, "package")} checked: ${counted(faults.length, "fault")}.`);
    return faults.length > 0 ? 1 : 0;
  });
}
