import { isInside, removeTree } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import { chmodSync } from "../base/unrecorded.ts";
import type { Root } from "../distribution/index.ts";
import type { SystemContents } from "../distribution/system-contents.ts";
import { chore, type Run, resultOf, type Task } from "../engine/task.ts";
import { HOST_ID, hostTask, USE_A_RECIPE } from "../package/installed.ts";
import type { PackageTasks } from "../package/tasks.ts";
import { Snapshot } from "../project/snapshot.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { closedModesIn } from "../rootfs/closed-modes.ts";
import { layOver, TARGET_ID, TARGET_OWNER, targetOutputs, USE_AN_OVERLAY } from "../rootfs/target-task.ts";
import { EntryWriter } from "../view/entry-writer.ts";
import { fileLists, ImageListing } from "./listing.ts";
import { type CheckoutRecipes, FIRST_GOALS } from "./recipes.ts";
import type { Visit } from "./rule-graph.ts";
import { type Ran, RulesTask, type Setting } from "./rules-task.ts";

const IMAGES_OWNER: string = "images";
/** Its rule sets owners and devices as that of any image does, and adds nothing of its own. */
const PLAINEST_IMAGE: string = "rootfs-tar";
const FINALIZING: readonly string[] = ["host-finalize", "target-finalize"];

/** The rules of a whole build that belong to no package, and the packages that they need. */
export interface Plan {
  readonly host: readonly Visit[];
  readonly target: readonly Visit[];
  readonly images: readonly Visit[];
  readonly packages: readonly string[];
}

export function planOf(recipes: CheckoutRecipes): Plan {
  const packages = new Set<string>();
  const planned = new Set(FIRST_GOALS);
  const behindAdopted = recipes.behindAdopted();
  const upTo = (goal: string): Visit[] => {
    const visits = recipes.rules.follow([goal], (target, path) => {
      const part = recipes.partOf(target);
      // The rules that finalize name all that any package depends on. A package that is still needed comes with its user.
      const isSpared = part && FINALIZING.includes(path.at(-1) ?? "") && behindAdopted.has(part.name);
      if (part && !isSpared) packages.add(part.name);
      return part !== undefined || planned.has(target);
    });
    for (const { target } of visits) planned.add(target.name);
    return visits;
  };
  return { host: upTo("host-finalize"), target: upTo("target-finalize"), images: upTo("all"), packages: [...packages] };
}

/** The task that makes the images, which needs all the others. With `use`, it makes only the root filesystem, for that. */
export function finishingTask(
  evaluation: Evaluation,
  recipes: CheckoutRecipes,
  plan: Plan,
  packages: PackageTasks,
  contents: SystemContents,
  use?: (root: Root) => Promise<void>,
): Task {
  const { layout } = evaluation;
  const { installed, folder: images } = contents;
  const { stamps, blobs } = installed.artifacts;
  const taskOf = (visits: readonly Visit[], setting: Setting): RulesTask =>
    new RulesTask(evaluation, packages, recipes, visits, setting);
  const [hostFiles, targetFiles] = [new Snapshot(layout, "host"), new Snapshot(layout, "target")];
  const laying = hostTask(layout, installed, []);
  const [lists, listing] = [
    fileLists(evaluation, installed),
    new ImageListing(evaluation, installed, use && PLAINEST_IMAGE),
  ];

  const host = taskOf(plan.host, {
    id: HOST_ID,
    title: "host/",
    needs: () => packages.installAll(installed.names),
    // Its rules take seconds, and most edits change only what a package puts in target/.
    inputs: () => ({
      other: { "a file of host/": sha256(JSON.stringify([layout.output, ...installed.files("host")])) },
    }),
    outputs: () => laying.outputs?.(undefined) ?? [],
    async around(rules, run) {
      await laying.run({ ...run, last: undefined });
      await rules().finally(() => hostFiles.take());
      return false;
    },
  });

  /** Hooks and scripts may write to both trees, and that is not the user's work. */
  const inTrees = async (run: Run, work: () => Promise<unknown>): Promise<void> => {
    images.recover(run.warn);
    hostFiles.open(run.warn, USE_A_RECIPE);
    targetFiles.open(run.warn, USE_AN_OVERLAY);
    await work().finally(() => {
      hostFiles.take();
      targetFiles.take();
    });
  };

  const target = taskOf(plan.target, {
    id: TARGET_ID,
    title: "target/",
    needs: () => [host],
    inputs: () => installed.inputs(),
    outputs: () => targetOutputs(targetFiles, images),
    async around(rules, run) {
      await inTrees(run, () =>
        images.rewrite(TARGET_OWNER, () => {
          const writer = new EntryWriter(blobs, layout);
          const files = installed.files("target");
          removeTree(layout.target);
          writer.mirror(layout.target, files);
          for (const [path, mode] of closedModesIn(layout.target, files).toReversed())
            chmodSync(layout.target + path, mode);
          // A script in images/ runs on this machine, so it gets the paths that the target's files do without.
          layOver(new EntryWriter(blobs, layout, layout.output), layout.images, installed.files("images"));
          for (const top of ["target", "images"]) installed.reportCollisions(top, run.warn);
          lists.write();
          return rules();
        }),
      );
      return false;
    },
  });

  if (use) {
    const planned = new Set([...FIRST_GOALS, ...[...plan.host, ...plan.target].map((visit) => visit.target.name)]);
    const visits = recipes.rules
      .follow([PLAINEST_IMAGE], (name) => planned.has(name) || recipes.partOf(name) !== undefined)
      .map((visit) =>
        isInside(visit.target.name, layout.images) && visit.target.name !== layout.images
          ? { ...visit, target: { ...visit.target, name: `${listing.work}/root` } }
          : visit,
      );
    const listed = taskOf(visits, {
      id: "stages/root",
      title: "the root filesystem",
      needs: () => [target],
      inputs: () => ({}),
      outputs: () => [{ isIntact: () => listing.listed !== undefined, damage: "it is not stored" }],
      around: async (rules, run) => void (await listing.around(rules, run.warn)),
    });
    return chore("root", [listed], async () => {
      if (listing.listed)
        await use(contents.rootOf(listing.listed.manifest, listing.listed.originOf)).finally(() => listing.release());
    });
  }

  return taskOf(plan.images, {
    id: "stages/images",
    title: "the images",
    follows: target,
    needs: () => [target],
    inputs: () => ({ other: { "target/": resultOf<Ran>(stamps, target)?.revision ?? "" } }),
    outputs: () => [
      { isIntact: () => images.isIntact(IMAGES_OWNER), damage: "a file in images/ was changed or removed" },
      listing.output(),
    ],
    async around(rules, run) {
      let altered = false;
      await inTrees(run, async () => {
        targetFiles.take();
        altered =
          (await images.rewrite(IMAGES_OWNER, () => listing.around(rules, run.warn).finally(() => listing.release())))
            .length > 0 || !targetFiles.isUntouched();
      });
      return altered;
    },
  });
}
