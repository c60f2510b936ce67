import { randomUUID } from "node:crypto";
import { basename, dirname } from "node:path";
import type { Warn } from "../base/error.ts";
import { diskTime, isInside, lstat, removeTree, writeAtomically } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import type { Environment } from "../base/process.ts";
import { someOf } from "../base/text.ts";
import { mkdirSync, type Stats } from "../base/unrecorded.ts";
import { type Inputs, type Key, mergeInputs, type Values } from "../engine/key.ts";
import type { StepShell } from "../engine/step.ts";
import { type Asks, type Done, type Needs, type Output, type Run, resultOf, type Task } from "../engine/task.ts";
import { CLOCK_TICK_MS } from "../inputs/recorder.ts";
import { type CommandLine, commandLines } from "../make/index.ts";
import type { Artifacts } from "../package/artifacts.ts";
import { keyedEnvironment } from "../package/environment.ts";
import { KeyExpander } from "../package/expansion.ts";
import { bundleInputs, fileInputs, namedFileInputs, settingInputs, watchedSettings } from "../package/file-inputs.ts";
import type { Installed } from "../package/installed.ts";
import type { PackageTasks } from "../package/tasks.ts";
import type { ImagesFolder } from "../project/images-folder.ts";
import { Products } from "../project/products.ts";
import { Snapshot } from "../project/snapshot.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { callsTemplate } from "../recipe/steps.ts";
import { EntryWriter } from "../view/entry-writer.ts";
import type { Tree } from "../view/layers.ts";
import { type ClosedModes, closedModesIn } from "./closed-modes.ts";
import { finalizeTree } from "./finalize.ts";
import { originsIn } from "./inventory.ts";
import { applyOverlay } from "./overlay.ts";
import { resolveBelow, showPath } from "./paths.ts";
import { exportedInputs, hookEnvironment, scriptEnvironment } from "./script-environment.ts";
import { ScriptWatch } from "./script-watch.ts";
import { AMBIENT_ID, ambientChanges, Scripts } from "./scripts.ts";
import { hooksOf } from "./selection.ts";

interface Made {
  /** Differs on every run of the task, so that the tasks which follow it run again. */
  readonly revision: string;
  /** The settings that finalizing read, which are part of the key. */
  readonly settings: readonly string[];
  /** When the packages' files were all in place. One whose ctime is older has not been touched since. */
  readonly laidAt?: number;
  readonly closedModes?: ClosedModes;
}

/** What installable packages change in `target/`. */
export interface Installer {
  /** The packages that stay out of the image. */
  readonly leftOut: readonly Package[];
  inputs(): Inputs;
  /** Takes the files of packages that stay out from those that go in. */
  withoutLeftOut(files: Tree): Tree;
  writeDatabase(root: string): void;
}

export const TARGET_ID: string = "stages/target";
/** Its name among the owners of files in `images/`. */
export const TARGET_OWNER: string = "target";
const HOOKS: readonly string[] = ["TARGET_FINALIZE_HOOKS", "ROOTFS_PRE_CMD_HOOKS"];
export const USE_AN_OVERLAY: string = "To put files in the image, list a folder of them in BR2_ROOTFS_OVERLAY.";

