import { removeTree } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import type { Shell } from "../base/shell.ts";
import { mkdirSync } from "../base/unrecorded.ts";
import { buildOf } from "../base/version.ts";
import { Stage } from "../engine/stamps.ts";
import { runCommands, runStep } from "../engine/step.ts";
import { FEED_STAGE, Feed } from "../ipk/feed.ts";
import type { Builder } from "../package/builder.ts";
import { stepEnvironment } from "../package/environment.ts";
import { fileParts } from "../package/inputs.ts";
import { Installed } from "../package/installed.ts";
import type { StepParts } from "../package/keys.ts";
import { isRelink, Relink } from "../package/relink.ts";
import { ImagesFolder } from "../project/images-folder.ts";
import { isUntouched } from "../project/snapshot.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import { Inventory } from "../rootfs/inventory.ts";
import type { Manifest } from "../rootfs/manifest.ts";
import { leftOutOf } from "../rootfs/selection.ts";
import { ManifestStage } from "../rootfs/stage-manifest.ts";
import { ambientParts, Scripts } from "../rootfs/stage-scripts.ts";
import { scriptLines, TargetStage } from "../rootfs/stage-target.ts";
import type { ImageJob } from "./job.ts";
import { SharedTree } from "./layout.ts";

/** The stage that makes a file of `images/`, and why it would run. */
export type Forecast = readonly (readonly [stage: string, reasons: readonly string[]])[];

export const SDK_STAGE: string = "sdk";
export const SBOM_STAGE: string = "sbom";
const POST_IMAGE: string = "post-image";

/** All that follows the packages: `host/`, `target/`, the images and the post-image scripts, each only if needed. */
export class Assembly {
  readonly images: ImagesFolder;
  /** All packages of the build, and those of them that go into the image. */
  readonly installed: Installed;
  readonly inImage: Installed;
  readonly inventory: Inventory;
  readonly target: TargetStage;
  readonly manifest: ManifestStage;
  private readonly feed: Feed | undefined;
  private readonly relinks: readonly Relink[];
  private readonly scripts: Scripts;
  /** Its result is the earlier stages whose files the scripts changed. */
  private readonly postImage: Stage<string[]>;
  private readonly ambient: Stage;

  /** Reads and checks all that the stages need, so that a fault shows before anything is built. */
  constructor(
    private readonly context: BuildContext,
    private readonly builder: Builder,
    roots: readonly string[],
    private readonly jobs: readonly ImageJob[],
  ) {
    this.images = new ImagesFolder(context.layout);
    this.installed = new Installed(context, builder, roots);
    const leftOut = leftOutOf(context, builder, roots);
    const kept = roots.filter((name) => !leftOut.some((pkg) => pkg.name === name));
    this.inImage = leftOut.length > 0 ? new Installed(context, builder, kept) : this.installed;
    this.feed = context.recipes.settings.flag("BR2_BRT_IPK")
      ? new Feed(context, builder, this.images, this.installed, this.inImage, leftOut)
      : undefined;
    this.target = new TargetStage(context, this.inImage, this.images, this.feed);
    this.manifest = new ManifestStage(context, this.inImage.names);
    this.inventory = new Inventory(context.layout);
    this.relinks = roots
      .map((name) => new Relink(context, builder, this.images, builder.graph.node(name).pkg))
      .filter((relink) => relink.inputs.length > 0);
    this.scripts = new Scripts(context, "IMAGE");
    this.postImage = new Stage(context.layout, POST_IMAGE);
    this.ambient = new Stage(context.layout, "script-inputs");
  }

  /** What would run, if the packages are up to date. A stage that runs may leave the later ones nothing to do. */
  forecast(): Forecast {
    const ambient = this.ambientChanges();
    const stages: [string, string[]][] = [
      ["images/packages/", this.feed?.changes() ?? []],
      ["target/", [...ambient, ...this.target.changes()]],
      ["users and devices", this.manifest.changes(this.targetRevision())],
      ...this.jobs.map((job): [string, string[]] => [stageOf(job), this.imageChanges(job)]),
      ...this.relinks.map((relink): [string, string[]] => [relink.name, relink.changes()]),
      [POST_IMAGE, this.postImageChanges()],
    ];
    return stages.filter(([, reasons]) => reasons.length > 0);
  }

