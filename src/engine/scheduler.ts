// The scheduler takes each task through these states. Only `moveTo` changes a state.
//
//                 all that it needs has ended               the runner gives an outcome
//   waiting  ───────────────────────────────────▶  active  ─────────────────────────────▶  ended
//      ▲  ▲                                         │  │                                     │
//      │  └──── it names more tasks that it needs ──┘  └── it fails ──▶  failed              │
//      └─────────────────── a task that it needs must run afresh ────────────────────────────┘
//
// A waiting task fails when one that it needs does. It tells only of a failure of its own that it has held back.

import { BrtError, UsageError } from "../base/error.ts";
import type { Ending, Outcome } from "./events.ts";
import { type Key, keyChanges, optionChanges, UNSTEADY } from "./key.ts";
import type { Runner, Tools } from "./runners.ts";
import type { Stamp } from "./stamps.ts";
import type { Asks, Needs, Task } from "./task.ts";

type State = "waiting" | "active" | "ended" | "failed";

/** Work that was not done because other work failed. That failure has been reported. */
export class Abandoned extends Error {}

/** A task, and what this build knows of it. */
class Node {
  state: State = "waiting";
  readonly needs: Set<Node> = new Set();
  readonly neededBy: Set<Node> = new Set();
  /** Of a task whose needs go in order, those whose turn has not come. */
  later: Task[] = [];
  /** The ids of the tasks that its action asked for, now or in an earlier run. */
  readonly asked: Set<string> = new Set();
  readonly missed: Set<string> = new Set();
  outcome: Outcome = "current";
  reasons: readonly string[] = [];
  /** Its action has run in this build. */
  didRun: boolean = false;
  /** Another task needs it to, whatever its stamp says. */
  mustRun: boolean = false;
  /** What its action needs has been asked for. */
  isPrepared: boolean = false;
  /** It goes on after another task's failure. */
  isSpared: boolean = false;
  /**
   * These two serve a dry run. `isPending` says that this task, or one that it needs, is still to be done. `unknown`
   * has the titles of those whose results cannot be known yet.
   */
  isPending: boolean = false;
  unknown: readonly string[] = [];
  /** The expected time from its start to the end of the build. */
  priority: number = 0;

  constructor(readonly task: Task) {}
}

export interface SchedulerOptions {
  readonly keepGoing: boolean;
  /** The task with an id that a stamp remembers, if the project still has it. */
  find(id: string): Task | undefined;
}

/** Decides which tasks are out of date and why, and hands those to the runner, each after what it needs. */
export class Scheduler {
  private readonly nodes: Map<string, Node> = new Map();
  private readonly waiting: Set<Node> = new Set();
  private readonly held: Set<string> = new Set();
  private active: number = 0;
  private hasFailed: boolean = false;
  /** An exception that is no expected failure. It stops all work. */
  private fatal: { readonly error: unknown } | undefined;
  private onRest: () => void = () => {};

  constructor(
    private readonly runner: Runner,
    private readonly tools: Tools,
    private readonly options: SchedulerOptions,
  ) {}

  /** Brings tasks up to date, and waits until no work runs. Throws `Abandoned` if one failed. */
  async run(tasks: readonly Task[]): Promise<void> {
    for (const task of tasks) this.want(task, []);
    this.weigh();
    await new Promise<void>((resolve) => {
      this.onRest = resolve;
      this.advance();
    });
    if (this.fatal) throw this.fatal.error;
    if (this.hasFailed) throw new Abandoned();
  }

  /** How the tasks that have a `verb` ended, each after those that it needs. */
  endings(): Ending[] {
    return [...this.nodes.values()].flatMap((node) => endingOf(node) ?? []);
  }

  /** Whether each task that has a stamp would be found up to date, given that no input has changed. */
  isAllCurrent(): boolean {
    return [...this.nodes.values()].every(({ task }) => {
      const stamp = task.key && this.tools.stamps.get(task.id);
      return (
        !task.key || (stamp !== undefined && stamp.key.hash !== UNSTEADY && otherReasons(task, stamp).length === 0)
      );
    });
  }

  /** Adds a task and all that it needs to the graph. `path` leads to it from what was first wanted. */
  private want(task: Task, path: readonly Task[]): Node {
    const known = this.nodes.get(task.id);
    if (known) return known;
    if (path.some(({ id }) => id === task.id))
      throw cycleError([...path.slice(path.findIndex(({ id }) => id === task.id)), task]);
    const node = new Node(task);
    const declared = task.needs?.() ?? [];
    if (task.inOrder) node.later = [...declared];
    else for (const need of declared) link(node, this.want(need, [...path, task]));
    this.nodes.set(task.id, node);
    this.moveTo(node, "waiting");
    return node;
  }

