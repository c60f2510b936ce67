import { randomUUID } from "node:crypto";
import { BrtError, type Warn } from "../base/error.ts";
import { isSwitchedOn } from "../base/http-address.ts";
import { someOf } from "../base/text.ts";
import type { Downloader } from "../download/index.ts";
import type { Outcome } from "../engine/events.ts";
import { StepError } from "../engine/step.ts";
import { chore, type Run, type Task } from "../engine/task.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { isEarly, rankOf, type StepName } from "../recipe/steps.ts";
import { outputHash } from "../store/artifact.ts";
import { mergeLayers } from "../view/layers.ts";
import { type View, Views } from "../view/views.ts";
import { type Artifacts, type PackageResult, packageId } from "./artifacts.ts";
import { BuildFolder } from "./build-folder.ts";
import { prepareEnvironment } from "./environment.ts";
import type { PackageGraph, PackageNode } from "./graph.ts";
import { type Keys, PackageKeys } from "./keys.ts";
import { type Built, runPackage } from "./package-run.ts";
import { runSideCommands, type SideCommands } from "./side-commands.ts";
import { downloadInputs, type Fetched, fetchAll, NOT_DOWNLOADED } from "./sources.ts";
import { UndeclaredSearch } from "./undeclared.ts";

/** Guesses, in milliseconds, for a package that this output folder has never built. */
const FIRST_ESTIMATE: Readonly<Record<Package["origin"]["kind"], number>> = {
  archive: 30_000,
  folder: 5000,
  none: 300,
  host: 10,
};

export interface PackageTaskOptions {
  readonly warn: Warn;
  /** For a warning that holds until something changes, and so is given on every run. */
  readonly remind: Warn;
  /** An earlier run found all keys equal to their stamps, and nothing that it read has changed. */
  readonly areKeysKnown: boolean;
}

/** The three tasks that each package has: its downloads, its build folder, and its artifact. */
export class PackageTasks {
  readonly graph: PackageGraph;
  private readonly keys: PackageKeys;
  private readonly fetchedFiles: Map<string, readonly Fetched[]> = new Map();
  private readonly installs: Map<string, Task<PackageResult>> = new Map();
  private readonly redone: Map<string, StepName> = new Map();
  private readonly searches: UndeclaredSearch[] = [];
  private readyViews: Views | undefined;

  constructor(
    private readonly evaluation: Evaluation,
    readonly artifacts: Artifacts,
    readonly downloader: Downloader,
    private readonly options: PackageTaskOptions,
  ) {
    this.graph = artifacts.graph;
    this.keys = new PackageKeys(evaluation, artifacts, downloader);
  }

  /** Has a package run its steps from there on, whatever their stamps say. */
  redo(name: string, step: StepName): void {
    this.redone.set(name, step);
  }

  /** Makes the package's artifact current: from the cache, or else by its steps. */
  install(name: string): Task<PackageResult> {
    const task = this.installs.get(name) ?? this.newInstall(this.graph.node(name));
    this.installs.set(name, task);
    return task;
  }

  installAll(names: readonly string[]): Task[] {
    return this.graph.closure(names).map((name) => this.install(name));
  }

  /** Makes the package's build folder current up to a step, or to its end. The cache does not hold build folders. */
  folder(name: string, until?: StepName): Task {
    const { pkg } = this.graph.node(name);
    const early = until !== undefined && isEarly(until);
    const isIntact = (): boolean => {
      const { stamps } = new BuildFolder(this.evaluation, pkg);
      const due = this.keys.of(name, early).steps.filter(({ step }) => !until || rankOf(step) <= rankOf(until));
      return due.every(({ key }, index) => stamps[index]?.key === key);
    };
    return {
      id: `folders/${name}/${until ?? "all"}`,
      title: until ? `${name}-${until}` : `the build folder of ${name}`,
      holds: pkg.buildDir,
      needs: () => (until ? this.needsOfKey(name, early) : [this.install(name)]),
      needsToRun: () => ({ needs: this.needsOfSteps(name, early) }),
      outputs: () => [{ isIntact, damage: "it lacks a step" }],
      run: async (run) =>
        (await this.runSteps(name, this.keys.of(name, early), run, until)) ? undefined : { asks: [] },
      failed: (error) => this.explain(pkg, error),
    };
  }

