import { basename, isAbsolute, relative, resolve } from "node:path";
import { BrtError } from "../base/error.ts";
import { isInside, removeTree, stat, writeAtomically } from "../base/files.ts";
import { unquote } from "../base/settings.ts";
import { writeDefconfig } from "../configure/files.ts";
import { configFrom } from "../configure/package/recipe-config.ts";
import { type Configuration, formatConfig, formatDefconfig } from "../kconfig/index.ts";
import { packageId } from "../package/artifacts.ts";
import { BuildFolder } from "../package/build-folder.ts";
import { handEditOf, lastDotConfig } from "../package/saved-menu/dot-config.ts";
import { formatLine, merged, readLines } from "../package/saved-menu/lines.ts";
import { standingOf } from "../package/saved-menu/saved.ts";
import { shownPath } from "../project/caller.ts";
import { type Opened, openPackage } from "./kconfig-open.ts";
import type { PackageWork } from "./workspace.ts";

/** What the next build gets. */
export function currentOf(
  { session, evaluation, pkg }: PackageWork,
  { recipe, saved, project, missing }: Opened,
): Configuration {
  if (missing) {
    throw new BrtError(`the configuration of ${pkg.name} names ${missing}, which does not exist`, {
      fix: `Correct the path. If it is to be a new file, \`brt ${pkg.name}-update-config\` writes it.`,
    });
  }
  const { applied, overridden } = standingOf(pkg.name, saved, project);
  for (const warning of [...overridden, handEditOf(evaluation, pkg)]) if (warning) session.warn(warning);
  return recipe.with(applied);
}

function requireDefconfig({ pkg }: PackageWork): void {
  if (pkg.variables.flag("KCONFIG_SUPPORTS_DEFCONFIG")) return;
  throw new BrtError(
    `${pkg.name} has no defconfig form: its recipe sets ${pkg.prefix}_KCONFIG_SUPPORTS_DEFCONFIG to NO`,
    {
      fix: `Use \`brt ${pkg.name}-update-config\`.`,
    },
  );
}

/** `foo-savedefconfig` writes where Buildroot does. */
export async function savePackageDefconfig(work: PackageWork): Promise<void> {
  const { session, evaluation, pkg } = work;
  requireDefconfig(work);
  const text = formatDefconfig(currentOf(work, await openPackage(work)));
  const file = `${pkg.buildDir}/defconfig`;
  const folder = new BuildFolder(evaluation, pkg);
  const state = folder.inspect();
  writeAtomically(file, text);
  // Otherwise the file would count as an edit of the user's.
  if (state) folder.end(state.status, state.stamps);
  session.say(`Defconfig written to ${shownPath(session, file)}`);
}

/** `foo-diff-config` prints the menu's changes as a fragment. */
export async function diffConfig(work: PackageWork): Promise<void> {
  const opened = await openPackage(work);
  const { recipe } = opened;
  for (const line of recipe.changesTo(currentOf(work, opened))) work.session.print(formatLine(line));
}

/** `foo-update-config` and `foo-update-defconfig` */
export async function updateFile(work: PackageWork, form: "config" | "defconfig"): Promise<void> {
  const { session, pkg } = work;
  if (form === "defconfig") requireDefconfig(work);
  const file = destination(work, form);
  // A file that is yet to be written takes the last configuration, which a fresh source would not have.
  const built = lastDotConfig(work.evaluation, pkg, work.stamps.get(packageId(pkg.name))?.key);
  const isKnown = built !== undefined || stat(pkg.variables.raw("BRT_KCONFIG_SAVED")) !== undefined;
  const opened = await openPackage(work, isKnown ? undefined : (missing: string) => earlierFile(work, missing));
  const last = opened.saved?.whole ?? built;
  if (opened.missing && !last) {
    throw new BrtError(
      `${opened.missing} does not exist, and ${pkg.name} has no earlier configuration to write there`,
      {
        fix: `Go back to the file or defconfig that it had, run \`brt ${pkg.name}-configure\`, and then name the new file.`,
      },
    );
  }
  const config = opened.missing && last ? configFrom(opened.recipe.tree, last) : currentOf(work, opened);
  const text = form === "config" ? formatConfig(config) : formatDefconfig(config);
  writeDefconfig({ ...session, say: () => {} }, text, file);
  removeTree(opened.savedFile);
  session.say(`The configuration of ${pkg.name} is now in ${shownPath(session, file)}`);
}

/** The file that the option which now names `missing` gave at the last build, or else in `.config.old`. */
function earlierFile({ evaluation, stamps, pkg }: PackageWork, missing: string): string | undefined {
  const { project, config, recipes } = evaluation;
  const pathOf = (value: string): string => recipes.make.expand(unquote(value));
  const names = (value: string): boolean =>
    value.includes(basename(missing)) && resolve(project.home, pathOf(value)) === resolve(project.home, missing);
  const [option = ""] = [...config].find(([, value]) => names(value)) ?? [];
  const old = `${project.configFile}.old`;
  return [stamps.get(packageId(pkg.name))?.options[option], stat(old) && merged(readLines(old)).get(option)?.value]
    .map((value) => value && project.find(pathOf(value)))
    .find((file) => file && stat(file)?.isFile());
}

function destination({ evaluation, pkg }: PackageWork, form: string): string {
  const { project, config } = evaluation;
  const refuse = (why: string, fix: string): BrtError =>
    new BrtError(`${pkg.name}-update-${form} cannot be done: ${why}`, { fix });
  const asFragment = `\`brt ${pkg.name}-diff-config\` prints the changes as a fragment.`;
  const ownFile = `Name a file of your own in \`brt menuconfig\`, or with ${pkg.prefix}_KCONFIG_FILE=FILE. It need not exist yet.`;
  if (pkg.variables.list("KCONFIG_FRAGMENT_FILES").length > 0) throw refuse("fragment files are set", asFragment);
  const [named] = pkg.variables.list("BRT_KCONFIG_FILES");
  if (!named) throw refuse("it is configured by a defconfig of its source", `${ownFile} ${asFragment}`);
  const file = isAbsolute(named) ? named : `${project.home}/${named}`;
  if (stat(file)?.isDirectory()) throw refuse(`${file} is a folder`, ownFile);
  if (isInside(file, evaluation.layout.build)) throw refuse(`${file} is in a build folder`, ownFile);
  const isUsers = (tree: string): boolean => isInside(file, tree) && isInside(tree, project.root);
  const usersTrees = [project.home, ...project.externals.map(({ path }) => path)];
  if (!isInside(file, project.root) || usersTrees.some(isUsers)) return file;
  // brt's own file stays as it is. One at the same path in the project is found first.
  const path = relative(project.root, file);
  if ([...config.values()].some((value) => unquote(value) === path)) return `${project.home}/${path}`;
  throw refuse(`${file} belongs to brt`, ownFile);
}
