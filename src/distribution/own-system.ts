import { resolve } from "node:path";
import { cacheFolder } from "../base/cache-folder.ts";
import { UsageError } from "../base/error.ts";
import { isSwitchedOn } from "../base/http-address.ts";
import { pathReplacer } from "../base/portable.ts";
import type { Settings } from "../base/settings.ts";
import { nearest } from "../base/suggest.ts";
import { shellQuote } from "../base/text.ts";
import { Downloader } from "../download/index.ts";
import type { Task } from "../engine/task.ts";
import { enabledImages, type Image } from "../image/index.ts";
import { withRecipeFormats } from "../image/recipe-formats.ts";
import { activeSelectors } from "../kconfig/index.ts";
import { type Rule, RuleBook } from "../make/index.ts";
import { Artifacts, packageId } from "../package/artifacts.ts";
import { compileHelpers, helperPrograms } from "../package/compile-helpers.ts";
import { type Folders, PackageGraph } from "../package/graph.ts";
import { hostLacks, type Lack, raiseRefusals, requireHostTools } from "../package/host-needs.ts";
import { slipsOf } from "../package/slips.ts";
import { PackageTasks } from "../package/tasks.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { downgrades } from "../recipe/precedence.ts";
import { OwnRecipes, type Recipes } from "../recipe/recipes.ts";
import { postponedHooks, unfollowedGlobals } from "../recipe/unfollowed.ts";
import { nativeFunctions } from "./functions.ts";
import type { Root, System, SystemInputs } from "./index.ts";
import { noteOldSpellings } from "./old-spellings.ts";
import { OwnImages } from "./own-images.ts";
import { packageMenu } from "./package-menu.ts";
import type { SystemContents } from "./system-contents.ts";

/** The build folders that each package's commands name. Finding them takes expanding all commands. */
type Notes = readonly (readonly [name: string, folders: Folders])[];

/** One configuration of brt's own distribution. Its parts are made on first use, since many goals need few of them. */
export class OwnSystem implements System {
  readonly evaluation: Evaluation;
  readonly settings: Settings;
  readonly downloader: Downloader;
  private knownList: readonly Image[] | undefined;
  private knownPackages: PackageTasks | undefined;
  private knownImages: OwnImages | undefined;

  constructor(
    protected readonly inputs: SystemInputs,
    recipes: Recipes = ownRecipes(inputs),
  ) {
    this.evaluation = evaluationOf(inputs, recipes);
    this.settings = this.evaluation.recipes.settings;
    this.downloader = downloaderOf(inputs, this.settings);
    if (inputs.isLocked && !inputs.project.checkout) noteOldSpellings(this.evaluation, inputs.warn);
  }

  /** The enabled image formats. */
  get enabledImages(): readonly Image[] {
    const { project } = this.evaluation;
    const files = { disk: project.disk, locate: (path: string): string => project.require(path, "an image option") };
    this.knownList ??= withRecipeFormats(this.evaluation, enabledImages(this.settings, files));
    return this.knownList;
  }

  /** The enabled packages, and the tools of the enabled image formats. */
  get roots(): string[] {
    const enabled = this.evaluation.recipes.enabled().map(({ name }) => name);
    return [...new Set([...enabled, ...this.enabledImages.flatMap((image) => image.hostPackages)])].sort();
  }

  /** The tasks of the roots, of the packages that the goal names, and of all that these need. */
  get packages(): PackageTasks {
    if (this.knownPackages) return this.knownPackages;
    const { evaluation, settings } = this;
    const { named = [], stamps, warn, remind } = this.inputs;
    const notes = this.inputs.notes as Notes | undefined;
    const wanted = [
      ...this.roots.map((name) => this.require(name)),
      ...named.flatMap((name) => evaluation.recipes.find(name) ?? []),
    ];
    const graph = new PackageGraph(evaluation, wanted, new Map(notes));
    const artifacts = new Artifacts(evaluation.layout, stamps, graph, settings.raw("STAGING_SUBDIR"));
    // A package whose files are gone is built again, and may come out different.
    const areKeysKnown = notes !== undefined && graph.closure(this.roots).every((name) => artifacts.has(name));
    this.knownPackages = new PackageTasks(evaluation, artifacts, this.downloader, {
      warn,
      remind,
      areKeysKnown,
      first: () => this.firstTasks(),
      orderOfMake: this.orderOfMake?.bind(this),
    });
    return this.knownPackages;
  }

