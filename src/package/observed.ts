// Observed inputs: what they are called in a key, and their states.
import { relative, resolve } from "node:path";
import { unlessRefused } from "../base/error.ts";
import { isInside } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import type { Stats } from "../base/unrecorded.ts";
import { type Inputs, valuesOf } from "../engine/key.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { skipIncidental } from "./file-inputs.ts";
import { shownMode, type Umasks, umasksOf } from "./umasks.ts";

/**
 * A file that was read counts by its content, a path that was looked for by its type, and a folder that was listed by
 * its names. `size` is a look that may have used the size, `place` a tree whose path is in the artifact, and `program` one
 * of the user's that was found on `PATH`. A `variable` is one of a checkout's that the package names. The last kind
 * is a program whose reads could not be seen.
 */
export type Use = "file" | "look" | "size" | "listing" | "place" | "program" | "variable" | "hidden";

/** A use, a blank and a path that is given relative to a tree, so that it means the same in another checkout. */
export type Observed = `${Use} ${string}`;

export function useOf(input: Observed): [use: Use, name: string] {
  const blank = input.indexOf(" ");
  return [input.slice(0, blank) as Use, input.slice(blank + 1)];
}

/** The programs that may have read more than a list says. */
export function hiddenIn(inputs: readonly Observed[]): string[] {
  return inputs.map(useOf).flatMap(([use, name]) => (use === "hidden" ? name : []));
}

export class ObservedInputs {
  /** The folders that names start from, the innermost first. */
  readonly roots: readonly (readonly [label: string, path: string])[];
  /** What the paths outside all trees are named relative to. */
  private readonly anchor: readonly [label: string, path: string];

  readonly umasks: Umasks;

  constructor(private readonly evaluation: Evaluation) {
    const { externals, top, root, home, output, configFile } = evaluation.project;
    const paths = [configFile, output, ...externals.map(({ path }) => path), top, root, home];
    this.roots = paths
      .map((path) => [evaluation.portable(path), path] as const)
      .sort(([, a], [, b]) => b.length - a.length);
    const anchor = externals[0]?.path ?? home;
    this.anchor = [evaluation.portable(anchor), anchor];
    this.umasks = this.isOn ? umasksOf(evaluation.project) : [];
  }

  get isOn(): boolean {
    return this.evaluation.project.env.BRT_TRACE !== "0";
  }

  /** The inputs as they are now. */
  states(inputs: readonly Observed[]): Inputs {
    const states: Partial<Record<Use, Record<string, string>>> = { file: {}, look: {}, listing: {}, hidden: {} };
    const { hostTools, portable, recipes } = this.evaluation;
    const stateOf = (use: Use, name: string): string => {
      if (use === "hidden") return "";
      if (use === "variable") return sha256(portable(recipes.make.get(name)));
      if (use === "place") return sha256(this.pathOf(name));
      if (use === "program") return portable(hostTools.find(name)?.path ?? "missing");
      return unlessRefused(() => this.stateOf(use, this.pathOf(name))) ?? "closed";
    };
    for (const [use, name] of inputs.map(useOf)) {
      states[use] ??= {};
      states[use][name] = stateOf(use, name);
    }
    return states;
  }

  /** The input that stands for each tree's own path, by that path. */
  places(): ReadonlyMap<string, Observed> {
    const { output, configFile } = this.evaluation.project;
    const trees = this.roots.filter(([, path]) => ![output, configFile, "/"].includes(path));
    return new Map(trees.map(([label, path]) => [path, `place ${label}`]));
  }

  /** Declared files with the modes that a package's steps are shown. */
  asShown(inputs: Inputs): Inputs {
    const { file } = inputs;
    if (!file || this.umasks.length === 0) return inputs;
    const shown = (name: string): string =>
      (file[name] ?? "").replace(/^[0-7]+(?= (folder$)?)/, (mode, isFolder) =>
        shownMode(this.umasks, this.pathOf(name), Number.parseInt(mode, 8), isFolder !== undefined).toString(8),
      );
    return { ...inputs, file: valuesOf(Object.keys(file), shown) };
  }

  pathOf(name: string): string {
    const [label = "", root = "/"] = this.roots.find(([one]) => isInside(name, one)) ?? [];
    return resolve(root, `./${name.slice(label.length)}`);
  }

  nameOf(path: string): string {
    const [label, root] = this.roots.find(([, one]) => isInside(path, one)) ?? this.anchor;
    // What lies near the project most likely moves with it. Another checkout must not be matched against this one's.
    const isNear = path.split("/")[1] === root.split("/")[1];
    return path === root ? label : isNear ? `${label}/${relative(root, path)}` : path;
  }

  private stateOf(use: Use, path: string): string {
    const { project, hashes, config, portable, layout } = this.evaluation;
    const { disk } = project;
    const link = disk.lstat(path)?.isSymbolicLink() ? `link ${portable(disk.readLink(path))} ` : "";
    const stats = disk.stat(path);
    if (!stats) return `${link}missing`;
    const mode = this.chosenMode(path, stats);
    if (stats.isDirectory()) {
      if (use !== "listing" || path === layout.output) return `${link}folder`;
      const isIncidental = skipIncidental(this.evaluation, path);
      const counts = (name: string): boolean => {
        const inner = disk.lstat(`${path}/${name}`);
        return name !== "__pycache__" && !(inner && isIncidental(name, inner));
      };
      return link + sha256(disk.list(path).filter(counts).join("/")) + mode;
    }
    const kind = link + (stats.mode & 0o111 ? "program" : "file");
    if (use === "size") return `${kind} of ${stats.size} bytes`;
    // `test -s` is a look.
    if (use !== "file") return stats.size === 0 ? `empty ${kind}` : kind;
    // The file itself has comments, and the paths of this machine.
    return path === project.configFile
      ? sha256(portable(JSON.stringify([...config])))
      : `${kind}${mode} ${hashes.ofFile(path)}`;
  }

  /** `cp -a` installs a mode that the user has chosen. The umask is known only in a tree, so it counts only there. */
  private chosenMode(path: string, stats: Stats): string {
    const mode = shownMode(this.umasks, path, stats.mode, stats.isDirectory());
    const isInTree = this.evaluation.project.isExternal(path);
    return isInTree && mode !== 0o644 && mode !== 0o755 ? ` ${mode.toString(8)}` : "";
  }
}
