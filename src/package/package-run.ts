import { isInside, lstat, removeTree } from "../base/files.ts";
import { printable, someOf, words } from "../base/text.ts";
import type { Stats } from "../base/unrecorded.ts";
import type { Lease } from "../engine/jobserver.ts";
import { Abandoned } from "../engine/scheduler.ts";
import { StepError, type StepShell, warningsIn } from "../engine/step.ts";
import type { Run } from "../engine/task.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { type Package, tracksItself } from "../recipe/package.ts";
import { isEarly, rankOf, type Step, type StepName } from "../recipe/steps.ts";
import type { Artifact, FileEntry } from "../store/artifact.ts";
import { capture } from "../view/capture.ts";
import { type Layer, mergeLayers, type Tree } from "../view/layers.ts";
import type { Found, View, Views } from "../view/views.ts";
import { BUILTINS } from "./actions.ts";
import { targetInputs } from "./any-target.ts";
import type { Artifacts } from "./artifacts.ts";
import { BuildFolder } from "./build-folder.ts";
import { addCompiles } from "./compiles.ts";
import { RunExpander } from "./expansion.ts";
import type { PackageNode } from "./graph.ts";
import { derivationsFile, type Ending, Incomplete, Incremental } from "./incremental.ts";
import { withSourceUse } from "./kernel-sources.ts";
import type { Keys, StepKey } from "./keys.ts";
import { syncSource, withOwnPaths } from "./local-source.ts";
import { namedExports } from "./loose-exports.ts";
import { type Observed, useOf } from "./observed.ts";
import { type Course, courseOf, type FolderState, type StepStamp } from "./resume.ts";
import { type Fetched, localPatches } from "./sources.ts";
import { NOT_TO_THE_HOST, type StepsObservation, StepsWatch } from "./steps-watch.ts";
import type { Watcher } from "./watcher.ts";

/** What one run of a package's steps works with. */
export interface StepsWork {
  readonly evaluation: Evaluation;
  readonly artifacts: Artifacts;
  readonly views: Views;
  readonly node: PackageNode;
  readonly keys: Keys;
  /** The last step to run. Without one, all run. */
  readonly until?: StepName | undefined;
  readonly redo?: StepName | undefined;
  readonly fetched: readonly Fetched[];

  /** The build folders that its commands name, its own first. */
  readonly buildDirs: readonly string[];
  readonly watcher: Watcher;
  readonly isObserved: boolean;
  /** The commands of its compilers are wanted, as they always are for a local source. */
  readonly notesCompiles: boolean;
  /** Hears what the steps used, also if they failed. */
  readonly onObserved: (observation: StepsObservation) => void;
}

export interface Built {
  readonly artifact: Artifact;
  /** It is known to be what a clean build gives. */
  readonly clean: boolean;
  readonly edited: readonly string[];
  /** What the steps of this folder used, those of earlier runs included. Nothing if they were not watched. */
  readonly observed: readonly Observed[] | undefined;
  /** The inputs that changed while the steps ran. */
  readonly unsteady: readonly string[];
  /** Set if all steps ran, from a fresh source. */
  readonly milliseconds: number | undefined;
}

/** A file that the view shares with another was written in place, so the package must start again with its own copy. */
class SharedFileWritten extends Error {}

/**
 * Runs a package's steps in its build folder and view, and skips those that the folder has kept. Gives nothing if the
 * package must start again.
 */
export async function runPackage(work: StepsWork, run: Run): Promise<Built | undefined> {
  const lease = await run.lease();
  let steps: PackageRun | undefined;
  try {
    steps = new PackageRun(work, run, lease);
    return await steps.runAll();
  } catch (error) {
    if (error instanceof Incomplete)
      run.note(`${work.node.pkg.name} is built afresh, since ${printable(error.message)}.`);
    if (error instanceof SharedFileWritten || error instanceof Incomplete) return undefined;
    throw error;
  } finally {
    steps?.close();
    lease.release();
  }
}

