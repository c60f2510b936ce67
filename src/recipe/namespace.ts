import { spawnSync } from "node:child_process";
import { realpathSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { BrtError, type Diagnostic, formatPlace, type Place } from "../base/error.ts";
import { stat } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import { type Settings, settingsOf } from "../base/settings.ts";
import { readText } from "../base/text.ts";
import { glob, Make, type MakeHost, type Scope } from "../make/index.ts";
import { Declaration, type PackageKind } from "./infra/declaration.ts";
import { INFRASTRUCTURES } from "./infra/index.ts";
import type { Project } from "./project.ts";
import type { IndexedRecipe, RecipeIndex } from "./recipe-index.ts";
import { coreFunctions, type NativeFunction, seedVariables } from "./variables.ts";

export interface NamespaceInputs {
  readonly project: Project;
  /** The symbols, with their values as `.config` writes them. */
  readonly config: ReadonlyMap<string, string>;
  /** Values that the caller decides, such as `PARALLEL_JOBS`. */
  readonly variables: Readonly<Record<string, string>>;
  readonly functions: Readonly<Record<string, NativeFunction>>;
  /** The environment of `$(shell …)`. */
  readonly shellEnv: Environment;
}

/** Which of brt's own recipes to read. Both sets grow as a namespace learns more. */
export interface Selection {
  readonly wanted: Set<IndexedRecipe>;
  /** Replaced by an external tree's recipe of the same name. */
  readonly shadowed: Set<IndexedRecipe>;
}

const PRELUDE: readonly string[] = [
  "support/make/globals.mk",
  "support/make/autotools.mk",
  "support/make/cmake.mk",
  "support/make/kconfig.mk",
  "support/make/kernel.mk",
  "target/arch/arch.mk",
  "toolchain/toolchain.mk",
  "target/system/system.mk",
];

/** The one make namespace that all recipes share. Reading an unset variable loads the recipe that sets it. */
export class Namespace {
  readonly make: Make;
  readonly settings: Settings;
  readonly declarations: Map<string, Declaration> = new Map();
  /** What `$(info)` and `$(warning)` said, for the caller to take. */
  readonly messages: Diagnostic[] = [];
  /** False once a recipe was read out of turn, or one that was read proved to be replaced. */
  inOrder: boolean = true;
  private readonly loaded: Set<IndexedRecipe> = new Set();
  /** Recipes after this one are not read on demand, since they would not have been read yet in a full load. */
  private horizon: number = -1;
  private cwd: string;

  constructor(
    private readonly inputs: NamespaceInputs,
    private readonly index: RecipeIndex,
    private readonly selection: Selection,
  ) {
    const { project } = inputs;
    this.cwd = project.root;
    this.make = new Make(this.host());
    this.settings = settingsOf((name: string): string => this.make.get(name));
    seedVariables(this.make, project, inputs.config);
    for (const [name, value] of Object.entries(inputs.variables)) this.make.set(name, value, { flavor: "simple" });
    for (const [name, run] of Object.entries({ ...coreFunctions(this.make, project), ...inputs.functions })) {
      this.make.defineFunction(name, (args: string[]): string => run(args, this.settings));
    }
    this.make.defineFunction("brt-package", ([name = "", kind]: string[]) => this.declare(name, kind as PackageKind));
    for (const name of INFRASTRUCTURES.keys()) {
      this.make.set(`${name}-package`, `$(brt-package ${name},target)`);
      this.make.set(`host-${name}-package`, `$(brt-package ${name},host)`);
    }
  }

  /** Reads the makefiles in Buildroot's order. */
  loadAll(): void {
    const { project } = this.inputs;
    for (const file of PRELUDE) this.make.load(`${project.root}/${file}`);
    const overrides = project.find(this.settings.text("BR2_PACKAGE_OVERRIDE_FILE"));
    if (overrides && stat(overrides)?.isFile()) this.within(project.home, (): void => this.make.load(overrides));
    for (const recipe of this.index.recipes) if (this.selection.wanted.has(recipe)) this.load(recipe);
    this.horizon = Number.POSITIVE_INFINITY;
    for (const tree of project.externals) {
      this.within(project.home, (): void => this.make.load(`${tree.path}/external.mk`));
    }
  }

  /** The package of that name, whose recipe is read now if it has not been. */
  find(name: string): Declaration | undefined {
    const recipe = this.declarations.has(name) ? undefined : this.index.ofPackage(name);
    if (recipe) this.demand(recipe);
    return this.declarations.get(name);
  }

  /** Expands text as a command that runs in `cwd`. */
  expand(text: string, cwd: string, scope: Scope): string {
    return this.within(cwd, (): string => this.make.expand(text, scope));
  }

  private demand(recipe: IndexedRecipe): void {
    if (recipe.order > this.horizon || this.loaded.has(recipe) || this.selection.shadowed.has(recipe)) return;
    this.selection.wanted.add(recipe);
    this.inOrder = false;
    this.load(recipe);
  }

  private load(recipe: IndexedRecipe): void {
    if (this.loaded.has(recipe) || this.selection.shadowed.has(recipe)) return;
    this.loaded.add(recipe);
    const outer = this.horizon;
    this.horizon = recipe.order;
    try {
      this.within(this.inputs.project.root, (): void => this.make.load(recipe.file));
    } finally {
      this.horizon = outer;
    }
  }

  /** An external tree is about to define `name`, so brt's recipe of that name gives way. */
  private shadow(name: string): void {
    const ours = this.index.ofPackage(name) ?? this.index.ofPackage(`host-${name}`);
    if (!ours || this.selection.shadowed.has(ours)) return;
    this.selection.shadowed.add(ours);
    if (this.loaded.has(ours)) this.inOrder = false;
    for (const pkg of ours.packages) this.declarations.delete(pkg);
  }

  private declare(infrastructure: string, kind: PackageKind): string {
    const file = this.make.file;
    if (!file) throw new BrtError("a package can be declared only while recipes are read", { place: this.make.place });
    const name = basename(dirname(file));
    const place: Place = this.make.place?.file === file ? this.make.place : { file };
    if (this.horizon === Number.POSITIVE_INFINITY) this.shadow(name);
    const pkg = new Declaration(this.make, name, kind, infrastructure, place, this.cwd);
    const earlier = this.declarations.get(pkg.name);
    if (earlier) {
      throw new BrtError(`the package ${pkg.name} is already defined at ${formatPlace(earlier.place)}`, {
        place,
        fix: "A package takes its folder's name. Rename one folder, or include the recipe only once.",
      });
    }
    this.declarations.set(pkg.name, pkg);
    INFRASTRUCTURES.get(infrastructure)?.(pkg);
    return "";
  }

  private missing(name: string): void {
    const [, infrastructure] = /^(?:host-)?([a-z]+)-package$/.exec(name) ?? [];
    if (infrastructure && this.make.file) this.declare(infrastructure, name.startsWith("host-") ? "host" : "target");
    for (const recipe of this.index.ofVariable(name)) this.demand(recipe);
  }

  private within<T>(cwd: string, action: () => T): T {
    const outer = this.cwd;
    this.cwd = cwd;
    try {
      return action();
    } finally {
      this.cwd = outer;
    }
  }

  private host(): MakeHost {
    const existing = (path: string): string | undefined => (stat(path) ? path : undefined);
    return {
      read: readText,
      resolve: (path: string) => existing(resolve(this.cwd, path)) ?? this.inputs.project.find(path),
      wildcard: (pattern: string): string[] => glob(pattern, this.cwd),
      realpath: (path: string) => existing(resolve(this.cwd, path)) && realpathSync(resolve(this.cwd, path)),
      cwd: (): string => this.cwd,
      shell: (command: string): { stdout: string; status: number } => {
        const options = { cwd: this.cwd, env: this.inputs.shellEnv, encoding: "utf8", maxBuffer: 2 ** 28 } as const;
        const { stdout, stderr, status } = spawnSync("bash", ["-c", command], options);
        if (stderr) this.messages.push({ message: stderr.trimEnd(), place: this.make.place });
        return { stdout: stdout ?? "", status: status ?? 127 };
      },
      message: (_kind: string, message: string, place?: Place): void => void this.messages.push({ message, place }),
      missing: (name: string): void => this.missing(name),
      include: (file: string): boolean => {
        const name = basename(dirname(file));
        if (this.horizon === Number.POSITIVE_INFINITY && basename(file) === `${name}.mk`) {
          if (/-package\)/.test(readText(file))) this.shadow(name);
        }
        return true;
      },
    };
  }
}
