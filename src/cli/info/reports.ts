import { BrtError, UsageError } from "../../base/error.ts";
import { bytewise, words } from "../../base/text.ts";
import { MakeError } from "../../make/index.ts";
import type { Declaration } from "../../recipe/infra/declaration.ts";
import type { Session } from "../goal.ts";
import { printable } from "../terminal.ts";
import { type Workspace, withWorkspace } from "../workspace.ts";
import { infoOf } from "./json.ts";
import { type Survey, withSurvey } from "./survey.ts";

export function showInfo(session: Session): Promise<undefined> {
  return withSurvey(session, {}, (survey: Survey): void => session.print(infoOf(survey, survey.inBuild)));
}

/** As in Buildroot, it follows no configuration. */
export function showInfoAll(session: Session): Promise<undefined> {
  return withSurvey(session, { everything: true, config: new Map() }, (survey: Survey): void => {
    const names = survey.workspace.recipes.declared().map((pkg: Declaration): string => pkg.name);
    session.print(infoOf(survey, names));
  });
}

export function showBuildOrder(session: Session): Promise<undefined> {
  return withSurvey(session, {}, ({ inBuild, images }: Survey): void => {
    for (const name of inBuild) if (!images.has(name)) session.print(name);
  });
}

export function externalDeps(session: Session): Promise<undefined> {
  return withSurvey(session, {}, (survey: Survey): void => {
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
  await withVariables(session, VARS, (variables: readonly Shown[]): void => {
    for (const { name, raw, expanded } of variables) {
      const value = RAW_VARS ? raw : expanded();
      session.print(`${name}=${QUOTED_VARS ? `'${value.replaceAll("'", "'\\''")}'` : value}`);
    }
  });
}

export async function showVars(session: Session): Promise<undefined> {
  await withVariables(session, session.env.VARS ?? "%", (variables: readonly Shown[]): void => {
    const entries = variables.map(({ name, raw, expanded }: Shown) => [name, { expanded: expanded(), raw }]);
    session.print(JSON.stringify(Object.fromEntries(entries)));
  });
}

function withVariables(session: Session, patterns: string, show: (variables: Shown[]) => void): Promise<void> {
  const everything = patterns.includes("%");
  return withWorkspace(
    session,
    { readOnly: true, ofRecipes: true, everything },
    async ({ recipes, project }: Workspace) => {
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
        [...new Set(found)].sort(bytewise).flatMap((name: string): Shown | [] => {
          const variable = make.lookup(name);
          if (!variable || ["environment", "default"].includes(variable.origin)) return [];
          return { name, raw: variable.value, expanded: (): string => expand(name) };
        }),
      );
    },
  );
}
