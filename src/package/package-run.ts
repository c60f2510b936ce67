import type { Lease } from "../engine/jobserver.ts";
import { Abandoned } from "../engine/scheduler.ts";
import { runCommands, runStep, StepError } from "../engine/step.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import { isEarly, rankOf, type Step, type StepName } from "../recipe/steps.ts";
import type { Artifact } from "../store/artifact.ts";
import { capture } from "../view/capture.ts";
import { type Layer, mergeLayers, type Tree } from "../view/layers.ts";
import type { View } from "../view/views.ts";
import { BUILTINS, type Fetched } from "./actions.ts";
import { BuildFolder } from "./build-folder.ts";
import { stepEnvironment } from "./environment.ts";
import { RunExpander } from "./expansion.ts";
import type { Node } from "./graph.ts";
import { withWarnings } from "./kept-warnings.ts";
import type { Keys, StepKey } from "./keys.ts";
import { courseOf, type FolderState, type Stamp } from "./resume.ts";
import { localPatches } from "./sources.ts";

export interface Job {
  readonly node: Node;
  readonly keys: Keys;
  /** The last step to run. Without one, all run. */
  readonly until?: StepName | undefined;
  readonly redo?: StepName | undefined;
  readonly fetched: readonly Fetched[];
  /** What the early steps see, or the others. */
  readonly layers: (early: boolean) => readonly Layer[];
  /** The build folders that its commands name, its own first. */
  readonly buildDirs: readonly string[];
  readonly priority: number;
  /** Throws if no further step should start. */
  readonly checkpoint: () => void;
}

export interface Result {
  readonly artifact: Artifact;
  /** It is known to be what a clean build gives. */
  readonly clean: boolean;
  readonly edited: readonly string[];
  /** Set if all steps ran, from a fresh source. */
  readonly milliseconds: number | undefined;
}

/** A file that the view shares with another was written in place. */
class Spoiled extends Error {}

/** Runs a package's steps in its build folder and view, from where the folder allows. */
export async function runPackage(context: BuildContext, job: Job): Promise<Result> {
  for (;;) {
    const run = new PackageRun(context, job, await context.jobs.acquire({ priority: job.priority }));
    try {
      return await run.run();
    } catch (error) {
      if (!(error instanceof Spoiled)) throw error;
    } finally {
      run.close();
    }
  }
}

class PackageRun {
  private readonly folder: BuildFolder;
  private readonly view: View;
  private stamps: Stamp[] = [];
  private edited: readonly string[] = [];
  /** The dependencies' files that the view was filled with, and for which kind of step. */
  private seen: { readonly early: boolean; readonly tree: Tree } | undefined;
  private artifact: Artifact = { changes: [] };

  constructor(
    private readonly context: BuildContext,
    private readonly job: Job,
    private lease: Lease,
  ) {
    this.folder = new BuildFolder(context, job.node.pkg);
    this.view = context.views.open(job.node.pkg.name);
  }

  async run(): Promise<Result> {
    const { keys, node, redo, until } = this.job;
    const { pkg } = node;
    const started = performance.now();
    this.job.checkpoint();
    const state = this.folder.inspect();
    const request = {
      keys,
      redo,
      incremental: pkg.variables.flag("BRT_INCREMENTAL"),
      local: pkg.origin.kind === "folder",
    };
    const { kept, clean } = courseOf(state, request);
    if (!kept) await this.folder.remove("its source must be extracted afresh");
    this.edited = (kept && state?.edited) ?? [];
    this.stamps = [...(kept ?? [])];
    this.artifact = { changes: this.stamps.at(-1)?.changes ?? [] };

    const isDue = ({ step }: StepKey): boolean =>
      (!until || rankOf(step) <= rankOf(until)) && !kept?.some((stamp) => stamp.step === step);
    await this.runSteps(keys.steps.filter(isDue));
    if (!until) this.context.views.recycle(this.view);
    const milliseconds = kept || until ? undefined : Math.round(performance.now() - started);
    return { artifact: withWarnings(this.context, pkg, this.artifact), clean, edited: this.edited, milliseconds };
  }

  close(): void {
    this.context.views.leave(this.view);
    this.lease.release();
  }

