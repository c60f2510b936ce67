import { basename, dirname, resolve } from "node:path";
import type { Disk } from "../base/disk.ts";
import { BrtError, type Diagnostic, formatPlace, type Place } from "../base/error.ts";
import { isInside } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import { type Settings, settingsOf } from "../base/settings.ts";
import { nearest } from "../base/suggest.ts";
import { glob, Make, type MakeHost, type Scope } from "../make/index.ts";
import type { Project } from "../project/project.ts";
import { macroOf, releaseSettings } from "./catalog.ts";
import { Declaration, type PackageKind, prefixOf } from "./infra/declaration.ts";
import { type Document, declareDocument } from "./infra/document.ts";
import { addedTargets, HandWritten } from "./infra/hand-written.ts";
import { INFRASTRUCTURES } from "./infra/index.ts";
import { missingInfrastructure } from "./infra/missing.ts";
import { modernize, renameDependencies } from "./infra/old-spellings.ts";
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

/** Which recipes of brt and of the catalogue to read. Both grow as a namespace learns more. */
export interface Selection {
  readonly wanted: Set<IndexedRecipe>;
  /** The names that an external tree has a recipe of, each with the file that this replaces. */
  readonly shadowed: Map<string, string>;
}

const PRELUDE: readonly string[] = [
  "support/make/globals.mk",
  "support/make/compat.mk",
  "support/make/autotools.mk",
  "support/make/cmake.mk",
  "support/make/meson.mk",
  "support/make/python.mk",
  "support/make/perl.mk",
  "support/make/luarocks.mk",
  "support/make/golang.mk",
  "support/make/cargo.mk",
  "support/make/kconfig.mk",
  "support/make/kernel.mk",
  "support/make/vendor-toolchain.mk",
  "support/make/reports.mk",
  "target/arch/arch.mk",
  "toolchain/toolchain.mk",
  "target/system/system.mk",
];

/** With `.mk` and `.hash`, the files of an external tree in which `foo-upgrade` pins a recipe of brt's anew. */
export const PINS_FILE: string = "debian-pins";

/** The prefixes that would make a package's `FOO_DIR` a global variable. */
const GLOBAL_FOLDERS: readonly string[] = ["BASE", "BUILD", "HOST", "STAGING", "TARGET", "BINARIES", "DL"];

/** The one make namespace that all recipes share. Reading an unset variable loads the recipe that sets it. */
export class Namespace {
  readonly make: Make;
  readonly settings: Settings;
  readonly declarations: Map<string, Declaration> = new Map();
  readonly documents: Map<string, Document> = new Map();
  /** What `$(info)` and `$(warning)` said, for the caller to take. */
  readonly messages: Diagnostic[] = [];
  /** False once a recipe was read out of turn, or one that was read proved to be replaced. */
  inOrder: boolean = true;
  private readonly loaded: Set<IndexedRecipe> = new Set();
  private readonly handWritten: Map<string, HandWritten> = new Map();
  /** The makefiles of external trees that are named as recipes are, by their packages' names. */
  private readonly externalRecipes: Map<string, string> = new Map();
  /** Recipes after this one are not read on demand, since they would not have been read yet in a full load. */
  private horizon: number = -1;
  private cwd: string;
  private readonly disk: Disk;

  constructor(
    private readonly inputs: NamespaceInputs,
    private readonly index: RecipeIndex,
    private readonly selection: Selection,
  ) {
    const { project } = inputs;
    this.cwd = project.root;
    this.disk = project.disk;
    this.make = new Make(this.host());
    this.settings = settingsOf((name) => this.make.get(name));
    seedVariables(this.make, project, inputs.config);
    for (const [name, value] of Object.entries(inputs.variables)) this.make.set(name, value, { flavor: "simple" });
    for (const [name, run] of Object.entries({ ...coreFunctions(this.make, project), ...inputs.functions })) {
      this.make.defineFunction(name, (args) => run(args, this.settings));
    }
    this.make.defineFunction("brt-package", (args) => this.declare(args));
    this.make.defineFunction("brt-document", () => declareDocument(this.make, this.documents));
    this.make.defineFunction("brt-rule-commands", ([name = ""]) => this.ruleCommands(name));
    for (const name of INFRASTRUCTURES.keys()) this.offer(name);
  }

