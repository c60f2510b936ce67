import { dirname } from "node:path";
import type { Disk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";
import { isInside, listFolder, lstat, removeTree, stat } from "../base/files.ts";
import { argumentsOption } from "../base/settings.ts";
import { shellQuote } from "../base/text.ts";
import { mkdirSync, symlinkSync } from "../base/unrecorded.ts";
import { type Inputs, keyChanges, mergeInputs } from "../engine/key.ts";
import type { Stamps } from "../engine/stamps.ts";
import type { Task } from "../engine/task.ts";
import type { CommandLine } from "../make/index.ts";
import { fileInputs, skipIncidental } from "../package/file-inputs.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { declaredVariableInputs } from "./script-environment.ts";
import { isFullyObserved, type ScriptPoint } from "./script-watch.ts";

const POINTS: readonly ScriptPoint[] = ["BUILD", "FAKEROOT", "IMAGE"];

/** The folders of Buildroot's that scripts name by a relative path, and such a path in a script. */
const SHARED_FOLDERS: readonly string[] = ["support", "board"];
const SHARED_PATH: RegExp = /(?<=(?:^|[^\w/.}-])(?:\.\/)?)(?:support|board)\/[\w.+/-]*/g;

/** The user's scripts of one kind: `BR2_ROOTFS_POST_BUILD_SCRIPT` and its kin. */
export class Scripts {
  readonly files: readonly string[];
  private readonly args: readonly string[];

  constructor(
    private readonly evaluation: Evaluation,
    point: ScriptPoint,
  ) {
    const { settings } = evaluation.recipes;
    const symbol = `BR2_ROOTFS_POST_${point}_SCRIPT`;
    this.files = settings
      .list(symbol)
      .map((path) => checked(evaluation.project.disk, evaluation.project.require(path, symbol)));
    this.args = ["BR2_ROOTFS_POST_SCRIPT_ARGS", `${symbol}_ARGS`].flatMap((name) => argumentsOption(settings, name));
  }

  /** Each script's words, with the folder that it acts on as its first argument. */
  commands(folder: string): string[][] {
    return this.files.map((file) => [file, folder, ...this.args]);
  }

