import { randomUUID } from "node:crypto";
import type { BrtError } from "../base/error.ts";
import { someOf } from "../base/text.ts";
import type { Downloader } from "../download/index.ts";
import { type Key, UNSTEADY } from "../engine/key.ts";
import { StepError } from "../engine/step.ts";
import { type Asks, chore, type Done, type Run, type Task } from "../engine/task.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { isEarly, rankOf, type StepName } from "../recipe/steps.ts";
import { outputHash } from "../store/artifact.ts";
import { mergeLayers } from "../view/layers.ts";
import { type View, Views } from "../view/views.ts";
import { forAnyTarget } from "./any-target.ts";
import { type Artifacts, type PackageResult, packageId } from "./artifacts.ts";
import { BuildFolder } from "./build-folder.ts";
import { prepareEnvironment } from "./environment.ts";
import { ForeignFolders } from "./foreign-folders.ts";
import type { PackageGraph, PackageNode } from "./graph.ts";
import { OldHabits } from "./habits.ts";
import { type Keys, PackageKeys } from "./keys.ts";
import { warnOfUnappliedPatches } from "./local-source.ts";
import { PackageNotices, type Warners } from "./notices.ts";
import type { Observed } from "./observed.ts";
import { listsHash, unobservedKey, type WholeKey, wholeKey } from "./observed-key.ts";
import { type Built, runPackage } from "./package-run.ts";
import { REVISIONS } from "./revisions.ts";
import { runSideCommands, type SideCommands } from "./side-commands.ts";
import { downloadInputs, type Fetched, fetchAll, fetchByRules, NOT_DOWNLOADED } from "./sources.ts";
import type { StepsObservation } from "./steps-watch.ts";
import { Watcher } from "./watcher.ts";

/** Guesses, in milliseconds, for a package that this output folder has never built. */
const FIRST_ESTIMATE: Readonly<Record<Package["origin"]["kind"], number>> = {
  archive: 30_000,
  folder: 5000,
  none: 300,
  host: 10,
};

export interface PackageTaskOptions extends Warners {
  /** An earlier run found all keys equal to their stamps, and nothing that it read has changed. */
  readonly areKeysKnown: boolean;
  /** The tasks that come before every package and download. */
  first?(): readonly Task[];
  /** Given if recipes may rely on the order in which make builds the packages. */
  orderOfMake?: (() => readonly string[]) | undefined;
}

/** The three tasks that each package has: its downloads, its build folder, and its artifact. */
export class PackageTasks {
  readonly graph: PackageGraph;
  private readonly keys: PackageKeys;
  private readonly fetchedFiles: Map<string, readonly Fetched[]> = new Map();
  private readonly installs: Map<string, Task<PackageResult>> = new Map();

  /** The packages whose compilers' commands a goal wants. */
  readonly notingCompiles: Set<string> = new Set();
  private readonly redone: Map<string, StepName> = new Map();
  private readonly foreign: ForeignFolders;
  private readonly notices: PackageNotices;
  private readonly habits: OldHabits | undefined;
  private readonly watcher: Watcher;
  /** What each package's steps were last seen to use in this build. */
  private readonly observations: Map<string, StepsObservation> = new Map();
  private readyViews: Views | undefined;