class PackageRun {
  private readonly folder: BuildFolder;
  private readonly view: View;
  private stamps: StepStamp[] = [];
  private edited: readonly string[] = [];
  /** The dependencies' files that the view was filled with, and for which kind of step. */
  private seen: { readonly early: boolean; readonly tree: Tree } | undefined;
  private artifact: Artifact = { changes: [] };
  /** The view as it was read back, until another step runs in it. */
  private found: Found | undefined;
  private places: readonly Observed[] = [];
  private watch: StepsWatch | undefined;
  private reuse: Course["reuse"];
  /** What the steps had read when the configure step ended. */
  private configured: ReadonlySet<string> = new Set();

  constructor(
    private readonly work: StepsWork,
    private readonly run: Run,
    private lease: Lease,
  ) {
    this.folder = new BuildFolder(work.evaluation, work.node.pkg);
    this.view = work.views.open(work.node.pkg.name);
  }

  async runAll(): Promise<Built> {
    const { keys, node, redo, until } = this.work;
    const { pkg } = node;
    const started = performance.now();
    this.run.checkpoint();
    const state = this.folder.inspect();
    const { watcher, isObserved, evaluation } = this.work;
    const hasWork = (step: Step): boolean => this.hasWork(step);
    const incremental = until ? undefined : Incremental.of(evaluation.layout, pkg, keys, hasWork);
    const wish = {
      keys,
      redo,
      incremental: tracksItself(pkg),
      local: pkg.origin.kind === "folder",
      isEditOnly: isObserved && incremental?.edited !== undefined,
      hasChangedInput: this.folder.hasChangedInput(),
      hasLostFile: redo !== undefined && this.hasLostFile(),
    };
    const { kept, clean, reuse } = courseOf(state, wish);
    this.reuse = reuse;
    derivationsFile(evaluation.layout, pkg.buildDir).remove();
    if (!kept) await this.folder.remove("its source must be extracted afresh", this.run);
    this.edited = (kept && state?.edited) ?? [];
    this.stamps = [...(kept ?? [])];
    this.artifact = { changes: this.stamps.at(-1)?.changes ?? [] };

    const isDue = ({ step }: StepKey): boolean =>
      (!until || rankOf(step) <= rankOf(until)) && !kept?.some((stamp) => stamp.step === step);
    const followsFlow = this.work.notesCompiles || (incremental !== undefined && (!kept || reuse === "edit"));
    const watch = new StepsWatch(watcher, isObserved, evaluation.layout, pkg, this.run.warn, followsFlow);
    this.watch = watch;
    this.view.written = () => watch.writtenInView();
    const edit = reuse === "edit" ? incremental : undefined;
    if (edit) {
      this.folder.begin("build", this.stamps, keys.base);
      this.folder.setSynced(edit.copied);
      syncSource(evaluation, pkg, edit.origin, this.folder, [], this.run.warn);
    }
    const giveUp = (): Promise<void> => this.folder.remove("it must be built afresh", this.run);
    const isSound = clean || edit !== undefined;
    await this.runSteps(keys.steps.filter(isDue)).catch(async (error: unknown) => {
      const observation = this.endWatch(watch, isSound);
      const isOrderly = error instanceof Abandoned || (error instanceof StepError && !wasCutShort(error));
      if (isOrderly)
        await edit?.conclude(this.endingOf(observation, error instanceof StepError ? error.output : []), giveUp);
      throw error;
    });
    const observation = this.endWatch(watch, isSound);
    const { unsteady, saved } = observation;
    if (edit) await edit.conclude(this.endingOf(observation), giveUp);
    else if (!kept && saved.length === 0) incremental?.start(this.endingOf(observation));
    const named =
      watch.isObserving && !edit
        ? await namedExports(evaluation, this.work.node, this.folder.observed, this.run.signal)
        : [];
    if (named.length > 0) this.folder.addObserved(named, clean && unsteady.length === 0);
    if (!until) this.work.views.recycle(this.view, this.found);
    const milliseconds = kept || until ? undefined : Math.round(performance.now() - started);
    return {
      artifact: withWarnings(evaluation, pkg, until ? this.artifact : withSourceUse(this.artifact, pkg.buildDir)),
      clean: clean && saved.length === 0,
      edited: [...new Set([...this.edited, ...saved])],
      observed: watch.isObserving ? this.folder.observed : undefined,
      unsteady,
      milliseconds,
    };
  }

