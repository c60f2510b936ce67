import { stat } from "../base/files.ts";
import { readText, words } from "../base/text.ts";
import { glob } from "../make/index.ts";
import type { Project } from "../project/project.ts";

/** Buildroot's other names for the whole build, to which makefiles add prerequisites too. */
export const WHOLE_BUILD: readonly string[] = ["all", "world", "target-post-image"];

/** The makefiles of the user's in which a rule is looked for without evaluating them. */
function userMakefiles(project: Project): string[] {
  const patterns = project.externals.flatMap(({ path }) => ["", "*/", "*/*/"].map((depth) => `${path}/${depth}*.mk`));
  return [...patterns, `${project.configFolder}/local.mk`]
    .flatMap((pattern) => glob(pattern, "/"))
    .filter((file) => stat(file)?.isFile() === true);
}

/** Whether a line of those looks like a rule for the goal. It spares every other run a second evaluation. */
export function mentionsRule(project: Project, goal: string): boolean {
  const names = goal === "all" ? WHOLE_BUILD : [goal];
  return userMakefiles(project).some((file) =>
    (readText(file).match(/^[^\t#=:\n][^#=:\n]*(?=:(?!:?=))/gm) ?? [])
      .flatMap(words)
      .some((target) => names.includes(target)),
  );
}
