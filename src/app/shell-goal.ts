import { mkdirSync, spawnSync } from "../base/unrecorded.ts";
import { BuildFolder } from "../package/build-folder.ts";
import { stepEnvironment } from "../package/environment.ts";
import { RunExpander } from "../package/expansion.ts";
import type { PackageWork } from "./workspace.ts";

/** What a person at a terminal needs of their own environment. */
const PERSONAL: readonly string[] = ["TERM", "HOME", "USER", "LOGNAME", "DISPLAY", "EDITOR", "PAGER", "SSH_AUTH_SOCK"];

/** Lays out a package's view, whose dependencies must be installed, and returns the environment of its steps. */
export function enterPackage({ system: { packages }, evaluation, pkg }: PackageWork): Record<string, string> {
  packages.views.leave(packages.enter(pkg, false));
  return stepEnvironment(evaluation, pkg);
}

export async function openShell(work: PackageWork): Promise<number | undefined> {
  const { session, system, evaluation, pkg } = work;
  // A tree that is there stays as it is, even after a failure: it is what the user has come to see.
  const source = new BuildFolder(evaluation, pkg).stamps.length < 2 ? [system.packages.folder(pkg.name, "patch")] : [];
  await work.run([...system.checkedTasks(pkg.dependencies), ...source]);
  return session.perform(undefined, () => runBash(work));
}

/** Runs bash in the package's build folder, with the compilers and flags that its configure step gets. */
function runBash(work: PackageWork): number {
  const { session, evaluation, pkg } = work;
  const personal = Object.entries(session.env).filter(([name]) => PERSONAL.includes(name));
  const env = { ...enterPackage(work), ...Object.fromEntries(personal), PS1: `(${pkg.name}) \\w\\$ ` };
  const expander = new RunExpander(evaluation, pkg, "configure", evaluation.jobs);
  const compilers = expander.expand(`$(${pkg.kind.toUpperCase()}_CONFIGURE_OPTS)`).replaceAll("\\\n", " ");
  mkdirSync(pkg.buildDir, { recursive: true });
  session.say(`A shell in ${pkg.buildDir}. After you leave it, \`brt ${pkg.name}-rebuild\` builds your edits.`);
  const command = session.env.CMD === undefined ? ["--norc"] : ["-c", session.env.CMD];
  const script = `export ${compilers} && exec bash "$@"`;
  // Ctrl-C is the shell's to handle: it reaches brt only after the shell has ended.
  const { status } = spawnSync("bash", ["-c", script, "bash", ...command], {
    cwd: pkg.buildDir,
    env,
    stdio: "inherit",
  });
  return status ?? 1;
}
