// Some of a checkout's rules that belong to no package, as one task. Like scripts, they have a stamp and are not cached.
import { randomUUID } from "node:crypto";
import { basename, resolve } from "node:path";
import { isInside, listFolder, lstat } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import type { Environment } from "../base/process.ts";
import { type Inputs, type Key, mergeInputs, type Values } from "../engine/key.ts";
import type { Asks, Done, Needs, Output, Run, Task } from "../engine/task.ts";
import { BuildFolder } from "../package/build-folder.ts";
import { KeyExpander } from "../package/expansion.ts";
import { bundleInputs, namedFileInputs } from "../package/file-inputs.ts";
import { ownersNamedIn } from "../package/graph.ts";
import type { PackageTasks } from "../package/tasks.ts";
import type { Observation } from "../package/watcher.ts";
import { Products } from "../project/products.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { declaredVariableInputs, scriptEnvironment } from "../rootfs/script-environment.ts";
import { ScriptWatch } from "../rootfs/script-watch.ts";
import { Excerpts } from "./excerpts.ts";
import type { CheckoutRecipes } from "./recipes.ts";
import type { Visit } from "./rule-graph.ts";

export interface Ran {
  /** Differs on every run, so that the tasks which follow run again. */
  readonly revision: string;
  /** The rules changed files that the task before them had made. */
  readonly altered: boolean;
}

/** What a task of rules does beside running them. */
export interface Setting {
  readonly id: string;
  readonly title: string;
  /** Its rules make nothing that another task uses, so a forecast does not speak of it. */
  readonly onlyChecks?: boolean;
  needs(): readonly Task[];
  inputs(): Inputs;
  outputs(): readonly Output[];
  /** The task whose files the rules may change, so that it must then run again before they do. */
  readonly follows?: Task;
  /** Lays out what the rules act on, and calls `rules`. Resolves to true if they changed the files of `follows`. */
  around(rules: () => Promise<void>, run: Run): Promise<boolean | undefined>;
}

export class RulesTask implements Task<Ran> {
  readonly id: string;
  readonly title: string;
  readonly verb: "made" | undefined;
  private readonly visits: readonly Visit[];
  private readonly watch: ScriptWatch;
  private readonly expander: KeyExpander;
  private readonly excerpts: Excerpts;
  private knownText: string | undefined;
  private declared: Inputs = {};

  constructor(
    private readonly evaluation: Evaluation,
    private readonly packages: PackageTasks,
    private readonly recipes: CheckoutRecipes,
    visits: readonly Visit[],
    private readonly setting: Setting,
  ) {
    this.id = setting.id;
    this.title = setting.title;
    this.verb = setting.onlyChecks ? undefined : "made";
    this.visits = visits.filter(({ target }) => target.recipe.length > 0);
    this.watch = new ScriptWatch(evaluation, packages, basename(setting.id));
    this.expander = new KeyExpander(evaluation);
    const isUnseen = (folder: string): boolean => this.expander.deferred.some((argument) => argument.includes(folder));
    this.excerpts = new Excerpts(evaluation, packages, setting.id, isUnseen);
  }

  needs(): readonly Task[] {
    return this.setting.needs();
  }

  needsToRun(last: Ran | undefined): Needs {
    const { follows } = this.setting;
    return { afresh: follows && last?.altered !== false ? [follows] : [] };
  }

  key(): Key {
    const { evaluation, packages } = this;
    const text = this.text();
    this.declared = mergeInputs(
      bundleInputs(evaluation),
      { other: { "a rule's commands": sha256(evaluation.portable(text)) } },
      { folder: packages.artifacts.folderInputs(this.namedFolders()) },
      namedFileInputs(evaluation, text, evaluation.project.top),
      ...declaredVariableInputs(evaluation, text),
      this.setting.inputs(),
    );
    return { inputs: mergeInputs(this.watch.inputs(), this.declared) };
  }

  options(): Values {
    return this.expander.options();
  }

  forced(): string[] {
    return this.evaluation.project.setting("BRT_RUN_SCRIPTS") === "1" ? ["BRT_RUN_SCRIPTS=1"] : [];
  }

  outputs(): readonly Output[] {
    return this.setting.outputs();
  }

  async run(run: Run<Ran>): Promise<Done<Ran> | Asks> {
    const { excerpts, watch } = this;
    const owners = (): string[] => [...this.namedFolders(), ...watch.owners()];
    let seen: Observation | undefined;
    const unserved = (observation: Observation | undefined): string[] => {
      seen = observation;
      return excerpts.unserved(owners(), observation);
    };
    const work = async (traced: Environment): Promise<Ran> => {
      const rules = (): Promise<void> => this.inFolders(this.namedFolders(), () => this.runRules(run, traced));
      return { altered: (await this.setting.around(rules, run)) === true, revision: randomUUID() };
    };
    try {
      const lacking = await excerpts.lay(owners(), run);
      if (lacking.length > 0) return { asks: this.packages.folders(lacking), isForNow: true };
      const done = await watch.run(run, () => this.declared, work, unserved);
      // The next round tells whether an excerpt will do for the folders that were missed.
      if ("asks" in done) return { asks: [] };
      await excerpts.save(owners(), seen, run);
      return done;
    } finally {
      excerpts.clear();
    }
  }

  private text(): string {
    this.knownText ??= this.visits
      .map((visit) => this.recipes.rules.commandsOf(visit, ""))
      .map(({ template, within }) => this.expander.commands(template, undefined, within))
      .join("\n");
    return this.knownText;
  }

  /** The packages whose build folders the commands name. A hook skips its work in silence if such a folder is missing. */
  private namedFolders(): string[] {
    return ownersNamedIn(this.evaluation, this.text()).filter((name) => this.packages.graph.nodes.has(name));
  }

  private inFolders([name, ...rest]: readonly string[], work: () => Promise<void>): Promise<void> {
    if (name === undefined) return work();
    return new BuildFolder(this.evaluation, this.packages.graph.get(name)).lend(() => this.inFolders(rest, work));
  }

  private async runRules(run: Run, traced: Environment): Promise<void> {
    const { recipes } = this;
    const { layout, project } = this.evaluation;
    const before = new Set(listFolder(layout.build));
    const common = { ...scriptEnvironment(this.evaluation), ...traced };
    try {
      for (const visit of this.visits) {
        const { name, phony, recipe, place } = visit.target;
        const file = resolve(project.top, name);
        // A file of the user's is made when it is missing. All that lies in the output folder is made afresh.
        if (!phony && !isInside(file, layout.output) && lstat(file)) continue;
        const { lines, exported } = recipes.toRun(visit);
        const env = { ...common, ...exported() };
        const quiet = name === "prepare" || !recipe.some((line) => line.includes("MESSAGE"));
        const step = { name: "rootfs", step: basename(name), env, quiet };
        await run.step(step, (shell) => shell.runLines(lines, project.top, place));
      }
    } finally {
      const isNew = (name: string): boolean => !before.has(name) && !recipes.buildDirs().has(`${layout.build}/${name}`);
      for (const name of listFolder(layout.build).filter(isNew)) new Products(layout).claimFile(`build/${name}`);
    }
  }
}
