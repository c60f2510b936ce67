import { isDeepStrictEqual } from "node:util";
import type { Warn } from "../base/error.ts";
import type { Artifact } from "../store/artifact.ts";
import type { Blobs } from "../store/blobs.ts";
import type { Cache } from "../store/cache.ts";
import type { Emit, Ending, Outcome } from "./events.ts";
import type { Jobserver } from "./jobserver.ts";
import { type Key, keyChanges, UNSTEADY } from "./key.ts";
import type { Stamp, Stamps } from "./stamps.ts";
import type { Steps } from "./step.ts";
import type { Asks, Done, Needs, Task } from "./task.ts";

/** The cache keeps this many lists of observed inputs for one declared key. */
const MOST_LISTS: number = 16;

/** The services that a runner needs in order to run tasks. */
export interface Tools {
  readonly stamps: Stamps;
  readonly cache: Pick<Cache, "restore" | "save" | "peek" | "has">;
  readonly blobs: Blobs;
  readonly jobs: Pick<Jobserver, "acquire">;
  readonly steps: Pick<Steps, "run">;
  readonly signal: AbortSignal;
  readonly warn: Warn;
  readonly emit: Emit;
}

/** A task that the scheduler found out of date. */
export interface Due {
  readonly task: Task;
  readonly key: Key | undefined;
  readonly last: Stamp | undefined;
  readonly reasons: readonly string[];
  /** In a dry run: the key was made before the results of what it needs were known. */
  readonly isGuess: boolean;
  /** What its action needs has ended. */
  readonly isPrepared: boolean;
  readonly asked: readonly string[];
  readonly priority: number;
  /** The cache entries that are known to be of no use. */
  readonly missed: Set<string>;
  checkpoint(): void;
}

/** The way that changes are made: for real, or by telling of them. */
export interface Runner {
  /** For a change outside the graph, such as writing `.config`. */
  perform<T>(would: string | undefined, change: () => T): T | undefined;
  /** Brings a task up to date, or names the tasks that must come first. */
  update(due: Due, tools: Tools): Promise<Outcome | Needs | Asks>;
  /** Called when all that a goal wants has ended. */
  conclude(endings: readonly Ending[], tools: Tools): void;
}

export const realRunner: Runner = {
  perform: (_would, change) => change(),

  async update(due, tools) {
    if (await restore(due, tools)) return "cached";
    due.checkpoint();
    if (!due.isPrepared && due.task.needsToRun) return due.task.needsToRun(due.last?.result);
    return runAction(due, tools);
  },

  conclude() {},
};

/** Runs nothing and writes nothing. */
export function dryRunner(emit: Emit): Runner {
  return {
    perform: (would) => void (would && emit({ kind: "answer", text: would })),

    async update(due, { cache, stamps }) {
      const { task, key } = due;
      await task.preview?.((text) => emit({ kind: "answer", text }));
      // A task with its own `cached.hash` may hash files that a dry run has not made, so the cache is not asked.
      if (!key || due.isGuess || !task.cached || task.cached.hash) return "would-run";
      for await (const [hash, sought] of candidates(due, (lists) => cache.peek(lists))) {
        const artifact = await cache.peek(hash);
        if (!artifact && (await cache.has(hash))) return "would-restore";
        const result = artifact && task.cached.resultOf(artifact, sought);
        if (result === undefined) continue;
        // What needs this task can now be keyed as the real build would key it.
        stamps.suppose(task.id, stampOf(due, sought, result, "cached"));
        return "would-restore";
      }
      return "would-run";
    },

    conclude: (endings, tools) =>
      tools.emit({ kind: "forecast", endings: endings.filter(({ outcome }) => outcome !== "current") }),
  };
}

/** The cache entries that may have a task's result, each with the key that the task would then have. */
async function* candidates(
  { task, key, missed }: Due,
  read: (hash: string) => Promise<Artifact | undefined>,
): AsyncGenerator<[hash: string, key: Key]> {
  const hash = cacheHashOf(task, key);
  if (!key || hash === undefined || missed.has(hash)) return;
  yield [hash, key];
  const observing = task.cached?.observing?.(key);
  for (const list of observing ? [[], ...((await read(observing.listsHash))?.lists ?? [])] : []) {
    const other = observing?.keyWith(list);
    if (other?.hash !== undefined && other.hash !== hash) yield [other.hash, other];
  }
  missed.add(hash);
}

