import { UsageError } from "../base/error.ts";
import { removeTree, stat } from "../base/files.ts";
import { type Editing, edit, requireTerminal } from "../configure/menu.ts";
import { replaceDotConfig } from "../configure/package/dot-config.ts";
import { explainLosses } from "../configure/package/losses.ts";
import { howToStore } from "../configure/package/reminder.ts";
import { type SavedLine, writeSaved } from "../configure/package/saved.ts";
import { formatConfig } from "../kconfig/index.ts";
import type { Package } from "../recipe/package.ts";
import { withWorkspace } from "./build.ts";
import { openPackage } from "./kconfig-open.ts";
import { currentOf, diffConfig, saveDefconfig, updateFile } from "./kconfig-store.ts";
import type { PackageWork } from "./package-goals.ts";
import { Plan, requirePackage } from "./plan.ts";
import type { Session } from "./session.ts";

interface PackageMenu extends Editing {
  /** The whole configuration, if the user has saved. */
  lastSaved(): string | undefined;
}

const ACTIONS: Readonly<Record<string, (work: PackageWork) => Promise<void>>> = {
  savedefconfig: saveDefconfig,
  "update-config": (work) => updateFile(work, "config"),
  "update-defconfig": (work) => updateFile(work, "defconfig"),
  "diff-config": diffConfig,
  "reset-config": reset,
};

/** Runs `name-action`. Any action that is not in the table is an editor. */
export async function runKconfigGoal(outer: Session, name: string, action: string): Promise<void> {
  // `brt foo-diff-config > FILE` must give a fragment and nothing else.
  const isQuiet = action === "diff-config" && !outer.terminal.isInteractive;
  const session = isQuiet
    ? { ...outer, flags: { ...outer.flags, silent: true, verbose: false }, say: (): void => {} }
    : outer;
  const run = ACTIONS[action];
  if (!run && !session.flags.dryRun) {
    await requireTerminal(session, "In a script, put the lines in a fragment, and name that with `brt set`.");
  }
  const editing = await withWorkspace(
    session,
    { named: [name] },
    async (workspace): Promise<PackageMenu | undefined> => {
      const pkg = requirePackage(workspace, name);
      check(pkg, action);
      if (session.flags.dryRun) return void session.print(`${name}-${action} would be run`);
      const work: PackageWork = { session, workspace, pkg, plan: new Plan(workspace, [name]) };
      return run ? void (await run(work)) : prepareMenu(work);
    },
  );
  // The output folder is free again, so that a build can run while the menu is open.
  if (editing) await edit(session, editing);
  const text = editing?.lastSaved();
  if (text === undefined) return;
  await withWorkspace(session, { named: [name] }, async (workspace) =>
    replaceDotConfig(workspace, requirePackage(workspace, name), text),
  );
}

function check(pkg: Package, action: string): void {
  if (pkg.infrastructure !== "kconfig") {
    throw new UsageError(`${pkg.name} has no Kconfig configuration of its own`, {
      place: pkg.place,
      fix: "Only a kconfig-package has such goals. Other packages' options are in `brt menuconfig`.",
    });
  }
  if (pkg.kind === "target" && !pkg.enabled) {
    throw new UsageError(`the configuration has ${pkg.name} off`, { fix: `Run \`brt set ${pkg.symbol}=y\` first.` });
  }
  if (/^[xg]config$/.test(action) && !pkg.variables.list("KCONFIG_EDITORS").includes(action)) {
    throw new UsageError(`${pkg.prefix}_KCONFIG_EDITORS does not list ${action}`, {
      fix: `Use \`brt ${pkg.name}-menuconfig\`.`,
    });
  }
}

async function prepareMenu(work: PackageWork): Promise<PackageMenu> {
  const { name } = work.pkg;
  const opened = await openPackage(work);
  const { recipe, project, savedFile } = opened;
  const config = currentOf(work, opened);
  const advice = howToStore(work.pkg);
  let whole: string | undefined;
  const store = (session: Session): void => {
    const changes = recipe
      .changesTo(config)
      .map((line): SavedLine => ({ ...line, over: project.get(line.name)?.value }));
    const result = recipe.with(changes);
    const lost = explainLosses(result, { name, files: [], layers: [], menu: changes });
    for (const loss of lost) session.warn(loss);
    const kept = lost.length > 0 ? new Set(recipe.changesTo(result).map((line) => line.name)) : undefined;
    const effective = changes.filter((line) => kept?.has(line.name) ?? true);
    whole = formatConfig(result);
    writeSaved(savedFile, { changes: effective, whole });
    if (effective.length === 0) session.say(`${name} is configured as your project's files say.`);
    else
      session.say(
        `Saved. The next \`brt\` builds ${name} with your changes, which only this output folder holds.\n${advice}`,
      );
  };
  return { config, file: name, store, folders: [work.pkg.buildDir], lastSaved: () => whole };
}

async function reset({ session, workspace, pkg }: PackageWork): Promise<void> {
  const file = pkg.variables.raw("BRT_KCONFIG_SAVED");
  session.say(
    stat(file) ? `The changes from ${pkg.name}-menuconfig are dropped.` : `${pkg.name} has no changes from its menu.`,
  );
  if (stat(file)) replaceDotConfig(workspace, pkg);
  removeTree(file);
}
