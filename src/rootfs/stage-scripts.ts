import { dirname } from "node:path";
import { consulted } from "../base/consulted.ts";
import { BrtError } from "../base/error.ts";
import { isInside, listFolder, lstat, removeTree, stat } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import { argumentsOption } from "../base/settings.ts";
import { shellQuote } from "../base/text.ts";
import { mkdirSync, readFileSync, symlinkSync } from "../base/unrecorded.ts";
import { stepEnvironment } from "../package/environment.ts";
import { fileParts, skipIncidental } from "../package/inputs.ts";
import type { StepParts } from "../package/keys.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import { readableEnvironment } from "../recipe/variables.ts";

export type ScriptPoint = "BUILD" | "FAKEROOT" | "IMAGE";

const POINTS: readonly ScriptPoint[] = ["BUILD", "FAKEROOT", "IMAGE"];

/** The user's scripts of one kind: `BR2_ROOTFS_POST_BUILD_SCRIPT` and its kin. */
export class Scripts {
  readonly files: readonly string[];
  private readonly args: readonly string[];

  constructor(
    private readonly context: BuildContext,
    point: ScriptPoint,
  ) {
    const { settings } = context.recipes;
    const symbol = `BR2_ROOTFS_POST_${point}_SCRIPT`;
    this.files = settings.list(symbol).map((path) => checked(context.project.require(path, symbol)));
    this.args = ["BR2_ROOTFS_POST_SCRIPT_ARGS", `${symbol}_ARGS`].flatMap((name) => argumentsOption(settings, name));
  }

  /** The catalogue's scripts name their files from its top folder. */
  get home(): string {
    const { catalog, home } = this.context.project;
    return catalog && this.files.some((file) => isInside(file, catalog)) ? catalog : home;
  }

  /** Each script's words, with the folder that it acts on as its first argument. */
  commands(folder: string): string[][] {
    return this.files.map((file) => [file, folder, ...this.args]);
  }

  /**
   * Makes ready the folder that they run in. Scripts written for Buildroot call `support/scripts/genimage.sh` from its
   * top folder, so those get a folder of links that has brt's `support` beside all that the user's has.
   */
  workFolder(): string {
    const { project, layout } = this.context;
    const callsOurs = /(?<![\w/])(?:\.\/)?support\/scripts\//.test(this.text());
    if (!callsOurs || lstat(`${this.home}/support`)) return this.home;
    const folder = `${layout.state}/top`;
    removeTree(folder);
    mkdirSync(folder);
    for (const name of listFolder(project.home)) symlinkSync(`${project.home}/${name}`, `${folder}/${name}`);
    symlinkSync(`${project.root}/support`, `${folder}/support`);
    return folder;
  }

  /** Buildroot's variables, the command line's, and those of the caller's that a script's text names. */
  environment(): Record<string, string> {
    const { project, layout, recipes } = this.context;
    return {
      ...stepEnvironment(this.context),
      ...this.userVariables(),
      O: layout.output,
      TOPDIR: project.top,
      CONFIG_DIR: project.configFolder,
      BR2_CONFIG: project.configFile,
      BR2_DL_DIR: recipes.settings.raw("DL_DIR"),
      PARALLEL_JOBS: String(this.context.jobs.budget),
    };
  }

  /** A script may read any option, so all count. */
  parts(): StepParts {
    if (this.files.length === 0) return {};
    const { context } = this;
    const parts: StepParts = {
      "setting script arguments": context.portable(this.commands("DIR").flat().map(shellQuote).join(" ")),
    };
    for (const [name, value] of context.config) parts[`setting ${name}`] = value;
    for (const [name, value] of Object.entries(this.userVariables())) parts[`variable ${name}`] = sha256(value);
    return Object.assign(parts, ...this.files.map((file): StepParts => fileParts(context, file)));
  }

  /** The files that the arguments name. */
  named(): string[] {
    const paths = this.args.flatMap((word) => this.context.project.find(word.replace(/^-[\w-]*=/, "")) ?? []);
    return paths.filter((path) => stat(path)?.isFile() === true);
  }

  private text(): string {
    return this.files.map((file) => readFileSync(file, "latin1")).join("\n");
  }

  private userVariables(): Record<string, string> {
    const { env, variables } = this.context.project;
    const named = new Set(this.text().match(/(?<=\$\{?|(?:environ|getenv)\W+(?:get\W+)?)[A-Za-z_]\w*/g));
    for (const name of named) consulted.note(name);
    const fixed = stepEnvironment(this.context);
    const inherited = readableEnvironment(env).filter(
      ([name]) => named.has(name) && (name === "HOME" || !(name in fixed)),
    );
    const given = [...variables].filter(([name]) => !/^(?:O|V|BR2_(?:EXTERNAL|JLEVEL|DL_DIR)|BRT_\w+)$/.test(name));
    return Object.fromEntries([...inherited, ...given]);
  }
}

/**
 * The files that scripts may read without naming them: their own folders, the external trees, and
 * `BRT_SCRIPT_INPUTS`. Nothing if there is no script.
 */
export function ambientParts(context: BuildContext): StepParts {
  const { project, recipes, layout } = context;
  const all = POINTS.map((point) => new Scripts(context, point));
  const files = all.flatMap((scripts) => scripts.files);
  if (files.length === 0) return {};
  const parts: StepParts = {};
  const externals = project.externals.map((tree) => tree.path);
  for (const folder of new Set([...externals, ...files.map(dirname)])) {
    // A script may lie in the user's home folder, or in /tmp: only a board's own folder is searched in depth.
    const isBoard = project.trees.some((tree) => tree !== "/" && tree !== folder && isInside(folder, tree));
    const incidental = skipIncidental(context, folder);
    const deep = isBoard || externals.includes(folder);
    if (!deep && !project.trees.includes(folder) && isInside(layout.output, folder)) continue;
    Object.assign(
      parts,
      fileParts(context, folder, (path, stats) => (!deep && stats.isDirectory()) || incidental(path, stats)),
    );
  }
  const declared = recipes.settings.list("BRT_SCRIPT_INPUTS");
  for (const path of [...all.flatMap((scripts) => scripts.named()), ...declared]) {
    if (!isInside(path, layout.images)) Object.assign(parts, fileParts(context, project.find(path) ?? path));
  }
  return parts;
}

function checked(file: string): string {
  const stats = stat(file);
  if (!stats?.isFile() || (stats.mode & 0o111) === 0) {
    throw new BrtError("the script is not an executable file", {
      place: { file },
      fix: `chmod +x ${shellQuote(file)}`,
    });
  }
  if (/^(?:\xef\xbb\xbf)?#![^\n]*\r\n|^\xef\xbb\xbf#!/.test(readFileSync(file, "latin1"))) {
    throw new BrtError("the script has CRLF line ends or a byte-order mark, so it cannot be run", {
      place: { file, line: 1 },
      fix: `Save it as plain UTF-8 with LF line ends: dos2unix ${shellQuote(file)}`,
    });
  }
  return file;
}
