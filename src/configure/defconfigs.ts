import { join, resolve } from "node:path";
import type { Session } from "../app/session.ts";
import { BrtError, UsageError } from "../base/error.ts";
import { isInside, stat, walk } from "../base/files.ts";
import { nearest } from "../base/suggest.ts";
import { externalPaths } from "../distribution/external-menu.ts";
import { type Configuration, findLosses, formatDefconfig, readConfig } from "../kconfig/index.ts";
import type { Project } from "../project/project.ts";
import { readConfigFile, reportLosses, writeDefconfig } from "./files.ts";
import { openProjectTree, readProjectConfig, requireConfigFile, saveProjectConfig } from "./project-config.ts";

/** The trees whose `configs/` are searched. As in Buildroot, the last external tree goes before the others. */
function searchOrder(project: Project): string[] {
  const externals = project.externals.map(({ path }) => path).reverse();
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

export function listDefconfigs(session: Session): void {
  const project = session.project();
  for (const tree of searchOrder(project).reverse()) {
    const names = defconfigsIn(tree);
    if (names.length === 0) continue;
    const external = project.externals.find(({ path }) => path === tree);
    const other = external ? `External configs in "${external.description}":` : `Configs in ${tree}:`;
    session.print(tree === project.root ? "Built-in configs:" : other);
    for (const name of names) session.print(`  ${name.padEnd(35)} - Build for ${name.replace(/_defconfig$/, "")}`);
    session.print("");
  }
}

export function loadNamedDefconfig(session: Session, name: string): void {
  const project = session.project();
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
      fix: stat(resolve(session.cwd, name)) ? byPath : guess,
    });
  }
  loadDefconfig(session, file);
}

function givenDefconfig(project: Project): string | undefined {
  return (project.variables.get("DEFCONFIG") ?? project.setting("BR2_DEFCONFIG"))?.replaceAll('"', "") || undefined;
}

/** `defconfig`: the file that `BR2_DEFCONFIG` names, or else nothing but defaults. */
export function loadGivenDefconfig(session: Session): void {
  const project = session.project();
  const given = givenDefconfig(project);
  if (given === undefined) {
    saveProjectConfig(session, readConfig(openProjectTree(session), []));
    return;
  }
  const path = expandPath(project, given);
  const here = resolve(session.cwd, path);
  loadDefconfig(session, stat(here) ? here : (project.find(path) ?? here));
}

function loadDefconfig(session: Session, file: string): void {
  const tree = openProjectTree(session, { BR2_DEFCONFIG: stat(file)?.isFile() ? file : "" });
  const files = [readConfigFile(session, tree, file)];
  const config = readConfig(tree, files);
  reportLosses(session, findLosses(config, files));
  saveProjectConfig(session, config);
}

export function saveDefconfig(session: Session): void {
  requireConfigFile(session);
  const { config, losses } = readProjectConfig(session);
  reportLosses(session, losses);
  const text = formatDefconfig(config).replace(/^BR2_DEFCONFIG=.*\n/m, "");
  writeDefconfig(session, text, defconfigTarget(session.project(), config));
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
  return isOthers(project.root) || isOthers(project.top) ? fallback : file;
}

/** Expands `~` and the make variables that such a path commonly holds. */
function expandPath(project: Project, path: string): string {
  const known: Readonly<Record<string, string | undefined>> = {
    ...externalPaths(project.externals),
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
