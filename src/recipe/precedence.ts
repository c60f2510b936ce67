// Which recipe wins where brt and the catalogue both have one, and what the user is told of the one that loses.
import { BrtError, type Diagnostic } from "../base/error.ts";
import { nearest } from "../base/suggest.ts";
import { words } from "../base/text.ts";
import { compareVersions } from "../download/index.ts";
import type { Project } from "../project/project.ts";
import { CHECKOUT_FIX, catalogList } from "./catalog.ts";
import { prefixOf } from "./infra/declaration.ts";
import { outlineOf } from "./outline.ts";
import type { Package } from "./package.ts";

export type Trees = Pick<Project, "root" | "catalog" | "catalogFirst" | "disk">;

/** The packages of brt's whose place the catalogue's take. brt's host tools stay, since its images need them. */
export function givenWay(trees: Trees): Set<string> {
  const { root, catalog, catalogFirst, disk } = trees;
  if (catalog === undefined) return new Set();
  const unasked = [...catalogList(disk, root, "first")].filter((name) => recipeIn(trees, catalog, name));
  const named = catalogFirst.filter((name) => name !== "none");
  if (named.length === 0) return new Set(unasked);
  const families = replaceable(trees, catalog);
  const asked = named.flatMap((name) => {
    const family = name === "all" ? families.flat() : families.filter((one) => one.includes(name)).flat();
    if (family.length > 0 || name === "all") return family;
    if (recipeIn(trees, catalog, name) && !recipeIn(trees, root, name)) return [];
    throw refusal(trees, catalog, name, families.flat());
  });
  return new Set([...unasked, ...asked]);
}

/** Each is a package with the virtual ones that it provides, since one menu has the options of them all. */
function replaceable(trees: Trees, catalog: string): string[][] {
  const { root, disk } = trees;
  const kept = new Set([...catalogList(disk, root, "kept"), ...catalogList(disk, root, "left-out")]);
  return disk.subfolders(`${root}/package`).flatMap((name) => {
    const file = recipeIn(trees, root, name);
    const text = file && !kept.has(name) && recipeIn(trees, catalog, name) ? disk.readText(file) : "";
    if (!outlineOf(file ?? "", text).packages.includes(name)) return [];
    return [[name, ...words(/^\w+_PROVIDES = (.*)/m.exec(text)?.[1] ?? "")]];
  });
}

function refusal(trees: Trees, catalog: string, name: string, known: readonly string[]): BrtError {
  if (recipeIn(trees, catalog, name))
    return new BrtError(
      `BRT_CATALOG_FIRST names ${name}, which must stay brt's, since brt's other parts are made for it`,
      {
        fix: `Take it out of the list. ${CHECKOUT_FIX}`,
      },
    );
  const meant = nearest(name, known);
  return new BrtError(`BRT_CATALOG_FIRST names ${name}, which the catalogue does not have`, {
    fix: meant ? `Did you mean ${meant}?` : "Name packages as their folders are named, or write all or none.",
  });
}

function recipeIn({ disk }: Trees, tree: string, pkg: string): string | undefined {
  const name = pkg.replace(/^host-/, "");
  const file = `${tree}/package/${name}/${name}.mk`;
  return disk.stat(file) && file;
}

/** Where Buildroot may have a symbol that the menu lacks: in another package, or in its own recipe for one of brt's. */
export function whereElse({ root, catalog, catalogFirst, disk }: Trees, symbol: string): string | undefined {
  if (!symbol.startsWith("BR2_PACKAGE_")) return undefined;
  // A recipe may lie in the folder of the one whose source it shares, as eudev's does in systemd's.
  const recipesIn = (folder: string): string[] =>
    disk.subfolders(folder).filter((name) => disk.stat(`${folder}/${name}/${name}.mk`));
  const owners = recipesIn(`${root}/package`)
    .flatMap((name) => [name, ...recipesIn(`${root}/package/${name}`)])
    .filter((name) => symbol.startsWith(`BR2_PACKAGE_${prefixOf(name)}_`));
  if (catalog === undefined) {
    const ours = owners[0] ? `brt's own ${owners[0]} has fewer options than Buildroot's. ` : "";
    return `${ours}If it is a package of Buildroot's, name a checkout as the catalogue with BRT_CATALOG=PATH.`;
  }
  const owner = owners.find((name) => {
    const menu = `${catalog}/package/${name}/Config.in`;
    return disk.stat(menu) && disk.readText(menu).split("\n").includes(`config ${symbol}`);
  });
  if (!owner) return undefined;
  const taking = `BRT_CATALOG_FIRST="${[...catalogFirst, owner].join(" ")}" takes the catalogue's.`;
  const isKept = catalogList(disk, root, "kept").has(owner);
  return `The catalogue's ${owner} has it, but brt's own recipe wins. ${isKept ? CHECKOUT_FIX : taking}`;
}

/** One warning for all those packages of brt's that the catalogue has in a newer version. */
export function downgrades(project: Project, packages: readonly Package[]): Diagnostic[] {
  const { root, catalog, catalogFirst, disk } = project;
  if (catalog === undefined || catalogFirst.includes("none")) return [];
  const older = packages.flatMap(({ name, kind, folder, origin, variables }) => {
    const isOurs = kind === "target" && origin.kind === "archive" && folder === `${root}/package/${name}`;
    const file = isOurs && recipeIn(project, catalog, name);
    const [ours, theirs] = [variables.text("DL_VERSION"), file ? versionIn(disk.readText(file), name) : undefined];
    return theirs && compareVersions(ours, theirs) < 0 ? { name, text: `${name} ${ours}, not ${theirs}` } : [];
  });
  if (older.length === 0) return [];
  const kept = catalogList(disk, root, "kept");
  const names = older.flatMap(({ name }) => (kept.has(name) ? [] : name));
  const taking = `BRT_CATALOG_FIRST="${[...catalogFirst, ...names].join(" ")}" takes the catalogue's${names.length < older.length ? " where it can" : ""}, which lack the fixes that brt's get from Debian.`;
  return [
    {
      message: `brt's own recipes give older versions than the catalogue's: ${older.map(({ text }) => text).join("; ")}`,
      fix: `${names.length > 0 ? taking : CHECKOUT_FIX} Add the word none to BRT_CATALOG_FIRST to keep brt's without this warning.`,
    },
  ];
}

/** The catalogue's recipe is never evaluated beside brt's, so its version is put together from its plain assignments. */
function versionIn(recipe: string, name: string): string | undefined {
  const textOf = (variable: string, depth: number): string =>
    (new RegExp(`^${variable} *[:?]?= *(.*)`, "m").exec(recipe)?.[1]?.trim() ?? "?").replace(
      /\$\((\w+)\)/g,
      (_, inner) => (depth < 4 ? textOf(inner, depth + 1) : "?"),
    );
  return /^v?(\d[\w.+~-]*)$/.exec(textOf(`${prefixOf(name)}_VERSION`, 0))?.[1];
}
