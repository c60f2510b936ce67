import { removeTree } from "../base/files.ts";
import { RuleBook } from "../make/index.ts";
import { BuildFolder } from "../package/build-folder.ts";
import { forecast } from "../package/forecast.ts";
import { raiseRefusals } from "../package/host-needs.ts";
import { Installed } from "../package/installed.ts";
import { ImagesFolder } from "../project/images-folder.ts";
import type { Package } from "../recipe/package.ts";
import type { Recipes } from "../recipe/recipes.ts";
import { isEarly, type StepName } from "../recipe/steps.ts";
import { TargetStage } from "../rootfs/stage-target.ts";
import { type Workspace, withWorkspace } from "./build.ts";
import { showForecast } from "./build-goals.ts";
import { requireHostTools } from "./doctor-goal.ts";
import { Plan } from "./plan.ts";
import type { Goal, Session } from "./session.ts";
import { openShell } from "./shell-goal.ts";

export interface PackageWork {
  readonly session: Session;
  readonly workspace: Workspace;
  readonly plan: Plan;
  readonly pkg: Package;
}

type InstallWork = Omit<PackageWork, "pkg"> & { readonly pkg?: Package };

interface PackageGoal {
  /** What follows the package's name; empty for the name alone. */
  readonly suffix: string;
  readonly summary: string;
  run(work: PackageWork): Promise<number | undefined>;
}

const upTo = (step: StepName, summary: string): PackageGoal => ({
  suffix: `-${step}`,
  summary,
  run: (work) => advance(work, step),
});

const again = (suffix: string, step: StepName, summary: string): PackageGoal => ({
  suffix,
  summary,
  run: (work) => install(work, [work.pkg.name], step),
});

const whole = (suffix: string, summary: string): PackageGoal => ({
  suffix,
  summary,
  run: (work) => install(work, [work.pkg.name]),
});

/** One with no summary is another name, which help leaves out. */
export const PACKAGE_GOALS: readonly PackageGoal[] = [
  whole("", "Build and install the package foo, and what it depends on"),
  { suffix: "-source", summary: "Download its source", run: fetchSource },
  upTo("extract", "Extract it into build/"),
  upTo("patch", "Extract and patch it"),
  { suffix: "-depends", summary: "Build what it depends on", run: (work) => install(work, work.pkg.dependencies) },
  upTo("configure", "Run its steps up to configure"),
  upTo("build", "Run its steps up to build"),
  whole("-install", "The same as foo"),
  ...["host", "staging", "target", "images"].map((place) => whole(`-install-${place}`, "")),
  again("-reconfigure", "configure", "Configure, build and install it again, in its folder as that is"),
  again("-rebuild", "build", "Build and install it again, with your edits in its folder"),
  again("-reinstall", "install-host", "Install it again"),
  {
    suffix: "-clean",
    summary: "Run its FOO_CLEAN_CMDS, so that it is compiled again",
    run: async (work) => (await import("./undo.ts")).cleanPackage(work),
  },
  {
    suffix: "-uninstall",
    summary: "Take it out of target/ and staging/, until the next build",
    run: async (work) => (await import("./undo.ts")).uninstallPackage(work),
  },
  {
    suffix: "-legal-info",
    summary: "Put its licences and sources into legal-info/",
    run: async (work) => (await import("./legal-goals.ts")).packageLegalInfo(work),
  },
  { suffix: "-dirclean", summary: "Delete its build folder", run: removeFolder },
  { suffix: "-shell", summary: "Open a shell in its build folder, with its environment", run: shell },
];

/** The packages that a word could be a goal of. */
function candidates(word: string): [name: string, goal: PackageGoal][] {
  return PACKAGE_GOALS.filter(({ suffix }) => word.endsWith(suffix)).map((goal) => [
    word.slice(0, word.length - goal.suffix.length),
    goal,
  ]);
}

export function isPackageGoal(recipes: Recipes, word: string): boolean {
  return candidates(word).some(([name]) => recipes.declaration(name) !== undefined);
}