  /** The tasks that come before every package. */
  protected firstTasks(): readonly Task[] {
    return [];
  }

  /** The order that recipes may rely on. Those of brt's own distribution may not. */
  protected orderOfMake?(): readonly string[];

  get contents(): SystemContents {
    return this.images;
  }

  get images(): OwnImages {
    this.knownImages ??= new OwnImages(this.evaluation, this.packages, this.inputs, this.roots, this.enabledImages);
    return this.knownImages;
  }

  require(name: string): Package {
    const pkg = this.evaluation.recipes.find(name);
    if (pkg) return pkg;
    throw noSuchPackage(this.evaluation, name);
  }

  /** What the host lacks for some packages, and for the `programs` that the images need. */
  lacks(packages: readonly Package[], programs: readonly string[] = []): Lack[] {
    return hostLacks(this.evaluation, packages, [
      ...programs,
      ...helperPrograms(this.settings, this.evaluation.project.env),
    ]);
  }

  /** The tasks of some packages and of all that they depend on, after the checks that come before a build. */
  checkedTasks(names: readonly string[], programs?: readonly string[]): Task[] {
    const packages = this.packages.graph.reached(names);
    requireHostTools(this.lacks(packages, programs));
    raiseRefusals(packages);
    // A recipe's two forms have the same slips.
    const slips = new Map(
      packages.flatMap((pkg) => slipsOf(this.evaluation, pkg)).map((slip) => [JSON.stringify(slip), slip]),
    );
    const ofAll = [...unfollowedGlobals(this.evaluation), ...downgrades(this.evaluation.project, packages)];
    for (const slip of [...slips.values(), ...ofAll]) this.inputs.remind(slip);
    return this.packages.installAll(names);
  }

  packageTasks(): Task[] {
    return this.inputs.notes
      ? this.packages.installAll(this.roots)
      : this.checkedTasks(this.roots, this.images.programs());
  }

  imageTasks(): Task[] {
    return [this.images.last];
  }

  rootTask(use: (root: Root) => Promise<void>): Task {
    return this.images.rootTask(use);
  }

  sourceTasks(): Task[] {
    return this.packages.graph.reached(this.roots).map(({ name }) => this.sourceTask(name));
  }

  sourceTask(name: string): Task {
    const task = this.packages.download(name);
    for (const note of postponedHooks(this.evaluation, this.require(name))) this.inputs.warn(note);
    const isFetched = this.require(name).origin.kind === "archive";
    return { ...task, preview: (say) => void (isFetched && say(`the source of ${name} would be fetched, or checked`)) };
  }

  packageTask(name: string): Task {
    return this.packages.install(this.require(name).name);
  }

  reasonsToInclude(name: string): string[] {
    const { graph } = this.packages;
    const pkg = this.require(name);
    const config = this.inputs.menu();
    const symbol = config?.tree.symbols.get(pkg.symbol);
    const selectors = config && symbol ? activeSelectors(config, symbol).map(({ by }) => by.name) : [];
    const selected = selectors.length > 0 ? `, selected by ${selectors.join(", ")}` : "";
    const dependants = graph.closure(this.roots).filter((other) => graph.get(other).dependencies.includes(name));
    return [
      ...(pkg.enabled ? [`${pkg.symbol}=y${selected}`] : []),
      ...this.enabledImages
        .filter((image) => image.hostPackages.includes(name))
        .map((image) => `rootfs.${image.name} needs it`),
      ...dependants.map((other) => `${other} depends on it`),
    ];
  }

  find(id: string): Task | undefined {
    const name = [...this.packages.graph.nodes.keys()].find((one) => packageId(one) === id);
    return name === undefined ? undefined : this.packages.install(name);
  }

  /** The targets of the user's rules and documents. The catalogue's rules are left out, since they serve Buildroot's own goals. */
  ruleTargets(): string[] {
    const isUsers = ({ place }: Rule): boolean => !this.evaluation.project.isShipped(place.file);
    const { make, documents } = this.evaluation.recipes;
    return [...new RuleBook(make.rules.filter(isUsers)).names(), ...documents.keys()];
  }

