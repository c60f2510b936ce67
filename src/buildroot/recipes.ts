// A checkout's packages: their variables, and their stamp rules as the steps that the engine knows.

import { basename, dirname, resolve } from "node:path";
import { BrtError, type Diagnostic } from "../base/error.ts";
import { isLoopback, isSwitchedOn } from "../base/http-address.ts";
import { escapeRegExp } from "../base/portable.ts";
import { type Settings, settingsOf } from "../base/settings.ts";
import { nearest } from "../base/suggest.ts";
import { bytewise, words } from "../base/text.ts";
import type { SystemInputs } from "../distribution/index.ts";
import { type Values, valuesOf } from "../engine/key.ts";
import { type CommandLine, commandLines, type Make, type Scope } from "../make/index.ts";
import { Declaration, prefixOf } from "../recipe/infra/declaration.ts";
import type { Document } from "../recipe/infra/document.ts";
import type { Origin, Package } from "../recipe/package.ts";
import type { Recipes } from "../recipe/recipes.ts";
import { adoptionSteps, type Commands, rankOf, type Step, type StepName } from "../recipe/steps.ts";
import { withRoomForOutput } from "../view/relocate.ts";
import { PackageMenu } from "./package-menu.ts";
import { RuleGraph, type Visit } from "./rule-graph.ts";
import { ALL_PACKAGES, TopMakefile } from "./top-makefile.ts";

export type Stage = StepName | "download";

/** The step that each stamp ends. The rule of any other file belongs to the step of the next stamp. */
const STAGES: ReadonlyMap<string, Stage> = new Map([
  [".stamp_downloaded", "download"],
  [".stamp_extracted", "extract"],
  [".stamp_rsynced", "extract"],
  [".stamp_patched", "patch"],
  [".stamp_configured", "configure"],
  [".stamp_built", "build"],
  [".stamp_host_installed", "install-host"],
  [".stamp_staging_installed", "install-staging"],
  [".stamp_target_installed", "install-target"],
  [".stamp_images_installed", "install-images"],
]);

/** The goals that come before every package. */
export const FIRST_GOALS: readonly string[] = ["prepare", "dependencies"];

/** The macros whose work the engine does: timing steps, and filling per-package folders with the right paths in them. */
const BOOKKEEPING: readonly string[] = words(
  "step_time prepare-per-package-directory per-package-rsync PPD_FIXUP_PATHS ppd-fixup-paths",
);

/** What a prerequisite is of another package. */
export interface Part {
  readonly name: string;
  /** Nothing for the whole package. */
  readonly stage?: Stage | undefined;
}

type RecipeInputs = Pick<SystemInputs, "project" | "hostTools" | "jobs" | "remind" | "ruleGoal"> &
  Partial<Pick<SystemInputs, "hashes" | "config">>;

export class CheckoutRecipes implements Recipes {
  readonly makefile: TopMakefile;
  readonly make: Make;
  readonly settings: Settings;
  readonly rules: RuleGraph;
  readonly documents: ReadonlyMap<string, Document> = new Map();
  private readonly all: ReadonlySet<string>;
  private readonly packages: Map<string, Package> = new Map();
  private readonly perPackage: RegExp;
  private folders: Map<string, string> | undefined;

  constructor(private readonly inputs: RecipeInputs) {
    const { project, ruleGoal, remind, jobs } = inputs;
    // The makefiles may read otherwise for each goal, and only the build's reading is worth remembering.
    const hashes = ruleGoal === undefined ? inputs.hashes : undefined;
    this.makefile = new TopMakefile(project, { goal: ruleGoal ?? "", warn: remind, jobs, hashes });
    this.make = this.makefile.make;
    this.settings = settingsOf((name) => this.make.get(name));
    this.rules = new RuleGraph(this.make, this.makefile.book, project);
    this.all = new Set(this.settings.list(ALL_PACKAGES));
    this.perPackage = new RegExp(`${escapeRegExp(project.layout.views)}/([\\w.+-]+)`, "g");
    for (const name of BOOKKEEPING) this.make.set(name, "", { origin: "override" });
    // It must stay a command, since recipes put others after it on the same line.
    if (ruleGoal !== undefined) return;
    this.make.set("MESSAGE", ":", { origin: "override" });
    if (isSwitchedOn(project.env.BRT_NO_UPSTREAM)) keepDownloadsHere(this.make, inputs.config);
  }

  enabled(): Package[] {
    return [...new Set(this.settings.list("PACKAGES"))].sort(bytewise).flatMap((name) => this.find(name) ?? []);
  }

