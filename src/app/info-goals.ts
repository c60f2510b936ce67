import { BrtError, UsageError } from "../base/error.ts";
import { bytewise, words } from "../base/text.ts";
import { printable } from "../cli/terminal.ts";
import { MakeError } from "../make/index.ts";
import { infoOf } from "../report/info/json.ts";
import { withSurvey } from "../report/info/survey.ts";
import { withWorkspace } from "./build.ts";
import type { Session } from "./session.ts";

export function showInfo(session: Session): Promise<undefined> {
  return withSurvey(session, {}, (survey) => session.print(infoOf(survey, survey.inBuild)));
}

/** As in Buildroot, it follows no configuration. */
export function showInfoAll(session: Session): Promise<undefined> {
  return withSurvey(session, { everything: true, config: new Map() }, (survey) => {
    const names = survey.workspace.recipes.declared().map((pkg) => pkg.name);
    session.print(infoOf(survey, names));
  });
}

export function showBuildOrder(session: Session): Promise<undefined> {
  return withSurvey(session, {}, ({ inBuild, images }) => {
    for (const name of inBuild) if (!images.has(name)) session.print(name);
  });
}

export function externalDeps(session: Session): Promise<undefined> {
  return withSurvey(session, {}, (survey) => {
    for (const file of survey.externalFiles(survey.inBuild)) session.print(printable(file));
  });
}

interface Shown {
  readonly name: string;
  readonly raw: string;
  expanded(): string;
}

export async function printVars(session: Session): Promise<undefined> {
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

export async function showVars(session: Session): Promise<undefined> {
  await withVariables(session, session.env.VARS ?? "%", (variables) => {
    const entries = variables.map(({ name, raw, expanded }) => [name, { expanded: expanded(), raw }]);
    session.print(JSON.stringify(Object.fromEntries(entries)));
  });
}

function withVariables(session: Session, patterns: string, show: (variables: Shown[]) => void): Promise<void> {
  const everything = patterns.includes("%");
  return withWorkspace(session, { readOnly: true, ofRecipes: true, everything }, async ({ recipes, project }) => {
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
  });
}