  /** Reads the makefiles in Buildroot's order. */
  loadAll(): void {
    const { project } = this.inputs;
    for (const file of PRELUDE) this.make.load(`${project.root}/${file}`);
    if (project.catalog)
      this.make.evaluate(releaseSettings(this.disk, project.catalog), { file: `${project.catalog}/Makefile` });
    for (const file of project.externals.map(({ path }) => `${path}/${PINS_FILE}.mk`))
      if (this.disk.stat(file)) this.make.load(file);
    const overrides = project.find(this.settings.text("BR2_PACKAGE_OVERRIDE_FILE"));
    if (overrides && this.disk.stat(overrides)?.isFile()) this.within(project.home, () => this.make.load(overrides));
    for (const recipe of this.index.recipes) if (this.selection.wanted.has(recipe)) this.load(recipe);
    this.horizon = Number.POSITIVE_INFINITY;
    for (const tree of project.externals) {
      this.within(project.workFolder, () => this.make.load(`${tree.path}/external.mk`));
    }
    this.declareHandWritten(addedTargets(this.disk, this.make));
    for (const pkg of [...this.declarations.values()])
      renameDependencies(this.make, pkg, (name) => this.find(name) !== undefined);
    for (const [name, file] of this.externalRecipes) this.reportUndeclared(name, file);
  }

  /** The package of that name, whose recipe is read now if it has not been. */
  find(name: string): Declaration | undefined {
    const recipe = this.declarations.has(name) ? undefined : this.index.ofPackage(name);
    if (recipe) this.demand(recipe);
    return this.declarations.get(name);
  }

  /** Expands text as a command that runs in `cwd`. */
  expand(text: string, cwd: string, scope: Scope): string {
    return this.within(cwd, () => this.make.expand(text, scope));
  }

  /**
   * Defines an infrastructure's macros. Each expands to a line for `$(eval)` to read, so that a macro which wraps it
   * can set variables first.
   */
  private offer(infrastructure: string): void {
    const set = (name: string, args: string): void =>
      this.make.set(name, `$$(brt-package ${infrastructure},${args})`, { origin: "default" });
    set(`${infrastructure}-package`, "target");
    set(`host-${infrastructure}-package`, "host");
    set(`inner-${infrastructure}-package`, "$(4),$(patsubst host-%,%,$(1))");
  }

  private isShadowed(recipe: IndexedRecipe): boolean {
    return (
      recipe.packages.every((name) => this.selection.shadowed.has(name.replace(/^host-/, ""))) &&
      this.selection.shadowed.has(recipe.name)
    );
  }

  private demand(recipe: IndexedRecipe): void {
    if (recipe.order > this.horizon || this.loaded.has(recipe) || this.isShadowed(recipe)) return;
    this.selection.wanted.add(recipe);
    this.inOrder = false;
    this.load(recipe);
  }

  private load(recipe: IndexedRecipe): void {
    if (this.loaded.has(recipe) || this.isShadowed(recipe)) return;
    this.loaded.add(recipe);
    const outer = this.horizon;
    this.horizon = recipe.order;
    try {
      this.within(recipe.tree, () => this.make.load(recipe.file));
    } finally {
      this.horizon = outer;
    }
  }

  private get isExternal(): boolean {
    return this.horizon === Number.POSITIVE_INFINITY;
  }

  /** An external tree is about to define `name`, so the recipe of that name gives way. */
  private shadow(name: string): void {
    for (const form of this.selection.shadowed.has(name) ? [] : [`host-${name}`, name]) {
      const other = this.index.ofPackage(form);
      if (!other) continue;
      this.selection.shadowed.set(name, other.name === name ? other.file : `${dirname(other.file)}/${name}/${name}.mk`);
      if (this.loaded.has(other)) this.inOrder = false;
      this.declarations.delete(form);
    }
  }

