import { BrtError, UsageError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { nearest } from "../base/suggest.ts";
import { versionOf } from "../base/version.ts";
import { goalHelp, helpText } from "../cli/help.ts";
import { buildGoals } from "./build-goals.ts";
import { cacheGoal } from "./cache-goal.ts";
import { configGoals } from "./config-goals.ts";
import { doctorGoal } from "./doctor-goal.ts";
import { inspectGoals } from "./inspect-goals.ts";
import { kconfigPackageGoals } from "./kconfig-index.ts";
import { mentionsRule } from "./mentions.ts";
import { runPackageGoal } from "./package-goals.ts";
import { recipeGoals } from "./recipe-goals.ts";
import { reportGoals } from "./report-goals.ts";
import { qemuGoal } from "./run-goal.ts";
import type { Goal, Session } from "./session.ts";
import { toolchainGoals } from "./toolchain-goals.ts";
import { verifyGoal } from "./verify-goal.ts";

const GOALS: readonly Goal[] = [
  ...configGoals,
  ...buildGoals,
  ...toolchainGoals,
  qemuGoal,
  ...kconfigPackageGoals,
  ...inspectGoals,
  ...recipeGoals,
  ...reportGoals,
  verifyGoal,
  doctorGoal,
  cacheGoal,
  {
    name: "help",
    operands: "[GOAL]",
    section: "Other",
    summary: "Show this list, or what one goal does and where the manual has more",
    async run(session: Session, _word: string, words: readonly string[]): Promise<undefined> {
      if (words.length === 0) session.print(helpText(GOALS));
      for (const word of words) session.print(goalHelp(session.root, GOALS, findGoal(word), word));
    },
  },
  {
    name: "completion",
    operands: "bash|zsh",
    section: "Other",
    summary: "Print the script that completes brt's words in that shell",
    run: async (session, _word, operands): Promise<undefined> =>
      void session.print((await import("../cli/completion.ts")).completionScript(session.root, operands)),
  },
  {
    name: "version",
    section: "Other",
    summary: "Show brt's version (also --version)",
    async run(session: Session): Promise<undefined> {
      session.print(`brt ${versionOf(session.root)}`);
    },
  },
];

/** A goal's own name comes before another's pattern. */
export function findGoal(word: string): Goal | undefined {
  return GOALS.find((goal) => !goal.matches && goal.name === word) ?? GOALS.find((goal) => goal.matches?.(word));
}

/** Prints what could finish a word, after these goals. */
export async function complete(session: Session, before: readonly string[], start: string): Promise<void> {
  const { completions } = await import("../cli/completion.ts");
  for (const word of await completions(session, GOALS, findGoal(before.at(-1) ?? ""), start)) session.print(word);
}

class UnknownGoal extends UsageError {}

/** Runs a goal: by a rule of the user's makefiles if they have one, else as brt's own or as a package's. */
export async function runGoal(session: Session, word: string, operands: readonly string[]): ReturnType<Goal["run"]> {
  const byRule = async (): Promise<boolean> => {
    if (!stat(session.project().configFile)) return false;
    const has = (name: string): boolean => findGoal(name) !== undefined;
    const run = (name: string): ReturnType<Goal["run"]> => runOwnGoal({ ...session, watch: undefined }, name, []);
    return (await import("./rules.ts")).runRule(session, word, { has, run });
  };
  if (operands.length === 0 && mayHaveRule(session, word) && (await byRule())) return;
  try {
    return await runOwnGoal(session, word, operands);
  } catch (error) {
    if (!(error instanceof UnknownGoal)) throw error;
    const asDocument = async (): Promise<boolean> => (await import("./document-goals.ts")).runDocument(session, word);
    // A rule's target may be computed, or a pattern.
    if (!((await byRule()) || (await asDocument()))) throw error;
  }
}

/** As in Buildroot, goals that configure read no makefile. */
function mayHaveRule(session: Session, word: string): boolean {
  const goal = findGoal(word);
  if (goal?.section === "Configure" && goal.operands === undefined) return false;
  try {
    return !["help", "version", "distclean"].includes(word) && mentionsRule(session.project(), word);
  } catch (error) {
    // A goal such as `cache` works where no project can be opened. Any other meets the fault itself.
    if (error instanceof BrtError) return false;
    throw error;
  }
}

async function runOwnGoal(session: Session, word: string, operands: readonly string[]): ReturnType<Goal["run"]> {
  const goal = findGoal(word);
  if (goal) return goal.run(session, word, operands);
  const unknown = (ofPackages: readonly string[]): UsageError => {
    const own = GOALS.flatMap((one) => (one.matches ? (one.words?.(session) ?? []) : [one.name]));
    const near = nearest(word, [...own, ...ofPackages]);
    const otherwise = ofPackages.length > 0 ? "`brt help` lists the goals." : "A package's goals need a configuration.";
    return new UnknownGoal(`there is no goal ${word}`, { fix: near ? `Did you mean ${near}?` : otherwise });
  };
  if (!stat(session.project().configFile)) throw unknown([]);
  return runPackageGoal(session, word, unknown);
}
