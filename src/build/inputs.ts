import type { Stats } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import type { Skip } from "../base/file-hashes.ts";
import { isInside, lstat, stat } from "../base/files.ts";
import type { ExternalTree } from "../recipe/external.ts";
import type { BuildContext } from "./context.ts";
import { escapeRegExp } from "./portable.ts";

const VERSION_CONTROL: ReadonlySet<string> = new Set([".git", ".hg", ".svn", ".bzr", "CVS"]);
const EDITOR_LITTER: RegExp = /~$|^\..*\.sw[a-p]$|^\.?#/;
/** These count by what they evaluate to, so that a comment in one rebuilds nothing. */
const EVALUATED: RegExp = /\.(?:mk|hash)$|^Config\.in|^external\.desc$|^\.config(?:\.old)?$/;
const SYSTEM_FOLDER: RegExp = /^\/(?:usr(?:\/local)?|etc|opt|var|tmp)?$/;
const WORD_END: string = "\\s\"'`;&|<>(),:=\\\\";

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

/** For a folder that a command may read anything from: also leaves out makefiles and what editors leave about. */
export function skipIncidental(context: BuildContext, root: string): Skip {
  const foreign = skipForeign(context, root);
  return (path: string, stats: Stats): boolean =>
    EDITOR_LITTER.test(basename(path)) || (stats.isFile() && EVALUATED.test(basename(path))) || foreign(path, stats);
}

/** The state of a file, or of all in a folder, as parts of a key. */
export function fileParts(context: BuildContext, path: string, skip?: Skip): Record<string, string> {
  const name = context.portable(path);
  const parts: Record<string, string> = {};
  for (const [below, state] of context.hashes.listing(path, skip ?? skipForeign(context, path))) {
    parts[`file ${name}${below && `/${below}`}`] = state;
  }
  return parts;
}

/** The parts for the files and folders of the user's trees, and of brt's, that a command names. */
export function namedFileParts(context: BuildContext, command: string, cwd: string): Record<string, string> {
  const { project } = context;
  const externals = project.externals.map((tree: ExternalTree): string => tree.path);
  const parts: Record<string, string> = {};
  for (const path of namedPaths(context, command, cwd)) {
    const isTree = project.trees.includes(path);
    if (isTree && !externals.includes(path)) continue;
    // A whole tree, or a recipe's folder, holds the recipe too.
    const holdsRecipes = isTree || lstat(`${path}/${basename(path)}.mk`) !== undefined;
    Object.assign(parts, fileParts(context, path, holdsRecipes ? skipIncidental(context, path) : undefined));
  }
  return parts;
}

function namedPaths({ project, layout, recipes }: BuildContext, command: string, cwd: string): Set<string> {
  const trees = project.trees.filter((tree: string): boolean => !SYSTEM_FOLDER.test(tree));
  const notInputs = [recipes.settings.raw("DL_DIR"), layout.state, layout.build, layout.views];
  notInputs.push(layout.host, layout.target, layout.images, `${layout.output}/staging`, project.configFile);
  // What follows `>` is written, not read.
  const text = command.replace(new RegExp(`>\\s*["']?[^${WORD_END}]+`, "g"), " ");
  const absolute = new RegExp(`(?:${trees.map(escapeRegExp).join("|")})(?![\\w.+-])[^${WORD_END}]*`, "g");
  const relative = new RegExp(`(?<![^${WORD_END}])[\\w.][\\w.+-]*/[^${WORD_END}]*`, "g");
  const paths = new Set<string>();
  for (const [word] of [...text.matchAll(absolute), ...text.matchAll(relative)]) {
    // A pattern or a shell variable may stand for anything in the folder before it.
    const [fixed = "", ...open] = word.split(/[*?[{$]/);
    const path = resolve(cwd, open.length > 0 ? dirname(`${fixed}x`) : fixed);
    // A bare path is most often one in the build folder, after a `cd`, so it counts only where it is there.
    if (!word.startsWith("/") && (!stat(path) || project.trees.includes(path) || !isInside(path, cwd))) continue;
    if (!word.startsWith("/") && cwd === project.root && !/^(?:package|support|target|toolchain)\/./.test(word))
      continue;
    if (path !== layout.output && !notInputs.some((folder: string): boolean => isInside(path, folder))) paths.add(path);
  }
  return paths;
}