  /** `oldName` is the macro of an old recipe, such as `GENTARGETS`. */
  private declare([infrastructure = "", form = "", given = "", oldName]: readonly string[]): string {
    const file = this.make.file;
    if (!file) throw new BrtError("a package can be declared only while recipes are read", { place: this.make.place });
    const name = given.trim() || basename(dirname(file));
    const kind: PackageKind = form.trim() === "host" ? "host" : "target";
    const place: Place = this.make.place?.file === file ? this.make.place : { file };
    const { overlaps } = this.index;
    const raw = overlaps?.sharedPrefix(file, name);
    const pkg = new Declaration(this.make, name, kind, infrastructure, place, this.cwd, { raw });
    if (this.isExternal) this.shadow(name);
    else if (this.selection.shadowed.has(name) || overlaps?.isOverruled(file, pkg.name)) return "";
    this.enter(pkg);
    if (oldName)
      pkg.oldSpellings.push([oldName, `$(eval $(${kind === "host" ? "host-" : ""}${infrastructure}-package))`]);
    modernize(pkg);
    const fill = INFRASTRUCTURES.get(infrastructure);
    if (fill) fill(pkg);
    else missingInfrastructure(pkg, INFRASTRUCTURES.keys());
    return "";
  }

  /** An option that is on, and whose recipe declares nothing, would leave the package out of the image without a word. */
  private reportUndeclared(name: string, file: string): void {
    const prefix = prefixOf(name);
    if (
      this.make.get(`BR2_PACKAGE_${prefix}`) !== "y" ||
      this.declarations.has(name) ||
      this.declarations.has(`host-${name}`)
    )
      return;
    if (
      !["SITE", "VERSION", "BUILD_CMDS", "INSTALL_TARGET_CMDS"].some((suffix) =>
        this.make.lookup(`${prefix}_${suffix}`),
      )
    )
      return;
    const lines = this.disk.readText(file).trimEnd().split("\n");
    const index = lines.findLastIndex((line) => /^\s*\$\(eval /.test(line));
    const typed = /\$\(eval \$\(([\w-]+)/.exec(lines[index] ?? "")?.[1] ?? "";
    const meant = nearest(
      typed,
      Array.from(INFRASTRUCTURES.keys(), (known) => `${known}-package`),
    );
    this.messages.push({
      message: `BR2_PACKAGE_${prefix} is on, but its recipe declares no package, so ${name} is not built`,
      place: { file, line: index < 0 ? lines.length : index + 1 },
      fix: `End the recipe with $(eval $(${meant ?? "generic-package"})).`,
    });
  }

  /**
   * A clean build reads a recipe before anything is built. If a later run showed it the output's files, the same
   * project would give another image.
   */
  private withoutProducts(asked: string, find: () => string[]): string[] {
    const { file, place } = this.make;
    const isRecipe = file !== undefined && basename(file) === `${basename(dirname(file))}.mk`;
    const { products } = this.inputs.project.layout;
    if (!isRecipe || !products.some((folder) => isInside(resolve(this.cwd, asked), folder))) return find();
    if (this.isExternal) {
      this.messages.push({
        message: `this looks for ${asked} while the recipe is read, which is before anything is built, and so finds nothing`,
        place,
        fix: "Test the package's option, as in `ifeq ($(BR2_PACKAGE_FOO),y)`, or look for the file in a step's commands.",
      });
    }
    return [];
  }

  private enter(pkg: Declaration): void {
    if (GLOBAL_FOLDERS.includes(pkg.prefix)) {
      throw new BrtError(
        `a package cannot be called ${pkg.name}, since its ${pkg.prefix}_DIR is one of the output's own folders`,
        {
          place: pkg.place,
          fix: `Rename its folder, its recipe and its variables, for example to my-${pkg.name}.`,
        },
      );
    }
    const earlier = this.declarations.get(pkg.name);
    if (earlier) {
      throw new BrtError(`the package ${pkg.name} is already defined at ${formatPlace(earlier.place)}`, {
        place: pkg.place,
        fix: "A package takes its folder's name. Rename one folder, or include the recipe only once.",
      });
    }
    this.declarations.set(pkg.name, pkg);
  }

  private declareHandWritten(goals: readonly string[]): void {
    const isPackage = (name: string): boolean =>
      goals.includes(name) || this.declarations.has(name) || this.index.ofPackage(name) !== undefined;
    const cwd = this.inputs.project.workFolder;
    for (const goal of new Set(goals)) {
      const rules = new HandWritten(this.disk, this.make, goal, cwd, isPackage);
      const pkg = this.within(cwd, () => rules.declare());
      if (!pkg && isPackage(goal) && this.find(goal)) continue;
      if (!pkg) {
        const place = this.make.lookup("TARGETS")?.place;
        throw new BrtError(`TARGETS lists ${goal}, and no rule makes that`, {
          place,
          fix: "Add its rule, or take it out.",
        });
      }
      this.shadow(pkg.name);
      this.enter(pkg);
      this.handWritten.set(pkg.name, rules);
    }
  }

  private ruleCommands(name: string): string {
    const folders = new Map([...this.declarations].map(([key, pkg]) => [key, pkg.get("DIR")]));
    return this.handWritten.get(name)?.commands(folders.get(name) ?? "", new Set(folders.values())) ?? "";
  }

  private missing(name: string): void {
    if (this.selection.wanted.size < this.index.recipes.length) {
      for (const recipe of this.index.ofVariable(name)) this.demand(recipe);
    }
    if (!name.endsWith("-package") || !this.make.file || this.make.lookup(name)) return;
    this.offer(name.replace(/^(?:host-|inner-)|-package$/g, ""));
  }

  private borrow(macro: string, place: Place | undefined): void {
    const { project } = this.inputs;
    if (!project.catalog || !place || !isInside(place.file, project.catalog) || project.isExternal(place.file)) return;
    const found = macroOf(this.disk, project.catalog, macro, place);
    if (found) this.make.evaluate(found.text, found.place);
  }

  private read(file: string, namedAt?: Place): string {
    const { root, catalog, externals } = this.inputs.project;
    const text = this.disk.readText(file, namedAt);
    if (!catalog || this.isExternal || externals.some(({ path }) => isInside(file, path))) return text;
    const isOurs = (name: string): boolean => {
      const definedIn = this.make.lookup(name)?.place?.file ?? "";
      return definedIn.endsWith(".mk") && isInside(definedIn, root) && !isInside(definedIn, catalog);
    };
    return this.index.overlaps?.adapt(file, text, isOurs) ?? text;
  }

  /** A recipe of an external tree replaces another before it is read, so that it sees none of that one's variables. */
  private mayInclude(file: string): boolean {
    const name = basename(dirname(file));
    if (basename(file) !== `${name}.mk`) return true;
    if (!this.isExternal) return this.selection.shadowed.get(name) !== file;
    this.externalRecipes.set(name, file);
    if (/-package\)|\b(?:GEN|AUTO|CMAKE)?TARGETS\b/.test(this.disk.readText(file))) this.shadow(name);
    return true;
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
    const existing = (path: string): string | undefined => (this.disk.stat(path) ? path : undefined);
    return {
      read: (file, namedAt?: Place) => this.read(file, namedAt),
      resolve: (path) => existing(resolve(this.cwd, path)) ?? this.inputs.project.find(path),
      wildcard: (pattern) => this.withoutProducts(pattern, () => glob(this.disk, pattern, this.cwd)),
      realpath: (path) => {
        const file = resolve(this.cwd, path);
        return this.withoutProducts(path, () => (existing(file) ? [this.disk.realPath(file)] : []))[0];
      },
      cwd: () => this.cwd,
      shell: (command): { stdout: string; status: number } => {
        const question = { program: "bash", args: ["-c", command], cwd: this.cwd, env: this.inputs.shellEnv };
        const { stdout, stderr, status, fault } = this.disk.ask(question);
        if (fault === "ENOBUFS") {
          throw new BrtError("a $(shell) command prints more than 16 MiB", { place: this.make.place });
        }
        if (stderr) this.messages.push({ message: stderr.trimEnd(), place: this.make.place });
        return { stdout, status: status ?? 127 };
      },
      message: (_kind, message, place?: Place) => void this.messages.push({ message, place }),
      use: (name) => this.inputs.project.recorder.noteVariable(name),
      missing: (name) => this.missing(name),
      unknownMacro: (name, place) => this.borrow(name, place),
      include: (file) => this.mayInclude(file),
    };
  }
}
