import type { Disk } from "../base/disk.ts";
import { catalogList, indexCatalog } from "./catalog.ts";
import { prefixOf } from "./infra/declaration.ts";
import { type Outline, outlineOf } from "./outline.ts";
import { Overlaps } from "./overlaps.ts";
import { givenWay, type Trees } from "./precedence.ts";

/** A recipe of brt's own tree or of the catalogue, as far as a look at its text tells. */
export interface IndexedRecipe extends Outline {
  readonly file: string;
  /** The top folder of its tree, where it is read and its commands run. */
  readonly tree: string;
  /** Its place in the order of loading. */
  readonly order: number;
  readonly name: string;
}

type Found = Omit<IndexedRecipe, "order">;

/** Finds the file that defines a package or a variable, so that only the recipes in use are evaluated. */
export class RecipeIndex {
  readonly recipes: readonly IndexedRecipe[];
  /** Set if there is a catalogue. */
  readonly overlaps: Overlaps | undefined;
  private readonly root: string;
  private readonly disk: Disk;
  private readonly byPackage: Map<string, IndexedRecipe> = new Map();
  private readonly byPrefix: Map<string, IndexedRecipe[]> = new Map();
  private readonly byVariable: Map<string, IndexedRecipe[]> = new Map();

  constructor(trees: Trees, cacheFolder?: string) {
    const { root, catalog, disk } = trees;
    this.root = root;
    this.disk = disk;
    const replaced = givenWay(trees);
    const early = [...this.scan(`${root}/toolchain`), ...this.scan(`${root}/package`)]
      .map((found) => ({ ...found, packages: found.packages.filter((name) => !replaced.has(name)) }))
      .filter(({ packages }) => packages.length > 0);
    const late = this.scan(`${root}/target`);
    this.overlaps = catalog === undefined ? undefined : new Overlaps(root, catalog, [...early, ...late], replaced);
    const theirs = catalog === undefined ? [] : this.fromCatalog(catalog, cacheFolder);
    // In Buildroot's order: the kernel comes after the packages that ask things of it.
    this.recipes = [...early, ...theirs, ...late].map((found, order) => ({ ...found, order }));
    for (const recipe of this.recipes) {
      for (const name of recipe.packages) this.byPackage.set(name, recipe);
      const names = recipe.tree === root ? recipe.packages : recipe.packages.flatMap(bothForms);
      for (const prefix of new Set(names.map(prefixOf))) addTo(this.byPrefix, prefix, recipe);
      for (const variable of recipe.variables) addTo(this.byVariable, variable, recipe);
    }
  }

  /** The recipes that a configuration needs, by the symbols that it has on. */
  enabledBy(symbols: readonly string[]): IndexedRecipe[] {
    const on = new Set(symbols);
    const prefixes = new Set(
      symbols.flatMap((symbol) =>
        ["BR2_PACKAGE_", "BR2_PACKAGE_HAS_", "BR2_TARGET_", "BR2_"]
          .filter((start) => symbol.startsWith(start))
          .map((start) => symbol.slice(start.length)),
      ),
    );
    return this.recipes.filter(
      (recipe) =>
        recipe.packages.some((name) => prefixes.has(prefixOf(name))) || recipe.symbols.some((symbol) => on.has(symbol)),
    );
  }

  ofPackage(name: string): IndexedRecipe | undefined {
    return this.byPackage.get(name);
  }

  /** The recipes that assign a variable, or else the one whose infrastructure may: `LINUX_DIR` leads to linux. */
  ofVariable(name: string): readonly IndexedRecipe[] {
    const found = [...(this.byVariable.get(name) ?? [])];
    const isOurs = (recipe: IndexedRecipe): boolean => recipe.tree === this.root;
    const start = name.startsWith("BR2_") ? -1 : name.lastIndexOf("_");
    for (let end = start; end > 0; end = name.lastIndexOf("_", end - 1)) {
      // The catalogue's index leaves out a package's own variables, so any of its prefixes may be the one.
      for (const recipe of this.byPrefix.get(name.slice(0, end)) ?? []) {
        if (!isOurs(recipe) || !found.some(isOurs)) found.push(recipe);
      }
    }
    return found;
  }

  private scan(parent: string): Found[] {
    return this.disk.subfolders(parent).flatMap((name): Found[] => {
      const folder = `${parent}/${name}`;
      const file = `${folder}/${name}.mk`;
      const outline = this.disk.stat(file) && outlineOf(file, this.disk.readText(file));
      return [...(outline?.packages.length ? [{ ...outline, file, name, tree: this.root }] : []), ...this.scan(folder)];
    });
  }

  private fromCatalog(tree: string, cacheFolder: string | undefined): Found[] {
    const leftOut = catalogList(this.disk, this.root, "left-out");
    return indexCatalog(this.disk, tree, cacheFolder).flatMap((entry): Found | [] => {
      const { name, variables, symbols } = entry;
      const file = `${tree}/${entry.folder}/${name}.mk`;
      const packages = leftOut.has(name) ? undefined : this.overlaps?.admit(file, name, entry.packages);
      return packages ? { file, tree, name, packages, variables, symbols } : [];
    });
  }
}

function bothForms(name: string): string[] {
  return [name, name.replace(/^host-/, "")];
}

function addTo(map: Map<string, IndexedRecipe[]>, key: string, recipe: IndexedRecipe): void {
  const list = map.get(key);
  if (list) list.push(recipe);
  else map.set(key, [recipe]);
}
