import { bytewise } from "../base/text.ts";
import { printable } from "../cli/terminal.ts";
import { infoOf } from "../report/info/json.ts";
import { type Survey, withSurvey } from "../report/info/survey.ts";
import { noSuchPackage } from "./plan.ts";
import type { Session } from "./session.ts";

type Query = (survey: Survey, name: string) => readonly string[];

const below: Query = (survey, name) => survey.reached([name], (one) => survey.dependenciesOf(one));
const above: Query = (survey, name) => survey.reached([name], (one) => survey.dependantsOf(one));
const others = (names: readonly string[]): string[] => [names.slice(0, -1).sort(bytewise).join(" ")];

/** Each gives the lines to print. */
const ANSWERS: Readonly<Record<string, Query>> = {
  "show-info": (survey, name) => [infoOf(survey, [name])],
  "show-version": (survey, name) => [survey.workspace.recipes.declaration(name)?.get("VERSION") ?? ""],
  "show-depends": (survey, name) => [survey.dependenciesOf(name).join(" ")],
  "show-recursive-depends": (survey, name) => others(below(survey, name)),
  "show-rdepends": (survey, name) => [survey.dependantsOf(name).join(" ")],
  "show-recursive-rdepends": (survey, name) => others(above(survey, name)),
  "show-build-order": below,
  "external-deps": (survey, name) => survey.externalFiles([name]),
  "all-external-deps": (survey, name) => survey.externalFiles(below(survey, name)),
};

/** `foo-show-version` and its kin. */
export function answer(session: Session, name: string, question: string): Promise<undefined> {
  return withSurvey(session, { named: [name] }, (survey) => {
    const { workspace, images } = survey;
    if (!images.has(name) && !workspace.recipes.declaration(name)) throw noSuchPackage(workspace, name);
    for (const line of ANSWERS[question]?.(survey, name) ?? []) session.print(printable(line));
  });
}
