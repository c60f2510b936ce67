import { removeTree } from "../base/files.ts";
import type { Shell } from "../base/shell.ts";
import { reproducibleTar } from "../base/tar.ts";
import { mkdirSync, renameSync } from "../base/unrecorded.ts";
import { mergeInputs, valuesOf } from "../engine/key.ts";
import type { Task } from "../engine/task.ts";
import { storeOf } from "../package/artifacts.ts";
import { stepEnvironment } from "../package/environment.ts";
import { bundleInputs, fileInputs } from "../package/file-inputs.ts";
import { Installed } from "../package/installed.ts";
import type { ImagesFolder } from "../project/images-folder.ts";
import { Layout } from "../project/layout.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { NO_PLACE, prepareRelocation } from "../toolchain/sdk/relocation.ts";
import { makeStandalone } from "../toolchain/sdk/standalone.ts";
import { EntryWriter } from "../view/entry-writer.ts";
import type { Tree } from "../view/layers.ts";
import type { OwnSystem } from "./own-system.ts";
import { SDK_OWNER } from "./system-contents.ts";

/** What every SDK has beside the configuration's own packages. */
export const SDK_EXTRA: string = "host-environment-setup";

/** Packs `host/` into `images/`. The system must have been evaluated with `SDK_EXTRA` named. */
export function sdkTask(system: OwnSystem): Task {
  const { evaluation, packages, images, settings } = system;
  const name = settings.raw("BR2_SDK_PREFIX");
  const installed = new Installed(packages.artifacts, [...new Set([...system.roots, SDK_EXTRA])].sort());
  const needs = system.checkedTasks([SDK_EXTRA]);
  return {
    id: `stages/${SDK_OWNER}`,
    title: `${evaluation.layout.images}/${name}.tar.gz`,
    needs: () => needs,
    key: () => ({
      inputs: mergeInputs(
        installed.inputs(),
        images.sdkInputs(),
        bundleInputs(evaluation),
        fileInputs(evaluation, `${evaluation.project.root}/toolchain/sdk`),
        {
          setting: valuesOf(["BR2_SDK_PREFIX", "SOURCE_DATE_EPOCH"], settings.raw),
        },
      ),
    }),
    outputs: () => [{ isIntact: () => images.folder.isIntact(SDK_OWNER), damage: "its file was changed or removed" }],
    run: (run) =>
      run.step({ name: "sdk", step: "pack", env: stepEnvironment(evaluation) }, (shell) =>
        pack(evaluation, installed.files("host"), name, images.folder, shell),
      ),
  };
}

async function pack(
  { layout, recipes, project }: Evaluation,
  tree: Tree,
  name: string,
  images: ImagesFolder,
  shell: Shell,
): Promise<void> {
  const work = layout.scratch("sdk");
  const host = `${work}/host`;
  const holding = (how: string): string[] =>
    [...tree].flatMap(([path, { entry }]) => (entry.type === "file" && entry.relocate === how ? path : []));
  removeTree(work);
  try {
    // No file may name this output folder, so that every folder gives the same tarball.
    const nowhere = Object.assign(new Layout(layout.output, layout.disk), { build: `${NO_PLACE}/build` });
    new EntryWriter(storeOf(layout), nowhere, NO_PLACE).mirror(host, tree);
    await makeStandalone(host, recipes.settings, shell.warn);
    const placeholders = { text: holding("text"), binary: holding("binary"), width: layout.viewLength };
    prepareRelocation(host, `${project.root}/toolchain/sdk`, placeholders);
    for (const folder of ["in", "out"]) mkdirSync(`${work}/${folder}`);
    renameSync(host, `${work}/in/${name}`);
    const fixed = [
      ...reproducibleTar(recipes.settings.raw("SOURCE_DATE_EPOCH")),
      "--sort=name",
      "--mode=u+w,go-w,a+rX,a-s",
    ];
    await shell.run(["tar", ...fixed, "-cf", `../out/${name}.tar.gz`, name], {
      cwd: `${work}/in`,
    });
    images.publish(SDK_OWNER, `${work}/out`);
  } finally {
    removeTree(work);
  }
}
