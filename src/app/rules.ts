import { once } from "node:events";
import { resolve } from "node:path";
import { BrtError, type Place } from "../base/error.ts";
import { isInside, stat } from "../base/files.ts";
import { nearest } from "../base/suggest.ts";
import { shellQuote } from "../base/text.ts";
import { spawn } from "../base/unrecorded.ts";
import type { Emit } from "../engine/events.ts";
import { Abandoned } from "../engine/scheduler.ts";
import type { Output, Task } from "../engine/task.ts";
import {
  type CommandLine,
  commandLines,
  RuleBook,
  type Target,
  type TargetVariable,
  targetScope,
} from "../make/index.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { externalVariables } from "../recipe/variables.ts";
import { isPackageGoal } from "./package-goals.ts";
import { type Session, WHOLE_BUILD } from "./session.ts";
import { withWorkspace } from "./workspace.ts";

/** brt's goals, as rules see them. */
export interface OwnGoals {
  has(word: string): boolean;
  /** Whether the goal gives way to anything of the user's that has its name. */
  yields(word: string): boolean;
  run(word: string, emit: Emit): Promise<number>;
}

/** Goals that Buildroot has too. A rule for one adds to it, where a rule for any other replaces it. */
const EXTENDED: readonly string[] = ["all", "clean", "source", "sdk", "toolchain"];
/** What Buildroot gives every command in its environment. */
const EXPORTED: readonly string[] = [
  ...["BASE_DIR", "BUILD_DIR", "HOST_DIR", "STAGING_DIR", "TARGET_DIR", "BINARIES_DIR", "BR2_CONFIG"],
];

/** Runs a goal by the rules of the user's makefiles. False if they have none for it. */
export function runRule(session: Session, word: string, goals: OwnGoals): Promise<boolean> {
  // No lock is held, so the goals that a rule needs can take it.
  return withWorkspace(session, { readOnly: true }, async ({ evaluation, schedulerFor }) => {
    const rules = new Rules(session, evaluation, goals);
    const name = WHOLE_BUILD.includes(word) ? "all" : word;
    if (name !== "all" && !rules.has(name)) return false;
    await schedulerFor(session.runner).run([rules.task(name, [], [])]);
    if (!rules.ranCommands) session.say(`${word} is up to date.`);
    return true;
  });
}

/** The targets that need a target, the nearest last. */
type Path = readonly { readonly name: string; readonly place?: Place | undefined }[];

/** What a task of `Rules` does. One with no `act` only gathers its needs. */
interface Making {
  readonly needs: readonly Task[];
  isCurrent?(): boolean;
  act?(): Promise<void>;
}

/** The user's rules as tasks. They are make's: they run by file times, one at a time and at the user's terminal. */
class Rules {
  ranCommands: boolean = false;
  /** A dry run has found work to do, so the files that builds make count as new. */
  private isBuildDue: boolean = false;
  private readonly book: RuleBook;
  private readonly cwd: string;
  /** The targets that count as newer than any file, because they have no file or a dry run has not made it. */
  private readonly timeless: Set<string> = new Set();

  constructor(
    private readonly session: Session,
    private readonly evaluation: Evaluation,
    private readonly goals: OwnGoals,
  ) {
    this.book = new RuleBook(evaluation.recipes.make.rules);
    this.cwd = evaluation.project.workFolder;
  }

  has(name: string): boolean {
    return this.ruleFor(name) !== undefined || this.isPartOfBuild(name);
  }

  /** `path` holds the targets that need this one, the nearest last. */
  task(name: string, inherited: readonly TargetVariable[], path: Path): Task {
    return taskOf(`rules/${name}`, () => this.making(name, [...inherited, ...this.book.variablesOf(name)], path));
  }

  private ruleFor(name: string): Target | undefined {
    if (this.isGoal(name)) return this.book.named(name);
    return this.book.find(name, (other) => this.isGoal(other) || this.timeOf(other) !== undefined);
  }

