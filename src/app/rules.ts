import { once } from "node:events";
import { resolve } from "node:path";
import { BrtError } from "../base/error.ts";
import { isInside, stat } from "../base/files.ts";
import { nearest } from "../base/suggest.ts";
import { shellQuote } from "../base/text.ts";
import { spawn } from "../base/unrecorded.ts";
import { Abandoned } from "../engine/scheduler.ts";
import { commandLines, RuleBook, type Target, type TargetVariable, targetScope } from "../make/index.ts";
import { externalVariables } from "../recipe/variables.ts";
import { type Workspace, withWorkspace } from "./build.ts";
import { WHOLE_BUILD } from "./mentions.ts";
import { isPackageGoal } from "./package-goals.ts";
import type { Session } from "./session.ts";

/** brt's goals, as rules see them. */
export interface OwnGoals {
  has(word: string): boolean;
  run(word: string): Promise<number | undefined>;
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
  return withWorkspace(session, { readOnly: true }, (workspace): Promise<boolean> => {
    return new RuleRunner(session, workspace, goals).run(word);
  });
}

/** Brings targets up to date as make does, one at a time and at the user's terminal. */
class RuleRunner {
  private readonly book: RuleBook;
  private readonly cwd: string;
  /** When each target that was reached last changed. What has no file is newer than any that has. */
  private readonly times: Map<string, number> = new Map();
  private ranCommands: boolean = false;

  constructor(
    private readonly session: Session,
    private readonly workspace: Workspace,
    private readonly goals: OwnGoals,
  ) {
    this.book = new RuleBook(workspace.recipes.make.rules);
    this.cwd = workspace.project.workFolder;
  }

  async run(word: string): Promise<boolean> {
    const name = WHOLE_BUILD.includes(word) ? "all" : word;
    if (name !== "all" && !this.ruleFor(name) && !this.isPartOfBuild(name)) return false;
    await this.update(name, []);
    if (!this.ranCommands) this.session.say(`${word} is up to date.`);
    return true;
  }

  private ruleFor(name: string): Target | undefined {
    if (this.isGoal(name)) return this.book.named(name);
    return this.book.find(name, (other) => this.isGoal(other) || this.timeOf(other) !== undefined);
  }

  private isGoal(name: string): boolean {
    return this.goals.has(name) || isPackageGoal(this.workspace.recipes, name);
  }

  /** Buildroot can make these alone. Here they come from the whole build. */
  private isPartOfBuild(name: string): boolean {
    const [, format] = /^rootfs-(\w+)$/.exec(name) ?? [];
    if (format) return this.workspace.recipes.settings.flag(`BR2_TARGET_ROOTFS_${format.toUpperCase()}`);
    return WHOLE_BUILD.includes(name) || ["target-finalize", "host-finalize", "staging-finalize"].includes(name);
  }

  private async update(name: string, inherited: readonly TargetVariable[], neededBy?: Target): Promise<number> {
    const known = this.times.get(name);
    if (known !== undefined) return known;
    // A target that needs itself is passed over.
    this.times.set(name, 0);
    const time = await this.make(name, [...inherited, ...this.book.variablesOf(name)], neededBy);
    this.times.set(name, time);
    return time;
  }

  private async make(name: string, variables: readonly TargetVariable[], neededBy?: Target): Promise<number> {
    const { recipes, layout } = this.workspace;
    const target = this.ruleFor(name);
    const isReplaced = target && this.goals.has(name) && !EXTENDED.includes(name);
    if (this.isGoal(name) && !isReplaced) {
      const rules = name === "all" ? WHOLE_BUILD.flatMap((one) => this.book.named(one) ?? []) : [target];
      // The rules of a makefile that adds itself to TARGETS are its package's commands.
      const added = recipes.declaration(name)?.infrastructure === "rules" ? [] : rules;
      if (name !== "clean") await this.runGoal(name);
      for (const rule of added) if (rule) await this.follow({ ...rule, phony: true }, variables);
      if (name === "clean") await this.runGoal(name);
      return Number.POSITIVE_INFINITY;
    }
    if (this.isPartOfBuild(name)) return this.update("all", []);
    if (target) return this.follow(target, variables);
    if (layout.products.some((folder) => isInside(resolve(this.cwd, name), folder))) await this.update("all", []);
    const time = this.timeOf(name);
    if (time !== undefined || this.session.flags.dryRun) return time ?? Number.POSITIVE_INFINITY;
    const near = nearest(name, [...this.book.names(), ...recipes.names()]);
    throw new BrtError(`${neededBy?.name} needs ${name}, which is no goal or file, and has no rule`, {
      place: neededBy?.place,
      fix: near && `Did you mean ${near}?`,
    });
  }

  private async runGoal(name: string): Promise<void> {
    this.ranCommands = true;
    if (await this.goals.run(name)) throw new Abandoned();
  }

  private async follow(target: Target, variables: readonly TargetVariable[]): Promise<number> {
    const times = new Map<string, number>();
    for (const name of [...target.prerequisites, ...target.orderOnly]) {
      times.set(name, await this.update(name, variables, target));
    }
    const own = target.phony ? undefined : this.timeOf(target.name);
    const newer = target.prerequisites.filter((name) => own === undefined || (times.get(name) ?? 0) > own);
    if (own !== undefined && newer.length === 0) return own;
    await this.runCommands(target, variables, newer);
    const made = target.phony || this.session.flags.dryRun ? undefined : this.timeOf(target.name);
    return made ?? Number.POSITIVE_INFINITY;
  }

  private async runCommands(target: Target, own: readonly TargetVariable[], newer: readonly string[]): Promise<void> {
    const { session, cwd } = this;
    const { recipes, project } = this.workspace;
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
    for (const { text, silent, ignoreErrors } of commandLines(recipes.expand(target.recipe.join("\n"), cwd, scope))) {
      this.ranCommands = true;
      if (session.flags.dryRun) session.print(text);
      else if (!silent || session.flags.verbose) session.say(text);
      const status = session.flags.dryRun ? 0 : await this.runShell(text, env);
      if (status === 0 || ignoreErrors) continue;
      throw new BrtError(`${target.name}: a command ended with ${status}`, {
        place: target.place,
        details: [`Command: ${text}`],
      });
    }
  }

  /** What `make-or-brt.sh` needs to run this brt again. */
  private recursion(): Record<string, string> {
    const { project } = this.workspace;
    const given = [...project.variables].map((pair) => pair.join("="));
    const words = [process.execPath, `${project.root}/brt`, "-C", project.cwd, ...given];
    return {
      BRT_COMMAND: words.map(shellQuote).join(" "),
      BRT_FOLDERS: [this.cwd, project.top, project.output].join(" "),
    };
  }

  /** In brt's own process group, so that a command can ask for a password. */
  private async runShell(command: string, env: NodeJS.ProcessEnv): Promise<number | string> {
    const { signal } = this.session;
    signal.throwIfAborted();
    const child = spawn("bash", ["--norc", "-c", command], { cwd: this.cwd, env, stdio: "inherit" });
    const stop = (): boolean => child.kill();
    signal.addEventListener("abort", stop);
    const [code, killedBy] = await once(child, "exit").finally(() => signal.removeEventListener("abort", stop));
    signal.throwIfAborted();
    return code ?? killedBy;
  }

  private timeOf(name: string): number | undefined {
    return stat(resolve(this.cwd, name))?.mtimeMs;
  }
}
