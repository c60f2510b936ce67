import type { Goal } from "./goal.ts";
import { PACKAGE_GOALS } from "./package-goals.ts";

type Row = readonly [usage: string, summary: string];

const SECTIONS: readonly Goal["section"][] = ["Configure", "Build", "Packages", "Inspect", "Report", "Other"];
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
  ["V=1", "Show each command and its output"],
  ["-j N, BR2_JLEVEL=N", "Run at most N jobs, over all packages"],
  ["-k", "Keep going after a failure"],
  ["-n", "Say what would be built and why, and change nothing"],
  ["-s", "Print only warnings, errors and what was asked for"],
  ["-C DIR", "Run in DIR"],
];

export function helpText(goals: readonly Goal[]): string {
  const rowsOf = (section: Goal["section"]): Row[] => [
    ...(section === "Packages" ? PACKAGE_GOALS.map(({ suffix, summary }): Row => [`foo${suffix}`, summary]) : []),
    ...goals
      .filter((goal: Goal): boolean => goal.section === section)
      .map(({ name, operands, summary }: Goal): Row => [operands ? `${name} ${operands}` : name, summary]),
  ];
  const tables = [
    ...SECTIONS.map((section: Goal["section"]) => table(section, rowsOf(section))),
    table("Documents", DOCUMENTS),
    table("Options", OPTIONS),
  ];
  return ["Usage: brt [option...] [goal...] [VAR=value...]", ...tables].join("\n\n");
}

function table(title: string, rows: readonly Row[]): string {
  const lines = rows
    .filter(([, summary]: Row): boolean => summary !== "")
    .map(([usage, summary]: Row): string => {
      const gap =
        usage.length < USAGE_WIDTH ? " ".repeat(USAGE_WIDTH - usage.length) : `\n  ${" ".repeat(USAGE_WIDTH)}`;
      return `  ${usage}${gap}${summary}`;
    });
  return [`${title}:`, ...lines].join("\n");
}
