// What each file of a build folder was made from. With that, brt can let a build system compile an edit in the old tree,
// and then tell whether it has done all that a clean build would. Paths are given from the top of the build folder.
import { basename, dirname } from "node:path";
import type { Making } from "../inputs/flow.ts";

/** Stands for all that the steps have put into the view. */
export const INSTALLED: string = "/installed";

export interface Derivations {
  /** By each file that the build and install steps have made: the files that it was made from. */
  readonly inputs: ReadonlyMap<string, readonly string[]>;
  /** The hash of each input that a step has written. */
  readonly hashes: ReadonlyMap<string, string>;
  /** The files that are out of date, each with the inputs that have changed since it was made. */
  readonly behind: ReadonlyMap<string, readonly string[]>;
}

export const NO_DERIVATIONS: Derivations = { inputs: new Map(), hashes: new Map(), behind: new Map() };

/** One run of the build and install steps. */
export interface Pass {
  /** The sources that were edited before it. */
  readonly edited: readonly string[];
  /** The files that it has written, and that are still there. */
  readonly made: ReadonlyMap<string, Making>;
  isSource(path: string): boolean;
  hashOf(path: string): string;
  isEmpty(path: string): boolean;
  exists(path: string): boolean;
}

/** The derivations after a pass. A file stays behind until it is made again from its present inputs. */
export function derive(before: Derivations, pass: Pass): Derivations {
  const { made } = pass;
  const inputs = new Map(before.inputs);
  const isUpdated = (path: string): boolean => before.inputs.has(path) && made.get(path)?.early.has(path) === true;
  for (const [path, making] of made)
    inputs.set(path, [...new Set([...(isUpdated(path) ? (before.inputs.get(path) ?? []) : []), ...making.inputs])]);
  const hashes = new Map(before.hashes);
  for (const path of new Set([...inputs.values()].flat())) if (made.has(path)) hashes.set(path, pass.hashOf(path));
  if (before.inputs.size === 0) return { inputs, hashes, behind: new Map() };

  const changed = new Set([
    ...pass.edited,
    ...[...made.keys()].filter((path) => hashes.get(path) !== before.hashes.get(path)),
  ]);
  const relevant = feeding(inputs);
  const hasProducts = new Set([...before.inputs.keys()].map((path) => `${dirname(path)}/`));
  const behind = new Map<string, string[]>();
  for (const path of inputs.keys()) {
    const making = made.get(path);
    const missed = [
      ...(before.behind.get(path) ?? []),
      ...(before.inputs.get(path) ?? []).filter((input) => input !== path && changed.has(input)),
    ];
    // A file that is only added to, or touched, still has what it had. An archive's members are replaced one by one.
    const isMended = (input: string): boolean =>
      making !== undefined &&
      (!isUpdated(path) || pass.isEmpty(path) || (making.isReplacing && making.inputs.has(input)));
    /** What a clean build would not have found there: an earlier pass's content, a leftover, or a fuller folder. */
    const isLeftover = (input: string): boolean => {
      if (input.endsWith("/")) return path !== INSTALLED && changed.has(path) && hasProducts.has(input);
      if (making?.early.has(input)) return changed.has(input) && !(input === path && making.isReplacing);
      return input !== path && !pass.isSource(input) && inputs.has(input) && !before.inputs.get(path)?.includes(input);
    };
    const leftovers = making && relevant.has(path) ? [...making.inputs].filter(isLeftover) : [];
    const isNew = !before.inputs.has(path) && relevant.has(path);
    const reasons = [
      ...new Set([...missed.filter((input) => !isMended(input)), ...leftovers, ...(isNew ? [path] : [])]),
    ];
    if (reasons.length > 0 && (relevant.has(path) || pass.exists(path))) behind.set(path, reasons);
  }
  return { inputs, hashes, behind };
}

/** The files from which something was installed, at any remove. The others are logs and the build system's own notes. */
export function feeding(inputs: Derivations["inputs"]): Set<string> {
  const reached = new Set([INSTALLED]);
  for (const path of reached) for (const input of inputs.get(path) ?? []) reached.add(input);
  return reached;
}

/** Whether a file is a list of which objects need which headers, as `gcc -MD` writes. */
export function isDependencyList(path: string, text: string): boolean {
  const lines = text
    .replace(/\\\n/g, " ")
    .split("\n")
    .filter((line) => !/^\s*(?:#|$)/.test(line));
  const rules = lines.map((line) => /^([^\t:=$;][^:=$;]*):([^:=$;]*)$/.exec(line));
  const isOfObjects = (rule: RegExpExecArray | null): boolean =>
    !rule?.[2]?.trim() || /\.(?:l?o|obj|d)\s*$/.test(rule[1] ?? "");
  const isNamedSo = /\.(?:d|Pl?o)$|depend/.test(basename(path));
  return !rules.includes(null) && (isNamedSo || (rules.length > 0 && rules.every(isOfObjects)));
}
