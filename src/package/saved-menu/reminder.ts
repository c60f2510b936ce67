import type { Disk } from "../../base/disk.ts";
import type { Diagnostic, Warn } from "../../base/error.ts";
import { someOf } from "../../base/text.ts";
import type { Package } from "../../recipe/package.ts";
import { type Line, merged, parseLines } from "./lines.ts";
import { readSaved, type Standing, standingOf } from "./saved.ts";

type Named = Pick<Package, "name" | "variables">;

const MAX_NAMED: number = 3;

/** How the changes in a package's menu get into the project. */
export function howToStore({ name, variables }: Named): string {
  const asFragment = `\`brt ${name}-diff-config\` prints them as a fragment`;
  if (variables.list("KCONFIG_FRAGMENT_FILES").length > 0) {
    return `${asFragment}: add that to yours, since ${name}-update-config works only without fragments.`;
  }
  if (variables.list("KCONFIG_FILE").length > 0) return `\`brt ${name}-update-config\` stores them in your project.`;
  return `${asFragment}. Or name a configuration file of your own, and \`brt ${name}-update-config\` writes it.`;
}

function reminderOf(pkg: Named, changes: readonly Line[]): Diagnostic {
  const names = changes.map(({ name }) => name);
  return {
    message: `${pkg.name} has changes from its menu that only this output folder holds: ${someOf(names, MAX_NAMED)}`,
    details: [howToStore(pkg)],
    fix: `\`brt ${pkg.name}-reset-config\` drops them.`,
  };
}

/** Says what a build has that the project's files alone would not give. */
export function remindOfMenuChanges(disk: Disk, packages: readonly Package[], warn: Warn): void {
  for (const pkg of packages.filter(({ infrastructure }) => infrastructure === "kconfig")) {
    const saved = readSaved(disk, pkg.variables.raw("BRT_KCONFIG_SAVED"));
    if (!saved) continue;
    const files = pkg.variables.list("BRT_KCONFIG_FILES").filter((file) => disk.stat(file)?.isFile());
    const project = merged(...files.map((file) => parseLines(disk.readText(file), file)));
    remindOfStanding(pkg, standingOf(pkg.name, saved, project), warn);
  }
}

export function remindOfStanding(pkg: Named, { unstored, overridden }: Standing, warn: Warn): void {
  for (const warning of overridden) warn(warning);
  if (unstored.length > 0) warn(reminderOf(pkg, unstored));
}