/** Adds what a run observed to the lists of its declared key. */
async function saveList(
  listsHash: string,
  list: readonly string[],
  { cache, blobs }: Pick<Tools, "cache" | "blobs">,
): Promise<void> {
  const others = ((await cache.peek(listsHash))?.lists ?? []).filter((other) => !isDeepStrictEqual(other, list));
  await cache.save(listsHash, { changes: [], lists: [list, ...others].slice(0, MOST_LISTS) }, blobs);
}

function cacheHashOf(task: Task, key: Key | undefined): string | undefined {
  return key && task.cached && (task.cached.hash ? task.cached.hash(key) : key.hash);
}

function stampOf({ task, last, reasons, asked }: Due, key: Key, result: unknown, origin: Stamp["origin"]): Stamp {
  return {
    key: { inputs: key.inputs, hash: key.hash },
    options: task.options?.() ?? {},
    result,
    reasons,
    origin,
    milliseconds: last?.milliseconds,
    asked,
  };
}

async function restore(due: Due, { cache, blobs, stamps }: Tools): Promise<boolean> {
  const { task } = due;
  if (task.forced?.().length) return false;
  for await (const [hash, key] of candidates(due, (lists) => cache.restore(lists, blobs))) {
    const artifact = await cache.restore(hash, blobs);
    const result = artifact && task.cached?.resultOf(artifact, key);
    if (!artifact || result === undefined) continue;
    if (!task.keepsStamp) stamps.delete(task.id);
    task.cached?.install?.(artifact);
    stamps.set(task.id, stampOf(due, key, result, "cached"));
    return true;
  }
  return false;
}

async function runAction(
  due: Due,
  { stamps, cache, blobs, jobs, steps, signal, warn, emit }: Tools,
): Promise<Outcome | Asks> {
  const { task, key, last, priority, checkpoint } = due;
  const hashBefore = cacheHashOf(task, key);
  // The stamp goes before the outputs are touched, so that a kill leaves the task out of date.
  if (key && !task.keepsStamp) stamps.delete(task.id);
  const done = (await task.run({
    key: key ?? { inputs: {} },
    last: last?.result,
    signal,
    warn,
    note: (text) => emit({ kind: "note", text }),
    checkpoint,
    lease: (least, most) => jobs.acquire({ priority, least, most }),
    step: (options, work) => steps.run(options, work),
    cache: {
      has: (hash) => cache.has(hash),
      restore: (hash) => cache.restore(hash, blobs),
      save: (hash, artifact) => cache.save(hash, artifact, blobs),
    },
  })) as Done<unknown> | Asks | undefined;
  if (done && "asks" in done) return done;
  if (!key) return "ran";
  // If an input changed while the action ran, the result belongs to neither the old key nor the new one.
  const changes = task.cached && task.key ? keyChanges(key, task.key(last?.result)) : [];
  if (changes.length > 0) {
    warn({
      message: `an input of ${task.title} changed while it was built, so the next brt builds it again`,
      details: changes,
    });
  }
  const stamped = { ...(done?.key ?? key), ...(changes.length > 0 && { hash: UNSTEADY }) };
  const stamp = stampOf(due, stamped, done?.result ?? null, "ran");
  stamps.set(task.id, { ...stamp, milliseconds: done?.milliseconds ?? stamp.milliseconds });
  const observing = task.cached?.observing?.(key);
  const hash = observing ? stamped.hash : hashBefore;
  if (!done?.artifact || hash === undefined || stamped.hash === UNSTEADY) return "ran";
  await cache.save(hash, done.artifact, blobs);
  if (observing && done.artifact.observed?.length)
    await saveList(observing.listsHash, done.artifact.observed, { cache, blobs });
  return "ran";
}
