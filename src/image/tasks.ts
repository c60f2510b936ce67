import { BrtError } from "../base/error.ts";
import { lstat, removeTree } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import type { Environment } from "../base/process.ts";
import { type Inputs, mergeInputs, valuesOf } from "../engine/key.ts";
import type { StepOptions } from "../engine/step.ts";
import { chore, newRevision, type Run, resultOf, type Task, withJob } from "../engine/task.ts";
import type { Artifacts } from "../package/artifacts.ts";
import { stepEnvironment } from "../package/environment.ts";
import { bundleInputs, fileInputs } from "../package/file-inputs.ts";
import { Installed } from "../package/installed.ts";
import type { PackageTasks } from "../package/tasks.ts";
import type { ImagesFolder } from "../project/images-folder.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { ManifestTask } from "../rootfs/manifest-task.ts";
import { scriptEnvironment } from "../rootfs/script-environment.ts";
import { ScriptWatch } from "../rootfs/script-watch.ts";
import { Scripts } from "../rootfs/scripts.ts";
import { TARGET_OWNER, type TargetTask } from "../rootfs/target-task.ts";
import type { Image } from "./format.ts";
import { SharedTree } from "./layout.ts";

/** What the images are made from, and where they go. */
export interface ImageSources {
  readonly evaluation: Evaluation;
  readonly artifacts: Artifacts;
  readonly packages: PackageTasks;
  readonly target: TargetTask;
  readonly manifest: ManifestTask;
  readonly images: ImagesFolder;
}

/** A task for each image, and `done`, which ends when all of them are in `images/`. */
export function imageTasks(sources: ImageSources, enabled: readonly Image[]): { tasks: Task<string>[]; done: Task } {
  const { evaluation, manifest, images } = sources;
  const { layout } = evaluation;
  const work = layout.path("newImages");
  const own = enabled.filter(({ after }) => !after).sort((a, b) => Number(!!a.preparesLong) - Number(!!b.preparesLong));
  let tree: SharedTree | undefined;
  const tasks = own.map((image) =>
    imageTask(sources, image, [manifest], async (run, step) => {
      removeTree(`${work}/${image.name}`);
      tree ??= new SharedTree(manifest.manifest, `${work}/tree`);
      await withJob(run, () =>
        run.step(step, (shell) => image.write(manifest.manifest, `${work}/${image.name}`, shell, tree)),
      );
    }),
  );
  // The new images replace the old ones only when all are made, so that a failure leaves a set that belongs together.
  let done = chore("publish", [manifest, ...tasks], () => {
    for (const image of own)
      if (lstat(`${work}/${image.name}`)) images.publish(titleOf(image.name), `${work}/${image.name}`);
    removeTree(work);
    tree = undefined;
  });
  // A recipe's commands may read any file of `images/` and add others, so they run there, one format at a time.
  for (const image of enabled.filter(({ after }) => after)) {
    const task = imageTask(sources, image, [done], (run, step) =>
      images.rewrite(titleOf(image.name), () =>
        run.step(step, (shell) => image.write(manifest.manifest, layout.images, shell)),
      ),
    );
    tasks.push(task);
    done = task;
  }
  return { tasks, done };
}

function imageTask(
  sources: ImageSources,
  image: Image,
  needs: readonly Task[],
  write: (run: Run, step: StepOptions) => Promise<unknown>,
): Task<string> {
  const { evaluation, manifest, images } = sources;
  const { layout } = evaluation;
  const title = titleOf(image.name);
  return {
    id: `stages/${title}`,
    title,
    verb: "made",
    needs: () => needs,
    needsToRun: () => ({ afresh: [manifest] }),
    key: () => ({ inputs: imageInputs(sources, image) }),
    outputs: () => [
      {
        isIntact: () => !layout.disk.lstat(`${layout.path("newImages")}/${image.name}`),
        damage: "the last build did not end",
      },
      { isIntact: () => images.isIntact(title), damage: "its file was changed or removed" },
    ],
    async run(run) {
      await write(run, { name: title, step: "image", env: stepEnvironment(evaluation) });
      return newRevision();
    },
  };
}

