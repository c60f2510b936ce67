import { pathReplacer } from "../base/portable.ts";
import type { Environment } from "../base/process.ts";
import { valuesOf } from "../engine/key.ts";
import { type CommandLine, commandLines, type Scope, showDeferred, type Variable } from "../make/index.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import type { Commands, StepName } from "../recipe/steps.ts";
import { DEFAULT_EPOCH } from "../recipe/variables.ts";
import { mayServeAnyTarget, TARGET_CHECK } from "./any-target.ts";
import { hostPath, stepEnvironment } from "./environment.ts";

/** Variables that change how a step runs, and not what it makes. */
const PLACEHOLDERS: readonly string[] = ["PARALLEL_JOBS", "BRT_HOST_PATH", "BRT_TOOL", "VERBOSE"];

const STAMPS: Readonly<Record<StepName, string>> = {
  extract: "extracted",
  patch: "patched",
  configure: "configured",
  build: "built",
  "install-host": "host_installed",
  "install-staging": "staging_installed",
  "install-target": "target_installed",
  "install-images": "images_installed",
};

/** Buildroot's mark of a finished step, which is also the `$@` of its commands. */
export function stampFile(pkg: Package, step: StepName): string {
  return `${pkg.buildDir}/.stamp_${STAMPS[step]}`;
}

/** Expands recipe text for a key: what depends on the output folder's content stays unevaluated. */
export class KeyExpander {
  /** The variables that were read. */
  readonly read: Map<string, Variable | undefined> = new Map();
  /** The arguments of the functions that were left unevaluated. */
  readonly deferred: string[] = [];
  private readonly scopes: Map<StepName | undefined, Scope> = new Map();

  constructor(
    private readonly evaluation: Evaluation,
    private readonly pkg?: Package,
  ) {}

  /** The commands, one a line, with the paths of this machine still in them. */
  commands(template: string, step?: StepName, within?: Commands["within"]): string {
    const lines = commandLines(this.expand(template, step, within));
    return lines.map((line) => `${line.ignoreErrors ? "-" : ""}${line.text}`).join("\n");
  }

  /** The variables that makefiles export. */
  exported(): Record<string, string> {
    const names = this.evaluation.recipes.make.exported();
    return Object.fromEntries(names.map((name): [string, string] => [name, this.expand(`$(${name})`)]));
  }

  /** The options behind the commands: those that were read, and those that the makefiles involved test. */
  options(): Record<string, string> {
    const { config, project } = this.evaluation;
    const files = new Set([...this.read.values()].map((variable) => variable?.place?.file));
    // A checkout's top makefile gives every package some variables, and tests options that have no part in those.
    const unrelated = [project.configFile, ...(project.checkout && this.pkg ? [`${project.checkout}/Makefile`] : [])];
    const makefiles = [...files.add(this.pkg?.place.file)].filter((file) => file && !unrelated.includes(file));
    // An option that a download's options name may be a secret.
    const textOf = (file: string = ""): string =>
      project.disk.readText(file).replace(/_DL_(?:OPTS|ENV)\s*[:+?]*=(?:.*\\\n)*.*/g, "");
    const tested = makefiles.flatMap((file) => textOf(file).match(/\bBR2_\w+/g) ?? []);
    const names = [...this.read.keys(), ...tested].filter((name) => name.startsWith("BR2_"));
    const current = (name: string): string => project.variables.get(name) ?? config.get(name) ?? "";
    return Object.fromEntries(names.map((name): [string, string] => [name, current(name)]));
  }

  private expand(template: string, step?: StepName, within?: Commands["within"]): string {
    const { recipes, project } = this.evaluation;
    const scope = this.scopeOf(step);
    return showDeferred(recipes.expand(template, this.pkg?.cwd ?? project.workFolder, within?.(scope) ?? scope));
  }

  private scopeOf(step: StepName | undefined): Scope {
    const known = this.scopes.get(step);
    if (known) return known;
    const { recipes, layout } = this.evaluation;
    const variables = packageVariables(this.pkg, step);
    for (const name of PLACEHOLDERS) variables.set(name, `@${name}@`);
    if (this.pkg && mayServeAnyTarget(this.evaluation, this.pkg)) variables.set(TARGET_CHECK, "");
    const marks = PLACEHOLDERS.map((name) => `@${name}@`);
    const changing = [...layout.products, recipes.settings.raw("DL_DIR"), ...marks];
    const scope: Scope = {
      variables,
      defer: (_fn, argument) => changing.some((text) => argument.includes(text)) && this.deferred.push(argument) > 0,
      onRead: (name, variable) => void this.read.set(name, variable),
    };
    this.scopes.set(step, scope);
    return scope;
  }
}

/** Expands recipe text to run it, with the output's folders standing for those of the package's view. */
export class RunExpander {
  private readonly toView: (text: string) => string;
  private readonly scope: Scope;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly pkg: Package,
    step: StepName,
    jobs: number,
  ) {
    const { layout } = evaluation;
    const view = layout.view(pkg.name);
    const variables = packageVariables(pkg, step).set("PARALLEL_JOBS", String(jobs));
    variables.set("HOST_DIR", `${view}/host`).set("TARGET_DIR", `${view}/target`).set("BINARIES_DIR", `${view}/images`);
    variables.set("BRT_HOST_PATH", hostPath(evaluation, pkg));
    // A value that `:=` fixed while recipes were read still has the output's own folders in it.
    this.toView = pathReplacer([
      [layout.host, `${view}/host`],
      [layout.target, `${view}/target`],
      [layout.images, `${view}/images`],
      [`${layout.output}/staging`, `${view}/host/${evaluation.recipes.settings.raw("STAGING_SUBDIR")}`],
    ]);
    this.scope = { variables, rewrite: this.toView };
  }

  lines(commands: Commands): CommandLine[] {
    return commandLines(this.expand(commands.template, commands.within?.(this.scope)));
  }

  /** The whole environment of the step's commands, with the variables that makefiles export. */
  environment(): Environment {
    const exported = valuesOf(this.evaluation.recipes.make.exported(), (name) => this.expand(`$(${name})`));
    return { ...stepEnvironment(this.evaluation, this.pkg), ...exported };
  }

  expand(template: string, scope: Scope = this.scope): string {
    return this.toView(this.evaluation.recipes.expandToRun(template, this.pkg.cwd, scope));
  }
}

function packageVariables(pkg: Package | undefined, step: StepName | undefined): Map<string, string> {
  if (!pkg || pkg.rules) return new Map(pkg?.rules?.variables);
  const variables = new Map(
    Object.entries({ PKG: pkg.prefix, NAME: pkg.name, RAWNAME: pkg.rawName, PKGDIR: pkg.folder }),
  );
  if (step) variables.set("@", stampFile(pkg, step));
  // Host packages get a fixed date, so that a change of `SOURCE_DATE_EPOCH` does not rebuild them.
  if (pkg.kind === "host") variables.set("SOURCE_DATE_EPOCH", DEFAULT_EPOCH);
  if (pkg.origin.kind === "folder") variables.set("SRCDIR", pkg.origin.path);
  return variables;
}
