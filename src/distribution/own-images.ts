import type { Warn } from "../base/error.ts";
import { sha256 } from "../base/hash.ts";
import { type Inputs, keyChanges, mergeInputs } from "../engine/key.ts";
import { chore, type Task } from "../engine/task.ts";
import type { Image } from "../image/index.ts";
import { imageTasks, POST_IMAGE, postImageTask } from "../image/tasks.ts";
import { FEED_OWNER, Feed } from "../ipk/feed.ts";
import { hostTask, Installed } from "../package/installed.ts";
import { RelinkTask } from "../package/relink.ts";
import { remindOfMenuChanges } from "../package/saved-menu/reminder.ts";
import type { PackageTasks } from "../package/tasks.ts";
import type { ImagesFolder } from "../project/images-folder.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { Inventory } from "../rootfs/inventory.ts";
import { ManifestTask } from "../rootfs/manifest-task.ts";
import { ambientTask } from "../rootfs/scripts.ts";
import { leftOutOf } from "../rootfs/selection.ts";
import { TARGET_OWNER, TargetTask } from "../rootfs/target-task.ts";
import type { SystemInputs } from "./index.ts";

/** The names, among the owners of files in `images/`, of what other goals add there. */
export const SDK_OWNER: string = "sdk";
export const SBOM_OWNER: string = "sbom";

/** All that follows the packages, as tasks: `host/`, the feed, `target/`, the manifest, the images and the scripts. */
export class OwnImages {
  /** All packages of the build, and those of them that go into the image. */
  readonly installed: Installed;
  readonly inImage: Installed;
  readonly folder: ImagesFolder;
  /** The build's last task, which needs all the others. */
  readonly last: Task;
  private readonly manifest: ManifestTask;
  /** The tasks that put files in `images/`, by their names as owners there. */
  private readonly makers: Map<string, Task> = new Map();

  constructor(
    private readonly evaluation: Evaluation,
    packages: PackageTasks,
    { images, remind }: Pick<SystemInputs, "images" | "remind">,
    roots: readonly string[],
    private readonly enabled: readonly Image[],
  ) {
    const { artifacts, graph } = packages;
    const { layout, recipes, project } = evaluation;
    const { makers } = this;
    const leftOut = leftOutOf(evaluation, graph, roots, remind);
    const kept = roots.filter((name) => !leftOut.some((pkg) => pkg.name === name));
    this.folder = images;
    this.installed = new Installed(artifacts, roots);
    this.inImage = leftOut.length > 0 ? new Installed(artifacts, kept) : this.installed;

    const host = hostTask(layout, this.installed, packages.installAll(roots));
    const tidy = chore("tidy", [host], ({ warn }) => this.tidy(warn));
    const feed = recipes.settings.flag("BR2_BRT_IPK")
      ? new Feed(evaluation, images, this.installed, this.inImage, leftOut, [tidy])
      : undefined;
    const target = new TargetTask(evaluation, this.inImage, packages, images, [feed ?? tidy], feed);
    this.manifest = new ManifestTask(evaluation, this.inImage, packages, target);
    const sources = { evaluation, artifacts, packages, target, manifest: this.manifest, images };
    const { tasks, done } = imageTasks(sources, enabled);
    const before = [...tasks, done];
    makers.set(TARGET_OWNER, target);
    if (feed) makers.set(FEED_OWNER, feed);
    for (const task of tasks) makers.set(task.title, task);
    for (const pkg of roots
      .map((name) => graph.get(name))
      .filter(({ variables }) => variables.text("BRT_RELINK_IMAGES"))) {
      const relink = new RelinkTask(evaluation, packages, images, pkg, [...before]);
      makers.set(relink.title, relink);
      before.push(relink);
    }
    const ambient = ambientTask(evaluation, [
      postImageTask(sources, makers, [chore("drop", before, () => this.dropUnused())]),
    ]);
    this.last = chore("close", [ambient], () => {
      this.manifest.release();
      new Inventory(layout).noteBuild(evaluation, this.installed, this.inImage.names);
      this.dropIfStale(SBOM_OWNER, () => this.sbomInputs());
      remindOfMenuChanges(project.disk, recipes.enabled(), remind);
    });
  }

  /** The host programs that these tasks run. */
  programs(): string[] {
    return [...this.enabled.flatMap((image) => image.programs), ...this.manifest.programs()];
  }

  /** What the SBOM is made from. A build that changes these removes it, so that `images/` holds nothing stale. */
  sbomInputs(): Inputs {
    const { evaluation, installed } = this;
    const described = installed.packages().map(({ name, variables, symbol }) => {
      const facts = [variables.freeText("LICENSE"), ...["CPE_ID", "IGNORE_CVES", "SITE"].map(variables.text)];
      return [installed.artifacts.stamp(name)?.key.hash ?? "", evaluation.menu.description(symbol), ...facts];
    });
    const other = { "a package": sha256(evaluation.portable(JSON.stringify([described, this.inImage.names]))) };
    return mergeInputs(this.manifest.asInput(), { other });
  }

  /** What the SDK is made from. A build that changes these removes it from `images/`. */
  sdkInputs(): Inputs {
    const { dependency = {}, order = {} } = this.installed.inputs();
    const labelled = Object.entries(dependency).map(([name, output]) => [`dependency ${name}`, output]);
    // The stamps of earlier releases hold a hash of this very form.
    return {
      setting: {
        packages: sha256(JSON.stringify({ ...Object.fromEntries(labelled), "order dependencies": order.dependencies })),
      },
    };
  }

  private tidy(warn: Warn): void {
    this.folder.recover(warn);
    // With its relink gone, a package's own file takes the same name.
    const isInTheWay = (owner: string): boolean =>
      this.folder.paths(owner).some((path) => this.inImage.files("images").has(path));
    for (const owner of this.unusedOwners().filter(isInTheWay)) this.drop(owner);
  }

  /** This waits for the new images, so that a failure leaves the last ones, and comes before a script could pack them. */
  private dropUnused(): void {
    for (const owner of this.unusedOwners()) this.drop(owner);
    this.dropIfStale(SDK_OWNER, () => this.sdkInputs());
  }

  /** Those whose tasks the configuration no longer has. */
  private unusedOwners(): string[] {
    const used = [...this.makers.keys(), POST_IMAGE, SBOM_OWNER, SDK_OWNER];
    return this.folder.owners().filter((owner) => !used.includes(owner));
  }

  private dropIfStale(owner: string, inputs: () => Inputs): void {
    if (!this.folder.owners().includes(owner)) return;
    const made = this.installed.artifacts.stamps.get(`stages/${owner}`)?.key;
    if (!made || keyChanges(made, { inputs: mergeInputs(made.inputs, inputs()) }).length > 0) this.drop(owner);
  }

  private drop(owner: string): void {
    this.installed.artifacts.stamps.delete(`stages/${owner}`);
    this.folder.remove(owner);
  }
}
