import { UsageError } from "../base/error.ts";
import { OwnSystem } from "../distribution/own-system.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { Survey } from "../report/info/survey.ts";
import { type Build, type BuildOptions, withBuild } from "./build.ts";
import type { Session } from "./session.ts";

/** A build of brt's own distribution, for the goals that are about its recipes. */
export interface Workspace extends Build {
  readonly system: OwnSystem;
  readonly evaluation: Evaluation;
}

/** What a package's goal is given. */
export interface PackageWork extends Workspace {
  readonly session: Session;
  readonly pkg: Package;
}

export function withWorkspace<T>(
  session: Session,
  options: BuildOptions,
  work: (workspace: Workspace) => Promise<T> | T,
): Promise<T> {
  return withBuild(session, options, ({ system, ...build }) => {
    if (system instanceof OwnSystem) return work({ ...build, system, evaluation: system.evaluation });
    throw new UsageError("this goal is about brt's own recipes, and the project has another distribution");
  });
}

/** For a goal that tells of the packages and images, and expands no commands. */
export function withSurvey(session: Session, options: BuildOptions, work: (survey: Survey) => void): Promise<void> {
  return withWorkspace(session, { ...options, readOnly: true, ofRecipes: true }, ({ evaluation, system }) =>
    work(new Survey(evaluation, system.enabledImages)),
  );
}
