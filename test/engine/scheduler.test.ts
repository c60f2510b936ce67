import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BrtError } from "../../src/base/error.ts";
import { dryRunner, realRunner } from "../../src/engine/runners.ts";
import { Abandoned, Scheduler } from "../../src/engine/scheduler.ts";
import { chore } from "../../src/engine/task.ts";

const pause = () => new Promise(setImmediate);

/** An output folder and a cache in memory, and tasks whose one input is `inputs[name]`. */
class World {
  stored = new Map();
  cached = new Map();
  inputs = {};
  tasks = {};

  /** Its result is its input and the results of what it needs, unless `more.run` gives another. */
  add(name, needs = [], more = {}) {
    const text = () => [this.inputs[name] ?? "", ...needs.map((need) => this.stamps.get(need)?.result)].join();
    this.tasks[name] = {
      id: name,
      title: name,
      verb: "built",
      needs: () => needs.map((need) => this.tasks[need]),
      key: () => ({ inputs: { file: { input: text() } }, hash: `${name} ${text()}` }),
      ...more,
      run: async (run) => {
        this.ran.push(name);
        await pause();
        return (await more.run?.(run)) ?? { result: text(), artifact: { changes: [], text: text() } };
      },
    };
    return this;
  }

  addCached(name, needs) {
    return this.add(name, needs, { cached: { resultOf: (artifact) => artifact.text } });
  }

  /** Gives the tasks whose actions ran. */
  async build(names, { runner = realRunner, keepGoing = false } = {}) {
    const supposed = new Map();
    Object.assign(this, { ran: [], errors: [], warnings: [] });
    this.stamps = {
      get: (id) => supposed.get(id) ?? this.stored.get(id),
      set: (id, stamp) => this.stored.set(id, stamp),
      suppose: (id, stamp) => supposed.set(id, stamp),
      delete: (id) => this.stored.delete(id),
    };
    const find = async (hash) => this.cached.get(hash);
    const tools = {
      stamps: this.stamps,
      cache: { restore: find, peek: find, has: async () => false, save: async (...entry) => this.cached.set(...entry) },
      warn: ({ message }) => this.warnings.push(message),
      emit: (event) => event.kind === "error" && this.errors.push(event.diagnostic.message),
    };
    this.scheduler = new Scheduler(runner, tools, { keepGoing, find: (id) => this.tasks[id] });
    await this.scheduler.run(names.map((name) => this.tasks[name]));
    return this.ran;
  }

  async forecast(names) {
    await this.build(names, { runner: dryRunner(() => {}) });
    return Object.fromEntries(this.scheduler.endings().map(({ title, outcome }) => [title, outcome]));
  }
}

const failing = (message) => ({ run: () => Promise.reject(new BrtError(message)) });

describe("deciding", () => {
  test("a task runs once, after what it needs, and again only for a reason that it keeps", async () => {
    const world = new World().add("a").add("b", ["a"]).add("c", ["a", "b"]);
    expect(await world.build(["c", "b"])).toEqual(["a", "b", "c"]);
    expect(await world.build(["c"])).toEqual([]);
    world.inputs.b = "new";
    expect(await world.build(["c"])).toEqual(["b", "c"]);
    expect(world.stored.get("b").reasons).toEqual(["the file input changed"]);
  });

  test("a result that comes out the same stops the ripple", async () => {
    const world = new World().add("a", [], { run: () => ({ result: "same" }) }).add("b", ["a"]);
    await world.build(["b"]);
    world.inputs.a = "new";
    expect(await world.forecast(["b"])).toEqual({ a: "would-run", b: "may-run" });
    expect(await world.build(["b"])).toEqual(["a"]);
  });

  test("a damaged output is made again, and then nothing is confirmed as current", async () => {
    let isIntact = true;
    const world = new World().add("a", [], { outputs: () => [{ isIntact: () => isIntact, damage: "it is gone" }] });
    await world.build(["a"]);
    expect(world.scheduler.isAllCurrent()).toBe(true);
    isIntact = false;
    expect(world.scheduler.isAllCurrent()).toBe(false);
    expect(await world.build(["a"])).toEqual(["a"]);
    expect(world.stored.get("a").reasons).toEqual(["it is gone"]);
  });

  test("what only the action needs is spared when the cache has the result", async () => {
    const world = new World().add("download", [], { key: undefined }).addCached("a");
    world.tasks.a.needsToRun = () => ({ needs: [world.tasks.download] });
    expect(await world.build(["a"])).toEqual(["download", "a"]);
    world.stored.clear();
    expect(await world.build(["a"])).toEqual([]);
    expect(world.stored.get("a").origin).toBe("cached");
  });

  test("a result whose input changed meanwhile is neither cached nor current", async () => {
    const world = new World().add("a", [], {
      cached: { resultOf: () => "" },
      run: () => void Object.assign(world.inputs, { a: "new" }),
    });
    await world.build(["a"]);
    expect([world.cached.size, world.warnings.length, world.scheduler.isAllCurrent()]).toEqual([0, 1, false]);
    world.inputs.a = undefined;
    expect(await world.build(["a"])).toEqual(["a"]);
  });

  test("for any graph and edits, a dry run changes nothing and foretells all that the build does", async () => {
    const shapes = fc.array(fc.uniqueArray(fc.nat(7), { maxLength: 3 }), { minLength: 2, maxLength: 8 });
    const edits = fc.array(fc.tuple(fc.nat(7), fc.nat(2)), { maxLength: 8 });
    const property = fc.asyncProperty(shapes, edits, async (uses, changes) => {
      const world = new World();
      const names = uses.map((_, index) => `t${index}`);
      for (const [index, used] of uses.entries()) {
        world.addCached(
          names[index],
          used.flatMap((other) => (other < index ? `t${other}` : [])),
        );
      }
      for (const [index, value] of [[0, 0], ...changes]) {
        world.inputs[`t${index}`] = value;
        const before = structuredClone([world.stored, world.cached]);
        const forecast = await world.forecast(names);
        expect([world.ran, world.stored, world.cached]).toEqual([[], ...before]);
        await world.build(names);
        for (const { title, outcome } of world.scheduler.endings()) {
          const allowed = {
            current: ["current"],
            "would-restore": ["cached"],
            "would-run": ["ran", "cached", "current"],
          };
          expect(allowed[forecast[title]] ?? [outcome]).toContain(outcome);
        }
        expect(await world.build(names)).toEqual([]);
      }
    });
    await fc.assert(property, { seed: 14, numRuns: 100 });
  });
});