  /** Call once the packages are installed. */
  async run(): Promise<void> {
    const { images, context } = this;
    images.recover();
    this.installed.layHost();
    // With its relink gone, a package's own file takes the same name.
    this.dropUnused(images.stages().filter(isRelink));
    const ambientChanged = this.ambientChanges().length > 0;
    if (ambientChanged) this.target.stage.clear();
    const ran = await this.makeImages();
    if (ran.length > 0 || this.postImageChanges().length > 0) await this.runPostImage(ran);
    this.dropUnused(images.stages());
    this.inventory.noteBuild(
      context,
      this.installed.names.map((name) => this.builder.graph.node(name).pkg),
      this.inImage.names,
    );
    this.dropStaleSbom();
    // Taken last, so that a script that writes beside itself does not call for its own next run.
    const ambient = ambientParts(context);
    if (this.ambient.changes(ambient).length > 0) this.ambient.finish(ambient, null);
  }

  /** Removes the files of those stages that the configuration no longer has. */
  private dropUnused(stages: readonly string[]): void {
    const used = ["target", POST_IMAGE, SBOM_STAGE, ...this.imageStages(), ...(this.isSdkCurrent() ? [SDK_STAGE] : [])];
    for (const stage of stages.filter((name) => !used.includes(name))) {
      new Stage(this.context.layout, stage).clear();
      this.images.remove(stage);
    }
  }

  private dropStaleSbom(): void {
    const stage = new Stage(this.context.layout, SBOM_STAGE);
    if (!this.images.stages().includes(SBOM_STAGE) || stage.changes(this.sbomParts()).length === 0) return;
    stage.clear();
    this.images.remove(SBOM_STAGE);
  }

  /** A build that changes these removes the SBOM from `images/`, which holds nothing stale. */
  sbomParts(): StepParts {
    const { context, installed } = this;
    const described = installed.names.map((name) => {
      const { variables, symbol } = this.builder.graph.node(name).pkg;
      const facts = ["LICENSE", "CPE_ID", "IGNORE_CVES", "SITE"].map(variables.freeText);
      return [context.records.get(name)?.key ?? "", context.menu.description(symbol), ...facts];
    });
    return {
      "the root filesystem": this.manifest.stage.read()?.result ?? "",
      "a package": sha256(context.portable(JSON.stringify([described, this.inImage.names]))),
    };
  }

  private isSdkCurrent(): boolean {
    const made = new Stage(this.context.layout, SDK_STAGE).read()?.parts;
    return made !== undefined && Object.entries(sdkBasis(this.installed)).every(([part, now]) => made[part] === now);
  }

  /** Returns the stages that ran. */
  private async makeImages(): Promise<string[]> {
    const ran = await this.makeFilesystems();
    for (const relink of this.relinks) {
      if (relink.changes().length === 0 && !relink.inputs.some((image) => ran.includes(image))) continue;
      await relink.run();
      ran.push(relink.name);
    }
    return ran;
  }

  private imageStages(): string[] {
    const relinks = this.relinks.map((relink) => relink.name);
    return [...(this.feed ? [FEED_STAGE] : []), ...this.jobs.map(stageOf), ...relinks];
  }

  private async makeFilesystems(): Promise<string[]> {
    const ran: string[] = [];
    const stale = (): ImageJob[] => this.jobs.filter((job) => this.imageChanges(job).length > 0);
    if (this.feed && this.feed.changes().length > 0) {
      await this.feed.make();
      ran.push(FEED_STAGE);
    }
    if (this.target.changes().length > 0) {
      await this.target.make();
      ran.push("target");
    }
    const isListed = this.inventory.lists(this.manifest.stage.read()?.result ?? "");
    if (isListed && this.manifest.changes(this.targetRevision()).length === 0 && stale().length === 0) return ran;
    try {
      const manifest = await this.manifest.make(this.targetRevision());
      this.inventory.noteFiles(manifest, this.manifest.stage.read()?.result ?? "", this.target.origins());
      const due = stale().filter((job) => !job.after);
      await this.writeImages(due, manifest);
      ran.push(...due.map(stageOf));
      for (const job of this.jobs) {
        if (!job.after || this.imageChanges(job).length === 0) continue;
        await this.writeInPlace(job, manifest);
        ran.push(stageOf(job));
      }
      return ran;
    } finally {
      this.manifest.release();
    }
  }

  /** The new images go into `images/` only when all are made. */
  private async writeImages(due: readonly ImageJob[], manifest: Manifest): Promise<void> {
    const { context } = this;
    const { scheduler } = this.builder;
    const work = `${context.layout.state}/new-images`;
    removeTree(work);
    mkdirSync(work);
    const parts = due.map((job) => this.imageParts(job));
    const tree = new SharedTree(manifest, `${work}/tree`);
    // ext2 has the most to prepare in this process, which it can do while the others' tools run.
    for (const job of due.toSorted((a, b) => Number(a.name === "ext2") - Number(b.name === "ext2"))) {
      void scheduler.once(`${stageOf(job)} ${this.targetRevision()} ${performance.now()}`, async () => {
        const lease = await context.jobs.acquire({ priority: 0 });
        const options = { name: stageOf(job), version: "", step: "image", env: stepEnvironment(context) };
        const write = (shell: Shell): Promise<void> => job.write(manifest, `${work}/${job.name}`, shell, tree);
        await runStep(context, options, write).finally(lease.release);
      });
    }
    await scheduler.settle();
    for (const [index, job] of due.entries()) {
      const stage = new Stage(context.layout, stageOf(job));
      stage.clear();
      this.images.publish(stageOf(job), `${work}/${job.name}`);
      stage.finish(parts[index] ?? {}, null);
    }
    removeTree(work);
  }

