// One configuration of a checkout, as tasks. Its packages run on the same machinery as brt's own.
import type { Root, SystemInputs } from "../distribution/index.ts";
import { OwnSystem } from "../distribution/own-system.ts";
import { SystemContents } from "../distribution/system-contents.ts";
import { chore, type Task } from "../engine/task.ts";
import type { Image } from "../image/index.ts";
import type { Lack } from "../package/host-needs.ts";
import { Installed } from "../package/installed.ts";
import { finishingTask, type Plan, planOf } from "./finishing.ts";
import { PackageMenu } from "./package-menu.ts";
import { CheckoutRecipes, FIRST_GOALS } from "./recipes.ts";
import type { Visit } from "./rule-graph.ts";
import { RulesTask } from "./rules-task.ts";

export class CheckoutSystem extends OwnSystem {
  private knownPlan: Plan | undefined;
  private order: readonly string[] | undefined;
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

  override get contents(): SystemContents {
    const installed = new Installed(this.packages.artifacts, this.roots);
    return new SystemContents(this.evaluation, this.inputs.images, installed, installed);
  }

  /** The checkout's goal `dependencies` checks the host. */
  override lacks(): Lack[] {
    return [];
  }

  override checkedTasks(names: readonly string[]): Task[] {
    return this.packages.installAll(names);
  }

  override packageTasks(): Task[] {
    for (const warning of this.recipes.silentRecipes()) this.inputs.remind(warning);
    return this.checkedTasks(this.roots);
  }

  override imageTasks(): Task[] {
    const { evaluation, recipes, plan, packages, contents, inputs } = this;
    this.last ??= chore("close", [finishingTask(evaluation, recipes, plan, packages, contents)], () => {
      contents.noteBuild();
      for (const pkg of contents.installed.packages()) PackageMenu.of(evaluation.project, pkg)?.remind(inputs.remind);
    });
    return [this.last];
  }

  override rootTask(use: (root: Root) => Promise<void>): Task {
    return finishingTask(this.evaluation, this.recipes, this.plan, this.packages, this.contents, use);
  }

  /** What rules add to the whole build is in its plan. Listing all rules takes reading the makefiles, so few are asked for. */
  override ruleTargets(): string[] {
    const { recipes } = this;
    return this.inputs.yieldingGoals
      .flatMap((goal) =>
        goal.startsWith("foo-") ? recipes.settings.list("PACKAGES").map((name) => goal.replace("foo", name)) : goal,
      )
      .filter((name) => recipes.rules.book.named(name) && !recipes.declaration(name));
  }

  save(): void {
    this.recipes.makefile.save();
  }

  protected override orderOfMake(): readonly string[] {
    if (this.order) return this.order;
    const { recipes, plan } = this;
    const named: string[] = [];
    recipes.rules.follow(["all"], (target) => {
      const part = recipes.partOf(target);
      if (part && plan.packages.includes(part.name)) named.push(part.name);
      return part !== undefined || FIRST_GOALS.includes(target);
    });
    // What packages learn must not change the order that they learn from.
    this.order = this.packages.graph.closure(named, true);
    return this.order;
  }

  protected override firstTasks(): Task[] {
    const { rules } = this.recipes;
    // brt has brought `.config` up to date itself, which is all that the rule for `auto.conf` does.
    const visits = (): Visit[] => rules.follow(FIRST_GOALS, (target) => target.endsWith("/auto.conf"));
    this.first ??= new RulesTask(this.evaluation, this.packages, this.recipes, visits(), {
      id: "stages/prepare",
      title: "the checks of the host and the pre-build scripts",
      onlyChecks: this.recipes.settings.list("BR2_ROOTFS_PRE_BUILD_SCRIPT").length === 0,
      needs: () => [],
      inputs: () => ({}),
      outputs: () => [],
      around: async (run) => void (await run()),
    });
    return [this.first];
  }
}
