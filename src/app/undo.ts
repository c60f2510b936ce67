import { lstat, removeTree } from "../base/files.ts";
import { chore, type Task } from "../engine/task.ts";
import { commandLines } from "../make/index.ts";
import { packageId } from "../package/artifacts.ts";
import { BuildFolder } from "../package/build-folder.ts";
import { stepEnvironment } from "../package/environment.ts";
import { stampFile } from "../package/expansion.ts";
import { HOST_ID } from "../package/installed.ts";
import { Snapshot } from "../project/snapshot.ts";
import { rankOf } from "../recipe/steps.ts";
import { TARGET_ID } from "../rootfs/target-task.ts";
import type { PackageWork } from "./workspace.ts";

/** `foo-clean`: takes the package's folder back to where it was configured. */
export async function cleanPackage({ session, evaluation, system, stamps, run, pkg }: PackageWork): Promise<void> {
  const task = chore("clean", [], async (running) => {
    const folder = new BuildFolder(evaluation, pkg);
    if (!folder.inspect()) return;
    const unbuilt = folder.stamps.filter(({ step }) => rankOf(step) < rankOf("build"));
    stamps.delete(packageId(pkg.name));
    folder.begin("build", unbuilt, undefined);
    try {
      await system.packages.runInView(pkg, { name: "clean", suffix: "CLEAN_CMDS", like: "build" }, running);
    } finally {
      // The commands may leave anything behind, so the next build does not go on from this tree.
      folder.end("failed", unbuilt);
    }
  });
  await session.perform(`${pkg.buildDir} would be cleaned`, () => run([task]));
}

/** `foo-uninstall`: by the recipe's commands, or else by the list of what it installed. */
export async function uninstallPackage(work: PackageWork): Promise<void> {
  const { session, pkg } = work;
  await session.perform(`${pkg.name} would be taken out of target/ and staging/`, async () => {
    for (const top of ["host", "target"] as const)
      if (lstat(work.evaluation.layout[top])) await work.run([uninstallTask(work, top)]);
  });
}

function uninstallTask({ evaluation, system, stamps, pkg }: PackageWork, top: "host" | "target"): Task {
  const { layout, recipes } = evaluation;
  const variable = `${pkg.prefix}_UNINSTALL_${top === "host" ? "STAGING" : "TARGET"}_CMDS`;
  const variables = new Map(Object.entries({ PKG: pkg.prefix, "@": stampFile(pkg, "install-target") }));
  const lines = commandLines(recipes.expand(`$(${variable})`, pkg.cwd, { variables }));
  // A package that came from the cache has no folder for `make uninstall` to run in.
  const lacksFolder = !lstat(pkg.buildDir) && lines.some(({ text }) => text.includes(pkg.buildDir));
  return chore(`uninstall/${top}`, lacksFolder ? [system.packages.folder(pkg.name)] : [], async (run) => {
    const commands = recipes.make.lookup(variable);
    const snapshot = new Snapshot(layout, top);
    stamps.delete(top === "host" ? HOST_ID : TARGET_ID);
    snapshot.open(run.warn, "Install files with a recipe or an overlay.");
    try {
      const step = { name: pkg.name, version: pkg.version, step: "uninstall", env: stepEnvironment(evaluation) };
      if (commands) return await run.step(step, (shell) => shell.runLines(lines, pkg.cwd, commands.place));
      for (const [path, { type }] of system.packages.artifacts.result(pkg.name)?.artifact.changes ?? []) {
        if (path.startsWith(`${top}/`) && type !== "folder") removeTree(`${layout.output}/${path}`);
      }
    } finally {
      snapshot.take();
    }
  });
}
