import { words } from "../../base/text.ts";
import type { Make } from "../../make/index.ts";
import type { Declaration } from "./declaration.ts";

const PLURALS: readonly string[] = [
  ...["CONF", "MAKE", "BUILD", "AUTORECONF", "KCONFIG", "CLEAN"],
  ...["INSTALL", "INSTALL_STAGING", "INSTALL_TARGET"],
];

/** The ends of variables' names that Buildroot has changed, each with today's. */
export const RENAMED: ReadonlyMap<string, string> = new Map([
  ...PLURALS.map((stem): [string, string] => [`${stem}_OPT`, `${stem}_OPTS`]),
  ["INSTALL_HOST_OPT", "INSTALL_OPTS"],
  ["INSTALL_HOST_OPTS", "INSTALL_OPTS"],
  ["GETTEXTIZE", "AUTOPOINT"],
]);

/** Gives the values of a recipe's old variables to today's. Call before the infrastructure. */
export function modernize(pkg: Declaration): void {
  for (const [old, now] of RENAMED) {
    if (!pkg.has(old)) continue;
    pkg.append(now, `$(FOO_${old})`);
    pkg.oldSpellings.push([`${pkg.prefix}_${old}`, `${pkg.prefix}_${now}`]);
  }
}

const RENAMED_PACKAGES: ReadonlyMap<string, string> = new Map([
  ["host-pkg-config", "host-pkgconf"],
  ["pkg-config", "pkgconf"],
]);

/** Gives a recipe today's package for one that Buildroot has renamed, unless some tree still has the old one. */
export function renameDependencies(make: Make, pkg: Declaration, exists: (name: string) => boolean): void {
  const variable = `${pkg.prefix}_DEPENDENCIES`;
  for (const [old, now] of RENAMED_PACKAGES) {
    const given = make.lookup(variable);
    if (!given || !words(given.value).includes(old) || exists(old)) continue;
    make.set(
      variable,
      words(given.value)
        .map((word) => (word === old ? now : word))
        .join(" "),
      given,
    );
    pkg.oldSpellings.push([old, now]);
  }
}