  close(): void {
    this.work.views.leave(this.view);
    this.lease.release();
  }

  /** `output` is given after a failure. */
  private endingOf({ unsteady }: StepsObservation, output?: readonly string[]): Ending {
    const installed = output ? undefined : this.artifact.changes.map(([path]) => path);
    const { configured, folder, watch } = this;
    return { flow: watch?.flow, configured, unsteady, synced: folder.synced, installed, output: output ?? [] };
  }

  private endWatch(watch: StepsWatch, clean: boolean): StepsObservation {
    const { evaluation, node, watcher } = this.work;
    const observation = watch.end(this.work.keys.inputs);
    if (watch.flow) addCompiles(evaluation.layout, node.pkg.buildDir, watch.flow.commands);
    const declared = this.work.keys.inputs.file ?? {};
    // Most packages read nothing but what they name, and then need no second step in the cache.
    const isNew = (input: Observed): boolean =>
      !Object.hasOwn(declared, useOf(input)[1]) || useOf(input)[0] === "listing";
    const inputs = observation.inputs.filter((input) => isNew(input) && !this.isCopiedByRule(input));
    // A source that was saved meanwhile is copied again next time, and so spoils nothing that was only observed.
    const { origin } = node.pkg;
    const observed = new Set(
      [...this.folder.observed, ...inputs].map((input) => watcher.inputs.pathOf(useOf(input)[1])),
    );
    const isCopied = (path: string): boolean =>
      origin.kind === "folder" && watch.flow !== undefined && isInside(path, origin.path) && !observed.has(path);
    const all = [...inputs, ...this.places, ...(watch.isObserving ? targetInputs(evaluation, node.pkg) : [])];
    this.folder.addObserved(all, clean && observation.unsteady.every(isCopied));
    this.folder.addEdits(observation.saved);
    if (observation.strays.length > 0) {
      this.run.warn({
        message: `${this.work.node.pkg.name} wrote to the host, where the image gets nothing from: ${someOf(observation.strays)}`,
        place: this.work.node.pkg.place,
        fix: NOT_TO_THE_HOST,
      });
    }
    this.work.onObserved(observation);
    return observation;
  }

  /** A checkout's rule reads all of a local source to copy it, and the key has those files already. */
  private isCopiedByRule(input: Observed): boolean {
    const { node, watcher, keys } = this.work;
    const { origin, rules } = node.pkg;
    if (!rules || origin.kind !== "folder" || !["file", "listing"].includes(useOf(input)[0])) return false;
    const path = watcher.inputs.pathOf(useOf(input)[1]);
    return isInside(path, origin.path) && Object.hasOwn(keys.inputs.local ?? {}, path.slice(origin.path.length + 1));
  }

  private hasLostFile(): boolean {
    const { origin } = this.work.node.pkg;
    return origin.kind === "folder" && Object.keys(this.folder.synced).some((path) => !lstat(`${origin.path}/${path}`));
  }

