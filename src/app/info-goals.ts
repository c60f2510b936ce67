import { BrtError, UsageError } from "../base/error.ts";
import { bytewise, printable, words } from "../base/text.ts";
import { noSuchPackage } from "../distribution/own-system.ts";
import { MakeError } from "../make/index.ts";
import { infoOf } from "../report/info/json.ts";
import type { Survey } from "../report/info/survey.ts";
import type { Session } from "./session.ts";
import { withSurvey, withWorkspace } from "./workspace.ts";

export function showInfo(session: Session): Promise<void> {
  return withSurvey(session, {}, (survey) => session.print(infoOf(survey, survey.inBuild)));
}

/** As in Buildroot, it follows no configuration. */
export function showInfoAll(session: Session): Promise<void> {
  return withSurvey(session, { everything: true, config: new Map() }, (survey) => {
    const names = survey.evaluation.recipes.declared().map((pkg) => pkg.name);
    session.print(infoOf(survey, names));
  });
}

export function showBuildOrder(session: Session): Promise<void> {
  return withSurvey(session, {}, ({ inBuild, images }) => {
    for (const name of inBuild) if (!images.has(name)) session.print(name);
  });
}

export function externalDeps(session: Session): Promise<void> {
  return withSurvey(session, {}, (survey) => {
    for (const file of survey.externalFiles(survey.inBuild)) session.print(printable(file));
  });
}

interface Shown {
  readonly name: string;
  readonly raw: string;
  expanded(): string;
}

export async function printVars(session: Session): Promise<void> {
  const { VARS, QUOTED_VARS, RAW_VARS } = session.env;
  if (!VARS?.trim())
    throw new UsageError("printvars needs VARS", { fix: "For example: brt -s printvars VARS='BUSYBOX_%'" });
  await withVariables(session, VARS, (variables) => {
    for (const { name, raw, expanded } of variables) {
      const value = RAW_VARS ? raw : expanded();
      session.print(`${name}=${QUOTED_VARS ? `'${value.replaceAll("'", "'\\''")}'` : value}`);
    }
  });
}

export async function showVars(session: Session): Promise<void> {
  await withVariables(session, session.env.VARS ?? "%", (variables) => {
    const entries = variables.map(({ name, raw, expanded }) => [name, { expanded: expanded(), raw }]);
    session.print(JSON.stringify(Object.fromEntries(entries)));
  });
}

function withVariables(session: Session, patterns: string, show: (variables: Shown[]) => void): Promise<void> {
  const everything = patterns.includes("%");
  return withWorkspace(
    session,
    { readOnly: true, ofRecipes: true, everything },
    ({ evaluation: { recipes, project } }) => {
      const { make } = recipes;
      const variables = new Map([["patterns", patterns]]);
      // Asking for a variable by name reads the recipe that sets it.
      const named = "$(foreach name,$(patterns),$(if $(filter undefined,$(origin $(name))),,$(name)))";
      const found = words(make.expand(everything ? "$(filter $(patterns),$(.VARIABLES))" : named, { variables }));
      const expand = (name: string): string => {
        try {
          return recipes.expand("$($(name))", project.workFolder, { variables: new Map([["name", name]]) });
        } catch (error) {
          // Many are macros or commands, which fail without their arguments or their package.
          if (!(error instanceof MakeError || error instanceof BrtError) || !everything) throw error;
          return "";
        }
      };
      show(
        [...new Set(found)].sort(bytewise).flatMap((name): Shown | [] => {
          const variable = make.lookup(name);
          if (!variable || ["environment", "default"].includes(variable.origin)) return [];
          return { name, raw: variable.value, expanded: () => expand(name) };
        }),
      );
    },
  );
}

type Query = (survey: Survey, name: string) => readonly string[];

const below: Query = (survey, name) => survey.reached([name], (one) => survey.dependenciesOf(one));
const above: Query = (survey, name) => survey.reached([name], (one) => survey.dependantsOf(one));
const others = (names: readonly string[]): string[] => [names.slice(0, -1).sort(bytewise).join(" ")];

/** Each gives the lines to print. */
const ANSWERS: Readonly<Record<string, Query>> = {
  "show-info": (survey, name) => [infoOf(survey, [name])],
  "show-version": (survey, name) => [survey.evaluation.recipes.declaration(name)?.get("VERSION") ?? ""],
  "show-depends": (survey, name) => [survey.dependenciesOf(name).join(" ")],
  "show-recursive-depends": (survey, name) => others(below(survey, name)),
  "show-rdepends": (survey, name) => [survey.dependantsOf(name).join(" ")],
  "show-recursive-rdepends": (survey, name) => others(above(survey, name)),
  "show-build-order": below,
  "external-deps": (survey, name) => survey.externalFiles([name]),
  "all-external-deps": (survey, name) => survey.externalFiles(below(survey, name)),
};

/** `foo-show-version` and its kin. */
export function answer(session: Session, name: string, question: string): Promise<void> {
  return withSurvey(session, { named: [name] }, (survey) => {
    const { evaluation, images } = survey;
    if (!images.has(name) && !evaluation.recipes.declaration(name)) throw noSuchPackage(evaluation, name);
    for (const line of ANSWERS[question]?.(survey, name) ?? []) session.print(printable(line));
  });
}
