import { BrtError } from "../base/error.ts";
import { removeTree } from "../base/files.ts";
import { StampFiles, type Stamps } from "../engine/stamps.ts";
import { chore, type Task } from "../engine/task.ts";
import { RuleBook } from "../make/index.ts";
import { packageId } from "../package/artifacts.ts";
import { BuildFolder } from "../package/build-folder.ts";
import { raiseRefusals, requireHostTools } from "../package/host-needs.ts";
import { HOST_ID, hostTask, Installed } from "../package/installed.ts";
import { TOOLCHAIN } from "../recipe/infra/declaration.ts";
import type { Recipes } from "../recipe/recipes.ts";
import { isEarly, type StepName } from "../recipe/steps.ts";
import { TargetTask } from "../rootfs/target-task.ts";
import type { Session } from "./session.ts";
import { openShell } from "./shell-goal.ts";
import { type PackageWork, type Workspace, withWorkspace } from "./workspace.ts";

interface PackageGoal {
  /** What follows the package's name; empty for the name alone. */
  readonly suffix: string;
  readonly summary: string;
  run(work: PackageWork): Promise<number | undefined> | Promise<void>;
}

const upTo = (step: StepName, summary: string): PackageGoal => ({
  suffix: `-${step}`,
  summary,
  run: (work) => advance(work, step),
});

const again = (suffix: string, step: StepName, summary: string): PackageGoal => ({
  suffix,
  summary,
  run: (work) => redo(work, step),
});

const whole = (suffix: string, summary: string): PackageGoal => ({
  suffix,
  summary,
  run: (work) => work.run([installTask(work, [work.pkg.name])]),
});

/** One with no summary is another name, which help leaves out. */
export const PACKAGE_GOALS: readonly PackageGoal[] = [
  whole("", "Build and install the package foo, and what it depends on"),
  {
    suffix: "-source",
    summary: "Download its source",
    run: ({ scheduler, system, pkg }) => scheduler.run([system.sourceTask(pkg.name)]),
  },
  upTo("extract", "Extract it into build/"),
  upTo("patch", "Extract and patch it"),
  {
    suffix: "-depends",
    summary: "Build what it depends on",
    run: (work) => work.run([installTask(work, work.pkg.dependencies)]),
  },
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
  { suffix: "-shell", summary: "Open a shell in its build folder, with its environment", run: openShell },
];

/** The packages that a word could be a goal of. */
export function candidates(word: string): [name: string, goal: PackageGoal][] {
  return PACKAGE_GOALS.filter(({ suffix }) => word.endsWith(suffix)).map((goal) => [
    word.slice(0, word.length - goal.suffix.length),
    goal,
  ]);
}

export function isPackageGoal(recipes: Recipes, word: string): boolean {
  return candidates(word).some(([name]) => recipes.declaration(name) !== undefined);
}

/**
 * Runs `foo` or `foo-SUFFIX`. If no package has such a goal, throws what `unknown` makes of the goals that there are.
 */
export function runPackageGoal(session: Session, word: string, unknown: (known: string[]) => Error): Promise<number> {
  const named = [...candidates(word).map(([name]) => name), ...hostToolsIn(new StampFiles(session.project().layout))];
  return withWorkspace(session, { named }, async (workspace) => {
    const { recipes } = workspace.evaluation;
    for (const [name, goal] of candidates(word)) {
      const pkg = recipes.find(name);
      if (pkg) return (await goal.run({ ...workspace, session, pkg })) ?? 0;
    }
    throw unknown([
      ...new RuleBook(recipes.make.rules).names(),
      ...recipes.names().flatMap((name) => PACKAGE_GOALS.map(({ suffix }) => name + suffix)),
    ]);
  });
}

export function buildToolchain(session: Session): Promise<number> {
  return runPackageGoal(session, TOOLCHAIN, () => new BrtError("brt's tree has no recipe for the toolchain"));
}

/** The host packages that `host/` has now. An earlier goal may have named one that the configuration does not need. */
function hostToolsIn(stamps: Stamps): string[] {
  return Object.keys(stamps.get(HOST_ID)?.key.inputs.dependency ?? {}).filter((name) => name.startsWith("host-"));
}

/** Builds some packages, and puts their files in `host/` and `target/`. */
export function installTask({ system, evaluation, images, stamps }: Workspace, names: readonly string[]): Task {
  const { artifacts, graph } = system.packages;
  // What earlier builds installed stays in host/ beside them.
  const earlier = [...system.roots, ...hostToolsIn(stamps)].filter(
    (name) => graph.nodes.has(name) && artifacts.has(name),
  );
  const installed = new Installed(artifacts, [...new Set([...earlier, ...names])].sort());
  return chore("install", [hostTask(evaluation.layout, installed, system.checkedTasks(names))], ({ warn }) => {
    images.recover(warn);
    return new TargetTask(evaluation, installed, system.packages, images, []).add(graph.closure(names), warn);
  });
}

function redo(work: PackageWork, step: StepName): Promise<void> {
  const { session, system, pkg } = work;
  session.perform(`${pkg.name} would run its steps again from ${step} on`, () => system.packages.redo(pkg.name, step));
  return work.run([installTask(work, [work.pkg.name])]);
}

async function advance({ session, system, run, pkg }: PackageWork, step: StepName): Promise<void> {
  const folder = system.packages.folder(pkg.name, step);
  if (!isEarly(step)) raiseRefusals([pkg]);
  const dependencies = isEarly(step) ? [] : system.checkedTasks(pkg.dependencies);
  requireHostTools(system.lacks([pkg]));
  if (!isEarly(step)) return run([...dependencies, folder]);
  await session.perform(`the folder of ${pkg.name} would be brought up to its ${step} step`, () => run([folder]));
}

async function removeFolder({ session, evaluation, stamps, pkg }: PackageWork): Promise<void> {
  await session.perform(`${pkg.buildDir} would be deleted`, async () => {
    const folder = new BuildFolder(evaluation, pkg);
    stamps.delete(packageId(pkg.name));
    folder.inspect();
    await folder.remove("its folder is deleted", session);
    removeTree(evaluation.layout.view(pkg.name));
  });
}