  constructor(
    private readonly evaluation: Evaluation,
    readonly artifacts: Artifacts,
    readonly downloader: Downloader,
    private readonly options: PackageTaskOptions,
  ) {
    this.graph = artifacts.graph;
    this.watcher = new Watcher(evaluation);
    this.keys = new PackageKeys(evaluation, artifacts, downloader, this.watcher.inputs);
    this.foreign = new ForeignFolders(evaluation, this.graph, this.keys, this.observations);
    this.notices = new PackageNotices(evaluation, artifacts, options);
    const hashOf = (name: string, early: boolean, observed: readonly Observed[]): string =>
      this.keyWith(this.keys.of(name, early), observed, []).hash;
    this.habits =
      options.orderOfMake && new OldHabits(evaluation, artifacts, { ...options, order: options.orderOfMake, hashOf });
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
      this.habits?.learn(name);
      const folder = new BuildFolder(this.evaluation, pkg);
      const { stamps } = folder;
      const due = this.keys.of(name, early).steps.filter(({ step }) => !until || rankOf(step) <= rankOf(until));
      return (
        due.every(({ key }, index) => stamps[index]?.key === key) &&
        !folder.hasChangedInput() &&
        !this.foreign.hasStaleWrites(folder)
      );
    };
    return {
      id: `folders/${name}/${until ?? "all"}`,
      title: until ? `${name}-${until}` : `the build folder of ${name}`,
      holds: pkg.buildDir,
      needs: () => (until ? this.needsOfKey(name, early) : [this.install(name)]),
      needsToRun: () => ({ needs: this.needsOfSteps(name, early) }),
      outputs: () => [{ isIntact, damage: "it lacks a step" }],
      run: async (run) => {
        const folder = new BuildFolder(this.evaluation, pkg);
        if (this.foreign.hasStaleWrites(folder) && folder.inspect())
          await folder.remove("another package has written to its folder", run);
        return (await this.runSteps(name, this.keys.of(name, early), run, until)) ? undefined : this.again(name);
      },
      failed: (error) => this.explain(pkg, error),
    };
  }

  /** The whole build folders of those of some packages that the graph still has. */
  folders(owners: readonly string[] = []): Task[] {
    return owners.flatMap((owner) => (this.graph.nodes.has(owner) ? this.folder(owner) : []));
  }

  download(name: string): Task {
    const pkg = this.graph.get(name);
    if (pkg.rules) return this.downloadByRules(pkg);
    const hasHooks =
      ["archive", "none"].includes(pkg.origin.kind) && pkg.variables.list("PRE_DOWNLOAD_HOOKS").length > 0;
    return chore(`downloads/${name}`, hasHooks ? this.installAll(pkg.earlyDependencies) : [], async (run) => {
      if (hasHooks)
        await this.runInView(pkg, { name: "pre-download", suffix: "PRE_DOWNLOAD_HOOKS", like: "extract" }, run);
      this.fetchedFiles.set(name, await fetchAll(this.evaluation, this.downloader, pkg, run));
    });
  }

  private downloadByRules(pkg: Package): Task {
    const tools = pkg.variables.list("DOWNLOAD_DEPENDENCIES");
    return chore(
      `downloads/${pkg.name}`,
      [...(this.options.first?.() ?? []), ...this.installAll(tools)],
      async (run) => {
        const view = tools.length > 0 ? this.enter(pkg, true) : undefined;
        await fetchByRules(this.evaluation, this.downloader, pkg, run).finally(() => view && this.views.leave(view));
      },
    );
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
    const known = this.options.areKeysKnown && !this.habits?.awaited(name).length ? before?.key : undefined;
    const declaredMs = origin.kind === "host" ? 0 : Number(variables.text("BRT_SECONDS")) * 1000;
    return {
      id: packageId(name),
      title: name,
      verb: "built",
      estimateMs: declaredMs || FIRST_ESTIMATE[origin.kind],
      holds: pkg.buildDir,
      needs: () => (known ? [] : this.needsOfKey(name, false)),
      needsToRun: (last) => ({
        needs: [...this.needsOfSteps(name, false), ...this.folders(last?.folders)],
        soon: origin.kind === "host" ? [] : this.downloadsAhead(name),
      }),
      // The key is made only once the dependencies have ended, so one that comes out the same rebuilds nothing.
      key: (last) => known ?? this.keyOf(pkg, last),
      options: () => expander.options(),
      forced: () => this.redoOf(pkg)?.reasons ?? [],
      outputs: () => [{ isIntact: () => artifacts.has(name), damage: "its stored files could not be used" }],
      keepsStamp: true,
      cached: {
        observing: (key) => {
          const { declared } = key as WholeKey;
          const keyWith = (list: readonly string[]): Key => this.keyWith(declared, list, []);
          return declared && key.hash !== declared.hash ? { listsHash: listsHash(declared), keyWith } : undefined;
        },
        resultOf: (artifact, { hash = "" }) =>
          artifacts.fits(artifact) ? { artifact, output: outputHash(artifact), revision: hash, edited: [] } : undefined,
      },
      run: (run) => this.build(pkg, run),
      ended: (result, outcome) => {
        artifacts.hasGarbage ||= before?.result !== undefined && outcome !== "current";
        this.notices.ended(pkg, before?.result, result, outcome);
        this.habits?.ended(pkg, outcome !== "current");
      },
      failed: (error) => this.explain(pkg, error),
      heldBack: () => this.habits?.heldBack(name),
    };
  }

  /** A package that the host's own programs stand in for runs no command worth watching. */
  private isObserved({ origin }: Package): boolean {
    return origin.kind !== "host" && this.watcher.inputs.isOn;
  }

  /** The step from which a package runs again although its key is the same, and why. */
  private redoOf(pkg: Package): { step: StepName; reasons: string[] } | undefined {
    const asked = this.redone.get(pkg.name);
    if (asked) return { step: asked, reasons: [`you asked for its ${asked} step again`] };
    if (pkg.rules && new BuildFolder(this.evaluation, pkg).isReopened)
      return { step: "configure", reasons: ["its configuration was changed in its build folder"] };
    // An upgrade changes keys, and that alone must not take the user's edits by hand out of the image.
    const { result, key } = this.artifacts.stamp(pkg.name) ?? {};
    const isOlder = Number(key?.inputs.revision?.capture ?? 1) < (REVISIONS.capture ?? 1);
    if (!isOlder || !result?.edited.length) return undefined;
    return { step: "configure", reasons: ["brt was upgraded, and its build folder has your edits"] };
  }

  private keyOf(pkg: Package, last: PackageResult | undefined): WholeKey {
    this.habits?.learn(pkg.name);
    const declared = this.keys.of(pkg.name, false);
    if (!this.isObserved(pkg)) return unobservedKey(declared);
    return this.keyWith(declared, last?.artifact.observed ?? [], last?.folders ?? []);
  }

  private keyWith(declared: Keys, observed: readonly string[], folders: readonly string[]): WholeKey {
    const folder = this.artifacts.folderInputs(folders);
    return wholeKey(declared, { ...this.watcher.inputs.states(observed as readonly Observed[]), folder });
  }

  private async build(pkg: Package, run: Run<PackageResult>): Promise<Done<PackageResult> | Asks> {
    const { name } = pkg;
    const { declared = this.keys.of(name, false) } = run.key as Partial<WholeKey>;
    const built = await this.runSteps(name, declared, run).catch((error: unknown) => {
      if (error instanceof StepError && this.foreign.unasked(pkg, run.last?.folders).length > 0) return undefined;
      throw error;
    });
    const unasked = this.foreign.unasked(pkg, run.last?.folders);
    if (unasked.length > 0) {
      // The other folder may have been missing or half built, so nothing that was made from it is kept.
      this.foreign.noteAsked(pkg, unasked);
      const folder = new BuildFolder(this.evaluation, pkg);
      folder.inspect();
      await folder.remove("it must be built again", run);
      return { asks: unasked.flatMap((owner) => [this.install(owner), this.folder(owner)]) };
    }
    if (!built) return this.again(name);
    // A checkout's own rule copies such a source, and says nothing of this.
    if (pkg.rules && pkg.origin.kind === "folder")
      warnOfUnappliedPatches(this.evaluation, pkg, pkg.origin.path, run.warn);
    const { clean, edited, observed, unsteady, milliseconds } = built;
    const folders = this.foreign.lookedInto(pkg);
    const sought = this.habits?.soughtIn(name, this.observations.get(name));
    const made = { ...built.artifact, ...(observed && { observed }), ...(sought && { sought }) };
    const artifact = observed ? forAnyTarget(this.evaluation, pkg, made, this.artifacts.blobs) : made;
    const key = this.isObserved(pkg)
      ? this.keyWith(declared, artifact.observed ?? [], folders)
      : unobservedKey(declared);
    if (unsteady.length > 0) {
      run.warn({
        message: `an input of ${name} changed while it was built, so the next brt builds it again`,
        details: [someOf(unsteady)],
      });
    }
    const isClean = clean && unsteady.length === 0;
    const result = {
      artifact,
      output: outputHash(artifact),
      revision: isClean ? key.hash : randomUUID(),
      edited,
      folders,
    };
    const hasMetWrites = this.foreign.noteWrites(pkg, declared.hash, run.warn);
    // Another output folder could not tell which build folders an entry needs before it has used that entry.
    const isShared =
      isClean &&
      !hasMetWrites &&
      folders.length === 0 &&
      !pkg.variables.flag("BRT_UNCACHED") &&
      (observed !== undefined || !this.isObserved(pkg));
    return {
      result,
      milliseconds,
      key: unsteady.length > 0 ? { ...key, hash: UNSTEADY } : key,
      artifact: isShared ? artifact : undefined,
    };
  }

  /** Ends a run of steps that must be repeated. */
  private again(name: string): Asks {
    return { asks: this.awaited(name), isForNow: true };
  }

  private awaited(name: string): Task[] {
    return this.habits?.awaited(name).map((other) => this.install(other)) ?? [];
  }

  /** What a key is made from: the dependencies' artifacts, and a download that has no hash. */
  private needsOfKey(name: string, early: boolean): Task[] {
    const { pkg, builtFolders, patchedFolders } = this.graph.node(name);
    const { source = {} } = downloadInputs(this.evaluation, this.downloader, pkg);
    return [
      ...(this.options.first?.() ?? []),
      ...(Object.values(source).includes(NOT_DOWNLOADED) ? [this.download(name)] : []),
      ...(early ? pkg.earlyDependencies : [...pkg.dependencies, ...builtFolders]).map((other) => this.install(other)),
      ...patchedFolders.flatMap((owner) => this.needsOfKey(owner, true)),
      ...this.awaited(name),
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
    const folders = artifacts.result(name)?.folders;
    const buildDirs = owners.map((owner) => this.graph.get(owner).buildDir);
    const redo = until ? undefined : this.redoOf(node.pkg)?.step;
    const onObserved = (observation: StepsObservation): void => void this.observations.set(name, observation);
    const observing = {
      watcher: this.watcher,
      isObserved: this.isObserved(node.pkg),
      notesCompiles: this.notingCompiles.has(name),
      onObserved,
    };
    const work = { evaluation, artifacts, views, node, keys, until, redo, buildDirs, fetched: this.fetched(name) };
    const steps = (): Promise<Built | undefined> => runPackage({ ...work, ...observing }, run);
    // A step that lacked a build folder is told by that alone.
    const seen = (): StepsObservation | undefined =>
      this.foreign.unasked(node.pkg, folders).length > 0 ? undefined : this.observations.get(name);
    return this.habits ? this.habits.attempt(node.pkg, steps, seen, run.note) : steps();
  }

  private explain(pkg: Package, error: BrtError): Task[] {
    if (!(error instanceof StepError)) return [];
    return this.installAll(this.notices.failed(pkg, error, this.observations.get(pkg.name), [...this.installs.keys()]));
  }
}
