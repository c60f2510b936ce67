import { PACKAGE_GOALS } from "../app/package-goals.ts";
import type { Goal } from "../app/session.ts";
import { UsageError } from "../base/error.ts";
import { listFolder } from "../base/files.ts";
import { nearest } from "../base/suggest.ts";
import { readText } from "../base/text.ts";

type Row = readonly [usage: string, summary: string];

const SECTIONS: readonly Goal["section"][] = [
  "Configure",
  "Build",
  "Packages",
  "Device",
  "Ship",
  "Inspect",
  "Report",
  "Other",
];
const MOST_PAGES: number = 2;
const USAGE_WIDTH: number = 26;

const DOCUMENTS: readonly Row[] = [
  ["manual", "Make an external tree's document of that name, in all formats"],
  ["manual-FORMAT", "Make it as html, split-html, pdf, epub or text"],
  ["manual-clean", "Delete what was made of it"],
];

const OPTIONS: readonly Row[] = [
  ["O=DIR", "Keep .config and all output in DIR"],
  ["BR2_EXTERNAL=TREE[:TREE]", "Add external trees; the output folder remembers them"],
  ["BRT_CATALOG=DIR", "Add the packages of a Buildroot checkout; also remembered"],
  ["BRT_CATALOG_FIRST=NAMES", "Take these packages, or all, from the catalogue in place of brt's"],
  ["V=1", "Show each command and its output"],
  ["-j N, BR2_JLEVEL=N", "Run at most N jobs, over all packages"],
  ["-k", "Keep going after a failure"],
  ["-n", "Say what would be built and why, and change nothing"],
  ["-s", "Print only warnings, errors and what was asked for"],
  ["-C DIR", "Run in DIR"],
  ["--goal NAME", "Run brt's goal, even if a rule or a package of yours has that name"],
];

export function helpText(goals: readonly Goal[]): string {
  const rowsOf = (section: Goal["section"]): Row[] => [
    ...(section === "Packages" ? PACKAGE_GOALS.map(({ suffix, summary }): Row => [`foo${suffix}`, summary]) : []),
    ...goals
      .filter((goal) => goal.section === section)
      .map(({ name, operands, summary }): Row => [operands ? `${name} ${operands}` : name, summary]),
  ];
  const tables = [
    ...SECTIONS.map((section) => table(section, rowsOf(section))),
    table("Documents", DOCUMENTS),
    table("Options", OPTIONS),
  ];
  return ["Usage: brt [option...] [goal...] [VAR=value...]", ...tables].join("\n\n");
}

/** What `brt help GOAL` prints. `own` is the goal of brt's that the word names, if any. */
export function goalHelp(root: string, goals: readonly Goal[], own: Goal | undefined, word: string): string {
  const ofPackage = PACKAGE_GOALS.findLast(({ suffix }) => suffix !== "" && word.endsWith(suffix));
  const goal =
    own ?? (ofPackage && { name: `foo${ofPackage.suffix}`, summary: ofPackage.summary, operands: undefined });
  if (!goal) {
    const near = nearest(
      word,
      goals.map(({ name }) => name),
    );
    throw new UsageError(`there is no help for ${word}`, {
      fix: near ? `Did you mean ${near}?` : "`brt help` lists the goals.",
    });
  }
  const mention = new RegExp(`(?:\`|brt )${goal.name.replace(/^(?:foo|NAME)/, "\\w+")}(?![\\w-])`, "g");
  const pages = listFolder(`${root}/docs`)
    .filter((name) => name.endsWith(".md"))
    .map((name) => {
      const text = readText(`${root}/docs/${name}`);
      const hasHeading = (text.match(/^#.*/gm) ?? []).some((heading) => heading.match(mention));
      return { name, hasHeading, count: text.match(mention)?.length ?? 0 };
    })
    .filter(({ count }) => count > 0)
    .sort((a, b) => Number(b.hasHeading) - Number(a.hasHeading) || b.count - a.count);
  return [
    `Usage: brt [option...] ${[goal.name, goal.operands].join(" ").trim()}`,
    ...(goal.summary ? [`${goal.summary}.`] : []),
    ...pages.slice(0, MOST_PAGES).map(({ name }) => `See ${root}/docs/${name}`),
  ].join("\n");
}

function table(title: string, rows: readonly Row[]): string {
  const lines = rows
    .filter(([, summary]) => summary !== "")
    .map(([usage, summary]) => {
      const gap =
        usage.length < USAGE_WIDTH ? " ".repeat(USAGE_WIDTH - usage.length) : `\n  ${" ".repeat(USAGE_WIDTH)}`;
      return `  ${usage}${gap}${summary}`;
    });
  return [`${title}:`, ...lines].join("\n");
}
