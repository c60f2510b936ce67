import { dirname, resolve } from "node:path";
import { isInside } from "../base/files.ts";
import { escapeRegExp } from "../base/portable.ts";
import { unquote } from "../base/settings.ts";
import { SYSTEM_PATH } from "../inputs/file-hashes.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { externalVariables } from "../recipe/variables.ts";

const SYSTEM_FOLDER: RegExp = /^\/(?:usr(?:\/local)?|etc|opt|var|tmp)?$/;
const WORD_END: string = "\\s\"'`;&|<>(),:=\\\\";
/** What follows `>`, and the operands of these commands, are written and not read. */
const WRITTEN: RegExp = new RegExp(
  `>\\s*["']?[^${WORD_END}]+|(?<![^\\s;&|(])(?:tee|touch|mkdir|rmdir|rm) [^;&|<(\`\\n]*`,
  "g",
);

const RELATIVE: RegExp = new RegExp(`(?<![^${WORD_END}])[\\w.][\\w.+-]*/[^${WORD_END}]*`, "g");
/** Keeps each evaluation's pattern, so that it is not made again for each command. */
const absolutePatterns: WeakMap<Evaluation, RegExp> = new WeakMap();

/** The files and folders of the user's, and of brt's tree, that a command names. */
export function namedPaths(evaluation: Evaluation, command: string, cwd: string): Set<string> {
  if (!/[/$]/.test(command)) return new Set();
  const { project, layout, recipes } = evaluation;
  const externals = externalVariables(project.externals);
  const text = command
    .replace(/\$\{?(BR2_EXTERNAL_\w+_PATH)\}?"?/g, (whole, name: string) => externals[name] ?? whole)
    .replace(WRITTEN, " ");
  const notInputs = [recipes.settings.raw("DL_DIR"), layout.state, ...layout.products];

  // A checkout names the toolchain's folder for each library, only to spare it in a `sed`. What is read there is observed.
  const toolchain =
    project.checkout && project.env.BRT_TRACE !== "0" ? recipes.settings.raw("TOOLCHAIN_EXTERNAL_INSTALL_DIR") : "";

  const paths = new Set<string>();
  for (const [word] of [...text.matchAll(absolutePattern(evaluation)), ...text.matchAll(RELATIVE)]) {
    // A pattern or a shell variable may stand for anything in the folder before it.
    const [fixed = "", ...open] = word.split(/[*?[{$]/);
    const path = resolve(cwd, open.length > 0 ? dirname(`${fixed}x`) : fixed);
    if (!word.startsWith("/") && !isMeant(evaluation, word, path, cwd)) continue;
    if (path !== layout.output && path !== toolchain && !notInputs.some((folder) => isInside(path, folder)))
      paths.add(path);
  }
  return paths;
}

function absolutePattern(evaluation: Evaluation): RegExp {
  const known = absolutePatterns.get(evaluation);
  if (known) return known;
  const { project } = evaluation;
  const trees = [...project.trees, project.configFolder].filter((tree) => !SYSTEM_FOLDER.test(tree));
  const starts = [...trees, ...optionPaths(evaluation)].map(escapeRegExp).join("|");
  const pattern = new RegExp(`(?:${starts})(?![\\w.+-])[^${WORD_END}]*`, "g");
  absolutePatterns.set(evaluation, pattern);
  return pattern;
}

/** A bare path is most often one in the build folder, after a `cd`, so it counts only where it is there. */
function isMeant({ project }: Evaluation, word: string, path: string, cwd: string): boolean {
  if (cwd === project.root && !/^(?:package|support|target|toolchain)\/./.test(word)) return false;
  return isInside(path, cwd) && !project.trees.includes(path) && project.disk.stat(path) !== undefined;
}

/**
 * The host's files that options and the command line name by absolute paths, which may be in no tree. A system path,
 * such as one in `/etc`, is taken to be a path of the image.
 */
function optionPaths({ config, project }: Evaluation): string[] {
  return [...config.values(), ...project.variables.values()]
    .filter((value) => value.includes("/"))
    .flatMap((value) => unquote(value).match(/(?<!\S)\/[^/\s]+\/\S+/g) ?? [])
    .filter((path) => !SYSTEM_PATH.test(path) && project.disk.stat(path) !== undefined);
}
