// The goals of a project whose distribution is a Buildroot checkout: some are brt's, and the rest are the checkout's rules.
import { resolve } from "node:path";
import { UsageError } from "../base/error.ts";
import { removeTree, stat } from "../base/files.ts";
import { nearest } from "../base/suggest.ts";
import { words } from "../base/text.ts";
import { PackageMenu } from "../buildroot/package-menu.ts";
import { FIRST_GOALS, type Part } from "../buildroot/recipes.ts";
import type { Visit } from "../buildroot/rule-graph.ts";
import { CheckoutSystem } from "../buildroot/system.ts";
import type { Task } from "../engine/task.ts";
import { packageId } from "../package/artifacts.ts";
import { BuildFolder } from "../package/build-folder.ts";
import { HOST_ID } from "../package/installed.ts";
import { Snapshot } from "../project/snapshot.ts";
import { rankOf } from "../recipe/steps.ts";
import { readableEnvironment } from "../recipe/variables.ts";
import { withBuild, withLock } from "./build.ts";
import { buildAll } from "./build-goals.ts";
import { candidates, installTask } from "./package-goals.ts";
import { runRuleLines } from "./rules.ts";
import type { Goal, Session } from "./session.ts";
import { withWorkspace } from "./workspace.ts";

/** brt's goals that work in a checkout too, beside those that configure. */
const OWN: readonly string[] = words(
  "all clean distclean help version completion cache why owner verify run sbom report diff foo-show-inputs",
);
/** The ends of the package goals that only brt's own recipes can serve, or that the checkout's rules serve. */
const NOT_OWN: readonly string[] = words("-clean -uninstall -legal-info");

const RESET: string = "-reset-config";

/** Whether brt itself serves a word. `goal` is brt's goal of that name. */
export function isOwnGoal(goal: Goal | undefined): boolean {
  return (
    goal !== undefined &&
    (OWN.includes(goal.name) || (goal.section === "Configure" && goal.name !== "toolchain-detect"))
  );
}

/** Runs a goal by the checkout's rules. False if it is one of a package's, which brt serves. */
export async function runCheckoutGoal(session: Session, word: string, goal: Goal | undefined): Promise<boolean> {
  const names = candidates(word).flatMap(([name, { suffix }]) => (NOT_OWN.includes(suffix) ? [] : name));
  // A stamp tells that a name is a package's, and spares reading the makefiles for that.
  if (names.some((name) => stat(session.project().layout.stamp(packageId(name))))) return false;
  return withBuild(session, { readOnly: true, ruleGoal: word }, async ({ system }) => {
    if (!(system instanceof CheckoutSystem)) return false;
    const { recipes } = system;
    if (names.some((name) => recipes.declaration(name))) return false;
    const menu = word.endsWith(RESET) ? menuOf(system, word.slice(0, -RESET.length)) : undefined;
    if (menu) {
      session.perform("the changes from the menu would be dropped", () => menu.reset());
      return true;
    }
    if (!recipes.rules.has(word)) throw unknown(session, system, word, goal);
    const parts: Part[] = [];
    const {
      host = [],
      target = [],
      images = [],
    } = recipes.rules.has("host-finalize") && recipes.settings.list("PACKAGES").length > 0 ? system.plan : {};
    // The rules that only make a folder are not worth a whole build.
    const ofBuild = new Set(
      [...host, ...target, ...images].flatMap(({ target }) =>
        target.phony || target.prerequisites.length > 0 ? target.name : [],
      ),
    );
    let needsAll = ofBuild.has(word);
    const visits = needsAll
      ? []
      : recipes.rules.follow([word], (name) => {
          const part = recipes.partOf(name);
          if (part) parts.push(part);
          needsAll ||= ofBuild.has(name);
          return (
            part !== undefined || ofBuild.has(name) || FIRST_GOALS.includes(name) || recipes.isSparedMaterial(name)
          );
        });
    if (needsAll) await buildAll({ ...session, call: undefined });
    if (parts.length > 0) await bringParts(session, parts);
    await runRules(session, system, visits, parts);
    return true;
  });
}

function menuOf({ recipes, evaluation }: CheckoutSystem, name: string): PackageMenu | undefined {
  const pkg = recipes.find(name);
  return pkg && PackageMenu.of(evaluation.project, pkg);
}

