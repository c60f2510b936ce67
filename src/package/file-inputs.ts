import { basename, dirname, resolve } from "node:path";
import { isInside } from "../base/files.ts";
import { type Settings, settingsOf } from "../base/settings.ts";
import { words } from "../base/text.ts";
import type { Stats } from "../base/unrecorded.ts";
import { bundleHashOf } from "../base/version.ts";
import { type Inputs, mergeInputs, valuesOf } from "../engine/key.ts";
import { type Skip, SYSTEM_PATH, withPlainMode } from "../inputs/file-hashes.ts";
import { rsyncRegExp } from "../make/index.ts";
import { isOutputFolder, STATE_FOLDER } from "../project/layout.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { namedPaths } from "./named-paths.ts";

const VERSION_CONTROL: ReadonlySet<string> = new Set([".git", ".hg", ".svn", ".bzr", "CVS"]);
export const EDITOR_LITTER: RegExp = /~$|^\..*\.sw[a-p]$|^\.?#/;
/** `foo-ide` leaves this in a source, to say that the editor's files beside it are no part of that. */
export const EDITOR_MARK: string = ".vscode/brt.txt";
const EDITOR_FILES: readonly string[] = [".vscode", ".cache", "compile_commands.json"];
/** These count by what they evaluate to, so that a comment in one rebuilds nothing. */
const EVALUATED: RegExp = /\.hash$|^Config\.in|^external\.(?:desc|mk)$|^(?:local|debian-pins)\.mk$/;

/** Leaves version control, output folders and the download folder out of a listing of `root`. */
function skipForeign(evaluation: Evaluation, root: string): Skip {
  const downloads = evaluation.recipes.settings.raw("DL_DIR");
  return (path: string, stats: Stats): boolean => {
    const file = `${root}/${path}`;
    if (VERSION_CONTROL.has(basename(path))) return true;
    if (!stats.isDirectory()) return false;
    const ours = isInside(file, evaluation.layout.output) && !isInside(root, evaluation.layout.output);
    return (
      ours || file === downloads || basename(path) === STATE_FOLDER || isOutputFolder(evaluation.project.disk, file)
    );
  };
}

/** A checkout has thousands of makefiles, so their list is split only once. */
const makefiles: WeakMap<Evaluation, ReadonlySet<string>> = new WeakMap();

function filesReadBy(evaluation: Evaluation): ReadonlySet<string> {
  const { configFile } = evaluation.project;
  const files =
    makefiles.get(evaluation) ??
    new Set([configFile, `${configFile}.old`, ...words(evaluation.recipes.settings.raw("MAKEFILE_LIST"))]);
  makefiles.set(evaluation, files);
  return files;
}

/** For a folder that a command may read anything from: also leaves out recipes and what editors leave about. */
export function skipIncidental(evaluation: Evaluation, root: string): Skip {
  const foreign = skipForeign(evaluation, root);
  const read = filesReadBy(evaluation);
  const isEvaluated = (file: string): boolean =>
    EVALUATED.test(basename(file)) || basename(file) === `${basename(dirname(file))}.mk` || read.has(file);
  return (path: string, stats: Stats): boolean =>
    EDITOR_LITTER.test(basename(path)) || (stats.isFile() && isEvaluated(`${root}/${path}`)) || foreign(path, stats);
}

/** Ends the state of a link that leaves a local source and reaches no file of the user's. It is copied as written. */
export const FOR_THE_TARGET: string = " for the target";
const HARD_LINK: string = " hard link of ";

/** The path of a file's first name, if its state in `localFiles` says that it has an earlier one. */
export function hardLinkIn(state: string): string | undefined {
  return /^\d+ \w+ hard link of (.*)/s.exec(state)?.[1];
}

