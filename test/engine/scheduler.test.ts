import { expect, test } from "vitest";
import { BrtError } from "../../src/base/error.ts";
import { Abandoned, Scheduler } from "../../src/engine/scheduler.ts";

function scheduler(keepGoing = false) {
  const reported = [];
  return Object.assign(new Scheduler(keepGoing, (error) => reported.push(error.message)), { reported });
}

const failing = (message) => () => Promise.reject(new BrtError(message));

test("work runs once for all who ask for it", async () => {
  const work = scheduler();
  let runs = 0;
  const results = await Promise.all([1, 2, 3].map(() => work.once("a", async () => ++runs)));
  expect(results).toEqual([1, 1, 1]);
});

test("settling waits for the work that other work starts", async () => {
  const work = scheduler();
  const ended = [];
  const chain = (depth) =>
    void work.once(`step ${depth}`, async () => {
      await new Promise(setImmediate);
      if (depth < 4) chain(depth + 1);
      ended.push(depth);
    });
  chain(1);
  await work.settle();
  expect(ended).toEqual([1, 2, 3, 4]);
});

test("a failure is reported once, however many wait for it", async () => {
  const work = scheduler();
  for (const name of ["b", "c"]) void work.once(name, () => work.once("a", failing("a broke")));
  await expect(work.settle()).rejects.toThrow(Abandoned);
  expect(work.reported).toEqual(["a broke"]);
});

test("after a failure no step starts, but for a spared package or with -k", async () => {
  const [strict, lenient] = [scheduler(), scheduler(true)];
  for (const work of [strict, lenient]) await work.once("a", failing("a broke")).catch(() => {});
  strict.spare(["library"]);
  expect(() => strict.checkpoint("b")).toThrow(Abandoned);
  expect(() => strict.checkpoint("library")).not.toThrow();
  expect(() => lenient.checkpoint("b")).not.toThrow();
});

test("a bug stops all work even with -k, and keeps its stack", async () => {
  const work = scheduler(true);
  const bug = new TypeError("oops");
  void work.once("a", () => Promise.reject(bug));
  await expect(work.settle()).rejects.toBe(bug);
  expect(() => work.checkpoint("b")).toThrow(Abandoned);
  expect(work.reported).toEqual([]);
});
