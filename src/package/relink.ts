import { copyFile, listFolder, removeTree } from "../base/files.ts";
import { hashFile, sha256 } from "../base/hash.ts";
import { someOf } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { Stage } from "../engine/stamps.ts";
import { runCommands, runStep, StepError } from "../engine/step.ts";
import type { ImagesFolder } from "../project/images-folder.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { type Commands, rankOf } from "../recipe/steps.ts";
import type { Artifact, Change } from "../store/artifact.ts";
import { Blobs } from "../store/blobs.ts";
import { EntryWriter } from "../view/entry-writer.ts";
import { mergeLayers } from "../view/layers.ts";
import { BuildFolder } from "./build-folder.ts";
import type { Builder } from "./builder.ts";
import { stepEnvironment } from "./environment.ts";
import { KeyExpander, RunExpander } from "./expansion.ts";
import type { StepParts } from "./keys.ts";

export function isRelink(stage: string): boolean {
  return stage.endsWith("-relink");
}

/**
 * Work that a package does in its build folder once some root filesystem images exist, as a kernel does to take in its
 * initramfs. What it adds to `BINARIES_DIR` is an artifact of its own, so the package's key knows nothing of the images.
 */
export class Relink {
  readonly name: string;
  /** The files of `images/` that it reads. Each is also the name of the stage that makes it. */
  readonly inputs: readonly string[];
  readonly stage: Stage;
  private readonly commands: Commands;

  constructor(
    private readonly context: BuildContext,
    private readonly builder: Builder,
    private readonly images: ImagesFolder,
    private readonly pkg: Package,
  ) {
    const variable = `${pkg.prefix}_BRT_RELINK_CMDS`;
    this.name = `${pkg.name}-relink`;
    this.inputs = pkg.variables.list("BRT_RELINK_IMAGES");
    this.stage = new Stage(context.layout, this.name);
    this.commands = { kind: "commands", variable, template: `$(${variable})` };
  }

  changes(): string[] {
    const changes = this.stage.changes(this.stageParts());
    return changes.length > 0 || this.images.isIntact(this.name) ? changes : ["its file was changed or removed"];
  }

  async run(): Promise<void> {
    const { cache, layout, records, reporter } = this.context;
    const work = `${layout.state}/relink`;
    const blobs = new Blobs(`${work}/blobs`);
    const parts = this.stageParts();
    const key = sha256(JSON.stringify(this.parts((image) => hashFile(`${layout.images}/${image}`))));
    this.stage.clear();
    removeTree(work);
    let artifact = await cache.restore(key, blobs);
    if (artifact) reporter.done(this.name, "cached");
    else {
      await this.builder.advance(this.pkg.name);
      const folder = new BuildFolder(this.context, this.pkg);
      const edited = folder.inspect()?.edited ?? [];
      artifact = await this.link(folder, blobs);
      const record = records.get(this.pkg.name);
      if (edited.length > 0) parts["a file edited by hand"] = this.warnOfEdits(edited);
      else if (record?.revision === record?.key) await cache.save(key, artifact, blobs);
    }
    fs.mkdirSync(`${work}/images`, { recursive: true });
    const writer = new EntryWriter(blobs, layout);
    for (const [path, change] of artifact.changes) if (change.type === "file") writer.place(`${work}/${path}`, change);
    this.images.publish(this.name, `${work}/images`);
    this.stage.finish(parts, null);
    removeTree(work);
  }

  /** Runs in the package's own view, since a build system redoes all for a compiler at another path. */
  private async link(folder: BuildFolder, blobs: Blobs): Promise<Artifact> {
    const { context, pkg } = this;
    const view = context.views.open(pkg.name);
    const images = `${view.root}/images`;
    const tree = mergeLayers(this.builder.seenBy(pkg, false), { blobs: context.blobs, withoutWeak: true });
    context.views.fill(view, tree);
    for (const image of this.inputs) copyFile(`${context.layout.images}/${image}`, `${images}/${image}`);
    const before = listFolder(images);

    const { stamps } = folder;
    const unbuilt = stamps.filter(({ step }) => rankOf(step) < rankOf("build"));
    const lease = await context.jobs.acquire({ priority: 0 });
    folder.begin("build", unbuilt, undefined);
    try {
      await this.runCommands();
    } catch (error) {
      if (error instanceof StepError) folder.end("failed", unbuilt);
      throw error;
    } finally {
      lease.release();
    }
    folder.end("idle", stamps);

    const made = listFolder(images).filter((name) => !before.includes(name));
    const changes = made.map((name): [string, Change] => {
      const file = `${images}/${name}`;
      const { mode, size } = fs.statSync(file);
      const hash = hashFile(file);
      blobs.addFile(file, hash);
      return [`images/${name}`, { type: "file", mode: mode & 0o777, hash, size }];
    });
    context.views.recycle(view);
    return { changes };
  }

  private runCommands(): Promise<void> {
    const { context, pkg, commands } = this;
    const expander = new RunExpander(context, pkg, "build", 1);
    const env = { ...stepEnvironment(context, pkg), ...expander.exported() };
    const origin = { cwd: pkg.cwd, place: context.recipes.make.lookup(commands.variable)?.place };
    return runStep(context, { name: pkg.name, version: pkg.version, step: "relink", env }, (shell) =>
      runCommands(context, shell, expander.lines(commands), origin),
    );
  }

  /** A post-image script may change an image, so here an image counts by what it was made from. */
  private stageParts(): StepParts {
    const stampOf = (image: string): unknown => new Stage(this.context.layout, image).read()?.parts ?? null;
    return this.parts((image) => sha256(JSON.stringify(stampOf(image))));
  }

  private parts(stateOf: (image: string) => string): StepParts {
    const { context, pkg } = this;
    const commands = new KeyExpander(context, pkg).commands(this.commands.template, "build");
    return {
      "a command": sha256(context.portable(commands)),
      [`folder ${pkg.name}`]: context.records.get(pkg.name)?.revision ?? "not built",
      ...Object.fromEntries(this.inputs.map((image) => [`file ${image}`, stateOf(image)])),
    };
  }

  private warnOfEdits(edited: readonly string[]): string {
    this.context.warn({
      message: `${this.pkg.name} is linked with your edits in ${this.pkg.buildDir}: ${someOf(edited)}`,
      fix: `A clean build will not have them. \`brt ${this.pkg.name}-dirclean\` sets them aside.`,
    });
    return someOf(edited);
  }
}
