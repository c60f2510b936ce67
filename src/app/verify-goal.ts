import { basename, dirname } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { copyFile, lstat, removeTree } from "../base/files.ts";
import { printable } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { Recorder } from "../inputs/recorder.ts";
import { Installed } from "../package/installed.ts";
import { ImagesFolder } from "../project/images-folder.ts";
import { Layout } from "../project/layout.ts";
import { lockOutput } from "../project/output-lock.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Tree } from "../view/layers.ts";
import { buildAll } from "./build-goals.ts";
import { ownerOf } from "./inspect-goals.ts";
import { reading, type Session } from "./session.ts";
import { type Workspace, withWorkspace } from "./workspace.ts";

export async function verify(session: Session): Promise<number | undefined> {
  await buildAll(session);
  return session.perform(undefined, () =>
    withWorkspace(session, {}, async (workspace) => {
      const scratch = new Layout(workspace.evaluation.layout.scratch("verify"), unrecordedDisk);
      session.say(`Building again from nothing in ${scratch.output}`);
      if (lstat(scratch.state)) (await lockOutput(scratch, session)).release();
      removeTree(scratch.output);
      await buildAll(scratchSession(session, workspace.evaluation, scratch));
      const differences = compare(workspace, scratch);
      for (const line of differences) session.print(printable(line));
      if (differences.length > 0) session.print(`The two builds differ. The second is kept in ${scratch.output}`);
      else {
        removeTree(scratch.output);
        session.print("The two builds are identical.");
      }
      return differences.length > 0 ? 1 : 0;
    }),
  );
}

/** The same configuration and trees, with another output folder and no cache. */
function scratchSession(session: Session, { project, layout, recipes }: Evaluation, scratch: Layout): Session {
  fs.mkdirSync(scratch.state, { recursive: true });
  copyFile(project.configFile, `${scratch.output}/.config`);
  for (const path of layout.contents().configuration) {
    fs.cpSync(path, scratch.scratch(basename(path)), { recursive: true, preserveTimestamps: true });
  }
  const variables = new Map(project.variables)
    .set("O", scratch.output)
    .set("CONFIG_DIR", dirname(project.configFile))
    .set("BR2_EXTERNAL", recipes.settings.list("BR2_EXTERNAL_DIRS").join(":"));
  if (project.checkout) variables.set("BRT_DISTRIBUTION", project.checkout);
  const recorder = new Recorder({ ...session.env, BRT_NO_CACHE: "1", CCACHE_DISABLE: "1" }, false);
  return { ...session, ...reading({ root: project.root, cwd: project.home, variables, recorder }) };
}

function compare({ evaluation, system }: Workspace, scratch: Layout): string[] {
  const { layout, hashes } = evaluation;
  const installed = new Installed(system.packages.artifacts, system.roots);
  const differing = (top: "target" | "images"): string[] => {
    const [first, second] = [layout, scratch].map((side) => hashes.listing(side[top], undefined, true));
    const own = top === "images" ? new ImagesFolder(layout).paths() : (first?.keys() ?? []);
    return [...new Set([...own, ...(second?.keys() ?? [])])].filter((path) => first?.get(path) !== second?.get(path));
  };
  const [target, images]: [Tree, Tree] = [installed.files("target"), installed.files("images")];
  return [
    ...differing("target").map(
      (path) => `/${path} differs (${ownerOf(evaluation, target, path) ?? "only in the second"})`,
    ),
    ...differing("images").map(
      (path) => `images/${path} differs${images.has(path) ? ` (${images.get(path)?.owner})` : ""}`,
    ),
  ];
}