  /** Adds an edge while the build runs. */
  private addNeed(node: Node, task: Task): Node {
    const need = this.want(task, []);
    const back = pathBetween(need, node, new Set());
    if (back) throw cycleError([node.task, ...back]);
    link(node, need);
    if (node.isSpared) spare(need);
    need.priority = Math.max(need.priority, node.priority);
    return need;
  }

  /** Adds the edges that its action asked for in earlier runs. One that would now close a cycle is forgotten. */
  private recallEdges(node: Node): void {
    for (const id of (node.task.key && this.tools.stamps.get(node.task.id)?.asked) ?? []) {
      const task = node.asked.has(id) ? undefined : this.options.find(id);
      if (!task || pathBetween(this.want(task, []), node, new Set())) continue;
      this.addNeed(node, task);
      node.asked.add(id);
    }
  }

  /** Gives each task its priority, and tells what lies ahead. */
  private weigh(): void {
    const estimates = new Map<string, number>();
    for (const node of [...this.waiting].reverse()) {
      const { id, title, estimateMs } = node.task;
      if (estimateMs !== undefined) estimates.set(title, this.tools.stamps.get(id)?.milliseconds ?? estimateMs);
      node.priority += estimateMs === undefined ? 0 : (estimates.get(title) ?? 0);
      for (const need of node.needs) need.priority = Math.max(need.priority, node.priority);
    }
    if (estimates.size > 0) this.tools.emit({ kind: "plan", estimates });
  }

  private moveTo(node: Node, state: State): void {
    node.state = state;
    if (state === "waiting") this.waiting.add(node);
    else this.waiting.delete(node);
  }

  /** Starts all that can start. */
  private advance(): void {
    for (let isAgain = true; isAgain; ) {
      isAgain = false;
      for (const node of this.waiting) {
        const { holds } = node.task;
        // With -k, the needs that go in order all get their turn, whatever became of the earlier ones.
        const goesOn = this.options.keepGoing && node.later.length > 0 && !this.fatal;
        const isBusy = someNeed(node, ({ state }) => state === "waiting" || state === "active");
        if (!goesOn && someNeed(node, ({ state }) => state === "failed")) {
          this.moveTo(node, "failed");
          this.fail(node, new Abandoned());
          isAgain = true;
        } else if (!isBusy && (holds === undefined || !this.held.has(holds))) void this.attempt(node);
      }
    }
    if (this.active === 0) this.onRest();
  }

  private async attempt(node: Node): Promise<void> {
    const { holds } = node.task;
    this.moveTo(node, "active");
    this.active++;
    if (holds !== undefined) this.held.add(holds);
    try {
      this.moveTo(node, await this.update(node));
    } catch (error) {
      this.moveTo(node, "failed");
      this.fail(node, error);
    }
    if (holds !== undefined) this.held.delete(holds);
    this.active--;
    this.advance();
  }

  private async update(node: Node): Promise<"waiting" | "ended"> {
    const { task } = node;
    const next = node.later.shift();
    if (next) this.addNeed(node, next);
    this.recallEdges(node);
    if (next || !isReady(node)) return "waiting";
    const verdict = await this.decide(node);
    if (typeof verdict !== "string") this.follow(node, verdict);
    // While it was looked at, another task may have had one of its needs run afresh.
    if (typeof verdict !== "string" || !isReady(node)) return "waiting";
    if (verdict !== "current" || !node.didRun) node.outcome = verdict;
    node.didRun ||= verdict === "ran" || verdict === "cached";
    if (["current", "cached", "ran"].includes(verdict) && task.key)
      task.ended?.(this.tools.stamps.get(task.id)?.result, verdict);
    const ending = endingOf(node);
    if (ending) this.tools.emit({ kind: "task-end", ending });
    return "ended";
  }

