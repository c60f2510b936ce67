import { join, resolve } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { BrtError, UsageError } from "../base/error.ts";
import { isInside, stat, walk } from "../base/files.ts";
import { nearest } from "../base/suggest.ts";
import { someOf } from "../base/text.ts";
import {
  type Configuration,
  findLosses,
  formatConfig,
  formatDefconfig,
  parseConfig,
  readConfig,
} from "../kconfig/index.ts";
import { shownPath } from "../project/caller.ts";
import { isOutputFolder } from "../project/layout.ts";
import type { Project } from "../project/project.ts";
import { externalVariables } from "../recipe/variables.ts";
import type { ConfigCaller } from "./caller.ts";
import { readConfigFile, reportLosses, writeDefconfig } from "./files.ts";
import {
  openProjectTree,
  readProjectConfig,
  refuseForeignConfig,
  requireConfigFile,
  saveProjectConfig,
} from "./project-config.ts";

/** The trees whose `configs/` are searched. As in Buildroot, the last external tree goes before the others. */
function searchOrder(project: Project): string[] {
  const externals = project.externals.map(({ path }) => path).reverse();
  if (project.checkout) return [...externals, project.checkout];
  const user = [project.home, project.cwd].filter(
    (tree) => tree !== project.root && tree !== project.catalog && !externals.includes(tree),
  );
  return [...new Set([...user, ...externals, project.root, project.top])];
}

function defconfigsIn(tree: string): string[] {
  const names: string[] = [];
  walk(`${tree}/configs`, (path): undefined => {
    if (path.endsWith("_defconfig") && stat(`${tree}/configs/${path}`)?.isFile()) names.push(path);
  });
  return names;
}

export function defconfigNames(project: Project): string[] {
  return [...new Set(searchOrder(project).flatMap(defconfigsIn))];
}

export function listDefconfigs(caller: ConfigCaller): void {
  const project = caller.project();
  for (const tree of searchOrder(project).reverse()) {
    const names = defconfigsIn(tree);
    if (names.length === 0) continue;
    const external = project.externals.find(({ path }) => path === tree);
    const other = external ? `External configs in "${external.description}":` : `Configs in ${tree}:`;
    caller.print(tree === (project.checkout ?? project.root) ? "Built-in configs:" : other);
    for (const name of names) caller.print(`  ${name.padEnd(35)} - Build for ${name.replace(/_defconfig$/, "")}`);
    caller.print("");
  }
}

export function loadNamedDefconfig(caller: ConfigCaller, name: string): void {
  const project = caller.project();
  const file = searchOrder(project)
    .map((tree) => join(tree, "configs", name))
    .find((candidate) => stat(candidate) !== undefined);
  if (file === undefined) {
    const stem = (path: string): string => path.replace(/^.*configs\/|_defconfig$/g, "");
    const meant = nearest(stem(name), defconfigNames(project).map(stem));
    const byPath = `To use that file, run \`brt defconfig BR2_DEFCONFIG=${name}\`.`;
    const guess = `${meant ? `Did you mean ${meant}_defconfig? ` : ""}\`brt list-defconfigs\` shows all that there are.`;
    throw new UsageError(`no tree has configs/${name}`, {
      details: [`Looked in: ${searchOrder(project).join(", ")}`],
      fix: stat(resolve(caller.cwd, name)) ? byPath : guess,
    });
  }
  loadDefconfig(caller, file);
}

function givenDefconfig(project: Project): string | undefined {
  return (project.variables.get("DEFCONFIG") ?? project.setting("BR2_DEFCONFIG"))?.replaceAll('"', "") || undefined;
}

/** `defconfig`: the file that `BR2_DEFCONFIG` names, or else nothing but defaults. */
export function loadGivenDefconfig(caller: ConfigCaller): void {
  const project = caller.project();
  const given = givenDefconfig(project);
  if (given === undefined) {
    saveProjectConfig(caller, readConfig(openProjectTree(caller), []));
    return;
  }
  const path = expandPath(project, given);
  const here = resolve(caller.cwd, path);
  loadDefconfig(caller, stat(here) ? here : (project.find(path) ?? here));
}