/** The files of a local source, by path, as the build folder gets them: all that counts of a mode is the x bit. */
export function localFiles(evaluation: Evaluation, pkg: Package, root: string): Map<string, string> {
  const foreign = skipForeign(evaluation, root);
  const filters = filtersOf(pkg);
  const { disk } = evaluation.project;
  const marks = new Map<string, string>();
  const firstNames = new Map<string, string>();
  const skip = (path: string, stats: Stats): boolean => {
    if (EDITOR_FILES.includes(path) && disk.stat(`${root}/${EDITOR_MARK}`)) return true;
    const filter = filters.find(({ pattern }) => pattern.test(stats.isDirectory() ? `${path}/` : path));
    if (filter?.excludes || (foreign(path, stats) && !(filter && VERSION_CONTROL.has(basename(path))))) return true;
    if (stats.isFile() && stats.nlink > 1) {
      // Inode numbers can pass 2^53, so two files may seem to have the same. Their ctimes then tell them apart.
      const inode = `${stats.dev} ${stats.ino} ${stats.size} ${stats.ctimeMs}`;
      if (firstNames.has(inode)) marks.set(path, HARD_LINK + firstNames.get(inode));
      else firstNames.set(inode, path);
    } else if (stats.isSymbolicLink()) {
      const target = disk.readLink(`${root}/${path}`);
      const reached = resolve(root, dirname(path), target);
      const leaves = !target.startsWith("/") && !isInside(reached, root);
      const isSystems = SYSTEM_PATH.test(reached) && !SYSTEM_PATH.test(root);
      if (leaves && (isSystems || !disk.stat(reached))) marks.set(path, FOR_THE_TARGET);
    }
    return false;
  };
  const files = evaluation.hashes.listing(root, skip);
  for (const [path, state] of files) files.set(path, withPlainMode(state) + (marks.get(path) ?? ""));
  return files;
}

/** rsync's `--exclude` and `--include` in `FOO_OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS`. The first that matches decides. */
function filtersOf(pkg: Package): { excludes: boolean; pattern: RegExp }[] {
  const options = pkg.variables.raw("OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS").replace(/["']/g, "");
  return Array.from(options.matchAll(/--(ex|in)clude[= ]\s*(\S+)/g), ([, kind, pattern = ""]) => ({
    excludes: kind === "ex",
    pattern: rsyncRegExp(pattern),
  }));
}

/** The state of a file, or of all in a folder. */
export function fileInputs(evaluation: Evaluation, path: string, skip?: Skip, isImage: boolean = false): Inputs {
  const name = evaluation.portable(path);
  const file: Record<string, string> = {};
  const given = skip ?? skipForeign(evaluation, path);
  // Python writes these beside a script that it runs, so they would make every first build cause a second.
  const skipped: Skip = (below, stats) => (!isImage && basename(below) === "__pycache__") || given(below, stats);
  for (const [below, state] of evaluation.hashes.listing(path, skipped, isImage)) {
    file[`${name}${below && `/${below}`}`] = state;
  }
  return { file };
}

/** The files and folders of the user's trees, and of brt's, that a command names. */
export function namedFileInputs(evaluation: Evaluation, command: string, cwd: string): Inputs {
  const { project, config } = evaluation;
  const inputs = Array.from(namedPaths(evaluation, command, cwd), (path): Inputs => {
    if (path === project.configFile) return { setting: Object.fromEntries(config) };
    const isTree = project.trees.includes(path);
    if (isTree && !project.externals.some((tree) => tree.path === path)) return {};
    // A whole tree, or a recipe's folder, holds the recipe too.
    const holdsRecipes = isTree || project.disk.lstat(`${path}/${basename(path)}.mk`) !== undefined;
    return fileInputs(evaluation, path, holdsRecipes ? skipIncidental(evaluation, path) : undefined);
  });
  return mergeInputs(...inputs);
}

/** Notes the names of the settings that an action reads, which are inputs that no one could list beforehand. */
export function watchedSettings({ recipes }: Evaluation, read: Set<string>): Settings {
  return settingsOf((name) => {
    read.add(name);
    return recipes.settings.raw(name);
  });
}

export function settingInputs({ portable, recipes }: Evaluation, names: Iterable<string>): Inputs {
  return { setting: valuesOf(names, (name) => portable(recipes.settings.raw(name))) };
}

/** The hash of brt's bundle as an input. Much of brt's code shapes an image, so any other brt makes it again. */
export function bundleInputs({ project }: Evaluation): Inputs {
  return { other: { "brt itself": bundleHashOf(project.disk, project.root) } };
}
