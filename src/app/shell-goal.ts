import { mkdirSync, spawnSync } from "../base/unrecorded.ts";
import { prepareEnvironment, stepEnvironment } from "../package/environment.ts";
import { RunExpander } from "../package/expansion.ts";
import { mergeLayers } from "../view/layers.ts";
import type { PackageWork } from "./package-goals.ts";

/** What a person at a terminal needs of their own environment. */
const PERSONAL: readonly string[] = ["TERM", "HOME", "USER", "LOGNAME", "DISPLAY", "EDITOR", "PAGER", "SSH_AUTH_SOCK"];

/** Lays out a package's view, whose dependencies must be installed, and returns the environment of its steps. */
export function enterPackage({ workspace, plan, pkg }: PackageWork): Record<string, string> {
  const { views, blobs } = workspace;
  prepareEnvironment(workspace);
  const view = views.open(pkg.name);
  views.fill(view, mergeLayers(plan.builder.seenBy(pkg, false), { blobs, withoutWeak: true }));
  views.leave(view);
  return stepEnvironment(workspace, pkg);
}

/** Runs bash in the package's build folder, with the compilers and flags that its configure step gets. */
export function openShell(work: PackageWork): number {
  const { session, workspace, pkg } = work;
  const personal = Object.entries(session.env).filter(([name]) => PERSONAL.includes(name));
  const env = { ...enterPackage(work), ...Object.fromEntries(personal), PS1: `(${pkg.name}) \\w\\$ ` };
  const expander = new RunExpander(workspace, pkg, "configure", workspace.jobs.budget);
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