  download(name: string): Task {
    const pkg = this.graph.get(name);
    const hasHooks =
      ["archive", "none"].includes(pkg.origin.kind) && pkg.variables.list("PRE_DOWNLOAD_HOOKS").length > 0;
    return chore(`downloads/${name}`, hasHooks ? this.installAll(pkg.earlyDependencies) : [], async (run) => {
      if (hasHooks)
        await this.runInView(pkg, { name: "pre-download", suffix: "PRE_DOWNLOAD_HOOKS", like: "extract" }, run);
      this.fetchedFiles.set(name, await fetchAll(this.evaluation, this.downloader, pkg, run));
    });
  }

  /** The files that the package's `download` task has brought. */
  fetched(name: string): readonly Fetched[] {
    return this.fetchedFiles.get(name) ?? [];
  }

  /** The views, with the folders that their steps expect. */
  get views(): Views {
    if (!this.readyViews) prepareEnvironment(this.evaluation);
    this.readyViews ??= new Views(this.evaluation.layout, this.artifacts.blobs);
    return this.readyViews;
  }

  /** Opens a package's view and fills it with its dependencies, which must be installed. */
  enter(pkg: Package, early: boolean): View {
    const view = this.views.open(pkg.name);
    this.views.fill(
      view,
      mergeLayers(this.artifacts.seenBy(pkg, early), { blobs: this.artifacts.blobs, withoutWeak: true }),
    );
    return view;
  }

  async runInView(pkg: Package, commands: SideCommands, run: Run): Promise<void> {
    const view = this.enter(pkg, isEarly(commands.like));
    try {
      await runSideCommands(this.evaluation, pkg, commands, run);
    } finally {
      // The check is made for its effect: it takes a file that was written in place out of the pool.
      view.hasSharedWrites();
      this.views.leave(view);
    }
  }

  private newInstall({ pkg, expander }: PackageNode): Task<PackageResult> {
    const { artifacts } = this;
    const { name, origin, variables } = pkg;
    const before = artifacts.stamp(name);
    const known = this.options.areKeysKnown ? before?.key : undefined;
    const declaredMs = origin.kind === "host" ? 0 : Number(variables.text("BRT_SECONDS")) * 1000;
    return {
      id: packageId(name),
      title: name,
      verb: "built",
      estimateMs: declaredMs || FIRST_ESTIMATE[origin.kind],
      holds: pkg.buildDir,
      needs: () => (known ? [] : this.needsOfKey(name, false)),
      needsToRun: () => ({
        needs: this.needsOfSteps(name, false),
        soon: origin.kind === "host" ? [] : this.downloadsAhead(name),
      }),
      // The key is made only once the dependencies have ended, so one that comes out the same rebuilds nothing.
      key: () => known ?? this.keys.of(name, false),
      options: () => expander.options(),
      forced: () => (this.redone.has(name) ? [`you asked for its ${this.redone.get(name)} step again`] : []),
      outputs: () => [{ isIntact: () => artifacts.has(name), damage: "its stored files could not be used" }],
      keepsStamp: true,
      cached: {
        resultOf: (artifact, { hash = "" }) =>
          artifacts.fits(artifact) ? { artifact, output: outputHash(artifact), revision: hash, edited: [] } : undefined,
      },
      run: async (run) => {
        const keys = run.key as Keys;
        const built = await this.runSteps(name, keys, run);
        if (!built) return { asks: [] };
        const { artifact, clean, edited, milliseconds } = built;
        const result = { artifact, output: outputHash(artifact), revision: clean ? keys.hash : randomUUID(), edited };
        return { result, milliseconds, artifact: clean && !variables.flag("BRT_UNCACHED") ? artifact : undefined };
      },
      ended: (result, outcome) => this.afterInstall(pkg, before?.result, result, outcome),
      failed: (error) => this.explain(pkg, error),
    };
  }

