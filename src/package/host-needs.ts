import { BrtError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { readText, words } from "../base/text.ts";
import { programsFor } from "../download/index.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { downloadsOf } from "./sources.ts";

export const PACKAGE_MANAGERS = ["apt", "dnf", "pacman"] as const;
export type PackageManager = (typeof PACKAGE_MANAGERS)[number];

/** A program or file that the host lacks. */
export interface Lack {
  readonly what: string;
  readonly neededBy: string;
  /** brt would build it from source, which takes longer. */
  readonly optional: boolean;
  /** The packages that have it; none where the distribution has none. */
  readonly packages: Readonly<Record<PackageManager, readonly string[]>>;
}

const ALWAYS: readonly string[] = [
  "bash",
  "make",
  "gcc",
  "sed",
  "awk",
  "find",
  "grep",
  "tar",
  "patch",
  "/usr/include/stdio.h",
];

/** What the host lacks for these packages, and for the `programs` that later stages run. */
export function hostLacks(context: BuildContext, packages: readonly Package[], programs: readonly string[]): Lack[] {
  const table = readText(`${context.project.root}/support/host-programs.txt`).split("\n").map(words);
  const lacks = new Map<string, Lack>();
  const add = (entry: string, neededBy: string, optional: boolean): void => {
    const [what = "", ...given] = entry.split(":");
    const known = table.find(([name]) => name === what)?.slice(1) ?? [what, what, what];
    const [apt = [], dnf = [], pacman = []] = (given.length > 0 ? given : known).map(
      (names) => names.match(/[^,]+/g) ?? [],
    );
    if (!lacks.has(what)) lacks.set(what, { what, neededBy, optional, packages: { apt, dnf, pacman } });
  };
  const need = (entry: string, neededBy: string): void => {
    const [what = ""] = entry.split(":");
    if (!(what.startsWith("/") ? stat(what) : context.hostTools.find(what))) add(entry, neededBy, false);
  };
  for (const entry of ALWAYS) need(entry, "every build");
  for (const entry of programs) need(entry, "the images");
  for (const pkg of packages.filter(({ origin }) => origin.kind !== "host")) {
    const forSources = downloadsOf(context, pkg).flatMap(({ source }) => programsFor(source));
    for (const entry of [...pkg.variables.list("BRT_HOST_NEEDS"), ...forSources]) need(entry, pkg.name);
    const absent =
      pkg.variables.list("BRT_HOST_PROGRAMS").find((name) => !context.hostTools.find(name)) ??
      pkg.variables.list("BRT_HOST_FILES").find((pattern) => !context.hostTools.findFile(pattern));
    const offered = pkg.variables.text("BRT_HOST_PACKAGE");
    if (absent && offered) add(`${absent}:${offered}`, pkg.name, true);
  }
  return [...lacks.values()];
}

/** Raises what a recipe says cannot work with this configuration. */
export function raiseRefusals(packages: readonly Package[]): void {
  for (const pkg of packages) {
    const refusal = pkg.variables.raw("BRT_REFUSAL");
    if (refusal) throw new BrtError(refusal);
  }
}
