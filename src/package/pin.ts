// A recipe's pin: the Debian revision whose patches it gets, less those that it leaves out.
import { BrtError, type Diagnostic, type Place } from "../base/error.ts";
import { lstat } from "../base/files.ts";
import type { Shell } from "../base/shell.ts";
import { words } from "../base/text.ts";
import { utimesSync } from "../base/unrecorded.ts";
import {
  changesOf,
  type DebianPatch,
  type DebianRevision,
  debianSourceOf,
  readSeries,
  upstreamOf,
} from "../download/index.ts";
import { globRegExp } from "../make/index.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";

export const REVISION: string = "BRT_DEBIAN_REVISION";
export const LEFT_OUT: string = "BRT_DEBIAN_LEFT_OUT";

/** What autoconf and automake read. A newer time on one of these would have make look for those programs. */
const AUTOTOOLS_INPUT: RegExp = /(?:^|\/)configure\.(?:ac|in)$|\.(?:am|m4)$/;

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

export async function applySeries(pkg: Package, pin: Pin, archive: string, shell: Shell): Promise<void> {
  const regenerates = pkg.variables.flag("AUTORECONF");
  const { patches } = readSeries(archive);
  for (const { name, bytes } of withinSource(pin, patches)) {
    const paths = Array.from(bytes.toString("latin1").matchAll(/^\+\+\+ (\S+)/gm), ([, path = ""]) =>
      path.split("/").slice(pin.strip).join("/"),
    );
    const kept = paths
      .filter((path) => !regenerates && AUTOTOOLS_INPUT.test(path))
      .map((path) => [path, lstat(`${pkg.buildDir}/${path}`)] as const);
    shell.log(`Applying Debian's ${name}`);
    // A patch that is left out may have changed the lines around another's.
    const argv = ["patch", `-p${pin.strip}`, "-g0", "-t", "-N", "-F2", "--no-backup-if-mismatch"];
    const { status, stdout, stderr } = await shell.run(argv, {
      cwd: pkg.buildDir,
      input: bytes,
      capture: true,
      mayFail: true,
    });
    if (status !== 0) {
      throw new BrtError(`the patch ${name} of Debian's ${pin.name} ${pin.version} does not apply`, {
        place: pkg.place,
        details: (stdout + stderr).trim().split("\n").slice(-15),
        fix: seriesFix(pkg, pin, bytes, patches),
      });
    }
    for (const [path, before] of kept) {
      if (!before || !lstat(`${pkg.buildDir}/${path}`)) continue;
      utimesSync(`${pkg.buildDir}/${path}`, before.atimeMs / 1000, before.mtimeMs / 1000);
      if (!path.endsWith(".am") && pkg.infrastructure === "autotools")
        shell.warn({
          message: `${pkg.name}: Debian's ${name} changes ${path}, which has no effect`,
          place: pkg.place,
          fix: `Set ${pkg.prefix}_AUTORECONF = YES, in the recipe or in local.mk.`,
        });
    }
  }
}

/**
 * The patches to apply. Where the source is one folder of Debian's, a patch may also change a file beside that folder,
 * and that change is dropped. The folder is the one that the series changes most.
 */
function withinSource(pin: Pin, series: readonly DebianPatch[]): DebianPatch[] {
  const patches = series.filter(({ name }) => !omissionOf(pin, name));
  if (pin.strip === 1) return patches;
  const folderOf = ({ path }: { path: readonly string[] }): string => path.slice(1, pin.strip).join("/");
  const folders = series.flatMap(({ bytes }) => changesOf(bytes).map(folderOf));
  const count = (folder: string): number => folders.filter((other) => other === folder).length;
  const [source] = [...new Set(folders)].sort((a, b) => count(b) - count(a));
  return patches.map(({ name, bytes }): DebianPatch => {
    const changes = changesOf(bytes);
    const inside = changes.filter((change) => folderOf(change) === source);
    return { name, bytes: inside.length < changes.length ? Buffer.concat(inside.map((one) => one.bytes)) : bytes };
  });
}

/** A new revision's patch may build on one that the recipe leaves out. */
function seriesFix({ prefix }: Package, pin: Pin, failed: Buffer, series: readonly DebianPatch[]): string {
  const filesOf = (bytes: Buffer): string[] => changesOf(bytes).map(({ path }) => path.slice(1).join("/"));
  const files = new Set(filesOf(failed));
  const needed = series.filter(
    ({ name, bytes }) => omissionOf(pin, name) && filesOf(bytes).some((file) => files.has(file)),
  );
  const cause =
    needed.length > 0
      ? `It may build on ${needed.map(({ name }) => name).join(", ")}, which the recipe leaves out. `
      : "";
  return `${cause}Change the list ${prefix}_${LEFT_OUT}, in the recipe or with \`override define\` in local.mk.`;
}

/** The fix for a patch of the user's that does not apply after the series. */
export function conflictFix({ rawName, prefix }: Package, { name, version }: Pin): string {
  return `It comes after the patches of Debian's ${name} ${version}. Refresh it against \`brt ${rawName}-patch\`, or do without those: put \`override ${prefix}_${REVISION} =\` into local.mk.`;
}