  names(): string[] {
    return [...this.all].sort(bytewise);
  }

  buildDirs(): Map<string, string> {
    this.folders ??= new Map(this.declared().map((pkg): [string, string] => [pkg.get("DIR"), pkg.name]));
    return this.folders;
  }

  declared(): Declaration[] {
    return [...this.all].flatMap((name) => this.declaration(name) ?? []);
  }

  declaration(name: string): Declaration | undefined {
    if (!this.all.has(name)) return undefined;
    const { top } = this.inputs.project;
    const prefix = prefixOf(name);
    const place = this.make.lookup(`${prefix}_NAME`)?.place ?? { file: `${top}/Makefile` };
    const kind = name.startsWith("host-") ? "host" : "target";
    return new Declaration(this.make, name.replace(/^host-/, ""), kind, "generic", place, top);
  }

  replaced(): undefined {}

  /** Whether a target gathers the source or the licences of a package that is not built, because of `BRT_ADOPT`. */
  isSparedMaterial(target: string): boolean {
    const [, name] = /^(host-.+?)-(?:all-)?(?:source|legal-info|legal-source)$/.exec(target) ?? [];
    if (name === undefined || !this.inputs.project.setting("BRT_ADOPT")) return false;
    return this.find(name)?.origin.kind === "host" || (this.behindAdopted().has(name) && !this.isNeeded(name));
  }

  private isNeeded(name: string): boolean {
    const spared = this.behindAdopted();
    const needed = new Set(this.enabled().flatMap((pkg) => (spared.has(pkg.name) ? [] : pkg.name)));
    for (const one of needed) for (const next of this.find(one)?.dependencies ?? []) needed.add(next);
    return needed.has(name);
  }

  /** The host packages that an adopted one would have needed, and that the configuration does not ask for itself. */
  behindAdopted(): Set<string> {
    const adopted = this.enabled().filter(({ origin }) => origin.kind === "host");
    const behind = new Set(adopted.map(({ name }) => name));
    for (const name of behind)
      for (const next of words(this.declaration(name)?.get("FINAL_ALL_DEPENDENCIES") ?? "")) behind.add(next);
    const isOwn = (name: string): boolean =>
      this.find(name)?.enabled === true || this.find(name)?.origin.kind === "host";
    return new Set([...behind].filter((name) => !isOwn(name)));
  }

  find(name: string): Package | undefined {
    const declaration = this.packages.has(name) ? undefined : this.declaration(name);
    if (declaration) this.packages.set(name, this.read(declaration));
    return this.packages.get(name);
  }

  expand(text: string, _cwd: string, scope: Scope): string {
    return this.make.expand(text, scope).replace(/^[\t @]*:[\t ]*$/gm, "");
  }

  /** A rule's commands as they are to run, and the variables that the makefiles export to them. */
  toRun(visit: Visit): { lines: CommandLine[]; exported(): Values } {
    const { template, within } = this.rules.commandsOf(visit, "");
    const expand = (text: string): string => this.expandToRun(text, this.inputs.project.top, within?.({}) ?? {});
    return {
      lines: commandLines(expand(template)),
      exported: () => valuesOf(this.make.exported(), (name) => expand(`$(${name})`)),
    };
  }

  expandToRun(text: string, cwd: string, scope: Scope): string {
    const { layout, recorder } = this.inputs.project;
    const toViews = (given: string): string =>
      given.replace(this.perPackage, (whole, name: string) => (this.all.has(name) ? layout.view(name) : whole));
    const rewrite = (argument: string): string => toViews(scope.rewrite?.(argument) ?? argument);
    const expanded = recorder.unrecorded(() => this.expand(text, cwd, { ...scope, rewrite }));
    return this.makefile.withoutMarks(
      withRoomForOutput(toViews(expanded), layout),
      scope.variables?.get("PARALLEL_JOBS"),
    );
  }

  /** The package, or the step of one, that a target stands for. */
  partOf(target: string): Part | undefined {
    if (this.all.has(target)) return { name: target };
    if (target.endsWith("-patch") && this.all.has(target.slice(0, -6)))
      return { name: target.slice(0, -6), stage: "patch" };
    const name = basename(target).startsWith(".stamp_") ? this.buildDirs().get(dirname(target)) : undefined;
    if (name === undefined) return undefined;
    // The stamps of a kconfig package's `.config` come before its configure step.
    return {
      name,
      stage: target.endsWith("/.stamp_installed") ? undefined : (STAGES.get(basename(target)) ?? "configure"),
    };
  }

