import type { Diagnostic } from "../base/error.ts";
import { lstat, removeIfEmpty, removeTree } from "../base/files.ts";
import { formatSize } from "../base/text.ts";
import { rmSync } from "../base/unrecorded.ts";
import { duration } from "../cli/display.ts";
import { printable, shownPath } from "../cli/terminal.ts";
import { setMenuChangesAside } from "../configure/package/set-aside.ts";
import type { Assembly } from "../image/assembly.ts";
import { forecast, type Prospect } from "../package/forecast.ts";
import { raiseRefusals } from "../package/host-needs.ts";
import { settledOf } from "../package/settled.ts";
import { Layout } from "../project/layout.ts";
import { lockOutput } from "../project/output-lock.ts";
import { type Workspace, withWorkspace } from "./build.ts";
import { cleanOutput } from "./clean.ts";
import { requireHostTools } from "./doctor-goal.ts";
import { remindOfMenuChanges } from "./kconfig-index.ts";
import { Plan } from "./plan.ts";
import type { Goal, Session } from "./session.ts";

export const buildGoals: readonly Goal[] = [
  { name: "all", section: "Build", summary: "Build the images (the default goal)", run: buildAll },
  { name: "source", section: "Build", summary: "Download all sources, for a build with no network", run: fetchSources },
  {
    name: "clean",
    section: "Build",
    summary: "Delete what builds made; keep the configuration, downloads and cache",
    run: (session) => clean(session, false),
  },
  {
    name: "distclean",
    section: "Build",
    summary: "Delete that and the configuration",
    run: (session) => clean(session, true),
  },
];

export async function buildAll(outer: Session): Promise<undefined> {
  const started = performance.now();
  // A run that takes a finding over would not repeat a warning.
  let mayKeep = true;
  const warn = (warning: Diagnostic): void => {
    mayKeep = false;
    outer.warn(warning);
  };
  const session = { ...outer, warn };
  const build = async (workspace: Workspace): Promise<"done" | "again"> => {
    const { settled, reporter, layout } = workspace;
    const plan = new Plan(workspace);
    const assembly = plan.assembly();
    if (!settled) await buildPackages(session, workspace, plan, assembly);
    if (session.flags.dryRun) return "done";
    if (!settled && !reporter.didWork && mayKeep) session.watch?.keep("packages", settledOf(workspace, plan.builder));
    await assembly.run();
    // The record of a run with nothing to do must name all inputs, also those of the packages.
    if (settled && !reporter.didWork) return "again";
    reporter.close();
    remindOfMenuChanges(workspace);
    session.say(reporter.didWork ? `Done in ${duration(performance.now() - started)}.` : "Nothing to do.");
    listImages(session, layout.images, assembly.images.paths());
    if (!reporter.didWork) session.watch?.keep("idle", session.watch.output);
    return "done";
  };
  if ((await withWorkspace(session, { recalls: true }, build)) === "done") return;
  mayKeep = false;
  await withWorkspace(session, {}, build);
}

async function buildPackages(session: Session, workspace: Workspace, plan: Plan, assembly: Assembly): Promise<void> {
  const { builder, roots } = plan;
  const packages = plan.packages(roots);
  requireHostTools(plan.lacks(packages, assembly));
  raiseRefusals(packages);
  if (session.flags.dryRun) return showForecast(session, await forecast(workspace, builder, roots), assembly);
  plan.announce(roots);
  for (const name of builder.graph.closure(roots)) void builder.install(name);
  await builder.scheduler.settle();
}

/** What `-n` prints. */
export function showForecast(session: Session, prospects: readonly Prospect[], assembly?: Assembly): undefined {
  const verbs = { build: "would be built", restore: "would come from the cache", maybe: "may be built" };
  const entries = prospects.map(({ name, action, reasons }) => [`${name} ${verbs[action]}`, reasons] as const);
  if (assembly && prospects.length > 0)
    entries.push(["target/ and the images may be made", ["if a package's files change"]]);
  const stages = assembly && prospects.length === 0 ? assembly.forecast() : [];
  for (const [stage, reasons] of stages) entries.push([`${stage} would be made`, reasons]);
  if (stages.some(([stage]) => !/^(?:rootfs\.|post-)|-relink$/.test(stage))) {
    entries.push(["the images may be made", ["if the root filesystem comes out different"]]);
  }
  for (const [title, reasons] of entries) session.print(printable([title, ...reasons].join("\n  ")));
  if (entries.length === 0) session.print("Nothing to do.");
}

function listImages(session: Session, folder: string, paths: readonly string[]): void {
  const shown = shownPath(session, folder);
  const width = Math.max(...paths.map((path) => path.length));
  for (const path of paths) {
    const stats = lstat(`${folder}/${path}`);
    if (stats?.isFile())
      session.say(`  ${shown}/${printable(path).padEnd(width)}  ${formatSize(stats.size).padStart(9)}`);
  }
}

function fetchSources(session: Session): Promise<undefined> {
  return withWorkspace(session, {}, async (workspace): Promise<undefined> => {
    const plan = new Plan(workspace);
    for (const { name, origin } of plan.packages(plan.roots)) {
      if (!session.flags.dryRun) void plan.builder.fetch(name);
      else if (origin.kind === "archive") session.print(`the source of ${name} would be fetched, or checked`);
    }
    await plan.builder.scheduler.settle();
  });
}

async function clean(session: Session, configurationToo: boolean): Promise<undefined> {
  const { output, configFile } = session.project();
  const layout = new Layout(output);
  if (session.flags.dryRun) {
    session.print(`what brt made in ${output} would be deleted${configurationToo ? `, and ${configFile}` : ""}`);
    return;
  }
  if (lstat(layout.state)) {
    const lock = await lockOutput(layout, session.signal, session.warn);
    try {
      cleanOutput(layout, session.warn);
      if (configurationToo) {
        setMenuChangesAside(layout, session.warn);
        removeTree(layout.state);
      }
    } finally {
      lock.release();
    }
  }
  if (!configurationToo) return;
  for (const file of [configFile, `${configFile}.old`]) rmSync(file, { force: true });
  if (!session.project().variables.has("O") && output !== session.cwd) removeIfEmpty(output);
}