  private isProduct(name: string): boolean {
    return this.evaluation.layout.products.some((folder) => isInside(resolve(this.cwd, name), folder));
  }

  private isGoal(name: string): boolean {
    if (isPackageGoal(this.evaluation.recipes, name)) return true;
    if (!this.goals.yields(name)) return this.goals.has(name);
    const exists = (other: string): boolean => this.timeOf(other) !== undefined;
    return !exists(name) && !this.book.find(name, exists);
  }

  /** Buildroot can make these alone. Here they come from the whole build. */
  private isPartOfBuild(name: string): boolean {
    const [, format] = /^rootfs-(\w+)$/.exec(name) ?? [];
    if (format) return this.evaluation.recipes.settings.flag(`BR2_TARGET_ROOTFS_${format.toUpperCase()}`);
    return WHOLE_BUILD.includes(name) || ["target-finalize", "host-finalize", "staging-finalize"].includes(name);
  }

  private making(name: string, variables: readonly TargetVariable[], path: Path): Making {
    const { recipes } = this.evaluation;
    const target = this.ruleFor(name);
    const isReplaced = target && this.goals.has(name) && !this.goals.yields(name) && !EXTENDED.includes(name);
    if (this.isGoal(name) && !isReplaced) return this.goalMaking(name, target, variables, path);
    const isInBuild = this.isPartOfBuild(name);
    if (target && !isInBuild) return this.ruleMaking(target, variables, path);

    const needs =
      (isInBuild || this.isProduct(name)) && !path.some((one) => one.name === "all")
        ? [this.task("all", [], [...path, { name }])]
        : [];
    if (isInBuild) return { needs };
    const neededBy = path.at(-1);
    const refuse = (): never => {
      const near = nearest(name, [...this.book.names(), ...recipes.names()]);
      throw new BrtError(`${neededBy?.name} needs ${name}, which is no goal or file, and has no rule`, {
        place: neededBy?.place,
        fix: near && `Did you mean ${near}?`,
      });
    };
    // A dry run has not made the build's files, so a missing file is an error only in a real run.
    return {
      needs,
      isCurrent: () => this.timeOf(name) !== undefined,
      act: async () => this.session.perform(undefined, refuse),
    };
  }

  /** One of brt's goals, with the rules that add to it. */
  private goalMaking(
    name: string,
    target: Target | undefined,
    variables: readonly TargetVariable[],
    path: Path,
  ): Making {
    const act = async (): Promise<void> => {
      this.ranCommands = true;
      const emit: Emit = (event) => {
        this.isBuildDue ||= event.kind === "forecast" && event.endings.length > 0;
        this.session.emit(event);
      };
      if (await this.goals.run(name, emit)) throw new Abandoned();
    };
    const own = taskOf(`goals/${name}`, () => ({ needs: [], act }));
    const rules = name === "all" ? WHOLE_BUILD.map((one) => this.book.named(one)) : [target];
    // The rules of a makefile that adds itself to TARGETS are its package's commands.
    const isPackage = this.evaluation.recipes.declaration(name)?.infrastructure === "rules";
    const added = (isPackage ? [] : rules).flatMap((rule) =>
      rule
        ? taskOf(`additions/${rule.name}`, () =>
            this.ruleMaking({ ...rule, phony: true }, variables, [...path, { ...rule, name }]),
          )
        : [],
    );
    this.timeless.add(name);
    return { needs: name === "clean" ? [...added, own] : [own, ...added] };
  }

  private ruleMaking(target: Target, variables: readonly TargetVariable[], outer: Path): Making {
    const path = [...outer, target];
    // As in make, a prerequisite that needs its own target is passed over.
    const isOnward = (name: string): boolean => !path.some((one) => one.name === name);
    const ownTime = (): number | undefined => (target.phony ? undefined : this.timeOf(target.name));
    const isNewer = (name: string): boolean =>
      isOnward(name) &&
      (this.timeless.has(name) ||
        (this.isBuildDue && this.isProduct(name)) ||
        (this.timeOf(name) ?? Number.POSITIVE_INFINITY) > (ownTime() ?? 0));
    const newer = (): string[] => target.prerequisites.filter((name) => ownTime() === undefined || isNewer(name));
    return {
      needs: [...target.prerequisites, ...target.orderOnly]
        .filter(isOnward)
        .map((name) => this.task(name, variables, path)),
      isCurrent: () => ownTime() !== undefined && newer().length === 0,
      act: async () => {
        await this.runCommands(target, variables, newer());
        if (!this.session.perform(undefined, ownTime)) this.timeless.add(target.name);
      },
    };
  }

