import type { Goal, Session } from "./session.ts";

type Report = keyof typeof import("./info-goals.ts");

function report(name: string, summary: string, which: Report): Goal {
  const run = async (session: Session): Promise<undefined> => (await import("./info-goals.ts"))[which](session);
  return { name, section: "Inspect", summary, run };
}

/** What follows a package's name. One with no summary is left out of the help. */
const QUERIES: Readonly<Record<string, string>> = {
  "show-info": "Print what is known of it, as JSON",
  "show-version": "Print its version",
  "show-depends": "List what it depends on; also foo-show-recursive-depends",
  "show-recursive-depends": "",
  "show-rdepends": "List what depends on it; also foo-show-recursive-rdepends",
  "show-recursive-rdepends": "",
  "show-build-order": "",
  "all-external-deps": "",
  "external-deps": "",
};

function query([question, summary]: [string, string]): Goal {
  return {
    name: `foo-${question}`,
    section: "Packages",
    summary,
    matches: (word) => word.endsWith(`-${question}`),
    words: () => [`busybox-${question}`],
    run: async (session, word) =>
      (await import("./queries.ts")).answer(session, word.slice(0, -question.length - 1), question),
  };
}

/** The goals that are about the recipes. */
export const recipeGoals: readonly Goal[] = [
  report("show-info", "Print the packages of the build, as JSON", "showInfo"),
  report("show-info-all", "Print the packages of all trees, as JSON", "showInfoAll"),
  report("show-build-order", "List the packages, each after what it depends on", "showBuildOrder"),
  report("external-deps", "List the files that the build downloads", "externalDeps"),
  report("printvars", "Print the variables that match VARS='FOO_%'", "printVars"),
  report("show-vars", "Print them as JSON, both expanded and as written", "showVars"),
  ...Object.entries(QUERIES).map(query),
  {
    name: "new",
    operands: "NAME URL",
    section: "Other",
    summary: "Write a recipe for a source archive, in your external tree",
    run: async (session, _word, operands) => (await import("./new-goal.ts")).newPackage(session, operands),
  },
  {
    name: "lint",
    operands: "[PACKAGE...]",
    section: "Other",
    summary: "Look for mistakes in the external trees' recipes",
    run: async (session, _word, names) => (await import("./lint-goal.ts")).lint(session, names),
  },
];