  private read(pkg: Declaration): Package {
    const { name, rawName, prefix, kind, place, cwd, infrastructure } = pkg;
    const variables = settingsOf((suffix) => pkg.get(suffix));
    const symbol = pkg.get("KCONFIG_VAR");
    const origin = this.originOf(pkg, variables);
    const shared = {
      ...{ name, rawName, prefix, kind, place, cwd, infrastructure, variables, symbol, origin },
      folder: resolve(cwd, pkg.get("PKGDIR")),
      version: pkg.get("VERSION"),
      buildDir: pkg.get("DIR"),
      enabled: this.make.get(symbol) === "y",
      virtual: variables.flag("IS_VIRTUAL"),
    };
    // A goal such as `foo-update-config` is about the project's own files, and refuses to work beside a fragment.
    const menu = this.inputs.ruleGoal === undefined ? PackageMenu.of(this.inputs.project, shared) : undefined;
    if (origin.kind !== "host") return { ...shared, ...this.stepsOf(pkg, menu?.apply(this.make) ?? []) };
    const rules = { download: [], variables: new Map([["PKG", prefix]]) };
    return {
      ...shared,
      dependencies: [],
      earlyDependencies: [],
      patchDependencies: [],
      steps: adoptionSteps(pkg),
      rules,
    };
  }

  private originOf({ name, rawName, kind, prefix, place, cwd }: Declaration, variables: Settings): Origin {
    const { project, hostTools } = this.inputs;
    if (
      kind === "host" &&
      words(project.setting("BRT_ADOPT") ?? "").some((word) => word === rawName || word === name)
    ) {
      const program = hostTools.find(rawName);
      if (program) return { kind: "host", programs: [program] };
      throw new BrtError(`BRT_ADOPT names ${rawName}, and the host has no program of that name`, {
        fix: `Install it, or leave it out so that ${name} is built.`,
      });
    }
    const override = variables.text("OVERRIDE_SRCDIR");
    if (!override) return { kind: variables.text("SOURCE") ? "archive" : "none" };
    const path = resolve(cwd, override);
    if (project.disk.stat(path)?.isDirectory()) return { kind: "folder", path };
    throw new BrtError(`the source of ${name} is to be in ${path}, which is not a folder`, {
      place,
      fix: `Correct ${prefix}_SITE or ${prefix}_OVERRIDE_SRCDIR.`,
    });
  }

  private stepsOf(
    pkg: Declaration,
    beforeConfiguring: readonly Commands[],
  ): Pick<Package, "dependencies" | "earlyDependencies" | "patchDependencies" | "steps" | "rules"> {
    this.requireDependencies(pkg);
    const [all, early, patched] = [new Set<string>(), new Set<string>(), new Set<string>()];
    const visits = this.rules.follow([pkg.name], (target, path) => {
      const part = this.partOf(target);
      if (!part || part.name === pkg.name) return FIRST_GOALS.includes(target);
      const stage = path.map((one) => STAGES.get(basename(one))).findLast(Boolean) ?? "configure";
      if (part.stage === "patch" || part.stage === "extract") patched.add(part.name);
      else all.add(part.name);
      if (!patched.has(part.name) && (stage === "download" || rankOf(stage) < rankOf("configure")))
        early.add(part.name);
      return true;
    });
    const stages = this.stagesOf(pkg, visits);
    stages.get("configure")?.unshift(...beforeConfiguring);
    const names = new Set<StepName>(["extract", "patch", ...[...stages.keys()].filter((name) => name !== "download")]);
    const steps = [...names].map((name): Step => ({ name, actions: stages.get(name) ?? [] }));
    const sorted = (names: Set<string>): string[] => [...names].sort(bytewise);
    return {
      dependencies: sorted(all),
      earlyDependencies: sorted(early),
      patchDependencies: sorted(patched),
      steps: steps.sort((a, b) => rankOf(a.name) - rankOf(b.name)),
      rules: { download: stages.get("download") ?? [], variables: this.variablesInSteps(pkg) },
    };
  }

  private requireDependencies(pkg: Declaration): void {
    const unknown = words(pkg.get("DEPENDENCIES")).find(
      (name) => !this.all.has(name) && !name.includes("/") && !this.rules.has(name),
    );
    if (unknown === undefined) return;
    const near = nearest(unknown, [...this.all]);
    throw new BrtError(`${pkg.name} depends on ${unknown}, and there is no such package or rule`, {
      place: this.make.lookup(`${pkg.prefix}_DEPENDENCIES`)?.place ?? pkg.place,
      fix: near ? `Did you mean ${near}?` : "Correct the name, or add the package.",
    });
  }