  /** What a key is made from: the dependencies' artifacts, and a download that has no hash. */
  private needsOfKey(name: string, early: boolean): Task[] {
    const { pkg, builtFolders, patchedFolders } = this.graph.node(name);
    const { source = {} } = downloadInputs(this.evaluation, this.downloader, pkg);
    return [
      ...(Object.values(source).includes(NOT_DOWNLOADED) ? [this.download(name)] : []),
      ...(early ? pkg.earlyDependencies : [...pkg.dependencies, ...builtFolders]).map((other) => this.install(other)),
      ...patchedFolders.flatMap((owner) => this.needsOfKey(owner, true)),
    ];
  }

  private needsOfSteps(name: string, early: boolean): Task[] {
    const { builtFolders, patchedFolders } = this.graph.node(name);
    const built = early ? [] : builtFolders;
    const patched = patchedFolders.filter((owner) => !built.includes(owner));
    return [
      this.download(name),
      ...built.map((owner) => this.folder(owner)),
      ...patched.map((owner) => this.folder(owner, "patch")),
    ];
  }

  /** What depends on a package that is being built will most likely be built too, so its downloads start now. */
  private downloadsAhead(name: string): Task[] {
    const { graph, artifacts } = this;
    const follows = (other: string): boolean =>
      !artifacts.stamp(other) && graph.closure(graph.get(other).dependencies).includes(name);
    return [...this.installs.keys()].filter(follows).map((other) => this.download(other));
  }

  private runSteps(name: string, keys: Keys, run: Run, until?: StepName): Promise<Built | undefined> {
    const { evaluation, artifacts, views } = this;
    const node = this.graph.node(name);
    const owners = [name, ...node.patchedFolders, ...(until && isEarly(until) ? [] : node.builtFolders)];
    const buildDirs = owners.map((owner) => this.graph.get(owner).buildDir);
    const redo = until ? undefined : this.redone.get(name);
    return runPackage(
      { evaluation, artifacts, views, node, keys, until, redo, buildDirs, fetched: this.fetched(name) },
      run,
    );
  }

  private afterInstall(
    { name, buildDir }: Package,
    before: PackageResult | undefined,
    now: PackageResult,
    outcome: Outcome,
  ): void {
    const { warn, remind } = this.options;
    const { warnings = [] } = now.artifact;
    this.artifacts.hasGarbage ||= before !== undefined && outcome !== "current";
    for (const search of this.searches) search.consider(name);
    if (warnings.length > 0 && isSwitchedOn(this.evaluation.unkeyedEnv.BRT_STRICT_CONFIG)) {
      throw new BrtError(`BRT_STRICT_CONFIG is set, and some settings of ${name} do not take effect`, {
        details: warnings,
      });
    }
    if (outcome === "cached") {
      if (before?.edited.length)
        warn({ message: `${name} now comes from the cache, without your edits; they are still in ${buildDir}` });
      // The configure step gives these warnings, and it does not run for a package that comes from the cache.
      for (const text of warnings) warn({ message: `${name}: ${text}` });
    }
    if (now.edited.length === 0) return;
    remind({
      message: `${name} is built with your edits in ${buildDir}: ${someOf(now.edited)}`,
      fix: `A clean build will not have them. \`brt ${name}-dirclean\` sets them aside.`,
    });
  }

  private explain(pkg: Package, error: BrtError): Task[] {
    if (!(error instanceof StepError)) return [];
    const search = new UndeclaredSearch(
      this.artifacts,
      pkg,
      error.output,
      [...this.installs.keys()],
      this.options.warn,
    );
    this.searches.push(search);
    return this.installAll(search.start());
  }
}