  private async runSteps(due: readonly StepKey[]): Promise<void> {
    const { node, keys } = this.work;
    let status: FolderState["status"] = "broken";
    let begun = this.reuse === "edit";
    try {
      for (const key of due) {
        const step = node.pkg.steps.find(({ name }) => name === key.step);
        const isInstall = rankOf(key.step) > rankOf("build");
        const hasWork = step !== undefined && this.hasWork(step);
        if (!isInstall) this.run.checkpoint();
        if (hasWork || !begun) this.folder.begin(key.step, this.stamps, isEarly(key.step) ? undefined : keys.base);
        begun = true;
        if (key.step === "build") this.configured = this.watch?.endConfiguring() ?? this.configured;
        if (hasWork) await this.runStep(step);
        if (isInstall ? key === due.at(-1) : hasWork) this.collect();
        this.stamps.push({ ...key, changes: isInstall ? [] : this.artifact.changes });
        this.stamps.sort((a, b) => rankOf(a.step) - rankOf(b.step));
      }
      status = "idle";
    } catch (error) {
      // With the objects of an earlier source in it, the tree must not pass for one that a clean build has left.
      if (error instanceof Abandoned) status = this.reuse === "edit" ? "failed" : "idle";
      if (error instanceof StepError && this.view.hasSharedWrites()) throw new SharedFileWritten();
      if (error instanceof StepError && !wasCutShort(error)) status = "failed";
      throw error;
    } finally {
      if (begun) this.folder.end(status, this.stamps);
    }
  }

  private hasWork({ name }: Step): boolean {
    const { node, fetched } = this.work;
    const commands = node.commands(name);
    if (commands !== "# patch") return commands !== "";
    return (
      fetched.some(({ role }) => role === "patch" || role === "series") ||
      localPatches(this.work.evaluation, node.pkg).length > 0
    );
  }

