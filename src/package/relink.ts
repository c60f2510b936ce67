import { randomUUID } from "node:crypto";
import { copyFile, listFolder, removeTree } from "../base/files.ts";
import { hashFile, sha256 } from "../base/hash.ts";
import { someOf } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { type Inputs, type Key, mergeInputs, UNSTEADY, valuesOf } from "../engine/key.ts";
import { StepError } from "../engine/step.ts";
import {
  type Cached,
  type Done,
  type Needs,
  newRevision,
  type Output,
  type Run,
  resultOf,
  type Task,
  withJob,
} from "../engine/task.ts";
import type { ImagesFolder } from "../project/images-folder.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { rankOf } from "../recipe/steps.ts";
import type { Artifact, Change } from "../store/artifact.ts";
import { EntryWriter } from "../view/entry-writer.ts";
import { BuildFolder } from "./build-folder.ts";
import { KeyExpander } from "./expansion.ts";

import { revisionInputs } from "./revisions.ts";
import { runSideCommands } from "./side-commands.ts";
import type { PackageTasks } from "./tasks.ts";

/**
 * Work that a package does in its build folder once some root filesystem images exist, as a kernel does to take in its
 * initramfs. What it adds to `BINARIES_DIR` is an artifact of its own, so the package's key knows nothing of the
 * images.
 */
export class RelinkTask implements Task<string> {
  readonly id: string;
  readonly title: string;
  readonly verb = "made";
  readonly holds: string;
  readonly cached: Cached<string> = {
    hash: () => this.cacheHash(),
    resultOf: () => randomUUID(),
    install: (artifact) => this.install(artifact),
  };
  /** The files of `images/` that it reads. */
  private readonly imageNames: readonly string[];

  /** `before` is all that makes files in `images/` ahead of it. An image's task has the title of its file. */
  constructor(
    private readonly evaluation: Evaluation,
    private readonly packages: PackageTasks,
    private readonly images: ImagesFolder,
    private readonly pkg: Package,
    private readonly before: readonly Task[],
  ) {
    this.title = `${pkg.name}-relink`;
    this.id = `stages/${this.title}`;
    this.holds = pkg.buildDir;
    this.imageNames = pkg.variables.list("BRT_RELINK_IMAGES");
  }

  needs(): readonly Task[] {
    return this.before;
  }

  needsToRun(): Needs {
    return { needs: [this.packages.folder(this.pkg.name)] };
  }

  /** A post-image script may change an image, so the key holds the revision of the image's task and not its bytes. */
  key(): Key {
    const made = (name: string): string => {
      const task = this.before.find(({ title }) => title === name);
      return String(task && resultOf(this.packages.artifacts.stamps, task));
    };
    return { inputs: this.inputs(made) };
  }

  outputs(): Output[] {
    return [{ isIntact: () => this.images.isIntact(this.title), damage: "its file was changed or removed" }];
  }

  async run(run: Run): Promise<Done<string>> {
    const { pkg } = this;
    const folder = new BuildFolder(this.evaluation, pkg);
    const edited = folder.inspect()?.edited ?? [];
    const artifact = await this.link(folder, run);
    this.install(artifact);
    const stamp = this.packages.artifacts.stamp(pkg.name);
    if (edited.length === 0)
      return { ...newRevision(), artifact: stamp?.result.revision === stamp?.key.hash ? artifact : undefined };
    run.warn({
      message: `${pkg.name} is linked with your edits in ${pkg.buildDir}: ${someOf(edited)}`,
      fix: `A clean build will not have them. \`brt ${pkg.name}-dirclean\` sets them aside.`,
    });
    // No key tells when the edits change, so it is linked again on every run.
    const inputs = mergeInputs(run.key.inputs, { other: { "a file edited by hand": someOf(edited) } });
    return { ...newRevision(), key: { inputs, hash: UNSTEADY } };
  }

  /** Runs in the package's own view, since a build system redoes all for a compiler at another path. */
  private async link(folder: BuildFolder, run: Run): Promise<Artifact> {
    const { evaluation, packages, pkg } = this;
    const view = packages.enter(pkg, false);
    const images = `${view.root}/images`;
    for (const name of this.imageNames) copyFile(`${evaluation.layout.images}/${name}`, `${images}/${name}`);
    const before = listFolder(images);
    const { stamps } = folder;
    const unbuilt = stamps.filter(({ step }) => rankOf(step) < rankOf("build"));
    folder.begin("build", unbuilt, undefined);
    try {
      await withJob(run, () =>
        runSideCommands(evaluation, pkg, { name: "relink", suffix: "BRT_RELINK_CMDS", like: "build" }, run),
      );
    } catch (error) {
      if (error instanceof StepError) folder.end("failed", unbuilt);
      throw error;
    }
    folder.end("idle", stamps);
    const made = listFolder(images).filter((name) => !before.includes(name));
    const changes = made.map((name): [string, Change] => {
      const file = `${images}/${name}`;
      const { mode, size } = fs.statSync(file);
      const hash = hashFile(file);
      packages.artifacts.blobs.addFile(file, hash);
      return [`images/${name}`, { type: "file", mode: mode & 0o777, hash, size }];
    });
    packages.views.recycle(view);
    return { changes };
  }

  /**
   * The blobs stay in the store until the build's end, since a push to the remote cache reads them in the background.
   */
  private install(artifact: Artifact): void {
    const { layout } = this.evaluation;
    const { artifacts } = this.packages;
    const work = layout.scratch("relink");
    artifacts.hasGarbage = true;
    removeTree(work);
    fs.mkdirSync(`${work}/images`, { recursive: true });
    const writer = new EntryWriter(artifacts.blobs, layout);
    for (const [path, change] of artifact.changes) if (change.type === "file") writer.place(`${work}/${path}`, change);
    this.images.publish(this.title, `${work}/images`);
    removeTree(work);
  }

  private cacheHash(): string {
    const inputs = this.inputs((name) => hashFile(`${this.evaluation.layout.images}/${name}`));
    return sha256(JSON.stringify(mergeInputs(inputs, revisionInputs(["capture"]))));
  }

  private inputs(stateOf: (image: string) => string): Inputs {
    const { evaluation, pkg } = this;
    const commands = new KeyExpander(evaluation, pkg).commands(`$(${pkg.prefix}_BRT_RELINK_CMDS)`, "build");
    return {
      other: { "a command": sha256(evaluation.portable(commands)) },
      folder: this.packages.artifacts.folderInputs([pkg.name]),
      file: valuesOf(this.imageNames, stateOf),
    };
  }
}