function unknown(session: Session, { recipes }: CheckoutSystem, word: string, goal: Goal | undefined): UsageError {
  if (goal)
    return new UsageError(`${word} works only with brt's own distribution, and the checkout has no rule for it`);
  const silent = recipes.silentRecipes().find(({ name }) => candidates(word).some(([one]) => one === name));
  if (silent) return new UsageError(silent.message, silent);
  const own = session.goals
    .filter((one) => isOwnGoal(one) || one.yields)
    .flatMap((one) => (one.matches ? (one.words?.(session) ?? []) : one.name));
  const near = nearest(word, [...own, ...recipes.rules.book.names().filter((name) => !name.includes("/"))]);
  return new UsageError(`there is no goal ${word}`, { fix: near && `Did you mean ${near}?` });
}

function bringParts(session: Session, parts: readonly Part[]): Promise<void> {
  return withWorkspace(session, { named: parts.map(({ name }) => name) }, (workspace) => {
    const { packages } = workspace.system;
    const isWhole = ({ stage }: Part): boolean => !stage || (stage !== "download" && rankOf(stage) > rankOf("build"));
    const taskOf = (part: Part): Task => {
      const { name, stage } = part;
      if (stage === "download") return workspace.system.sourceTask(name);
      return packages.folder(name, isWhole(part) ? undefined : stage);
    };
    const whole = parts.filter(isWhole).map(({ name }) => name);
    // A rule that names a package wants its files, and one that names a stamp wants its build folder.
    const steps = parts.filter(({ stage }) => stage).map(taskOf);
    return workspace.run([...steps, ...(whole.length > 0 ? [installTask(workspace, whole)] : [])]);
  });
}

/** As make does: by file times, at the terminal, and without the output folder's lock. */
async function runRules(
  session: Session,
  system: CheckoutSystem,
  visits: readonly Visit[],
  parts: readonly Part[],
): Promise<void> {
  const { recipes, evaluation } = system;
  const { top, layout, variables } = evaluation.project;
  const folderOf = (name: string): BuildFolder => new BuildFolder(evaluation, system.require(name));
  const stepsBefore = parts.map(({ name }) => [name, folderOf(name).stamps.length] as const);
  const hostFiles = new Snapshot(layout, "host");
  const hadCleanHost =
    visits.some(({ target }) => target.recipe.join().includes("HOST_DIR")) && hostFiles.isUntouched();
  // A rule that stores a menu's result needs nothing of its package, and has only the name in common with it.
  const named = visits.flatMap(({ variables }) =>
    variables.flatMap(({ name, value }) => (name === "PKG" ? recipes.make.get(`${value.trim()}_NAME`) : [])),
  );
  const menus = [...new Set([...named, ...parts.map(({ name }) => name)])].flatMap(
    (name) => menuOf(system, name)?.watch() ?? [],
  );
  const made = new Set<string>();
  const timeOf = (name: string): number => stat(resolve(top, name))?.mtimeMs ?? Number.POSITIVE_INFINITY;
  recipes.makefile.onInfo = (text) => session.print(recipes.makefile.withoutMarks(text));
  for (const visit of visits) {
    const { name, phony, prerequisites } = visit.target;
    const own = phony ? Number.POSITIVE_INFINITY : timeOf(name);
    if (Number.isFinite(own) && !prerequisites.some((other) => made.has(other) || timeOf(other) > own)) continue;
    made.add(name);
    const { lines, exported } = recipes.toRun(visit);
    if (lines.length === 0) continue;
    const given = Object.fromEntries([...readableEnvironment(evaluation.project), ...variables]);
    await runRuleLines(session, visit.target, lines, top, { ...session.env, ...given, ...exported(), MAKEFLAGS: "" });
  }
  for (const noteChanges of menus) noteChanges();
  const isReopened = stepsBefore.filter(([name, count]) => folderOf(name).reopen(count)).length > 0;
  if (isReopened) removeTree(layout.path("records"));
  if (!hadCleanHost || hostFiles.isUntouched()) return;
  // What `sdk` adds to host/ is not the user's work, and the next build lays that folder out again.
  await withLock(session, async () => {
    hostFiles.take();
    removeTree(layout.stamp(HOST_ID));
  });
}
