import type { Disk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";
import { words } from "../base/text.ts";
import { programsFor } from "../download/index.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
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

/** `entry` is a program's name, and after colons its packages if brt's table need not be asked. `root` is brt's tree. */
export function packagesOfProgram(disk: Disk, root: string, entry: string): Lack["packages"] {
  const [what = "", ...given] = entry.split(":");
  const table = disk.readText(`${root}/support/host-programs.txt`).split("\n").map(words);
  const known = table.find(([name]) => name === what)?.slice(1) ?? [what, what, what];
  const [apt = [], dnf = [], pacman = []] = (given.length > 0 ? given : known).map(
    (names) => names.match(/[^,]+/g) ?? [],
  );
  return { apt, dnf, pacman };
}

/** What the host lacks for these packages, and for the `programs` that later tasks run. */
export function hostLacks(evaluation: Evaluation, packages: readonly Package[], programs: readonly string[]): Lack[] {
  const lacks = new Map<string, Lack>();
  const add = (entry: string, neededBy: string, optional: boolean): void => {
    const [what = ""] = entry.split(":");
    if (lacks.has(what)) return;
    const packages = packagesOfProgram(evaluation.project.disk, evaluation.project.root, entry);
    lacks.set(what, { what, neededBy, optional, packages });
  };
  const need = (entry: string, neededBy: string): void => {
    const [what = ""] = entry.split(":");
    if (!(what.startsWith("/") ? evaluation.project.disk.stat(what) : evaluation.hostTools.find(what)))
      add(entry, neededBy, false);
  };
  for (const entry of ALWAYS) need(entry, "every build");
  for (const entry of programs) need(entry, "the images");
  for (const pkg of packages.filter(({ origin }) => origin.kind !== "host")) {
    const forSources = downloadsOf(evaluation, pkg).flatMap(({ source }) =>
      programsFor(evaluation.project.disk, source),
    );
    for (const entry of [...pkg.variables.list("BRT_HOST_NEEDS"), ...forSources]) need(entry, pkg.name);
    const absent =
      pkg.variables.list("BRT_HOST_PROGRAMS").find((name) => !evaluation.hostTools.find(name)) ??
      pkg.variables.list("BRT_HOST_FILES").find((pattern) => !evaluation.hostTools.findFile(pattern));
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

export const INSTALLERS: Readonly<Record<PackageManager, readonly string[]>> = {
  apt: ["apt-get", "install", "-y", "--no-install-recommends"],
  dnf: ["dnf", "install", "-y"],
  pacman: ["pacman", "-S", "--needed", "--noconfirm"],
};

/** The check that a build makes first. */
export function requireHostTools(lacks: readonly Lack[]): void {
  const needed = lacks.filter((lack) => !lack.optional);
  if (needed.length === 0) return;
  throw new BrtError("the host lacks tools that this configuration needs", {
    details: describeLacks(needed),
    fix: "`brt doctor --install` runs the command for this host.",
  });
}

export function describeLacks(lacks: readonly Lack[]): string[] {
  const listed = lacks.map(({ what, neededBy, optional }) =>
    optional ? `  ${what} (optional: without it, ${neededBy} is built from source)` : `  ${what}, for ${neededBy}`,
  );
  const commands = PACKAGE_MANAGERS.map((manager) => {
    const absent = lacks.filter((lack) => lack.packages[manager].length === 0);
    const command = absent.length < lacks.length ? `sudo ${installCommand(lacks, manager).join(" ")}` : "";
    const note = absent.length > 0 ? `  # has no package for ${absent.map((lack) => lack.what).join(", ")}` : "";
    return `  ${`${manager}:`.padEnd(8)}${command}${note}`;
  });
  return [...listed, "Install with:", ...commands];
}

export function installCommand(lacks: readonly Lack[], manager: PackageManager): string[] {
  return [...INSTALLERS[manager], ...new Set(lacks.flatMap((lack) => lack.packages[manager]))];
}
