import { configureAnyTree } from "../configure/any-tree.ts";
import {
  defconfigNames,
  listDefconfigs,
  loadGivenDefconfig,
  loadNamedDefconfig,
  saveDefconfig,
} from "../configure/defconfigs.ts";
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
import { getValues, mergeFragments, setValues } from "../configure/scripting.ts";
import type { Goal, Session } from "./session.ts";

type Action = (session: Session, operands: readonly string[], word: string) => void | Promise<void>;

function goal(name: string, summary: string, action: Action, more: Partial<Goal> = {}): Goal {
  const run = async (session: Session, word: string, operands: readonly string[]): Promise<undefined> => {
    await action(session, operands, word);
  };
  return { name, section: "Configure", summary, run, ...more };
}

/** Brings `.config` up to date, asking for all options, for the new ones, or for none. */
function update(scope?: "all" | "new"): Action {
  return async (session: Session): Promise<void> => {
    const { config, losses } = readProjectConfig(session);
    reportLosses(session, losses);
    if (scope) await interview(session, config, scope);
    saveProjectConfig(session, config);
  };
}

function fillWhole(mode: Fill): Action {
  return (session: Session): void => saveProjectConfig(session, wholeConfig(session, openProjectTree(session), mode));
}

function fillPackages(mode: Fill): Action {
  return (session: Session): void => {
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

export const configGoals: readonly Goal[] = [
  goal("NAME_defconfig", "Start from configs/NAME_defconfig", (session, _, word) => loadNamedDefconfig(session, word), {
    matches: (word) => word.endsWith("_defconfig"),
    words: (session) => defconfigNames(session.project()),
  }),
  goal("menuconfig", "Change the configuration in a menu", projectMenu),
  goal("nconfig", "The same as menuconfig", projectMenu),
  goal("list-defconfigs", "List the defconfigs of all trees", listDefconfigs),
  goal("defconfig", "Start from the file BR2_DEFCONFIG=FILE", loadGivenDefconfig),
  goal("savedefconfig", "Save what differs from the defaults, to BR2_DEFCONFIG", saveDefconfig),
  goal("update-defconfig", "The same as savedefconfig", saveDefconfig),
  goal("set", "Set options, or fail and say why not", setValues, { operands: "SYMBOL=VALUE..." }),
  goal("get", "Print the values of options", getValues, { operands: "SYMBOL..." }),
  goal("merge", "Lay fragments over the configuration", mergeFragments, { operands: "FRAGMENT..." }),
  goal("config", "Ask for every option, line by line", update("all")),
  goal("oldconfig", "Ask for the options that .config lacks", update("new")),
  goal("olddefconfig", "Give the options that .config lacks their defaults", update()),
  goal("listnewconfig", "List the options that .config lacks", (session) =>
    listNew(session, readProjectConfig(session).config),
  ),
  goal("alldefconfig", "Give every option its default", fillWhole("alldef")),
  goal("allyesconfig", "Turn every option on", fillWhole("allyes")),
  goal("allnoconfig", "Turn every option off", fillWhole("allno")),
  goal("randconfig", "Answer at random; KCONFIG_SEED=N repeats a run", fillWhole("rand")),
  goal("allyespackageconfig", "Turn every package on, and keep the other options", fillPackages("allyes")),
  goal("allnopackageconfig", "Turn every package off, and keep the other options", fillPackages("allno")),
  goal("randpackageconfig", "Pick packages at random, and keep the other options", fillPackages("rand")),
  goal("kconfig", "Configure another project's Kconfig tree", configureAnyTree, {
    operands: "--dialect=NAME MODE FILE",
  }),
];