  /**
   * Makes ready the folder that they run in. Scripts written for Buildroot name `support/…` and `board/…` from its top
   * folder. If the user's folder lacks such a path and another tree has it, they get a folder of links into all trees.
   */
  workFolder(): string {
    const { project, layout } = this.evaluation;
    const { catalog, home, trees } = project;
    const theirs = this.files.filter((file) => catalog && isInside(file, catalog));
    if (catalog && theirs.length > 0 && theirs.length === this.files.length) return catalog;
    const named = [this.text().replace(/^\s*#.*/gm, ""), ...this.args].join("\n").match(SHARED_PATH) ?? [];
    const isElsewhere = (path: string): boolean =>
      !lstat(`${home}/${path}`) && trees.some((tree) => lstat(`${tree}/${path}`));
    if (theirs.length === 0 && !named.some(isElsewhere)) return home;
    const folder = layout.scratch("top");
    removeTree(folder);
    mkdirSync(folder);
    for (const name of new Set([...listFolder(home), ...SHARED_FOLDERS, ...(catalog ? listFolder(catalog) : [])])) {
      const found = trees.map((tree) => `${tree}/${name}`).filter((path) => lstat(path));
      linkMerged(
        SHARED_FOLDERS.includes(name) ? found : [lstat(`${home}/${name}`) ? `${home}/${name}` : `${catalog}/${name}`],
        `${folder}/${name}`,
      );
    }
    return folder;
  }

  /** A script may read any option, so all count. */
  inputs(): Inputs {
    if (this.files.length === 0) return {};
    const { evaluation } = this;

    const words = evaluation.portable(this.commands("DIR").flat().map(shellQuote).join(" "));
    return mergeInputs(
      {
        setting: { "script arguments": words, ...Object.fromEntries(evaluation.config) },
      },
      ...declaredVariableInputs(evaluation, this.text()),
      ...this.files.map((file) => fileInputs(evaluation, file)),
    );
  }

  /** Scripts go through bash, which also runs one that has no `#!` line. Their words stay text. */
  lines(folder: string): CommandLine[] {
    return this.commands(folder).map((argv) => ({
      text: argv.map(shellQuote).join(" "),
      silent: false,
      ignoreErrors: false,
    }));
  }

  /** The files that the arguments name. */
  named(): string[] {
    const paths = this.args.flatMap((word) => this.evaluation.project.find(word.replace(/^-[\w-]*=/, "")) ?? []);
    return paths.filter((path) => this.evaluation.project.disk.stat(path)?.isFile() === true);
  }

  private text(): string {
    return this.files.map((file) => this.evaluation.project.disk.readBytes(file).toString("latin1")).join("\n");
  }
}

/**
 * The files that the scripts' arguments and `BRT_SCRIPT_INPUTS` name. Where a script's reads could not all be observed,
 * the scripts' own folders and the external trees count too. Nothing if there is no script.
 */
function ambientInputs(evaluation: Evaluation): Inputs {
  const { project, recipes, layout } = evaluation;
  const all = POINTS.map((point) => new Scripts(evaluation, point));
  const files = all.flatMap((scripts) => scripts.files);
  if (files.length === 0) return {};
  const inputs: Inputs[] = [{ file: {} }];
  const externals = project.externals.map((tree) => tree.path);
  const isKnown = POINTS.every((point, index) => all[index]?.files.length === 0 || isFullyObserved(evaluation, point));
  for (const folder of new Set(isKnown ? [] : [...externals, ...files.map(dirname)])) {
    // A script may lie in the user's home folder, or in /tmp: only a board's own folder is searched in depth.
    const isBoard = project.trees.some((tree) => tree !== "/" && tree !== folder && isInside(folder, tree));
    const incidental = skipIncidental(evaluation, folder);
    const deep = isBoard || externals.includes(folder);
    if (!deep && !project.trees.includes(folder) && isInside(layout.output, folder)) continue;
    inputs.push(
      fileInputs(evaluation, folder, (path, stats) => (!deep && stats.isDirectory()) || incidental(path, stats)),
    );
  }
  const declared = recipes.settings.list("BRT_SCRIPT_INPUTS");
  for (const path of [...all.flatMap((scripts) => scripts.named()), ...declared]) {
    if (!isInside(path, layout.images)) inputs.push(fileInputs(evaluation, project.find(path) ?? path));
  }
  return mergeInputs(...inputs);
}

/** Has `to` show the first of some paths. Where they are folders, it shows what any of them has. */
function linkMerged(paths: readonly string[], to: string): void {
  const [first] = paths;
  const folders = paths.filter((path) => stat(path)?.isDirectory());
  if (folders.length < 2 || folders[0] !== first) return void (first && symlinkSync(first, to));
  mkdirSync(to);
  for (const name of new Set(folders.flatMap(listFolder))) {
    linkMerged(
      folders.map((folder) => `${folder}/${name}`).filter((path) => lstat(path)),
      `${to}/${name}`,
    );
  }
}

function checked(disk: Disk, file: string): string {
  const stats = disk.stat(file);
  if (!stats?.isFile() || (stats.mode & 0o111) === 0) {
    throw new BrtError("the script is not an executable file", {
      place: { file },
      fix: `chmod +x ${shellQuote(file)}`,
    });
  }
  if (/^(?:\xef\xbb\xbf)?#![^\n]*\r\n|^\xef\xbb\xbf#!/.test(disk.readBytes(file).toString("latin1"))) {
    throw new BrtError("the script has CRLF line ends or a byte-order mark, so it cannot be run", {
      place: { file, line: 1 },
      fix: `Save it as plain UTF-8 with LF line ends: dos2unix ${shellQuote(file)}`,
    });
  }
  return file;
}

export const AMBIENT_ID: string = "stages/script-inputs";

/**
 * Stamps the files that scripts may read without naming them. It comes last in a build, so that a script which writes
 * beside itself does not cause its own next run.
 */
export function ambientTask(evaluation: Evaluation, needs: readonly Task[]): Task {
  return {
    id: AMBIENT_ID,
    title: "the scripts' files",
    needs: () => needs,
    key: () => ({ inputs: ambientInputs(evaluation) }),
    async run() {},
  };
}

/** Why the scripts must run again, apart from their keys. */
export function ambientChanges(evaluation: Evaluation, stamps: Stamps): string[] {
  const inputs = ambientInputs(evaluation);
  if (!inputs.file) return [];
  if (evaluation.recipes.settings.raw("BRT_RUN_SCRIPTS") === "1") return ["BRT_RUN_SCRIPTS=1"];
  const stamp = stamps.get(AMBIENT_ID);
  return stamp ? keyChanges(stamp.key, { inputs }) : ["the last build did not end"];
}
