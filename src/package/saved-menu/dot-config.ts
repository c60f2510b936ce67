import type { Diagnostic } from "../../base/error.ts";
import { removeTree, stat, writeAtomically } from "../../base/files.ts";
import { readText } from "../../base/text.ts";
import type { Key } from "../../engine/key.ts";
import type { Evaluation } from "../../recipe/evaluation.ts";
import type { Package } from "../../recipe/package.ts";
import { isEarly, rankOf } from "../../recipe/steps.ts";
import { BuildFolder } from "../build-folder.ts";
import type { FolderState } from "../resume.ts";
import { formatLines, parseLines, readLines } from "./lines.ts";

const fileOf = (pkg: Package): string => pkg.variables.raw("BRT_KCONFIG_DOT");

function isEdited(pkg: Package, state: FolderState | undefined): boolean {
  return state?.edited.includes(pkg.variables.raw("KCONFIG_DOTCONFIG")) ?? false;
}

/**
 * Puts a configuration in the build folder's `.config`, from where Buildroot's users copy it after a menu, or with no
 * text takes an outdated one away. The folder then no longer counts as configured.
 */
export function replaceDotConfig(evaluation: Evaluation, pkg: Package, text?: string): void {
  const file = fileOf(pkg);
  const now = stat(file) && formatLines(readLines(file));
  if (now === (text && formatLines(parseLines(text, file)))) return;
  const folder = new BuildFolder(evaluation, pkg);
  const state = folder.inspect();
  if (!state || isEdited(pkg, state)) return;
  const early = state.stamps.filter(({ step }) => isEarly(step));
  folder.begin("configure", early, undefined);
  if (text === undefined) removeTree(file);
  else writeAtomically(file, text);
  // A tree that has been built in is no longer a freshly patched source, so it is marked as failed.
  folder.end(state.status === "idle" && early.length < state.stamps.length ? "failed" : state.status, early);
}

/** The build folder's `.config`, unless a later result from the cache has outdated it. */
export function lastDotConfig(evaluation: Evaluation, pkg: Package, key: Key | undefined): string | undefined {
  const last = new BuildFolder(evaluation, pkg).stamps.at(-1);

  const isOutdated = key && last && rankOf(last.step) > rankOf("build") && last.key !== key.hash;
  return stat(fileOf(pkg)) && !isOutdated ? readText(fileOf(pkg)) : undefined;
}

/** The warning for a user who has changed the build folder's `.config` by other means than brt's menu. */
export function handEditOf(evaluation: Evaluation, pkg: Package): Diagnostic | undefined {
  if (!stat(fileOf(pkg)) || !isEdited(pkg, new BuildFolder(evaluation, pkg).inspect())) return undefined;
  return {
    message: `your edits of ${fileOf(pkg)} are not part of the configuration of ${pkg.name}`,
    fix: `To take them in, load that file with L in \`brt ${pkg.name}-menuconfig\`, and save.`,
  };
}