  private async decide(node: Node): Promise<Outcome | Needs | Asks> {
    const { task, isPrepared, priority, missed } = node;
    const { stamps } = this.tools;
    node.isPending = someNeed(node, ({ isPending }) => isPending);
    node.unknown = [...new Set([...node.needs].flatMap(({ unknown }) => unknown))];
    const isGuess = node.unknown.length > 0;
    node.reasons = [`if the files of ${node.unknown.join(" or ")} change`];
    if (node.isPending && task.keyReadsFiles) return "may-run";
    const last = task.key && stamps.get(task.id);
    const key = task.key?.(last?.result);
    const reasons = node.mustRun && !node.didRun ? ["another task needs it afresh"] : reasonsToRun(task, key, last);
    if (reasons.length === 0) return isGuess ? "may-run" : "current";
    node.reasons = reasons;
    const checkpoint = (): void => {
      if (this.fatal || (this.hasFailed && !this.options.keepGoing && !node.isSpared)) throw new Abandoned();
    };
    const due = { task, key, last, reasons, isGuess, isPrepared, priority, missed, checkpoint, asked: [...node.asked] };
    const verdict = await this.runner.update(due, this.tools);
    if (task.verb && (verdict === "would-run" || verdict === "would-restore")) {
      node.isPending = true;
      if (stamps.get(task.id) === last) node.unknown = [...node.unknown, task.title];
    }
    return verdict;
  }

  /** Adds to the graph the tasks that a task has just named as its needs. */
  private follow(node: Node, named: Needs | Asks): void {
    if ("asks" in named) {
      for (const task of named.asks) this.addNeed(node, task);
      for (const { id } of named.isForNow ? [] : named.asks) node.asked.add(id);
      return;
    }
    node.isPrepared = true;
    for (const task of named.soon ?? []) this.want(task, []);
    for (const task of named.needs ?? []) this.addNeed(node, task);
    for (const need of (named.afresh ?? []).map((task) => this.addNeed(node, task))) {
      need.mustRun = true;
      if (!need.didRun) this.reopen(need);
    }
  }

  /** Puts an ended task back to waiting, along with all that ended on its result, so that each is decided again. */
  private reopen(node: Node): void {
    if (node.state !== "ended") return;
    node.isPrepared = false;
    this.moveTo(node, "waiting");
    for (const other of node.neededBy) this.reopen(other);
  }

  private fail({ task }: Node, error: unknown): void {
    // A wrong command line is no failure of one task, and has an exit status of its own.
    if (error instanceof BrtError && !(error instanceof UsageError)) {
      this.tools.emit({ kind: "error", diagnostic: error });
      for (const other of task.failed?.(error) ?? []) spare(this.want(other, []));
    } else if (error instanceof Abandoned) {
      const held = task.heldBack?.();
      if (held) this.tools.emit({ kind: "error", diagnostic: held });
    } else this.fatal ??= { error };
    this.hasFailed = true;
  }
}

/** Why a task must run; nothing if it need not. This is the one account of that, for builds, `-n` and `why` alike. */
function reasonsToRun(task: Task, key: Key | undefined, last: Stamp | undefined): readonly string[] {
  if (!key) return task.outputs ? otherReasons(task, undefined) : ["it always runs"];
  if (!last)
    return [task.verb === "built" ? "it had not been built in this output folder" : "it has not been made yet"];
  const changes = keyChanges(last.key, key);
  if (changes.length === 0) return otherReasons(task, last);
  return [...optionChanges(last.options, task.options?.() ?? {}), ...changes];
}

/** The reasons that are not in the key. */
function otherReasons(task: Task, last: Stamp | undefined): readonly string[] {
  const forced = task.forced?.() ?? [];
  const damaged = forced.length > 0 ? undefined : task.outputs?.(last?.result).find((output) => !output.isIntact());
  return damaged ? [damaged.damage] : forced;
}

function endingOf({ task: { title, verb }, outcome, reasons }: Node): Ending | undefined {
  return verb && { title, verb, outcome, reasons: outcome === "current" ? [] : reasons };
}

function link(node: Node, need: Node): void {
  node.needs.add(need);
  need.neededBy.add(node);
}

function someNeed(node: Node, holds: (need: Node) => boolean): boolean {
  for (const need of node.needs) if (holds(need)) return true;
  return false;
}

function isReady(node: Node): boolean {
  return !someNeed(node, ({ state }) => state !== "ended");
}

function spare(node: Node): void {
  if (node.isSpared) return;
  node.isSpared = true;
  node.needs.forEach(spare);
}

/** The tasks from one to another along what they need, if there is such a way. */
function pathBetween(from: Node, to: Node, seen: Set<Node>): Task[] | undefined {
  if (from === to) return [to.task];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const need of from.needs) {
    const rest = pathBetween(need, to, seen);
    if (rest) return [from.task, ...rest];
  }
  return undefined;
}

function cycleError(tasks: readonly Task[]): BrtError {
  return new BrtError(`these need each other: ${tasks.map(({ title }) => title).join(" -> ")}`, {
    fix: "Take one of these dependencies away.",
  });
}
