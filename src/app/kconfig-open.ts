import { unrecordedDisk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { words } from "../base/text.ts";
import { fixupsIn } from "../configure/package/fixups.ts";
import { RecipeConfig } from "../configure/package/recipe-config.ts";
import { openSourceTree } from "../configure/package/source-tree.ts";
import type { KconfigTree } from "../kconfig/index.ts";
import { stepEnvironment } from "../package/environment.ts";
import { RunExpander } from "../package/expansion.ts";
import { requireHostTools } from "../package/host-needs.ts";
import { type Lines, merged, readLines } from "../package/saved-menu/lines.ts";
import { readSaved, type Saved } from "../package/saved-menu/saved.ts";
import { enterPackage } from "./shell-goal.ts";
import type { PackageWork } from "./workspace.ts";

/** Only the package's own `conf` needs these. */
const FOR_CONF: ReadonlySet<string> = new Set(["host-bison", "host-flex"]);

/** A package's Kconfig tree, and all that configures it. */
export interface Opened {
  readonly recipe: RecipeConfig;
  /** The configuration file and the fragments that exist. */
  readonly files: readonly string[];
  /** The first of the named files that does not exist. */
  readonly missing: string | undefined;
  /** What those files say. */
  readonly project: Lines;
  readonly savedFile: string;
  readonly saved: Saved | undefined;
}

/**
 * Fetches and patches the source, and builds only what its Kconfig files need. `standIn` may give a file for a missing
 * one.
 */
export async function openPackage(
  work: PackageWork,
  standIn?: (missing: string) => string | undefined,
): Promise<Opened> {
  const { evaluation, system, pkg } = work;
  const needed = pkg.variables.list("KCONFIG_DEPENDENCIES").filter((name) => !FOR_CONF.has(name));
  requireHostTools(system.lacks([pkg, ...system.packages.graph.reached(needed)]));
  await work.run([...system.packages.installAll(needed), system.packages.folder(pkg.name, "patch")]);

  const expander = new RunExpander(evaluation, pkg, "configure", 1);
  const value = (suffix: string): string => expander.expand(`$(${pkg.prefix}_${suffix})`).trim();
  const env = needed.length > 0 ? enterPackage(work) : stepEnvironment(evaluation, pkg);
  const tree = openSourceTree({
    folder: pkg.buildDir,
    top: value("BRT_KCONFIG_TOP"),
    make: value("KCONFIG_MAKE"),
    env,
  });
  const named = words(value("BRT_KCONFIG_FILES")).map((file) => (!stat(file) && standIn?.(file)) || file);
  const files = named.filter((file) => stat(file) !== undefined);
  const defconfigs = words(value("KCONFIG_DEFCONFIG")).map((goal) => defconfigFile(tree, pkg.buildDir, goal));
  const base = defconfigs.every((file) => file !== undefined) ? defconfigs : [await madeDefconfig(work)];
  const savedFile = value("BRT_KCONFIG_SAVED");
  return {
    recipe: new RecipeConfig(tree, base, files, fixupsIn(value("KCONFIG_FIXUP_CMDS"))),
    files,
    missing: named.find((file) => !files.includes(file)),
    project: merged(...files.map(readLines)),
    savedFile,
    saved: readSaved(unrecordedDisk, savedFile),
  };
}

/** The file that a make goal stands for in Linux, U-Boot, BusyBox or uClibc-ng, if it is just a file. */
function defconfigFile({ env, dialect }: KconfigTree, folder: string, goal: string): string | undefined {
  if (goal === "defconfig" && dialect.name === "busybox") return "/dev/null";
  const name = goal === "defconfig" ? (env.KBUILD_DEFCONFIG ?? goal) : goal;
  const places = [`arch/${env.SRCARCH ?? env.ARCH}/configs`, "configs", "kernel/configs"];
  return places.map((place) => `${folder}/${place}/${name}`).find((file) => stat(file)?.isFile());
}

/** A goal such as `tinyconfig` is a program, so the package's own makefile must run it. */
async function madeDefconfig({ system, run, pkg }: PackageWork): Promise<string> {
  const file = `${pkg.variables.raw("BRT_KCONFIG_DOT")}.base`;
  requireHostTools(system.lacks(system.packages.graph.reached([pkg.name])));
  await run([system.packages.folder(pkg.name, "configure")]);
  if (stat(file)) return file;
  throw new BrtError(`${file} is gone`, { fix: `Run \`brt ${pkg.name}-dirclean\`, and try again.` });
}
