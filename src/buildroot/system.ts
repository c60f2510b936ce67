// One configuration of a checkout, as tasks. Its packages run on the same machinery as brt's own.
import type { SystemInputs } from "../distribution/index.ts";
import { OwnSystem } from "../distribution/own-system.ts";
import type { Task } from "../engine/task.ts";
import type { Image } from "../image/index.ts";
import type { Lack } from "../package/host-needs.ts";
import { Installed } from "../package/installed.ts";
import { finishingTask, type Plan, planOf } from "./finishing.ts";
import { CheckoutRecipes, FIRST_GOALS } from "./recipes.ts";
import type { Visit } from "./rule-graph.ts";
import { RulesTask } from "./rules-task.ts";

export class CheckoutSystem extends OwnSystem {
  private knownPlan: Plan | undefined;
  private first: Task | undefined;
  private last: Task | undefined;

  constructor(
    inputs: SystemInputs,
    readonly recipes: CheckoutRecipes = new CheckoutRecipes(inputs),
  ) {
    super(inputs, recipes);
  }

  get plan(): Plan {
    this.knownPlan ??= planOf(this.recipes);
    return this.knownPlan;
  }

  /** The checkout's own rules make the images. */
  override get enabledImages(): readonly Image[] {
    return [];
  }

  override get roots(): string[] {
    return this.plan.packages.toSorted();
  }

  override get contents(): { installed: Installed; inImage: Installed } {
    const installed = new Installed(this.packages.artifacts, this.roots);
    return { installed, inImage: installed };
  }

  /** The checkout's goal `dependencies` checks the host. */
  override lacks(): Lack[] {
    return [];
  }

  override checkedTasks(names: readonly string[]): Task[] {
    return this.packages.installAll(names);
  }

  override packageTasks(): Task[] {
    return this.checkedTasks(this.roots);
  }

  override imageTasks(): Task[] {
    const { evaluation, recipes, plan, packages, contents, inputs } = this;
    this.last ??= finishingTask(evaluation, recipes, plan, packages, contents.installed, inputs.images);
    return [this.last];
  }

  /** What rules add to the whole build is in its plan. */
  override ruleTargets(): string[] {
    return [];
  }

  save(): void {
    this.recipes.makefile.save();
  }

  protected override firstTasks(): Task[] {
    const { rules } = this.recipes;
    // brt has brought `.config` up to date itself, which is all that the rule for `auto.conf` does.
    const visits = (): Visit[] => rules.follow(FIRST_GOALS, (target) => target.endsWith("/auto.conf"));
    this.first ??= new RulesTask(this.evaluation, this.packages, this.recipes, visits(), {
      id: "stages/prepare",
      title: "the checks of the host and the pre-build scripts",
      needs: () => [],
      inputs: () => ({}),
      outputs: () => [],
      around: async (run) => void (await run()),
    });
    return [this.first];
  }
}