  private async runCommands(target: Target, own: readonly TargetVariable[], newer: readonly string[]): Promise<void> {
    const { session, cwd } = this;
    const { recipes, project } = this.evaluation;
    const outer = { variables: new Map([["MAKE", `${project.root}/support/scripts/make-or-brt.sh`]]) };
    const scope = targetScope(recipes.make, target, own, outer, newer);
    const exported = own.filter((one) => one.exported).map((one) => one.name);
    const values = [...EXPORTED, ...recipes.make.exported(), ...exported].map((name) => [
      name,
      recipes.expand(`$(${name})`, cwd, scope),
    ]);
    const env = {
      ...session.env,
      ...externalVariables(project.externals),
      ...Object.fromEntries(values),
      ...this.recursion(),
    };
    const lines = commandLines(recipes.expand(target.recipe.join("\n"), cwd, scope));
    this.ranCommands ||= lines.length > 0;
    await runRuleLines(session, target, lines, cwd, env);
  }

  /** What `make-or-brt.sh` needs to run this brt again. */
  private recursion(): Record<string, string> {
    const { project } = this.evaluation;
    const given = [...project.variables].map((pair) => pair.join("="));
    const words = [process.execPath, `${project.root}/brt`, "-C", project.cwd, ...given];
    return {
      BRT_COMMAND: words.map(shellQuote).join(" "),
      BRT_FOLDERS: [this.cwd, project.top, project.output].join(" "),
    };
  }

  private timeOf(name: string): number | undefined {
    return stat(resolve(this.cwd, name))?.mtimeMs;
  }
}

/** Runs a rule's commands as make does. */
export async function runRuleLines(
  session: Session,
  { name, place }: Target,
  lines: readonly CommandLine[],
  cwd: string,
  env: NodeJS.ProcessEnv,
): Promise<void> {
  for (const { text, silent, ignoreErrors } of lines) {
    const status = await session.perform(text, () => {
      if (!silent || session.flags.verbose) session.say(text);
      return runAtTerminal(text, cwd, env, session.signal);
    });
    if (status && !ignoreErrors)
      throw new BrtError(`${name}: a command ended with ${status}`, { place, details: [`Command: ${text}`] });
  }
}

/** Runs a rule's command in brt's own process group, so that it can ask for a password. */
async function runAtTerminal(
  command: string,
  cwd: string,
  env: NodeJS.ProcessEnv,
  signal: AbortSignal,
): Promise<number | string> {
  signal.throwIfAborted();
  const child = spawn("bash", ["--norc", "-c", command], { cwd, env, stdio: "inherit" });
  const stop = (): boolean => child.kill();
  signal.addEventListener("abort", stop);
  const [code, killedBy] = await once(child, "exit").finally(() => signal.removeEventListener("abort", stop));
  signal.throwIfAborted();
  return code ?? killedBy;
}

/**
 * What a target needs is worked out only at its turn, since earlier prerequisites may make the files that decide it.
 */
function taskOf(id: string, describe: () => Making): Task {
  let known: Making | undefined;
  const making = (): Making => {
    known ??= describe();
    return known;
  };
  // Each change in `act` goes through the session, so a dry run can call it too.
  const act = async (): Promise<void> => making().act?.();
  const outputs = (): Output[] => [{ isIntact: () => making().isCurrent?.() ?? false, damage: "it is out of date" }];
  return { id, title: id, inOrder: true, needs: () => making().needs, outputs, run: act, preview: act };
}