  private async runStep(step: Step): Promise<void> {
    const { work } = this;
    const { evaluation } = work;
    const { pkg } = work.node;
    const commands = work.node.commands(step.name);
    this.found = undefined;
    if (!isEarly(step.name) || !/^# \w+$/.test(commands)) this.enterView(isEarly(step.name));
    const countsJobs = commands.includes("@PARALLEL_JOBS@");
    if (countsJobs) await this.exchangeLease(Math.ceil(evaluation.jobs / 2), evaluation.jobs);
    const expander = new RunExpander(evaluation, pkg, step.name, this.lease.count);
    const env = { ...expander.environment(), ...this.watch?.env };
    const options = {
      name: pkg.name,
      version: pkg.version,
      step: step.name,
      env,
      quiet: commands === "# fix-staging",
      reword: (lines: readonly string[]) => withOwnPaths(lines, pkg, work.keys.inputs.local ?? {}),
    };
    const copiedByRule =
      pkg.rules && step.name === "extract" && pkg.origin.kind === "folder" ? pkg.origin.path : undefined;
    // A checkout's rsync would skip an edited file that is older than its copy, and would leave one that was deleted.
    if (copiedByRule && Object.keys(this.folder.synced).length > 0)
      syncSource(evaluation, pkg, copiedByRule, this.folder, this.edited, this.run.warn);
    // A rule such as that for `.config` runs only while its file is missing.
    for (const action of this.reuse === "reconfigure" ? step.actions : [])
      if (action.kind === "commands" && action.makes && isInside(action.makes, pkg.buildDir)) removeTree(action.makes);
    await this.run.step(options, async (shell) => {
      // As in make, all of a rule is expanded before any of it runs. A step of brt's own recipes is like one rule.
      const expanded = step.actions.map((action) =>
        action.kind === "commands" && !action.within ? expander.lines(action) : undefined,
      );
      const workplace = { evaluation, pkg, folder: this.folder, fetched: work.fetched, edited: this.edited };
      await this.instrument("start", step.name, shell);
      this.watch?.nextStep();
      for (const [index, action] of step.actions.entries()) {
        if (action.kind !== "commands") await BUILTINS[action.kind](workplace, shell);
        else if (!action.makes || !lstat(action.makes)) {
          const place = evaluation.recipes.make.lookup(action.variable)?.place;
          const lines = expanded[index] ?? expander.lines(action);
          if (lines.length > 0) await this.watch?.during(() => shell.runLines(lines, pkg.cwd, place));
        }
      }
      await this.instrument("end", step.name, shell);
    });
    if (copiedByRule) {
      this.watch?.followFlow("rsync");
      this.folder.setSynced(new Map(Object.entries(work.keys.inputs.local ?? {})));
    }
    if (this.lease.count > 1) await this.exchangeLease(1, 1);
  }

  /** Runs the user's `BR2_INSTRUMENTATION_SCRIPTS`. They watch the build, and are in no key. */
  private async instrument(moment: "start" | "end", step: StepName, shell: StepShell): Promise<void> {
    const { project, layout } = this.work.evaluation;
    // A checkout's own rules run them.
    if (project.checkout) return;
    const variable = "BR2_INSTRUMENTATION_SCRIPTS";
    const given = project.variables.get(variable) ?? project.recorder.unnotedEnv[variable] ?? "";
    const env = { BR2_CONFIG: project.configFile, O: layout.output, PARALLEL_JOBS: String(this.work.evaluation.jobs) };
    for (const path of words(given)) {
      const argv = [project.require(path, variable), moment, step.replace("images", "image"), this.work.node.pkg.name];
      await shell.run(argv, { cwd: project.workFolder, env });
    }
  }

  /**
   * Asks for another number of jobs. It gives its own back first, since two steps that each held some while they waited
   * could wait for ever.
   */
  private async exchangeLease(least: number, most: number): Promise<void> {
    this.lease.release();
    this.lease = await this.run.lease(least, most);
  }

  private enterView(early: boolean): void {
    if (this.seen?.early === early) return;
    const layers = this.work.artifacts.seenBy(this.work.node.pkg, early);
    const options = { blobs: this.work.artifacts.blobs, withoutWeak: true };
    const tree = mergeLayers(layers, options);
    const { changes } = this.artifact;
    const own: Layer = { name: this.work.node.pkg.name, changes, dependencies: [] };
    this.work.views.fill(
      this.view,
      changes.length > 0 ? mergeLayers([...layers, own], { blobs: options.blobs }) : tree,
    );
    this.seen = { early, tree };
  }

  /** Reads back what the steps so far have changed in the view. */
  private collect(): void {
    if (!this.seen) return;
    const { evaluation, artifacts, node, buildDirs } = this.work;
    const { variables } = node.pkg;
    const view = this.view.root;
    const sysroot = `${view}/host/${artifacts.sysroot}`;
    const places = this.work.watcher.inputs.places();
    const owner = {
      ...node.pkg,
      hasWeakLinks: variables.flag("BRT_WEAK_LINKS"),
      isRelocatable: variables.flag("BRT_RELOCATABLE"),
    };
    const paths = {
      layout: evaluation.layout,
      view,
      sysroot,
      buildDirs,
      trees: [...places.keys()],
      dropsBuildRunPaths: node.pkg.rules !== undefined,
    };
    const written = this.view.written();
    const isUntouched = (path: string, entry: FileEntry, stats: Stats): boolean =>
      this.view.isUntouched(path, entry, stats, written);
    const { artifact, found, namedTrees } = capture(owner, this.seen.tree, paths, artifacts.blobs, isUntouched);
    if (this.view.hasSharedWrites(found)) throw new SharedFileWritten();
    this.artifact = artifact;
    this.found = found;
    this.places = [...namedTrees].flatMap((tree) => places.get(tree) ?? []);
  }
}

function wasCutShort(error: StepError): boolean {
  return /No space left|ENOSPC|[Qq]uota exceeded|killed by|Killed/.test([error.message, ...error.output].join("\n"));
}

/** Adds what a Kconfig package's configure step said of lines with no effect, so that the cache cannot hide them. */
function withWarnings({ layout, portable }: Evaluation, pkg: Package, artifact: Artifact): Artifact {
  const said = pkg.infrastructure === "kconfig" ? [...warningsIn(layout.log(pkg.name, "configure"))] : [];
  return said.length > 0 ? { ...artifact, warnings: said.map((text) => portable(text)) } : artifact;
}
