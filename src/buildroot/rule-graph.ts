// Follows a checkout's rules from a goal, in make's order and with the variables that each target inherits.
import { resolve } from "node:path";
import { BrtError } from "../base/error.ts";
import { type Make, type RuleBook, type Target, type TargetVariable, targetScope } from "../make/index.ts";
import type { Project } from "../project/project.ts";
import type { Commands } from "../recipe/steps.ts";

/** A target that a goal needs. */
export interface Visit {
  readonly target: Target;
  readonly variables: readonly TargetVariable[];
}

/** Says whether to leave a prerequisite to the caller. `path` holds the targets that need it, the nearest last. */
type Stop = (name: string, path: readonly string[]) => boolean;

export class RuleGraph {
  constructor(
    private readonly make: Make,
    readonly book: RuleBook,
    private readonly project: Project,
  ) {}

  has(name: string): boolean {
    return this.find(name) !== undefined;
  }

  /** The targets from which the goals are made, each after its prerequisites. */
  follow(goals: readonly string[], stops: Stop): Visit[] {
    const visits: Visit[] = [];
    const seen = new Set<string>();
    const visit = (name: string, inherited: readonly TargetVariable[], path: readonly string[]): void => {
      if (seen.has(name) || (path.length > 0 && stops(name, path))) return;
      seen.add(name);
      const target = this.find(name);
      if (!target) {
        this.requireFile(name, path.at(-1));
        return;
      }
      const variables = [...inherited, ...this.book.variablesOf(name)];
      for (const next of [...target.prerequisites, ...target.orderOnly]) visit(next, variables, [...path, name]);
      visits.push({ target, variables });
    };
    for (const goal of goals) visit(goal, [], []);
    return visits;
  }

  /** A rule's commands as an action. `variable` is the one whose place an error gives. */
  commandsOf({ target, variables }: Visit, variable: string): Commands {
    return {
      kind: "commands",
      variable,
      template: target.recipe.join("\n"),
      within: (outer) => targetScope(this.make, target, variables, outer),
    };
  }

  private find(name: string): Target | undefined {
    return this.book.find(name, (other) => this.exists(other));
  }

  private exists(name: string): boolean {
    const { disk, top, layout } = this.project;
    const file = resolve(top, name);
    return !file.startsWith(`${layout.output}/`) && disk.stat(file) !== undefined;
  }

  private requireFile(name: string, neededBy: string | undefined): void {
    if (this.exists(name) || resolve(this.project.top, name).startsWith(`${this.project.output}/`)) return;
    throw new BrtError(`${neededBy ?? "the build"} needs ${name}, which is no package or file, and has no rule`, {
      place: neededBy === undefined ? undefined : this.book.named(neededBy)?.place,
      fix: "Correct the name, or add the package or the rule.",
    });
  }
}