/** `target/`: the packages' files, finalized, under the overlays and after the post-build scripts. */
export class TargetTask implements Task<Made> {
  readonly id: string = TARGET_ID;
  readonly title: string = "target/";
  readonly verb = "made";
  readonly snapshot: Snapshot;
  private readonly scripts: Scripts;
  private readonly watch: ScriptWatch;
  private readonly overlays: readonly string[];
  private readonly expander: KeyExpander;
  private readonly artifacts: Artifacts;
  /** The last key, without the overlays and the settings that finalizing read. */
  private declared: Inputs = {};
  private overlaid: readonly Inputs[] = [];
  private keyedAt: number = 0;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly installed: Installed,
    packages: PackageTasks,
    private readonly images: ImagesFolder,
    private readonly before: readonly Task[],
    private readonly installer?: Installer,
  ) {
    const { layout, project, recipes } = evaluation;
    this.artifacts = installed.artifacts;
    this.snapshot = new Snapshot(layout, "target");
    this.scripts = new Scripts(evaluation, "BUILD");
    this.watch = new ScriptWatch(evaluation, packages, "BUILD");
    this.expander = new KeyExpander(evaluation);
    const overlays = recipes.settings.list("BR2_ROOTFS_OVERLAY");
    this.overlays = overlays.map((path) => project.require(path, "BR2_ROOTFS_OVERLAY"));
  }

  needs(): readonly Task[] {
    return this.before;
  }

  key(last: Made | undefined): Key {
    this.keyedAt = Date.now();
    this.declared = this.inputs();
    this.overlaid = this.overlayInputs();
    return { inputs: mergeInputs(this.watch.inputs(), this.inputsWith(last?.settings ?? [])) };
  }

  needsToRun(): Needs {
    return { needs: this.watch.folders() };
  }

  options(): Values {
    return this.expander.options();
  }

  forced(): string[] {
    return ambientChanges(this.evaluation, this.artifacts.stamps);
  }

  outputs(): Output[] {
    return targetOutputs(this.snapshot, this.images);
  }

  /** Makes the tree afresh, so that a script that appends does so once. */
  async run(run: Run<Made>): Promise<Done<Made> | Asks> {
    const read = new Set<string>();
    if (this.scripts.files.length === 0 && !this.hasForeignHooks()) {
      this.watch.forget();
      return { result: await this.make(run, read, {}), key: { inputs: this.inputsWith(read) } };
    }
    const done = await this.watch.run(
      run,
      () => this.inputsWith(read),
      (traced) => this.make(run, read, traced),
    );
    if ("asks" in done) return done;
    // A script that sets a mode means it, even if it is the open one that the file had.
    const isKept = ([path]: ClosedModes[number]): boolean =>
      !this.watch.remoded.includes(this.evaluation.layout.target + path);
    return { ...done, result: { ...done.result, closedModes: (done.result.closedModes ?? []).filter(isKept) } };
  }

  closedModes(): ClosedModes {
    return resultOf(this.artifacts.stamps, this)?.closedModes ?? [];
  }

  /** brt's own hooks name all that they read, so they need no watching. */
  private hasForeignHooks(): boolean {
    const { project, recipes } = this.evaluation;
    const isOurs = (file: string): boolean =>
      ["package", "target", "toolchain", "support"].some((top) => isInside(file, `${project.root}/${top}`));
    return HOOKS.flatMap(recipes.settings.list).some((hook) => !isOurs(recipes.make.lookup(hook)?.place?.file ?? ""));
  }

  private async make(run: Run<Made>, read: Set<string>, traced: Environment): Promise<Made> {
    const { evaluation, installed, scripts } = this;
    let laidAt = run.last?.laidAt;
    const files = this.installer?.withoutLeftOut(installed.files("target")) ?? installed.files("target");
    // If this build fails later and the edit is taken back, the old stamp must not vouch for a tree that has the edit.
    if (this.forced().length > 0) this.artifacts.stamps.delete(AMBIENT_ID);
    this.snapshot.open(run.warn, USE_AN_OVERLAY);
    try {
      await this.images.rewrite(TARGET_OWNER, async () => {
        await run.step(
          { name: "rootfs", step: "finalize", env: { ...hookEnvironment(evaluation), ...traced } },
          (shell) => {
            laidAt = this.layPackages(files, laidAt);
            this.listFiles(files);
            return this.finalize(files, shell, read);
          },
        );
        const hooks = this.hookLines("ROOTFS_PRE_CMD_HOOKS");
        if (scripts.files.length + hooks.length === 0) return;
        await run.step(
          { name: "rootfs", step: "post-build", env: { ...scriptEnvironment(evaluation), ...traced } },
          async (shell) => {
            await shell.runLines(scripts.lines(evaluation.layout.target), scripts.workFolder());
            await shell.runLines(hooks, evaluation.project.workFolder);
          },
        );
      });
    } finally {
      this.snapshot.take();
    }
    const closedModes = closedModesIn(evaluation.layout.target, files).filter(
      ([path]) => !this.overlays.some((overlay) => lstat(overlay + path)),
    );
    return { revision: randomUUID(), settings: [...read], laidAt, closedModes };
  }

  /** The tree's revision, as an input for the keys of the tasks that follow it. */
  asInput(): Inputs {
    return { other: { "target/": resultOf(this.artifacts.stamps, this)?.revision ?? "" } };
  }

  /** For a goal that names packages: puts their files in place, unfinalized, until the next whole build. */
  async add(names: readonly string[], warn: Warn): Promise<void> {
    const { evaluation, installed, artifacts } = this;
    const laid = artifacts.stamps.get(this.id)?.key.inputs.dependency ?? {};
    const due = names.filter((name) => laid[name] !== artifacts.result(name)?.output);
    if (due.length === 0) return;
    const only = (tree: Tree): Tree => new Map([...tree].filter(([, { owner }]) => due.includes(owner)));
    artifacts.stamps.delete(this.id);
    this.snapshot.open(warn, USE_AN_OVERLAY);
    this.lay(evaluation.layout.target, only(installed.files("target")));
    this.snapshot.take();
    await this.images.rewrite(TARGET_OWNER, async () => this.lay(evaluation.layout.images, installed.files("images")));
  }

  /** Tells where a path of the image comes from: a package's name, `OVERLAY` or `GENERATED`. */
  origins(): (path: string) => string {
    return originsIn(this.evaluation.layout.target, this.installed.files("target"), this.overlays);
  }

  /** Makes `target/` hold just the packages' files, and returns the time at which it did. */
  private layPackages(files: Tree, lastLaidAt: number | undefined): number {
    const { layout } = this.evaluation;
    // With scripts, the tree is laid from nothing. A script may list a folder unsorted, and on some file systems that
    // order depends on which files were kept from the last build.
    if (!lastLaidAt || this.scripts.files.length > 0 || !lstat(layout.target)?.isDirectory()) removeTree(layout.target);
    const linked = new Set([...files.values()].flatMap(({ entry }) => (entry.type === "file" && entry.sameAs) || []));
    const keeps = (path: string, stats: Stats): boolean => {
      const entry = files.get(path)?.entry;
      if (entry?.type !== "file") return true;
      return stats.ctimeMs < (lastLaidAt ?? 0) && stats.nlink === 1 && !entry.sameAs && !linked.has(`target/${path}`);
    };
    new EntryWriter(this.artifacts.blobs, layout).mirror(layout.target, files, keeps);
    return diskTime(layout.state);
  }

  private async finalize(files: Tree, shell: StepShell, read: Set<string>): Promise<void> {
    const { evaluation, installed } = this;
    const { layout, project } = evaluation;
    this.lay(layout.images, installed.files("images"));
    for (const top of ["target", "images"]) installed.reportCollisions(top, shell.warn);
    await shell.runLines(this.hookLines("TARGET_FINALIZE_HOOKS"), project.workFolder);
    const settings = watchedSettings(evaluation, read);
    const hostFolders = [layout.output, ...project.externals.map(({ path }) => path)];
    await finalizeTree(layout.target, { settings, hostFolders, ownerOf: (path) => files.get(path)?.owner }, shell);
    this.reportRewritten(files, shell.warn);
    this.installer?.writeDatabase(layout.target);
    const changedAt = Math.max(...this.overlays.map((overlay) => applyOverlay(overlay, layout.target)));
    // The stamp must have the overlays as they were copied, or an edit that is taken back would stay in the image.
    if (changedAt > this.keyedAt - CLOCK_TICK_MS) this.overlaid = this.overlayInputs();
  }

  /** Names the files of the user's packages in which a path of the build machine was replaced by a mark. */
  private reportRewritten(files: Tree, warn: Warn): void {
    const { project, layout } = this.evaluation;
    const isUsers = (name: string): boolean => project.isExternal(this.artifacts.graph.get(name).folder);
    const rewritten = [...files].filter(
      ([path, { entry, owner }]) =>
        entry.type === "file" && entry.relocate && isUsers(owner) && lstat(`${layout.target}/${path}`),
    );
    if (rewritten.length === 0) return;
    warn({
      message:
        "some files name folders of the build machine, and have /@BRT_BUILD@ or /@BRT_VIEW@ in their place in the image",
      details: [
        someOf(
          rewritten.map(([path, { owner }]) => `${showPath(`/${path}`)} (${owner})`),
          10,
        ),
      ],
      fix: "A checksum that the package took of such a file no longer fits. Write the paths that the device has.",
    });
  }

  /** Writes Buildroot's list of which package installed which file, for the tools that read it. */
  private listFiles(files: Tree): void {
    const lines = [...files].map(([path, { entry, owner }]) => (entry.type === "folder" ? "" : `${owner},./${path}\n`));
    writeAtomically(new Products(this.evaluation.layout).claimFile("build/packages-file-list.txt"), lines.join(""));
  }

  private lay(folder: string, tree: Tree): void {
    layOver(new EntryWriter(this.artifacts.blobs, this.evaluation.layout), folder, tree);
  }

  private hookLines(hooks: string): CommandLine[] {
    return commandLines(
      this.evaluation.recipes.expandToRun(this.template(hooks), this.evaluation.project.workFolder, {}),
    );
  }

  private template(hooks: string): string {
    const skipped = this.installer?.leftOut.flatMap((pkg) => hooksOf(this.evaluation, pkg, hooks));
    return callsTemplate(`$(filter-out ${skipped?.join(" ") ?? ""},$(${hooks}))`);
  }

  private inputsWith(settings: Iterable<string>): Inputs {
    return mergeInputs(this.declared, ...this.overlaid, settingInputs(this.evaluation, settings));
  }

  private overlayInputs(): Inputs[] {
    return this.overlays.map((overlay) => fileInputs(this.evaluation, overlay, undefined, true));
  }

  private inputs(): Inputs {
    const { evaluation } = this;
    const hooks = HOOKS.map((name) => this.expander.commands(this.template(name))).join("\n");
    return mergeInputs(
      bundleInputs(evaluation),
      {
        other: { "a finalize hook": sha256(evaluation.portable(hooks)) },
        order: { overlays: evaluation.portable(this.overlays.join(" ")) },
        environment: { SOURCE_DATE_EPOCH: keyedEnvironment(evaluation).SOURCE_DATE_EPOCH ?? "" },
      },
      exportedInputs(evaluation),
      this.installed.inputs(),
      this.installer?.inputs(),
      namedFileInputs(evaluation, hooks, evaluation.project.workFolder),
      this.scripts.inputs(),
    );
  }
}

/** What the task that makes `target/` leaves, under any distribution. */
export function targetOutputs(snapshot: Snapshot, images: ImagesFolder): Output[] {
  return [
    { isIntact: () => snapshot.isUntouched(), damage: "files in target/ were changed by hand" },
    { isIntact: () => images.isIntact(TARGET_OWNER), damage: "a package's file in images/ was changed or removed" },
  ];
}

/** Lays files over what a folder holds. */
export function layOver(writer: EntryWriter, folder: string, tree: Tree): void {
  mkdirSync(folder, { recursive: true });
  for (const [path, { entry }] of tree) {
    const parent = `${folder}/${resolveBelow(folder, dirname(path)) ?? ""}`;
    const file = `${parent}/${basename(path)}`;
    if (entry.type === "folder" && lstat(file)) continue;
    mkdirSync(parent, { recursive: true });
    removeTree(file);
    writer.place(file, entry);
  }
}
