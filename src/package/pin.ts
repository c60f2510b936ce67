// A recipe's pin: the Debian revision whose patches it gets, less those that it leaves out.
import { BrtError, type Diagnostic, type Place } from "../base/error.ts";
import { words } from "../base/text.ts";
import { type DebianPatch, type DebianRevision, debianSourceOf, readSeries, upstreamOf } from "../download/index.ts";
import { globRegExp } from "../make/index.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";

export const REVISION: string = "BRT_DEBIAN_REVISION";
export const LEFT_OUT: string = "BRT_DEBIAN_LEFT_OUT";

export interface Omission {
  /** For the names in the series. A `*` matches a slash too. */
  readonly patterns: readonly string[];
  readonly reason: string;
}

export interface Pin extends DebianRevision {
  readonly leftOut: readonly Omission[];
  /** How many parts to take off the paths in the patches. */
  readonly strip: number;
}

/** A package, or the declaration of one. */
type Subject = Pick<Package, "name" | "prefix" | "rawName" | "place"> & {
  readonly variables: Pick<Package["variables"], "raw">;
};

/** Nothing if the recipe has none, or if the user has chosen a source that it is not for. */
export function pinOf(evaluation: Evaluation, pkg: Subject): Pin | undefined {
  const stated = statedPin(evaluation, pkg);
  return stated && upstreamOf(stated.version) === stated.upstream ? stated : undefined;
}

/** Warns of a pin that is passed over because the package's version is another. */
export function unusedPin(evaluation: Evaluation, pkg: Package): Diagnostic[] {
  const stated = pkg.origin.kind === "archive" ? statedPin(evaluation, pkg) : undefined;
  if (!stated || pinOf(evaluation, pkg)) return [];
  const message = `${pkg.rawName} gets none of Debian's fixes, since ${stated.version} is no revision of its version ${stated.upstream}`;
  return [
    {
      message,
      place: placeOf(evaluation, pkg, REVISION),
      fix: "Pin a revision of that version, or empty this variable.",
    },
  ];
}

function statedPin(evaluation: Evaluation, pkg: Subject): (Pin & { readonly upstream: string }) | undefined {
  const value = (suffix: string): string => pkg.variables.raw(suffix).trim();
  const version = value(REVISION);
  const given = { debian: value("DEBIAN_SOURCE"), version: value("DL_VERSION"), package: pkg.name, place: pkg.place };
  const source = version && !value("OVERRIDE_SRCDIR") ? debianSourceOf(given) : undefined;
  if (!source) return undefined;
  // Only a native package, whose tarball has Debian's name, has no revision after a hyphen.
  const isOwnProject = value("SOURCE").startsWith(`${source.name}_${source.version}.tar.`);
  if (!(isOwnProject ? /^(?:\d+:)?\d[\w.+~-]*$/ : /^(?:\d+:)?\d[\w.+~-]*-[\w.+~]+$/).test(version)) {
    throw new BrtError(`${pkg.name}: "${version}" is not a Debian revision`, {
      place: placeOf(evaluation, pkg, REVISION),
      fix: "Write the whole version, as in 1:1.35.0-4+deb12u1.",
    });
  }
  const leftOut = value(LEFT_OUT)
    .split("\n")
    .filter((line) => !/^\s*(?:#|$)/.test(line))
    .map((line): Omission => {
      const [, patterns, reason] = /^([^:]+):\s+(\S.*)/.exec(line.trim()) ?? [];
      if (patterns && reason) return { patterns: words(patterns), reason };
      throw new BrtError(`${pkg.name}: "${line.trim()}" gives no reason for leaving a patch out`, {
        place: placeOf(evaluation, pkg, LEFT_OUT),
        fix: "Write each line as `PATTERN...: REASON`.",
      });
    });
  return {
    name: source.name,
    version,
    upstream: source.version,
    leftOut,
    strip: Number(value("BRT_DEBIAN_STRIP")) || 1,
  };
}

/** A host form's variable only refers to the target form's. */
function placeOf({ recipes }: Evaluation, pkg: Subject, suffix: string): Place {
  const places = [pkg.prefix.replace(/^HOST_/, ""), pkg.prefix].map(
    (prefix) => recipes.make.lookup(`${prefix}_${suffix}`)?.place,
  );
  return places.find(Boolean) ?? pkg.place;
}

export function omissionOf({ leftOut }: Pin, patch: string): Omission | undefined {
  return leftOut.find(({ patterns }) => patterns.some((pattern) => globRegExp(pattern).test(patch)));
}

/** The patches of the revision's archive that are applied, in order. */
export function appliedPatches(pin: Pin, archive: string): DebianPatch[] {
  return readSeries(archive).patches.filter(({ name }) => !omissionOf(pin, name));
}

/** What of a pin shapes the source, beside its archive. A reason may be reworded for free. */
export function pinSetting({ leftOut, strip }: Pin): string {
  return [strip, ...leftOut.flatMap(({ patterns }) => patterns).sort()].join(" ");
}
