import { UsageError } from "../base/error.ts";
import { lstat, removeTree } from "../base/files.ts";
import type { Shell } from "../base/shell.ts";
import { reproducibleTar } from "../base/tar.ts";
import { formatSize } from "../base/text.ts";
import { mkdirSync, renameSync } from "../base/unrecorded.ts";
import { buildOf } from "../base/version.ts";
import { shownPath } from "../cli/terminal.ts";
import { Stage } from "../engine/stamps.ts";
import { runStep } from "../engine/step.ts";
import { SDK_STAGE, sdkBasis } from "../image/assembly.ts";
import { stepEnvironment } from "../package/environment.ts";
import { fileParts } from "../package/inputs.ts";
import { Installed } from "../package/installed.ts";
import { ImagesFolder } from "../project/images-folder.ts";
import { Layout } from "../project/layout.ts";
import { NO_PLACE, prepareRelocation } from "../toolchain/sdk/relocation.ts";
import { makeStandalone } from "../toolchain/sdk/standalone.ts";
import { EntryWriter } from "../view/entry-writer.ts";
import type { Tree } from "../view/layers.ts";
import { type Workspace, withWorkspace } from "./build.ts";
import { buildAll } from "./build-goals.ts";
import { requireHostTools } from "./doctor-goal.ts";
import { Plan } from "./plan.ts";
import type { Session } from "./session.ts";

/** What every SDK has beside the configuration's own packages. */
const EXTRA: string = "host-environment-setup";

/** Builds everything, as Buildroot's goal does, and packs `host/`. */
export async function makeSdk(session: Session): Promise<undefined> {
  const given = session.project().variables.get("BR2_SDK_PREFIX");
  if (given !== undefined && !/^\w[\w.+@-]*$/.test(given)) {
    throw new UsageError(`BR2_SDK_PREFIX must be a plain file name, not "${given}"`);
  }
  await buildAll(session);
  return withWorkspace(session, { named: [EXTRA] }, async (workspace): Promise<undefined> => {
    const { layout, recipes, project } = workspace;
    const plan = new Plan(workspace, [EXTRA]);
    const { builder } = plan;
    const name = recipes.settings.raw("BR2_SDK_PREFIX");
    const file = `${layout.images}/${name}.tar.gz`;
    const shown = shownPath(session, file);
    requireHostTools(plan.lacks(plan.packages([EXTRA])));
    if (session.flags.dryRun) return void session.print(`${shown} would be made, unless it is up to date`);
    for (const needed of builder.graph.closure([EXTRA])) void builder.install(needed);
    await builder.scheduler.settle();

    const installed = new Installed(workspace, builder, [...new Set([...plan.roots, EXTRA])].sort());
    const parts = {
      ...installed.parts(),
      ...sdkBasis(new Installed(workspace, builder, plan.roots)),
      ...fileParts(workspace, `${project.root}/toolchain/sdk`),
      "brt itself": buildOf(project.root),
      "setting BR2_SDK_PREFIX": name,
      "setting SOURCE_DATE_EPOCH": recipes.settings.raw("SOURCE_DATE_EPOCH"),
    };
    const [stage, images] = [new Stage(layout, SDK_STAGE), new ImagesFolder(layout)];
    if (stage.changes(parts).length > 0 || !images.isIntact(SDK_STAGE)) {
      stage.clear();
      const step = { name: "sdk", version: "", step: "pack", env: stepEnvironment(workspace) };
      await runStep(workspace, step, (shell) => pack(workspace, installed.files("host"), name, images, shell));
      stage.finish(parts, null);
    }
    workspace.reporter.close();
    session.say(`The SDK is ${shown} (${formatSize(lstat(file)?.size ?? 0)}).`);
  });
}

async function pack(workspace: Workspace, tree: Tree, name: string, images: ImagesFolder, shell: Shell): Promise<void> {
  const { layout, blobs, recipes, project, warn } = workspace;
  const work = `${layout.state}/sdk`;
  const host = `${work}/host`;
  const holding = (how: string): string[] =>
    [...tree].flatMap(([path, { entry }]) => (entry.type === "file" && entry.relocate === how ? path : []));
  removeTree(work);
  try {
    // No file may name this output folder, so that every folder gives the same tarball.
    const nowhere = Object.assign(new Layout(layout.output), { build: `${NO_PLACE}/build` });
    new EntryWriter(blobs, nowhere, NO_PLACE).mirror(host, tree);
    await makeStandalone(host, recipes.settings, warn);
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
    images.publish(SDK_STAGE, `${work}/out`);
  } finally {
    removeTree(work);
  }
}
