import { BrtError, formatPlace, type Warn } from "../base/error.ts";
import type { Settings } from "../base/settings.ts";
import { bytewise } from "../base/text.ts";
import type { Make, Scope } from "../make/index.ts";
import type { HostTools } from "./host-tools.ts";
import type { Declaration } from "./infra/declaration.ts";
import { INFRASTRUCTURES } from "./infra/index.ts";
import { Namespace, type NamespaceInputs, type Selection } from "./namespace.ts";
import { type Package, readPackage } from "./package.ts";
import { type IndexedRecipe, RecipeIndex } from "./recipe-index.ts";

export interface RecipeInputs extends NamespaceInputs {
  readonly hostTools: HostTools;
  readonly warn: Warn;
  /** Packages that goals name, which need not be enabled. */
  readonly named: readonly string[];
  /** Read every recipe, not only those in use. */
  readonly everything?: boolean;
}

/** The evaluated recipes of one configuration. */
export class Recipes {
  private readonly index: RecipeIndex;
  private readonly selection: Selection;
  private namespace: Namespace;
  private readonly packages: Map<string, Package> = new Map();
  private readonly said: Set<string> = new Set();

  constructor(private readonly inputs: RecipeInputs) {
    this.index = new RecipeIndex(inputs.project.root);
    const isOn = (symbol: string): boolean =>
      (inputs.project.variables.get(symbol) ?? inputs.config.get(symbol)) === "y";
    const wanted = this.index.recipes.filter((recipe: IndexedRecipe) => inputs.everything || recipe.symbols.some(isOn));
    this.selection = { wanted: new Set(wanted), shadowed: new Set() };
    // A recipe read out of turn may have seen later ones, so start again until the selection is complete.
    do {
      this.packages.clear();
      this.namespace = new Namespace(inputs, this.index, this.selection);
      this.namespace.loadAll();
      this.reach([...this.enabledNames(), ...inputs.named]);
    } while (!this.namespace.inOrder);
    this.report();
  }

  get make(): Make {
    return this.namespace.make;
  }

  get settings(): Settings {
    return this.namespace.settings;
  }

  /** The packages that the configuration turns on, by name. */
  enabled(): Package[] {
    return this.enabledNames().flatMap((name: string): Package | [] => this.find(name) ?? []);
  }

  /** The names of all packages of all trees. */
  names(): string[] {
    const indexed = this.index.recipes.flatMap((recipe: IndexedRecipe): readonly string[] => recipe.packages);
    return [...new Set([...indexed, ...this.namespace.declarations.keys()])].sort(bytewise);
  }

  /** The build folder of each package whose recipe has been read. */
  buildDirs(): Map<string, string> {
    const declared = [...this.namespace.declarations.values()];
    return new Map(declared.map((pkg: Declaration): [string, string] => [pkg.get("DIR"), pkg.name]));
  }

  find(name: string): Package | undefined {
    const known = this.packages.get(name);
    if (known) return known;
    const declaration = this.namespace.find(name);
    if (!declaration) return undefined;
    const pkg = readPackage(declaration, this.inputs.project, this.inputs.hostTools);
    if (!INFRASTRUCTURES.has(pkg.infrastructure)) {
      throw new BrtError(`${name} uses ${pkg.infrastructure}-package, which brt does not have`, {
        place: pkg.place,
        fix: `Use one of: ${[...INFRASTRUCTURES.keys()].map((known: string) => `${known}-package`).join(", ")}.`,
      });
    }
    this.packages.set(name, pkg);
    return pkg;
  }

  /** Expands text as a command that runs in `cwd`. */
  expand(text: string, cwd: string, scope: Scope): string {
    try {
      return this.namespace.expand(text, cwd, scope);
    } finally {
      this.report();
    }
  }

  private enabledNames(): string[] {
    const isOn = (pkg: Declaration): boolean =>
      pkg.expand(`$($(or $(FOO_KCONFIG_VAR),BR2_PACKAGE_${pkg.prefix}))`) === "y";
    const declared = [...this.namespace.declarations.values()];
    return declared
      .filter(isOn)
      .map((pkg: Declaration): string => pkg.name)
      .sort(bytewise);
  }

  private reach(names: readonly string[]): void {
    const pending = new Set(names);
    for (const name of pending) {
      const pkg = this.find(name);
      for (const next of [...(pkg?.dependencies ?? []), ...(pkg?.patchDependencies ?? [])]) pending.add(next);
    }
  }

  /** Commands are expanded twice, and their messages are said once. */
  private report(): void {
    for (const message of this.namespace.messages.splice(0)) {
      const text = `${message.place ? formatPlace(message.place) : ""} ${message.message}`;
      if (!this.said.has(text)) this.inputs.warn(message);
      this.said.add(text);
    }
  }
}
