import { formatPlace, type Warn } from "../base/error.ts";
import type { Settings } from "../base/settings.ts";
import { bytewise } from "../base/text.ts";
import type { HostTools } from "../inputs/host-tools.ts";
import type { Make, Scope } from "../make/index.ts";
import type { Declaration } from "./infra/declaration.ts";
import type { Document } from "./infra/document.ts";
import { Namespace, type NamespaceInputs, type Selection } from "./namespace.ts";
import { type Package, readPackage } from "./package.ts";
import { RecipeIndex } from "./recipe-index.ts";

export interface RecipeInputs extends NamespaceInputs {
  readonly hostTools: HostTools;
  readonly warn: Warn;
  /** Packages that goals name, which need not be enabled. */
  readonly named: readonly string[];
  /** Read every recipe, not only those in use. */
  readonly everything?: boolean | undefined;
  /** Where the catalogue's index is kept. */
  readonly cacheFolder?: string;
}

/** The evaluated recipes of one configuration, whichever distribution they are of. */
export type Recipes = Pick<OwnRecipes, keyof OwnRecipes>;

/** Those of brt's own tree, the catalogue and the external trees. */
export class OwnRecipes {
  private readonly index: RecipeIndex;
  private readonly selection: Selection;
  private namespace: Namespace;
  private readonly packages: Map<string, Package> = new Map();
  private readonly said: Set<string> = new Set();

  constructor(private readonly inputs: RecipeInputs) {
    this.index = new RecipeIndex(inputs.project, inputs.cacheFolder);
    const values = new Map([...inputs.config, ...inputs.project.variables]);
    const on = [...values.keys()].filter((symbol) => values.get(symbol) === "y");
    const wanted = inputs.everything ? this.index.recipes : this.index.enabledBy(on);
    this.selection = { wanted: new Set(wanted), shadowed: new Map() };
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

  get documents(): ReadonlyMap<string, Document> {
    return this.namespace.documents;
  }

  /** The packages that the configuration turns on, by name. */
  enabled(): Package[] {
    return this.enabledNames().flatMap((name) => this.find(name) ?? []);
  }

  /** The names of all packages of all trees. */
  names(): string[] {
    const indexed = this.index.recipes.flatMap((recipe) => recipe.packages);
    return [...new Set([...indexed, ...this.namespace.declarations.keys()])].sort(bytewise);
  }

  /** The build folder of each package whose recipe has been read. */
  buildDirs(): Map<string, string> {
    return new Map(this.declared().map((pkg): [string, string] => [pkg.get("DIR"), pkg.name]));
  }

  /** The packages whose recipes have been read. */
  declared(): Declaration[] {
    return [...this.namespace.declarations.values()];
  }

  /** A package's variables alone. Unlike `find`, this checks nothing and looks at no file. */
  declaration(name: string): Declaration | undefined {
    return this.namespace.find(name);
  }

  /** The recipe of brt or of the catalogue that an external tree's recipe of this name replaces. */
  replaced(rawName: string): string | undefined {
    return this.selection.shadowed.get(rawName);
  }

  find(name: string): Package | undefined {
    const known = this.packages.get(name);
    if (known) return known;
    const declaration = this.namespace.find(name);
    if (!declaration) return undefined;
    const pkg = readPackage(declaration, this.inputs.project, this.inputs.hostTools);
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

  /** Expands text for a task's action. Its reads are not recorded, since they do not decide whether there is work. */
  expandToRun(text: string, cwd: string, scope: Scope): string {
    return this.inputs.project.recorder.unrecorded(() => this.expand(text, cwd, scope));
  }

  private enabledNames(): string[] {
    const isOn = (pkg: Declaration): boolean => this.make.get(pkg.get("KCONFIG_VAR")) === "y";
    return this.declared()
      .filter(isOn)
      .map((pkg) => pkg.name)
      .sort(bytewise);
  }

  private reach(names: readonly string[]): void {
    const pending = new Set(names);
    for (const name of pending) {
      const pkg = this.find(name);
      for (const next of [...(pkg?.dependencies ?? []), ...(pkg?.patchDependencies ?? [])]) pending.add(next);
    }
  }

  /** Reports make's messages. Each is said once, although commands are expanded twice. */
  private report(): void {
    for (const message of this.namespace.messages.splice(0)) {
      const text = `${message.place ? formatPlace(message.place) : ""} ${message.message}`;
      if (!this.said.has(text)) this.inputs.warn(message);
      this.said.add(text);
    }
  }
}
