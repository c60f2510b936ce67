import { UsageError } from "../base/error.ts";
import { removeTree, stat } from "../base/files.ts";
import { type Editing, edit, requireTerminal } from "../configure/menu.ts";
import { explainLosses } from "../configure/package/losses.ts";
import type { Emit } from "../engine/events.ts";
import { formatConfig } from "../kconfig/index.ts";
import { replaceDotConfig } from "../package/saved-menu/dot-config.ts";
import { howToStore } from "../package/saved-menu/reminder.ts";
import { type SavedLine, writeSaved } from "../package/saved-menu/saved.ts";
import type { Caller } from "../project/caller.ts";
import type { Package } from "../recipe/package.ts";
import { openPackage } from "./kconfig-open.ts";
import { currentOf, diffConfig, savePackageDefconfig, updateFile } from "./kconfig-store.ts";
import { type Session, speaking } from "./session.ts";
import { type PackageWork, withWorkspace } from "./workspace.ts";

interface PackageEditing extends Editing {
  /** The whole configuration, if the user has saved. */
  lastSaved(): string | undefined;
}

const ACTIONS: Readonly<Record<string, (work: PackageWork) => Promise<void>>> = {
  savedefconfig: savePackageDefconfig,
  "update-config": (work) => updateFile(work, "config"),
  "update-defconfig": (work) => updateFile(work, "defconfig"),
  "diff-config": diffConfig,
  "reset-config": reset,
};

/** Runs `name-action`. Any action that is not in the table is an editor. */
export async function runKconfigGoal(outer: Session, name: string, action: string): Promise<void> {
  // `brt foo-diff-config > FILE` must give a fragment and nothing else.
  const isQuiet = action === "diff-config" && !outer.terminal.isInteractive;
  const emit: Emit = (event) => void (["answer", "warning", "error"].includes(event.kind) && outer.emit(event));
  const session = isQuiet ? { ...outer, ...speaking(emit) } : outer;
  const run = ACTIONS[action];
  const fix = "In a script, put the lines in a fragment, and name that with `brt set`.";
  if (!run) await session.perform(undefined, () => requireTerminal(session, fix));
  const editing = await withWorkspace(session, { named: [name] }, (workspace) => {
    const work = { ...workspace, session, pkg: workspace.system.require(name) };
    check(work.pkg, action);
    return session.perform(`${name}-${action} would be run`, async () =>
      run ? void (await run(work)) : prepareMenu(work),
    );
  });
  // The output folder is free again, so that a build can run while the menu is open.
  if (editing) await edit(session, editing);
  const text = editing?.lastSaved();
  if (text === undefined) return;
  await withWorkspace(session, { named: [name] }, ({ evaluation, system }) =>
    replaceDotConfig(evaluation, system.require(name), text),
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

async function prepareMenu(work: PackageWork): Promise<PackageEditing> {
  const { name } = work.pkg;
  const opened = await openPackage(work);
  const { recipe, project, savedFile } = opened;
  const config = currentOf(work, opened);
  const advice = howToStore(work.pkg);
  let whole: string | undefined;
  const store = (caller: Caller): void => {
    const changes = recipe
      .changesTo(config)
      .map((line): SavedLine => ({ ...line, over: project.get(line.name)?.value }));
    const result = recipe.with(changes);
    const lost = explainLosses(result, { name, files: [], layers: [], menu: changes });
    for (const loss of lost) caller.warn(loss);
    const kept = lost.length > 0 ? new Set(recipe.changesTo(result).map((line) => line.name)) : undefined;
    const effective = changes.filter((line) => kept?.has(line.name) ?? true);
    whole = formatConfig(result);
    writeSaved(savedFile, { changes: effective, whole });
    if (effective.length === 0) caller.say(`${name} is configured as your project's files say.`);
    else
      caller.say(
        `Saved. The next \`brt\` builds ${name} with your changes, which only this output folder holds.\n${advice}`,
      );
  };
  return { config, file: name, store, folders: [work.pkg.buildDir], lastSaved: () => whole };
}

async function reset({ session, evaluation, pkg }: PackageWork): Promise<void> {
  const file = pkg.variables.raw("BRT_KCONFIG_SAVED");
  session.say(
    stat(file) ? `The changes from ${pkg.name}-menuconfig are dropped.` : `${pkg.name} has no changes from its menu.`,
  );
  if (stat(file)) replaceDotConfig(evaluation, pkg);
  removeTree(file);
}