function imageInputs({ evaluation, artifacts, target, manifest }: ImageSources, image: Image): Inputs {
  const revisionOf = (name: string): string => String(artifacts.stamps.get(`stages/${titleOf(name)}`)?.result);
  return mergeInputs(
    bundleInputs(evaluation),
    manifest.asInput(),
    new Installed(artifacts, image.hostPackages).inputs(),
    {
      other: { "an option of the format": sha256(evaluation.portable(JSON.stringify(image.options))) },
      tool: valuesOf(image.programs, (name) => evaluation.hostTools.find(name)?.identity ?? ""),
    },
    image.after && mergeInputs(target.asInput(), { other: { "an image": image.after.map(revisionOf).join() } }),
    ...(image.inputs ?? []).map((file) => fileInputs(evaluation, file)),
  );
}

function titleOf(format: string): string {
  return `rootfs.${format}`;
}

export const POST_IMAGE: string = "post-image";

/**
 * Runs the post-image scripts. `makers` are the tasks that put files in `images/`, by their names as owners there.
 * Its result is the owners whose files the scripts changed.
 */
export function postImageTask(
  sources: ImageSources,
  makers: ReadonlyMap<string, Task>,
  needs: readonly Task[],
): Task<string[]> {
  const { evaluation, artifacts, packages, target, images } = sources;
  const watch = new ScriptWatch(evaluation, packages, "IMAGE");
  const scripts = new Scripts(evaluation, "IMAGE");
  const hasScripts = scripts.files.length > 0;
  const revisions = (): string =>
    [...makers.values()].map((task) => (task === target ? "" : resultOf(artifacts.stamps, task))).join();
  const declared = (): Inputs =>
    mergeInputs(target.asInput(), { other: { "an image": revisions() } }, scripts.inputs());
  const runScripts = async (run: Run, traced: Environment): Promise<string[]> => {
    const changed = await images.rewrite(POST_IMAGE, async () => {
      const cwd = scripts.workFolder();
      const step = { name: "images", step: POST_IMAGE, env: { ...scriptEnvironment(evaluation), ...traced } };
      await run.step(step, (shell) => shell.runLines(scripts.lines(evaluation.layout.images), cwd));
    });
    if (target.snapshot.isUntouched()) return changed;
    target.snapshot.take();
    return [...changed, TARGET_OWNER];
  };
  return {
    id: `stages/${POST_IMAGE}`,
    title: POST_IMAGE,
    verb: "made",
    needs: () => needs,
    // Whatever the scripts changed last time is made afresh first, or they would change it a second time.
    needsToRun: (changed = []) => ({
      afresh: changed.flatMap((owner) => makers.get(owner) ?? []),
      needs: hasScripts ? watch.folders() : [],
    }),
    key: () => ({ inputs: hasScripts ? mergeInputs(watch.inputs(), declared()) : {} }),
    outputs: () => [{ isIntact: () => images.isIntact(POST_IMAGE), damage: "a file of theirs was changed or removed" }],
    async run(run) {
      if (!hasScripts) return { result: await images.rewrite(POST_IMAGE, async () => {}) };
      const before = declared();
      const isSpoilt = (): boolean => [...makers.keys()].some((owner) => !images.isIntact(owner));
      let changed: readonly string[] = [];
      const done = await watch.run(
        run,
        () => before,
        async (traced) => {
          const result = await runScripts(run, traced);
          changed = result;
          return result;
        },
      );
      if ("asks" in done && (changed.length > 0 || isSpoilt())) {
        // A second run of the scripts would change those files twice, and this build cannot make them again.
        for (const owner of changed) artifacts.stamps.delete(makers.get(owner)?.id ?? `stages/${owner}`);
        throw new BrtError(
          "the post-image scripts changed the images, and only then looked for a build folder that was not there",
          {
            fix: "Run brt again. It now knows to make that folder first.",
          },
        );
      }
      return done;
    },
  };
}
