import { type Disk, unrecordedDisk } from "../base/disk.ts";
import { BrtError, type Place } from "../base/error.ts";
import { sha256 } from "../base/hash.ts";
import { escapeRegExp } from "../base/portable.ts";
import { StateFile } from "../base/state.ts";
import { words } from "../base/text.ts";
import { belongsTo, type Outline, outlineOf } from "./outline.ts";

/** A folder of the catalogue. Its recipe includes those of its subfolders, so they are read together. */
export interface CatalogEntry extends Outline {
  /** Such as `package/x11r7`. */
  readonly folder: string;
  readonly name: string;
  /** The folders and makefiles that it was made from, and their state then. */
  readonly watched: readonly string[];
  readonly stamp: string;
}

const INDEX_FORMAT: number = 1;
const FOLDERS: readonly string[] = ["package", "boot"];

/** Outlines a catalogue's recipes. Only those that changed since the index in `cacheFolder` was written are read. */
export function indexCatalog(disk: Disk, catalog: string, cacheFolder: string | undefined): CatalogEntry[] {
  const file = cacheFolder
    ? new StateFile<CatalogEntry[]>(
        `${cacheFolder}/catalogs/${sha256(catalog).slice(0, 16)}.json`,
        INDEX_FORMAT,
        unrecordedDisk,
      )
    : undefined;
  const known = new Map(file?.read()?.map((entry) => [entry.folder, entry]));
  let changed = false;
  const entries = FOLDERS.flatMap((top) =>
    disk.list(`${catalog}/${top}`).map((name): CatalogEntry => {
      const old = known.get(`${top}/${name}`);
      if (old && old.stamp === stampOf(disk, catalog, old.watched)) return old;
      changed = true;
      return scan(disk, catalog, `${top}/${name}`, name);
    }),
  );
  if (changed) file?.writeIfPossible(entries);
  return entries.filter(({ folder, name, watched }) => watched.includes(`${folder}/${name}.mk`));
}

function scan(disk: Disk, catalog: string, folder: string, name: string): CatalogEntry {
  const watched = [folder];
  for (const path of watched) {
    for (const inner of isMakefile(path) ? [] : disk.list(`${catalog}/${path}`)) {
      const mayBeFolder = !/\.(?:patch|hash|in)$/.test(inner);
      if (isMakefile(inner) || (mayBeFolder && disk.stat(`${catalog}/${path}/${inner}/${inner}.mk`))) {
        watched.push(`${path}/${inner}`);
      }
    }
  }
  const stamp = stampOf(disk, catalog, watched);
  const outlines = watched
    .filter(isMakefile)
    .slice(isMakefile(folder) ? 1 : 0)
    .map((path) => outlineOf(path, disk.readText(`${catalog}/${path}`)));
  const all = (field: keyof Outline): string[] => [...new Set(outlines.flatMap((one) => one[field]))];
  const packages = all("packages");
  // A package's own variables are found by their prefix.
  const variables = all("variables").filter((variable) => !belongsTo(variable, packages));
  return { folder, name, watched, stamp, packages, variables, symbols: all("symbols") };
}

function isMakefile(path: string): boolean {
  return path.endsWith(".mk") || path.endsWith(".mk.in");
}

function stampOf(disk: Disk, catalog: string, paths: readonly string[]): string {
  return paths
    .map((path) => {
      const stats = disk.stat(`${catalog}/${path}`);
      return `${stats?.size} ${stats?.ctimeMs}`;
    })
    .join();
}

/** One of the lists in `support/catalog/`. */
export function catalogList(
  disk: Disk,
  root: string,
  list: "left-out" | "off-by-default" | "first" | "kept",
): Set<string> {
  return new Set(words(disk.readText(`${root}/support/catalog/${list}.txt`).replace(/#.*/g, "")));
}

/** What follows from the catalogue's release, as lines of a makefile. */
export function releaseSettings(disk: Disk, catalog: string): string {
  const read = (path: string): string => (disk.stat(`${catalog}/${path}`) ? disk.readText(`${catalog}/${path}`) : "");
  const release = /^export BR2_VERSION := (\S+)/m.exec(read("Makefile"))?.[1] ?? "";
  return [
    `BR2_VERSION = ${release}`,
    // Its hash files list the tarballs made from repositories by these suffixes.
    ...(read("package/pkg-download.mk").match(/^BR_FMT_VERSION_\w+ = [\w.-]*$/gm) ?? []),
    // Older releases let patches apply with fuzz, and theirs need it.
    ...(/patch -g0 /.test(read("support/scripts/apply-patches.sh")) ? ["BRT_PATCH_FUZZ ?= 2"] : []),
  ].join("\n");
}

export const CHECKOUT_FIX: string =
  "To get all of Buildroot's own, run brt in that checkout, without BRT_CATALOG and with a new output folder.";

/** The catalogue's files of helpers that stand alone. Its other macros are parts of its infrastructures. */
const HELPERS: readonly string[] = ["package/pkg-utils.mk", "support/misc/utils.mk"];

/**
 * The definition of a macro that one of the catalogue's recipes calls and brt lacks. make would expand it to nothing, and
 * the package would be built wrongly. Nothing if the recipe itself sets it, under a condition that is not met.
 */
export function macroOf(
  disk: Disk,
  catalog: string,
  name: string,
  caller: Place,
): { text: string; place: Place } | undefined {
  const word = escapeRegExp(name);
  const definition = new RegExp(`^(?:define ${word} *\\n[^]*?^endef|${word} *[:+?]?=(?:.*\\\\\\n)*.*)$`, "m");
  const recipe = disk.readText(caller.file);
  // A name that is put together may be that of an optional hook.
  if (definition.test(recipe) || !new RegExp(`call\\s+${word}\\s*[,)}]`).test(recipe)) return undefined;
  for (const file of HELPERS.map((path) => `${catalog}/${path}`).filter((path) => disk.stat(path))) {
    const match = definition.exec(disk.readText(file));
    if (match) return { text: match[0], place: { file, line: match.input.slice(0, match.index).split("\n").length } };
  }
  throw new BrtError(`this recipe of the catalogue calls ${name}, which brt's own distribution does not have`, {
    place: caller,
    fix: CHECKOUT_FIX,
  });
}