  private async runSteps(due: readonly StepKey[]): Promise<void> {
    const { node, keys } = this.job;
    let status: FolderState["status"] = "broken";
    let begun = false;
    try {
      for (const key of due) {
        const step = node.pkg.steps.find(({ name }) => name === key.step);
        const isInstall = rankOf(key.step) > rankOf("build");
        const hasWork = step !== undefined && this.hasWork(step);
        if (!isInstall) this.job.checkpoint();
        if (hasWork || !begun) this.folder.begin(key.step, this.stamps, isEarly(key.step) ? undefined : keys.base);
        begun = true;
        if (hasWork) await this.runStep(step);
        if (isInstall ? key === due.at(-1) : hasWork) this.collect();
        this.stamps.push({ ...key, changes: isInstall ? [] : this.artifact.changes });
        this.stamps.sort((a, b) => rankOf(a.step) - rankOf(b.step));
      }
      status = "idle";
    } catch (error) {
      if (error instanceof Abandoned) status = "idle";
      if (error instanceof StepError && this.view.hasSharedWrites()) throw new Spoiled();
      if (error instanceof StepError && !wasCutShort(error)) status = "failed";
      throw error;
    } finally {
      if (begun) this.folder.end(status, this.stamps);
    }
  }

  private hasWork({ name }: Step): boolean {
    const { node, fetched } = this.job;
    const commands = node.commands(name);
    if (commands !== "# patch") return commands !== "";
    return fetched.some(({ role }) => role === "patch") || localPatches(this.context, node.pkg).length > 0;
  }

  private async runStep(step: Step): Promise<void> {
    const { context, job } = this;
    const { pkg } = job.node;
    const commands = job.node.commands(step.name);
    if (!isEarly(step.name) || !/^# \w+$/.test(commands)) this.enterView(isEarly(step.name));
    const countsJobs = commands.includes("@PARALLEL_JOBS@");
    if (countsJobs) await this.exchangeLease(Math.ceil(context.jobs.budget / 2), context.jobs.budget);
    const expander = new RunExpander(context, pkg, step.name, this.lease.count);
    const env = { ...stepEnvironment(context, pkg), ...expander.exported() };
    const options = { name: pkg.name, version: pkg.version, step: step.name, env, quiet: commands === "# fix-staging" };
    await runStep(context, options, async (shell) => {
      // As in make, all of a step is expanded before any of it runs.
      const expanded = step.actions.map((action) => (action.kind === "commands" ? expander.lines(action) : []));
      const workplace = { context, pkg, folder: this.folder, fetched: job.fetched, edited: this.edited };
      for (const [index, action] of step.actions.entries()) {
        if (action.kind !== "commands") await BUILTINS[action.kind](workplace, shell);
        else {
          const place = context.recipes.make.lookup(action.variable)?.place;
          await runCommands(context, shell, expanded[index] ?? [], { cwd: pkg.cwd, place });
        }
      }
    });
    if (this.lease.count > 1) await this.exchangeLease(1, 1);
  }

  /** Gives its tokens back first: two steps that each waited with some in hand could wait for ever. */
  private async exchangeLease(least: number, most: number): Promise<void> {
    this.lease.release();
    this.lease = await this.context.jobs.acquire({ priority: this.job.priority, least, most });
  }

  private enterView(early: boolean): void {
    if (this.seen?.early === early) return;
    const layers = this.job.layers(early);
    const options = { blobs: this.context.blobs, withoutWeak: true };
    const tree = mergeLayers(layers, options);
    const { changes } = this.artifact;
    const own: Layer = { name: this.job.node.pkg.name, changes, dependencies: [] };
    this.context.views.fill(
      this.view,
      changes.length > 0 ? mergeLayers([...layers, own], { blobs: options.blobs }) : tree,
    );
    this.seen = { early, tree };
  }

  /** Reads back what the steps so far have changed in the view. */
  private collect(): void {
    if (!this.seen) return;
    const { layout, blobs, recipes } = this.context;
    const view = this.view.root;
    const sysroot = `${view}/host/${recipes.settings.raw("STAGING_SUBDIR")}`;
    const { artifact, found } = capture(
      this.job.node.pkg,
      this.seen.tree,
      { layout, view, sysroot, buildDirs: this.job.buildDirs },
      blobs,
    );
    if (this.view.hasSharedWrites(found)) throw new Spoiled();
    this.artifact = artifact;
  }
}

function wasCutShort(error: StepError): boolean {
  return /No space left|ENOSPC|[Qq]uota exceeded|killed by|Killed/.test([error.message, ...error.output].join("\n"));
}