describe("edges that are found by running", () => {
  const asking = (world, name, other) =>
    world.add(name, [], { run: () => (world.stamps.get(other) ? undefined : { asks: [world.tasks[other]] }) });

  test("the asking task runs again afterwards, and the edge is remembered", async () => {
    const world = asking(new World().add("lib"), "app", "lib");
    expect(await world.build(["app"])).toEqual(["app", "lib", "app"]);
    world.inputs = { lib: "new", app: "new" };
    expect(await world.build(["app"])).toEqual(["lib", "app"]);
    delete world.tasks.lib;
    expect(await world.build(["app"])).toEqual([]);
  });

  test("a cycle is refused by name, whether it is declared or asked for", async () => {
    const world = asking(new World().add("b", ["a"]), "a", "b");
    await expect(world.build(["b"])).rejects.toThrow(Abandoned);
    expect(world.errors).toEqual(["these need each other: a -> b -> a"]);
    await expect(new World().add("a", ["b"]).add("b", ["a"]).build(["a"])).rejects.toThrow("a -> b -> a");
  });

  test("a task that is needed afresh runs once, and what follows from it is looked at again", async () => {
    let round = 0;
    const world = new World().add("tree", [], { run: () => ({ result: ++round }) }).add("image", ["tree"]);
    const afresh = { needsToRun: () => ({ afresh: [world.tasks.tree] }) };
    world.add("one", ["image"], afresh).add("two", ["image"], afresh);
    expect(await world.build(["one", "two"])).toEqual(["tree", "image", "one", "two"]);
    world.inputs.one = "new";
    expect((await world.build(["one", "two"])).toSorted()).toEqual(["image", "one", "tree", "two"]);
    expect(await world.build(["one", "two"])).toEqual([]);
  });
});

describe("order", () => {
  async function overlapOf(more, top) {
    let [now, most] = [0, 0];
    const run = async () => {
      most = Math.max(most, ++now);
      await pause();
      now--;
    };
    const world = new World()
      .add("a", [], { ...more, run })
      .add("b", [], { ...more, run })
      .add("top", ["b", "a"], top);
    return [await world.build(["top"]), most];
  }

  test("tasks run at once, unless they hold the same thing or are needed in order", async () => {
    expect(await overlapOf({}, {})).toEqual([["b", "a", "top"], 2]);
    expect(await overlapOf({ holds: "folder" }, {})).toEqual([["b", "a", "top"], 1]);
    expect(await overlapOf({}, { inOrder: true })).toEqual([["b", "a", "top"], 1]);
  });

  test("the task on the longest remaining path asks for its job with the highest priority", async () => {
    const priorities = {};
    const task = (id, estimateMs, needs = []) => ({ ...chore(id, needs, (run) => run.lease()), estimateMs });
    const tools = {
      stamps: new Map(),
      emit() {},
      jobs: { acquire: ({ priority }) => Object.assign(priorities, { [priority]: true }) },
    };
    await new Scheduler(realRunner, tools, {}).run([task("short", 5), task("end", 10, [task("start", 1)])]);
    expect(Object.keys(priorities)).toEqual(["5", "10", "11"]);
  });
});

describe("failures", () => {
  const broken = (more = {}) =>
    new World()
      .add("a", [], { ...failing("a broke"), ...more })
      .add("b", ["a"])
      .add("c", ["a"])
      .add("slow", [], { run: pause })
      .add("late", ["slow"]);

  test("one is reported once, and no more starts", async () => {
    const world = broken();
    await expect(world.build(["b", "c", "late"])).rejects.toThrow(Abandoned);
    expect([world.errors, world.ran]).toEqual([["a broke"], ["a", "slow"]]);
  });

  test("with -k, or if the failed task names it, the rest goes on", async () => {
    const lenient = broken();
    const sparing = broken({ failed: () => [sparing.tasks.late] });
    await expect(lenient.build(["b", "late"], { keepGoing: true })).rejects.toThrow(Abandoned);
    await expect(sparing.build(["b", "late"])).rejects.toThrow(Abandoned);
    for (const { ran } of [lenient, sparing]) expect(ran).toEqual(["a", "slow", "late"]);
  });

  test("the stamp is gone before the outputs are touched", async () => {
    const world = new World().add("a");
    await world.build(["a"]);
    world.inputs.a = "new";
    await world
      .add("a", [], failing("a broke"))
      .build(["a"])
      .catch(() => {});
    expect(world.stored.has("a")).toBe(false);
  });

  test("a bug stops all work even with -k, and keeps its stack", async () => {
    const bug = new TypeError("oops");
    const world = broken({ run: () => Promise.reject(bug) });
    await expect(world.build(["b", "late"], { keepGoing: true })).rejects.toBe(bug);
    expect([world.errors, world.ran]).toEqual([[], ["a", "slow"]]);
  });
});
