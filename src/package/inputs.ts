import { basename, dirname } from "node:path";
import { isInside, lstat } from "../base/files.ts";
import type { Stats } from "../base/unrecorded.ts";
import type { Skip } from "../inputs/file-hashes.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import { namedPaths } from "./named-paths.ts";

const VERSION_CONTROL: ReadonlySet<string> = new Set([".git", ".hg", ".svn", ".bzr", "CVS"]);
const EDITOR_LITTER: RegExp = /~$|^\..*\.sw[a-p]$|^\.?#/;
/** These count by what they evaluate to, so that a comment in one rebuilds nothing. */
const EVALUATED: RegExp = /\.hash$|^Config\.in|^external\.(?:desc|mk)$|^local\.mk$/;

/** Leaves version control, output folders and the download folder out of a listing of `root`. */
export function skipForeign(context: BuildContext, root: string): Skip {
  const downloads = context.recipes.settings.raw("DL_DIR");
  return (path: string, stats: Stats): boolean => {
    const file = `${root}/${path}`;
    if (VERSION_CONTROL.has(basename(path))) return true;
    if (!stats.isDirectory()) return false;
    const ours = isInside(file, context.layout.output) && !isInside(root, context.layout.output);
    return ours || file === downloads || basename(path) === ".brt" || lstat(`${file}/.brt/project.json`) !== undefined;
  };
}

/** For a folder that a command may read anything from: also leaves out recipes and what editors leave about. */
export function skipIncidental(context: BuildContext, root: string): Skip {
  const foreign = skipForeign(context, root);
  const { configFile } = context.project;
  const read = ` ${configFile} ${configFile}.old ${context.recipes.settings.raw("MAKEFILE_LIST")} `;
  const isEvaluated = (file: string): boolean =>
    EVALUATED.test(basename(file)) || basename(file) === `${basename(dirname(file))}.mk` || read.includes(` ${file} `);
  return (path: string, stats: Stats): boolean =>
    EDITOR_LITTER.test(basename(path)) || (stats.isFile() && isEvaluated(`${root}/${path}`)) || foreign(path, stats);
}

/** The state of a file, or of all in a folder, as parts of a key. */
export function fileParts(
  context: BuildContext,
  path: string,
  skip?: Skip,
  isImage: boolean = false,
): Record<string, string> {
  const name = context.portable(path);
  const parts: Record<string, string> = {};
  for (const [below, state] of context.hashes.listing(path, skip ?? skipForeign(context, path), isImage)) {
    parts[`file ${name}${below && `/${below}`}`] = state;
  }
  return parts;
}

/** The parts for the files and folders of the user's trees, and of brt's, that a command names. */
export function namedFileParts(context: BuildContext, command: string, cwd: string): Record<string, string> {
  const { project } = context;
  const externals = project.externals.map((tree) => tree.path);
  const parts: Record<string, string> = {};
  for (const path of namedPaths(context, command, cwd)) {
    if (path === project.configFile) {
      for (const [name, value] of context.config) parts[`setting ${name}`] = value;
      continue;
    }
    const isTree = project.trees.includes(path);
    if (isTree && !externals.includes(path)) continue;
    // A whole tree, or a recipe's folder, holds the recipe too.
    const holdsRecipes = isTree || lstat(`${path}/${basename(path)}.mk`) !== undefined;
    Object.assign(parts, fileParts(context, path, holdsRecipes ? skipIncidental(context, path) : undefined));
  }
  return parts;
}