  /** The user's recipes that are on and declare no package. make expands a misspelt infrastructure to nothing. */
  silentRecipes(): (Diagnostic & { readonly name: string })[] {
    const { project } = this.inputs;
    return this.settings.list("MAKEFILE_LIST").flatMap((file) => {
      const name = basename(file, ".mk");
      const isSilent =
        file.endsWith(`/package/${name}/${name}.mk`) &&
        project.isExternal(file) &&
        !this.all.has(name) &&
        !this.all.has(`host-${name}`);
      const lines =
        isSilent && this.settings.flag(`BR2_PACKAGE_${prefixOf(name)}`) ? project.disk.readText(file).split("\n") : [];
      const line = lines.findLastIndex((text) => text.startsWith("$(eval")) + 1;
      const message = `BR2_PACKAGE_${prefixOf(name)} is on, but this line declares no package ${name}`;
      return line > 0
        ? { name, message, place: { file, line }, fix: "Check its spelling, as in $(eval $(generic-package))." }
        : [];
    });
  }

  private stagesOf(pkg: Declaration, visits: readonly Visit[]): Map<Stage, Commands[]> {
    const { layout, top } = this.inputs.project;
    const stages = new Map<Stage, Commands[]>();
    let waiting: Commands[] = [];
    for (const visit of visits.filter(({ target }) => target.recipe.length > 0)) {
      const { name, phony } = visit.target;
      const stage = dirname(name) === pkg.get("DIR") ? STAGES.get(basename(name)) : undefined;
      const written = `${pkg.prefix}_${(stage ?? "").toUpperCase().replace("-", "_").replace("_HOST", "")}_CMDS`;
      const variable = this.make.lookup(written)?.place?.file === pkg.place.file ? written : `${pkg.prefix}_NAME`;
      // The build folder is made by the step that extracts, so the download's stamp goes elsewhere.
      const target =
        stage === "download" ? { ...visit.target, name: `${layout.scratch("downloads")}/${pkg.name}` } : visit.target;
      const isOnce = !stage && !phony && !name.endsWith("/.stamp_installed");
      waiting.push({
        ...this.rules.commandsOf({ ...visit, target }, variable),
        makes: isOnce ? resolve(top, name) : undefined,
      });
      if (!stage) continue;
      stages.set(stage, waiting);
      waiting = [];
    }
    const last = [...stages.keys()]
      .filter((stage) => stage !== "download")
      .sort((a, b) => rankOf(a) - rankOf(b))
      .at(-1);
    if (last) stages.get(last)?.push(...waiting);
    else throw new BrtError(`brt finds none of the usual stamp rules for ${pkg.name}`, { place: pkg.place });
    return stages;
  }

  /** The checkout's commit is in its version and its epoch. A package gets the release's, or each commit would rebuild it. */
  private variablesInSteps({ prefix }: Declaration): Map<string, string> {
    const variables = new Map([["PKG", prefix]]);
    const ofRelease = { BR2_VERSION_FULL: "BR2_VERSION", SOURCE_DATE_EPOCH: "BR2_VERSION_EPOCH" };
    for (const [name, steady] of Object.entries(ofRelease)) {
      const { origin, place } = this.make.lookup(name) ?? {};
      if (origin === "file" && place?.file === `${this.inputs.project.top}/Makefile`)
        variables.set(name, this.make.get(steady));
    }
    return variables;
  }
}

/** For `BRT_NO_UPSTREAM`. The makefiles were read with the primary site alone, and a package's own may be on this machine too. */
function keepDownloadsHere(make: Make, config: ReadonlyMap<string, string> | undefined): void {
  const isHere = (uri: string): boolean => {
    const address = uri.replace(/^[\w|\\]+\+/, "");
    return /^(?:file:\/\/)?\//.test(address) || (URL.canParse(address) && isLoopback(new URL(address).hostname));
  };
  make.defineFunction("brt-on-this-machine", ([uris = ""]) => words(uris).filter(isHere).join(" "));
  const own = config?.has("BR2_PRIMARY_SITE_ONLY") ? "" : "$(patsubst %/,%,$(dir $(call qstrip,$(1))))";
  const primary = make.lookup("DOWNLOAD_URIS")?.value ?? "";
  make.set("DOWNLOAD_URIS", `$(brt-on-this-machine ${primary} ${own})`, { origin: "override", flavor: "recursive" });
}
