import { PACKAGE_GOALS } from "../app/package-goals.ts";
import type { Goal, Session } from "../app/session.ts";
import { withWorkspace } from "../app/workspace.ts";
import { UsageError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { bytewise, readText } from "../base/text.ts";
import { readFileSync } from "../base/unrecorded.ts";

const SHELLS: readonly string[] = ["bash", "zsh"];

export function completionScript(root: string, operands: readonly string[]): string {
  const [shell = ""] = operands;
  if (operands.length !== 1 || !SHELLS.includes(shell)) {
    throw new UsageError("completion needs bash or zsh", { fix: 'For example: eval "$(brt completion bash)"' });
  }
  return readFileSync(`${root}/support/completion/brt.${shell}`, "utf8").trimEnd();
}

/** The words that start with `start` and can follow `last`, the last goal typed. With none, the shell offers files. */
export async function completions(
  session: Session,
  goals: readonly Goal[],
  last: Goal | undefined,
  start: string,
): Promise<string[]> {
  const found = /[=/]/.test(start) ? [] : await candidates(session, goals, last, start);
  // A name from a file must not become code in the user's shell.
  return [...new Set(found)].filter((word) => word.startsWith(start) && /^[\w.+-]+$/.test(word)).sort(bytewise);
}

async function candidates(
  session: Session,
  goals: readonly Goal[],
  last: Goal | undefined,
  start: string,
): Promise<string[]> {
  const operands = last?.operands ?? "";
  if (last?.name === "completion") return [...SHELLS];
  if (operands.includes("SYMBOL")) {
    const { configFile } = session.project();
    return (stat(configFile) && readText(configFile).match(/\bBR2_\w+(?==| is not set)/g)) || [];
  }
  if (operands !== "" && !/PACKAGE|GOAL/.test(operands)) return [];
  const options = { readOnly: true, ofRecipes: true, config: new Map<string, string>() };
  const [packages = [], documents = []] = await withWorkspace(session, options, ({ evaluation: { recipes } }) => [
    recipes.names(),
    [...recipes.documents.keys()],
  ]);
  if (operands.includes("PACKAGE")) return packages;
  const suffixes = [
    ...PACKAGE_GOALS.map(({ suffix }) => suffix),
    ...goals.flatMap(({ name }) => (name.startsWith("foo-") ? name.slice("foo".length) : [])),
  ];
  const begun = packages.filter((name) => start.startsWith(`${name}-`));
  return [
    ...goals.flatMap((goal) => (goal.name.startsWith("foo-") ? [] : (goal.words?.(session) ?? goal.name))),
    ...packages,
    ...documents,
    ...begun.flatMap((name) => suffixes.map((suffix) => name + suffix)),
  ];
}
