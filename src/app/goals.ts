import { BrtError, UsageError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { escapeRegExp } from "../base/portable.ts";
import { nearest } from "../base/suggest.ts";
import { readText } from "../base/text.ts";
import type { Emit } from "../engine/events.ts";
import { type Call, callOf, recall } from "../inputs/record.ts";
import { Recorder } from "../inputs/recorder.ts";
import { MakeError } from "../make/index.ts";
import type { Project } from "../project/project.ts";
import { prefixOf } from "../recipe/infra/declaration.ts";
import { Inventory } from "../rootfs/inventory.ts";
import { type Goal, reading, type Session, speaking, WHOLE_BUILD } from "./session.ts";

class UnknownGoal extends UsageError {}

/** A goal's own name comes before another's pattern. */
export function findGoal(goals: readonly Goal[], word: string): Goal | undefined {
  return goals.find((goal) => !goal.matches && goal.name === word) ?? goals.find((goal) => goal.matches?.(word));
}

/**
 * Runs a goal, and gives its exit status. A rule of the user's makefiles comes first, then brt's own goals, and then
 * those of packages.
 */
export async function runGoal(session: Session, word: string, operands: readonly string[] = []): Promise<number> {
  if (findGoal(session.goals, word)?.yields) {
    if (!(await isTaken(session, word))) return runOwnGoal(session, word, operands);
    return runGoal(without(session, word), word, operands);
  }
  if (word !== "all" && (await unlessUnopened(() => session.project().checkout !== undefined))) {
    const { isOwnGoal, runCheckoutGoal } = await import("./checkout-goals.ts");
    const goal = findGoal(session.goals, word);
    return !isOwnGoal(goal) && (await runCheckoutGoal(session, word, goal)) ? 0 : runOwnGoal(session, word, operands);
  }
  const byRule = async (): Promise<boolean> => {
    if (!stat(session.project().configFile)) return false;
    const has = (name: string): boolean => findGoal(session.goals, name) !== undefined;
    // A rule's commands may do anything, so a build that is one of its prerequisites leaves no record.
    const run = async (name: string, emit: Emit): Promise<number> => {
      const own = (await isTaken(session, name)) ? without(session, name) : session;
      return runOwnGoal({ ...own, emit, call: undefined }, name, []);
    };
    const yields = (name: string): boolean => findGoal(session.goals, name)?.yields === true;
    return (await import("./rules.ts")).runRule(session, word, { has, yields, run });
  };
  if (word === "all") {
    if (!(await buildWithoutRules(session))) await byRule();
    return 0;
  }
  if (operands.length === 0 && (await hasRule(session, word)) && (await byRule())) return 0;
  try {
    return await runOwnGoal(session, word, operands);
  } catch (error) {
    if (!(error instanceof UnknownGoal)) throw error;
    // A rule's target may be a pattern.
    if ((await byRule()) || (await (await import("./document-goals.ts")).runDocument(session, word))) return 0;
    throw error;
  }
}

/** Whether a goal of brt's gives way to a user's rule, or to a package that is on. */
export async function isTaken(session: Session, word: string): Promise<boolean> {
  if (!findGoal(session.goals, word)?.yields) return false;
  return unlessUnopened(async () => {
    const { configFile, layout } = session.project();
    if (!stat(configFile)) return false;
    const options = readText(configFile);
    const isOn = new RegExp(`^BR2_(?:PACKAGE_|TARGET_)?${escapeRegExp(prefixOf(word))}=[ym]$`, "m").test(options);
    // A host package, or one with an option of another name, shows only in the last build.
    const isBuilt =
      word in (new Inventory(layout).build()?.packages ?? {}) && !options.includes(`# BR2_PACKAGE_${prefixOf(word)} `);
    return isOn || isBuilt || hasRule(session, word);
  });
}

/** Goals such as `help` and `init` work where no project can be opened, so there the answer is no. Any other goal meets the fault itself. */
async function unlessUnopened(ask: () => Promise<boolean> | boolean): Promise<boolean> {
  try {
    return await ask();
  } catch (error) {
    if (error instanceof BrtError || error instanceof MakeError) return false;
    throw error;
  }
}

function without(session: Session, word: string): Session {
  return { ...session, goals: session.goals.filter((goal) => !findGoal([goal], word)) };
}

/**
 * Whether a rule of the user's names the goal. Only evaluating the makefiles can tell, so the answer is kept as a
 * record.
 */
async function hasRule(session: Session, word: string): Promise<boolean> {
  const goal = findGoal(session.goals, word);
  // As in Buildroot, goals that configure read no makefile.
  if ((goal?.section === "Configure" && goal.operands === undefined) || ["help", "version", "distclean"].includes(word))
    return false;
  return unlessUnopened(async () => {
    const project = session.project();
    if (!stat(project.configFile) || !(project.checkout || session.distribution.mayHaveRules?.(project))) return false;
    const { root, cwd, variables } = project;
    const call = rulesCall(project);
    const known = await recall<readonly string[]>(call, "rules");
    if (known) return known.found.includes(word);
    const recorder = new Recorder(call.env, true);
    const quiet = { ...session, ...speaking(() => {}), ...reading({ root, cwd, variables, recorder }) };
    const { withBuild } = await import("./build.ts");
    const targets = await withBuild(quiet, { readOnly: true }, ({ system }) => system.ruleTargets?.() ?? []);
    const { layout } = session.project();
    // A goal that only looks must not make an output folder.
    if (stat(layout.state))
      await session.perform(undefined, () => recorder.seal(call, "rules", layout.path("records"), targets));
    return targets.includes(word);
  });
}

/** The whole build, unless rules add to it. The build's own evaluation tells that, which spares a second one. */
async function buildWithoutRules(session: Session): Promise<boolean> {
  const project = session.project();
  let targets = (await recall<readonly string[]>(rulesCall(project), "rules"))?.found ?? [];
  const hasRules = (): boolean => WHOLE_BUILD.some((name) => targets.includes(name));
  if (hasRules()) return false;
  const isBuilt = await (await import("./build-goals.ts")).buildUnless(session, (system) => {
    targets = system.ruleTargets?.() ?? [];
    return hasRules();
  });
  if (!isBuilt) await project.recorder.seal(rulesCall(project), "rules", project.layout.path("records"), targets);
  return isBuilt;
}

/** The rules are the same whatever the goal, so all calls with these variables share one record of them. */
function rulesCall({ root, cwd, variables, recorder }: Project): Call {
  return callOf(
    root,
    cwd,
    Array.from(variables, (pair) => pair.join("=")),
    recorder.unnotedEnv,
  );
}

/** Runs brt's own goal of that name, whatever the user's rules say. */
export async function runOwnGoal(session: Session, word: string, operands: readonly string[]): Promise<number> {
  const goal = findGoal(session.goals, word);
  if (goal) return (await goal.run(session, operands, word)) ?? 0;
  const unknown = (ofPackages: readonly string[]): UsageError => {
    const own = session.goals.flatMap((one) => (one.matches ? (one.words?.(session) ?? []) : [one.name]));
    const near = nearest(word, [...own, ...ofPackages]);
    const otherwise = ofPackages.length > 0 ? "`brt help` lists the goals." : "A package's goals need a configuration.";
    return new UnknownGoal(`there is no goal ${word}`, { fix: near ? `Did you mean ${near}?` : otherwise });
  };
  if (!stat(session.project().configFile)) throw unknown([]);
  return (await import("./package-goals.ts")).runPackageGoal(session, word, unknown);
}