/** Runs `foo` or `foo-SUFFIX`. If no package has such a goal, throws what `unknown` makes of the goals that there are. */
export function runPackageGoal(
  session: Session,
  word: string,
  unknown: (known: string[]) => Error,
): ReturnType<Goal["run"]> {
  const named = candidates(word).map(([name]) => name);
  return withWorkspace(session, { named }, (workspace): Promise<number | undefined> => {
    for (const [name, goal] of candidates(word)) {
      const pkg = workspace.recipes.find(name);
      if (pkg) return goal.run({ session, workspace, pkg, plan: new Plan(workspace, [name]) });
    }
    throw unknown([
      ...new RuleBook(workspace.recipes.make.rules).names(),
      ...workspace.recipes.names().flatMap((name) => PACKAGE_GOALS.map(({ suffix }) => name + suffix)),
    ]);
  });
}

/** Makes the checks that come before a build. True if the build is then to run. */
async function begin({ session, workspace, plan }: InstallWork, names: readonly string[]): Promise<boolean> {
  const packages = plan.packages(names);
  requireHostTools(plan.lacks(packages));
  raiseRefusals(packages);
  if (session.flags.dryRun) showForecast(session, await forecast(workspace, plan.builder, names));
  else plan.announce(names);
  return !session.flags.dryRun;
}

export async function install(work: InstallWork, names: readonly string[], redo?: StepName): Promise<undefined> {
  const { workspace, plan, pkg, session } = work;
  const { builder } = plan;
  if (redo && session.flags.dryRun) session.print(`${pkg?.name} would run its steps again from ${redo} on`);
  if (!(await begin(work, names))) return;
  for (const name of builder.graph.closure(names)) void builder.install(name, name === pkg?.name ? redo : undefined);
  await builder.scheduler.settle();
  // What earlier builds installed stays in host/ beside it.
  const earlier = plan.roots.filter((name) => {
    const record = workspace.records.get(name);
    return record !== undefined && workspace.records.current(name, record.key) !== undefined;
  });
  const installed = new Installed(workspace, builder, [...new Set([...earlier, ...names])].sort());
  const images = new ImagesFolder(workspace.layout);
  images.recover();
  installed.layHost();
  await new TargetStage(workspace, installed, images).add(builder.graph.closure(names));
}

async function advance(work: PackageWork, step: StepName): Promise<undefined> {
  const { session, plan, pkg } = work;
  if (!isEarly(step)) raiseRefusals([pkg]);
  if (!isEarly(step) && !(await begin(work, pkg.dependencies))) return;
  requireHostTools(plan.lacks([pkg]));
  if (session.flags.dryRun) session.print(`the folder of ${pkg.name} would be brought up to its ${step} step`);
  else void plan.builder.advance(pkg.name, step);
  await plan.builder.scheduler.settle();
}

async function fetchSource({ session, plan, pkg }: PackageWork): Promise<undefined> {
  if (session.flags.dryRun) session.print(`the source of ${pkg.name} would be fetched, or checked`);
  else void plan.builder.fetch(pkg.name);
  await plan.builder.scheduler.settle();
}

async function removeFolder({ session, workspace, pkg }: PackageWork): Promise<undefined> {
  if (session.flags.dryRun) return void session.print(`${pkg.buildDir} would be deleted`);
  const folder = new BuildFolder(workspace, pkg);
  workspace.records.delete(pkg.name);
  folder.inspect();
  await folder.remove("its folder is deleted");
  removeTree(workspace.layout.view(pkg.name));
}

async function shell(work: PackageWork): Promise<number | undefined> {
  const { workspace, plan, pkg } = work;
  if (!(await begin(work, pkg.dependencies))) return undefined;
  for (const name of pkg.dependencies) void plan.builder.install(name);
  // A tree that is there stays as it is, even after a failure: it is what the user has come to see.
  if (new BuildFolder(workspace, pkg).stamps.length < 2) void plan.builder.advance(pkg.name, "patch");
  await plan.builder.scheduler.settle();
  workspace.reporter.close();
  return openShell(work);
}