  notes(): Notes {
    return Array.from(this.packages.graph.nodes, ([name, { builtFolders, patchedFolders }]) => [
      name,
      { builtFolders, patchedFolders },
    ]);
  }

  close(): void {
    this.knownPackages?.artifacts.sweep();
  }
}

export function noSuchPackage({ recipes }: Evaluation, name: string): UsageError {
  const near = nearest(name, recipes.names());
  return new UsageError(`there is no package ${name}`, { fix: near && `Did you mean ${near}?` });
}

function ownRecipes(inputs: SystemInputs): Recipes {
  const { project, config, hostTools, jobs, verbose, named = [], everything } = inputs;
  const { env } = project;
  const shared = cacheFolder(env);
  const variables = {
    PARALLEL_JOBS: String(jobs),
    BRT_HOST_PATH: hostTools.searchPath,
    BRT_TOOL: [process.execPath, `${project.root}/brt`, "--tool"].map(shellQuote).join(" "),
    BRT_DEFAULT_DL_DIR: `${shared}/dl`,
    VERBOSE: verbose ? "1" : "",
    BR_BUILDING: inputs.ofRecipes ? "" : "y",
    ...(env.BR2_DL_DIR && { BR2_DL_DIR: resolve(project.cwd, env.BR2_DL_DIR) }),
  };
  const shellEnv = { PATH: hostTools.searchPath, LC_ALL: "C", TZ: "UTC", HOME: env.HOME ?? "/" };
  const reading = { named, everything, cacheFolder: shared, warn: inputs.remind, functions: nativeFunctions(project) };
  return new OwnRecipes({ project, config, variables, shellEnv, hostTools, ...reading });
}

function evaluationOf(inputs: SystemInputs, recipes: Recipes): Evaluation {
  const { project, config, hashes, hostTools, jobs, verbose } = inputs;
  const { env, layout, checkout } = project;
  const portable = pathReplacer([
    [layout.output, "$(O)"],
    [project.configFile, "$(BR2_CONFIG)"],
    [recipes.settings.raw("DL_DIR"), "$(DL_DIR)"],
    ...project.externals.map(({ path, name }) => [path, `$(BR2_EXTERNAL_${name}_PATH)`] as const),
    [project.catalog ?? "", "$(BRT_CATALOG)"],
    [checkout ?? project.root, "$(TOPDIR)"],
    [project.root, "$(BRT_TOPDIR)"],
    [project.home, "."],
  ]);
  const unkeyedEnv = {
    ...(verbose && { VERBOSE: "1" }),
    ...(env.TMPDIR && { TMPDIR: env.TMPDIR }),
    ...(env.BRT_STRICT_CONFIG && { BRT_STRICT_CONFIG: env.BRT_STRICT_CONFIG }),
    ...(!checkout && compileHelpers(recipes.settings, project, hostTools, cacheFolder(env))),
  };
  return {
    project,
    layout,
    config,
    menu: packageMenu(inputs.menu),
    recipes,
    hashes,
    hostTools,
    portable,
    jobs,
    unkeyedEnv,
  };
}

function downloaderOf({ project, config }: SystemInputs, settings: Settings): Downloader {
  const { env, recorder, checkout } = project;
  // brt keeps a checkout's own downloader from upstream through these settings, so there the options are asked.
  const site = (name: string): string =>
    env[name] ?? (checkout && name.endsWith("_ONLY") ? (config.get(name) ?? "") : settings.text(name));
  return new Downloader({
    folder: settings.raw("DL_DIR"),
    cacheFolder: cacheFolder(env),
    primarySite: site("BR2_PRIMARY_SITE"),
    primarySiteOnly: site("BR2_PRIMARY_SITE_ONLY") === "y",
    backupSite: site("BR2_BACKUP_SITE"),
    noUpstream: isSwitchedOn(env.BRT_NO_UPSTREAM),
    forceHashes: settings.flag("BR2_DOWNLOAD_FORCE_CHECK_HASHES"),
    // The programs that fetch get all variables, and none of those decides whether there is work to do.
    env: recorder.unnotedEnv,
    inputs: recorder.inputs,
    outputs: recorder.outputs,
  });
}