  /** A recipe's commands may read any file of `images/`, and add others. */
  private async writeInPlace(job: ImageJob, manifest: Manifest): Promise<void> {
    const { context } = this;
    const stage = new Stage(context.layout, stageOf(job));
    const parts = this.imageParts(job);
    const options = { name: stageOf(job), version: "", step: "image", env: stepEnvironment(context) };
    stage.clear();
    await this.images.rewrite(stageOf(job), () =>
      runStep(context, options, (shell) => job.write(manifest, context.layout.images, shell)),
    );
    stage.finish(parts, null);
  }

  private async runPostImage(ran: readonly string[]): Promise<void> {
    const { context, images, target } = this;
    // What the scripts changed last time must be made anew, or they would change it twice.
    const altered = (this.postImage.read()?.result ?? []).filter((stage) => !ran.includes(stage));
    for (const stage of altered) new Stage(context.layout, stage).clear();
    this.postImage.clear();
    if (altered.length > 0) await this.makeImages();
    const parts = this.postImageParts();
    const lines = scriptLines(this.scripts.commands(context.layout.images));
    const options = { name: "images", version: "", step: POST_IMAGE, env: this.scripts.environment() };
    const touched = await images.rewrite(POST_IMAGE, async () => {
      if (lines.length === 0) return;
      const cwd = this.scripts.workFolder();
      await runStep(context, options, (shell) => runCommands(context, shell, lines, { cwd }));
    });
    if (lines.length > 0 && !isUntouched(target.snapshot.compare())) {
      touched.push("target");
      target.snapshot.take();
    }
    this.postImage.finish(parts, touched);
  }

  private ambientChanges(): string[] {
    const parts = ambientParts(this.context);
    if (Object.keys(parts).length === 0) return [];
    return this.context.recipes.settings.raw("BRT_RUN_SCRIPTS") === "1"
      ? ["BRT_RUN_SCRIPTS=1"]
      : this.ambient.changes(parts);
  }

  private targetRevision(): string {
    return this.target.stage.read()?.result.revision ?? "";
  }

  private imageChanges(job: ImageJob): string[] {
    const changes = new Stage(this.context.layout, stageOf(job)).changes(this.imageParts(job));
    return changes.length > 0 || this.images.isIntact(stageOf(job)) ? changes : ["its file was changed or removed"];
  }

  private imageParts(job: ImageJob): StepParts {
    const { context } = this;
    const madeFrom = (name: string): unknown => new Stage(context.layout, `rootfs.${name}`).read()?.parts;
    const tools = job.programs.map((name) => [`tool ${name}`, context.hostTools.find(name)?.identity ?? ""]);
    return Object.assign(
      {
        "brt itself": buildOf(context.project.root),
        "the root filesystem": this.manifest.stage.read()?.result ?? "",
        "an option of the format": sha256(context.portable(JSON.stringify(job.options))),
      },
      new Installed(context, this.builder, job.hostPackages).parts(),
      Object.fromEntries(tools),
      job.after && { "target/": this.targetRevision(), "an image": sha256(JSON.stringify(job.after.map(madeFrom))) },
      ...(job.inputs ?? []).map((file): StepParts => fileParts(context, file)),
    );
  }

  private postImageChanges(): string[] {
    if (this.scripts.files.length === 0 && !this.postImage.read()) return [];
    const changes = this.postImage.changes(this.postImageParts());
    return changes.length > 0 || this.images.isIntact(POST_IMAGE)
      ? changes
      : ["a file of theirs was changed or removed"];
  }

  private postImageParts(): StepParts {
    if (this.scripts.files.length === 0) return {};
    const images = this.imageStages().map((stage) => new Stage(this.context.layout, stage).read()?.parts);
    return { "target/": this.targetRevision(), "an image": sha256(JSON.stringify(images)), ...this.scripts.parts() };
  }
}

function stageOf(job: ImageJob): string {
  return `rootfs.${job.name}`;
}

/** A part of the SDK's key. A build that changes it removes the SDK from `images/`, which holds nothing stale. */
export function sdkBasis(installed: Installed): StepParts {
  return { "setting packages": sha256(JSON.stringify(installed.parts())) };
}
