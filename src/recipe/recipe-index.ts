import { basename, dirname } from "node:path";
import { listFolder, stat } from "../base/files.ts";
import { readText } from "../base/text.ts";
import { prefixOf } from "./infra/declaration.ts";

/** A recipe of brt's own tree, as far as a look at its text tells. */
export interface IndexedRecipe {
  readonly file: string;
  /** Its place in the order of loading. */
  readonly order: number;
  readonly name: string;
  readonly packages: readonly string[];
  /** The recipe is needed if one of these is `y`. */
  readonly symbols: readonly string[];
}

/** In Buildroot's order. */
const RECIPE_FOLDERS: readonly string[] = ["toolchain", "package", "target"];

/** Finds the file that defines a package or a variable, so that only the recipes in use are evaluated. */
export class RecipeIndex {
  readonly recipes: IndexedRecipe[] = [];
  private readonly byPrefix: Map<string, IndexedRecipe> = new Map();
  private readonly byVariable: Map<string, IndexedRecipe[]> = new Map();

  constructor(root: string) {
    for (const folder of RECIPE_FOLDERS) this.scan(`${root}/${folder}`);
  }

  ofPackage(name: string): IndexedRecipe | undefined {
    const recipe = this.byPrefix.get(prefixOf(name));
    return recipe?.packages.includes(name) ? recipe : undefined;
  }

  /** The recipes that assign a variable, or else the one whose infrastructure may: `LINUX_DIR` leads to linux. */
  ofVariable(name: string): readonly IndexedRecipe[] {
    const assigning = this.byVariable.get(name);
    if (assigning || name.startsWith("BR2_")) return assigning ?? [];
    for (let end = name.lastIndexOf("_"); end > 0; end = name.lastIndexOf("_", end - 1)) {
      const recipe = this.byPrefix.get(name.slice(0, end));
      if (recipe) return [recipe];
    }
    return [];
  }

  private scan(parent: string): void {
    for (const name of listFolder(parent)) {
      const folder = `${parent}/${name}`;
      if (name.includes(".") && !stat(folder)?.isDirectory()) continue;
      if (stat(`${folder}/${name}.mk`)) this.add(`${folder}/${name}.mk`);
      this.scan(folder);
    }
  }

  private add(file: string): void {
    const text = readText(file);
    const name = basename(dirname(file));
    const forms = captures(text, /\$\(eval \$\(((?:host-)?)[a-z]+-package\)\)/g);
    if (forms.length === 0) return;
    const packages = forms.map((host: string): string => host + name);
    const prefixes = packages.map(prefixOf);
    const symbols = ["BR2_PACKAGE_", "BR2_PACKAGE_HAS_", "BR2_TARGET_", "BR2_"]
      .flatMap((start: string): string[] => prefixes.map((prefix: string): string => start + prefix))
      .concat(captures(text, /_KCONFIG_VAR\s*=\s*(\w+)/g));
    const recipe: IndexedRecipe = { file, order: this.recipes.length, name, packages, symbols };
    this.recipes.push(recipe);
    for (const prefix of prefixes) this.byPrefix.set(prefix, recipe);
    const assigned = captures(text, /^ *(?:export |override )*([\w.-]+)[ \t]*[:+?!]*=/gm);
    for (const variable of new Set([...assigned, ...captures(text, /^ *define[ \t]+([\w.-]+)/gm)])) {
      this.byVariable.set(variable, [...(this.byVariable.get(variable) ?? []), recipe]);
    }
  }
}

function captures(text: string, pattern: RegExp): string[] {
  return Array.from(text.matchAll(pattern), (match: RegExpExecArray): string => match[1] ?? "");
}
