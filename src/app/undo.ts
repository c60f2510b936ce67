import { lstat, removeTree } from "../base/files.ts";
import { Stage } from "../engine/stamps.ts";
import { runCommands, runStep } from "../engine/step.ts";
import { commandLines } from "../make/index.ts";
import { BuildFolder } from "../package/build-folder.ts";
import { stepEnvironment } from "../package/environment.ts";
import { runErrand } from "../package/errand.ts";
import { stampFile } from "../package/expansion.ts";
import { Snapshot } from "../project/snapshot.ts";
import { rankOf } from "../recipe/steps.ts";
import type { PackageWork } from "./package-goals.ts";

/** `foo-clean`: takes the package's folder back to where it was configured. */
export async function cleanPackage({ session, workspace, plan, pkg }: PackageWork): Promise<undefined> {
  if (session.flags.dryRun) return void session.print(`${pkg.buildDir} would be cleaned`);
  const folder = new BuildFolder(workspace, pkg);
  if (!folder.inspect()) return;
  const variable = `${pkg.prefix}_CLEAN_CMDS`;
  const commands = { kind: "commands", variable, template: `$(${variable})` } as const;
  const unbuilt = folder.stamps.filter(({ step }) => rankOf(step) < rankOf("build"));
  workspace.records.delete(pkg.name);
  folder.begin("build", unbuilt, undefined);
  try {
    await runErrand(workspace, pkg, {
      name: "clean",
      commands,
      like: "build",
      layers: plan.builder.seenBy(pkg, false),
    });
  } finally {
    // The commands may leave anything behind, so the next build does not go on from this tree.
    folder.end("failed", unbuilt);
  }
}

/** `foo-uninstall`: by the recipe's commands, or else by the list of what it installed. */
export async function uninstallPackage(work: PackageWork): Promise<undefined> {
  const { session, workspace, pkg } = work;
  const { layout, recipes, records, warn } = workspace;
  if (session.flags.dryRun) return void session.print(`${pkg.name} would be taken out of target/ and staging/`);
  const places = [
    ["host", "STAGING"],
    ["target", "TARGET"],
  ] as const;
  for (const [top, place] of places.filter(([name]) => lstat(layout[name]))) {
    const variable = `${pkg.prefix}_UNINSTALL_${place}_CMDS`;
    const snapshot = new Snapshot(layout, top);
    new Stage(layout, top).clear();
    snapshot.open(warn, "Install files with a recipe or an overlay.");
    try {
      if (recipes.make.lookup(variable)) await runUninstall(work, variable);
      else {
        for (const [path, { type }] of records.get(pkg.name)?.artifact.changes ?? []) {
          if (path.startsWith(`${top}/`) && type !== "folder") removeTree(`${layout.output}/${path}`);
        }
      }
    } finally {
      snapshot.take();
    }
  }
}

async function runUninstall({ workspace, plan, pkg }: PackageWork, variable: string): Promise<void> {
  const { recipes } = workspace;
  const variables = new Map(Object.entries({ PKG: pkg.prefix, "@": stampFile(pkg, "install-target") }));
  const lines = commandLines(recipes.expand(`$(${variable})`, pkg.cwd, { variables }));
  // A package that came from the cache has no folder for `make uninstall` to run in.
  if (!lstat(pkg.buildDir) && lines.some(({ text }) => text.includes(pkg.buildDir))) {
    void plan.builder.advance(pkg.name);
    await plan.builder.scheduler.settle();
  }
  const options = { name: pkg.name, version: pkg.version, step: "uninstall", env: stepEnvironment(workspace) };
  const origin = { cwd: pkg.cwd, place: recipes.make.lookup(variable)?.place };
  await runStep(workspace, options, (shell) => runCommands(workspace, shell, lines, origin));
}
