import { dirname } from "node:path";
import { copyFile, listFolder, removeTree } from "../base/files.ts";
import * as fs from "../base/unrecorded.ts";
import { printable } from "../cli/terminal.ts";
import { Installed } from "../package/installed.ts";
import { ImagesFolder } from "../project/images-folder.ts";
import { Layout } from "../project/layout.ts";
import { lockOutput } from "../project/output-lock.ts";
import { Project } from "../project/project.ts";
import type { Tree } from "../view/layers.ts";
import { type Workspace, withWorkspace } from "./build.ts";
import { buildAll } from "./build-goals.ts";
import { ownerOf } from "./inspect-goals.ts";
import { Plan } from "./plan.ts";
import type { Goal, Session } from "./session.ts";

export const verifyGoal: Goal = {
  name: "verify",
  section: "Inspect",
  summary: "Build again from nothing in a scratch folder, and name each file that differs",
  async run(session: Session): Promise<number> {
    await buildAll(session);
    if (session.flags.dryRun) return 0;
    return withWorkspace(session, {}, async (workspace): Promise<number> => {
      const scratch = new Layout(`${workspace.layout.state}/verify`);
      session.say(`Building again from nothing in ${scratch.output}`);
      if (fs.existsSync(scratch.state)) (await lockOutput(scratch, session.signal, session.warn)).release();
      removeTree(scratch.output);
      await buildAll(scratchSession(session, workspace, scratch));
      const differences = compare(workspace, scratch);
      for (const line of differences) session.print(printable(line));
      if (differences.length > 0) session.print(`The two builds differ. The second is kept in ${scratch.output}`);
      else {
        removeTree(scratch.output);
        session.print("The two builds are identical.");
      }
      return differences.length > 0 ? 1 : 0;
    });
  },
};

/** The same configuration and trees, with another output folder and no cache. */
function scratchSession(session: Session, { project, layout, recipes }: Workspace, scratch: Layout): Session {
  fs.mkdirSync(scratch.state, { recursive: true });
  copyFile(project.configFile, `${scratch.output}/.config`);
  for (const name of listFolder(layout.state).filter((kept) => kept.includes("config"))) {
    fs.cpSync(`${layout.state}/${name}`, `${scratch.state}/${name}`, { recursive: true, preserveTimestamps: true });
  }
  const variables = new Map(project.variables)
    .set("O", scratch.output)
    .set("CONFIG_DIR", dirname(project.configFile))
    .set("BR2_EXTERNAL", recipes.settings.list("BR2_EXTERNAL_DIRS").join(":"));
  const env = { ...session.env, BRT_NO_CACHE: "1", CCACHE_DISABLE: "1" };
  const second = new Project({ root: project.root, cwd: project.home, variables, env });
  return { ...session, env, project: () => second };
}

function compare(workspace: Workspace, scratch: Layout): string[] {
  const { layout, hashes } = workspace;
  const plan = new Plan(workspace);
  const installed = new Installed(workspace, plan.builder, plan.roots);
  const differing = (top: "target" | "images"): string[] => {
    const [first, second] = [layout, scratch].map((side) => hashes.listing(side[top], undefined, true));
    const own = top === "images" ? new ImagesFolder(layout).paths() : (first?.keys() ?? []);
    return [...new Set([...own, ...(second?.keys() ?? [])])].filter((path) => first?.get(path) !== second?.get(path));
  };
  const [target, images]: [Tree, Tree] = [installed.files("target"), installed.files("images")];
  return [
    ...differing("target").map(
      (path) => `/${path} differs (${ownerOf(workspace, target, path) ?? "only in the second"})`,
    ),
    ...differing("images").map(
      (path) => `images/${path} differs${images.has(path) ? ` (${images.get(path)?.owner})` : ""}`,
    ),
  ];
}
