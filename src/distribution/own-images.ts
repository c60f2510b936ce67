import type { Warn } from "../base/error.ts";
import { sha256 } from "../base/hash.ts";
import type { Inputs } from "../engine/key.ts";
import { chore, type Task } from "../engine/task.ts";
import type { Image } from "../image/index.ts";
import { imageTasks, POST_IMAGE, postImageTask } from "../image/tasks.ts";
import { FEED_OWNER, Feed } from "../ipk/feed.ts";
import { hostTask, Installed } from "../package/installed.ts";
import { RelinkTask } from "../package/relink.ts";
import { remindOfMenuChanges } from "../package/saved-menu/reminder.ts";
import type { PackageTasks } from "../package/tasks.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { type Card, cardOf, programsFor } from "../release/card.ts";
import { cardTask, checkKeys } from "../release/card-task.ts";

import { ManifestTask } from "../rootfs/manifest-task.ts";
import { ambientTask } from "../rootfs/scripts.ts";
import { leftOutOf } from "../rootfs/selection.ts";
import { TARGET_OWNER, TargetTask } from "../rootfs/target-task.ts";
import type { Root, SystemInputs } from "./index.ts";
import { SBOM_OWNER, SDK_OWNER, SystemContents } from "./system-contents.ts";

/** All that follows the packages, as tasks: `host/`, the feed, `target/`, the manifest, the images and the scripts. */
export class OwnImages extends SystemContents {
  /** The build's last task, which needs all the others. */
  readonly last: Task;
  private readonly card: Card | undefined;
  private readonly manifest: ManifestTask;
  private readonly target: TargetTask;
  /** The tasks that put files in `images/`, by their names as owners there. */
  private readonly makers: Map<string, Task> = new Map();

  constructor(
    evaluation: Evaluation,
    packages: PackageTasks,
    { images, remind }: Pick<SystemInputs, "images" | "remind">,
    roots: readonly string[],
    private readonly enabled: readonly Image[],
  ) {
    const { artifacts, graph } = packages;
    const { layout, recipes, project } = evaluation;

    const leftOut = leftOutOf(evaluation, graph, roots, remind);
    const kept = roots.filter((name) => !leftOut.some((pkg) => pkg.name === name));
    const installed = new Installed(artifacts, roots);
    super(evaluation, images, installed, leftOut.length > 0 ? new Installed(artifacts, kept) : installed);
    const { makers } = this;

    const host = hostTask(layout, this.installed, packages.installAll(roots));
    const tidy = chore("tidy", [host], ({ warn }) => this.tidy(warn));
    const feed = recipes.settings.flag("BR2_BRT_IPK")
      ? new Feed(evaluation, images, this.installed, this.inImage, leftOut, [tidy])
      : undefined;
    const target = new TargetTask(evaluation, this.inImage, packages, images, [feed ?? tidy], feed);
    this.target = target;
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
    this.card = cardOf(recipes.settings);
    if (this.card) checkKeys(evaluation, remind);
    const card = this.card && cardTask(sources, this.card, [...before]);
    if (card) {
      makers.set(card.title, card);
      before.push(card);
    }
    const ambient = ambientTask(evaluation, [
      postImageTask(sources, makers, [chore("drop", before, () => this.dropUnused())]),
    ]);
    this.last = chore("close", [ambient], () => {
      this.manifest.release();
      this.noteBuild();
      remindOfMenuChanges(project.disk, recipes.enabled(), remind);
    });
  }

  rootTask(use: (root: Root) => Promise<void>): Task {
    const { manifest, target } = this;
    const act = (): Promise<void> =>
      use(this.rootOf(manifest.manifest, target.origins())).finally(() => manifest.release());
    return { ...chore("root", [manifest], act), needsToRun: () => ({ afresh: [manifest] }) };
  }

  /** The host programs that these tasks run. */
  programs(): string[] {
    return [
      ...this.enabled.flatMap((image) => image.programs),
      ...this.manifest.programs(),
      ...(this.card ? programsFor(this.card) : []),
    ];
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
}
