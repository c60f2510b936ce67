import { reportLosses } from "../configure/files.ts";
import { type Fill, filledConfig, wholeConfig } from "../configure/fill.ts";
import { interview, listNew } from "../configure/interview.ts";
import { projectMenu } from "../configure/menu.ts";
import {
  openProjectTree,
  readProjectConfig,
  requireConfigFile,
  saveProjectConfig,
} from "../configure/project-config.ts";
import type { GoalFunction, Session } from "./session.ts";

/** `config` asks for all options, `oldconfig` for the new ones, and `olddefconfig` for none. */
export async function update(session: Session, _operands: readonly string[], word: string): Promise<void> {
  const { config, losses } = readProjectConfig(session);
  reportLosses(session, losses);
  if (word !== "olddefconfig") await interview(session, config, word === "config" ? "all" : "new");
  saveProjectConfig(session, config);
}

export function fillWhole(mode: Fill): GoalFunction {
  return (session) => saveProjectConfig(session, wholeConfig(session, openProjectTree(session), mode));
}

export function fillPackages(mode: Fill): GoalFunction {
  return (session) => {
    requireConfigFile(session);
    const { config, files, losses } = readProjectConfig(session);
    reportLosses(session, losses);
    const kept = files.map((file) => ({
      ...file,
      assignments: file.assignments.filter(({ name }) => !name.startsWith("BR2_PACKAGE_")),
    }));
    saveProjectConfig(session, filledConfig(session, config.tree, mode, kept));
  };
}

export function listNewOptions(session: Session): void {
  listNew(session, readProjectConfig(session).config);
}

export function menuconfig(session: Session): Promise<void> {
  return projectMenu(session, async () =>
    (await import("./kconfig-goals.ts")).runKconfigGoal(session, "busybox", "menuconfig"),
  );
}
