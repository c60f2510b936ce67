import { UsageError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { nearest } from "../base/suggest.ts";
import { versionOf } from "../base/version.ts";
import { buildGoals } from "./build-goals.ts";
import { cacheGoal } from "./cache.ts";
import { configGoals } from "./config/goals.ts";
import { doctorGoal } from "./doctor.ts";
import type { Goal, Session } from "./goal.ts";
import { helpText } from "./help.ts";
import { inspectGoals } from "./inspect-goals.ts";
import { kconfigPackageGoals } from "./kconfig-package/index.ts";
import { runPackageGoal } from "./package-goals.ts";
import { qemuGoal } from "./run/index.ts";
import { toolchainGoals } from "./toolchain-goals.ts";
import { verifyGoal } from "./verify.ts";

const GOALS: readonly Goal[] = [
  ...configGoals,
  ...buildGoals,
  ...toolchainGoals,
  qemuGoal,
  ...kconfigPackageGoals,
  ...inspectGoals,
  verifyGoal,
  doctorGoal,
  cacheGoal,
  {
    name: "help",
    section: "Other",
    summary: "Show this list",
    run: async (session: Session): Promise<undefined> => void session.print(helpText(GOALS)),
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
  return (
    GOALS.find((goal: Goal) => !goal.matches && goal.name === word) ?? GOALS.find((goal: Goal) => goal.matches?.(word))
  );
}

/** Runs one of brt's goals, or else a package's. */
export function runGoal(session: Session, word: string, operands: readonly string[]): ReturnType<Goal["run"]> {
  const goal = findGoal(word);
  if (goal) return goal.run(session, word, operands);
  const unknown = (ofPackages: readonly string[]): UsageError => {
    const own = GOALS.flatMap((one: Goal): string[] => (one.matches ? (one.words?.(session) ?? []) : [one.name]));
    const near = nearest(word, [...own, ...ofPackages]);
    const otherwise = ofPackages.length > 0 ? "`brt help` lists the goals." : "A package's goals need a configuration.";
    return new UsageError(`there is no goal ${word}`, { fix: near ? `Did you mean ${near}?` : otherwise });
  };
  if (!stat(session.project().configFile)) throw unknown([]);
  return runPackageGoal(session, word, unknown);
}