function loadDefconfig(caller: ConfigCaller, file: string): void {
  const tree = openProjectTree(caller, { BR2_DEFCONFIG: stat(file)?.isFile() ? file : "" });
  refuseForeignConfig(caller, tree, file);
  const files = [readConfigFile(caller, tree, file)];
  const config = readConfig(tree, files);
  reportLosses(caller, findLosses(config, files));
  const unsaved = unsavedLines(caller, config);
  saveProjectConfig(caller, config);
  rememberAsSaved(caller, config);
  if (unsaved.length === 0) return;
  caller.warn({
    message: `${shownPath(caller, file)} lacks settings that you had made since a defconfig was last loaded or saved`,
    details: [someOf(unsaved, 20)],
    fix: "They are still in .config.old. Merge your fragments again, or keep such settings with `brt savedefconfig`.",
  });
}

function rememberAsSaved(caller: ConfigCaller, config: Configuration): void {
  const { layout } = caller.project();
  if (!isOutputFolder(unrecordedDisk, layout.output)) return;
  caller.perform(undefined, () => layout.file<string>("configOfDefconfig").writeIfPossible(formatConfig(config)));
}

/** The lines of `.config` that came from fragments, menus or edits, and that `next` would undo. */
function unsavedLines(caller: ConfigCaller, next: Configuration): string[] {
  const { layout, configFile } = caller.project();
  const saved = layout.file<string>("configOfDefconfig").read();
  if (saved === undefined || !stat(configFile)?.isFile()) return [];
  const savedLines = new Set(saved.split("\n"));
  return parseConfig(next.tree, caller.disk.readText(configFile), configFile)
    .assignments.filter(
      ({ symbol, value, text }) => symbol?.prompts.length && !savedLines.has(text) && value !== next.value(symbol),
    )
    .map(({ text }) => text);
}

export function saveDefconfig(caller: ConfigCaller): void {
  requireConfigFile(caller);
  const { config, losses } = readProjectConfig(caller);
  reportLosses(caller, losses);
  const text = formatDefconfig(config).replace(/^BR2_DEFCONFIG=.*\n/m, "");
  writeDefconfig(caller, text, defconfigTarget(caller.project(), config));
  rememberAsSaved(caller, config);
}

function defconfigTarget(project: Project, config: Configuration): string {
  const given = givenDefconfig(project);
  if (given !== undefined) return resolve(project.cwd, expandPath(project, given));
  const symbol = config.tree.symbols.get("BR2_DEFCONFIG");
  const stored = symbol && config.value(symbol);
  const fallback = join(project.configFolder, "defconfig");
  if (!stored) return fallback;
  const file = resolve(project.home, expandPath(project, stored));
  // A configuration that began as one of brt's or the catalogue's is saved over it only by those who work in that tree.
  const isOthers = (tree: string): boolean => isInside(file, `${tree}/configs`) && project.home !== tree;
  return !project.checkout && (isOthers(project.root) || isOthers(project.top)) ? fallback : file;
}

/** Expands `~` and the make variables that such a path commonly holds. */
function expandPath(project: Project, path: string): string {
  const known: Readonly<Record<string, string | undefined>> = {
    ...externalVariables(project.externals),
    CONFIG_DIR: project.configFolder,
    TOPDIR: project.workFolder,
    BASE_DIR: project.output,
    O: project.output,
  };
  return path.replace(/^~(?=\/)/, "$(HOME)").replace(/\$[({]([^)}]*)[)}]/g, (_, name: string) => {
    const value = Object.hasOwn(known, name) ? known[name] : project.setting(name);
    if (typeof value === "string") return value;
    throw new BrtError(`BR2_DEFCONFIG is ${path}, but ${name} is not set`, { fix: "Pass BR2_DEFCONFIG=FILE." });
  });
}
