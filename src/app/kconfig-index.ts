import type { Warn } from "../base/error.ts";
import { remind } from "../configure/package/reminder.ts";
import type { Recipes } from "../recipe/recipes.ts";
import type { Goal, Session } from "./session.ts";

type Tool = (args: string[]) => Promise<void>;

/** What `kconfig-package` runs as `$(BRT_TOOL) NAME ARGS…`. */
export const kconfigPackageTools: Record<string, Tool> = Object.fromEntries(
  ["merge", "lay-menu", "check", "start", "finish"].map((part): [string, Tool] => [
    `kconfig-${part}`,
    async (args: string[]): Promise<void> => (await import("../configure/package/tools.ts")).runPart(part, args),
  ]),
);

function goal(actions: readonly string[], summary: string): Goal {
  const pattern = new RegExp(`^(.+)-(${actions.join("|")})$`);
  return {
    name: `foo-${actions[0]}`,
    section: "Packages",
    summary,
    matches: (word) => pattern.test(word),
    words: () => ["busybox", "linux"].map((name) => `${name}-${actions[0]}`),
    async run(session: Session, word: string): Promise<undefined> {
      const [, name = "", action = ""] = pattern.exec(word) ?? [];
      await (await import("./kconfig-goals.ts")).runKconfigGoal(session, name, action);
    },
  };
}

export const kconfigPackageGoals: readonly Goal[] = [
  goal(
    ["menuconfig", "nconfig", "xconfig", "gconfig"],
    "Configure BusyBox, Linux or another Kconfig package in a menu",
  ),
  goal(["diff-config"], "Print the menu's changes as a fragment"),
  goal(["update-config"], "Store its whole configuration in your project's file"),
  goal(["update-defconfig"], "Store what differs from its defaults in your project's file"),
  goal(["savedefconfig"], "Write that to defconfig in its build folder"),
  goal(["reset-config"], "Drop the menu's changes"),
];

/** After a build: names the changes from packages' menus that the project's files do not have. */
export function remindOfMenuChanges({ recipes, warn }: { readonly recipes: Recipes; readonly warn: Warn }): void {
  remind(recipes.enabled(), warn);
}
