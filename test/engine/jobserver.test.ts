import { readSync, writeSync } from "node:fs";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { Jobserver } from "../../src/engine/jobserver.ts";
import { scratch } from "../support/scratch.ts";

function jobserver(budget) {
  const jobs = new Jobserver(budget, `${scratch()}/fifo`, () => false);
  onTestFinished(() => jobs.close());
  return jobs;
}

const turn = () => new Promise(setImmediate);

test("of those that ask together, the longest remaining path starts first", async () => {
  const jobs = jobserver(1);
  const order = [];
  const run = async (priority) => {
    const lease = await jobs.acquire({ priority });
    order.push(priority);
    lease.release();
  };
  await Promise.all([1, 9, 5].map(run));
  expect(order).toEqual([9, 5, 1]);
});

test("a token that a make holds is waited for", async () => {
  const jobs = jobserver(2);
  await jobs.acquire({ priority: 0 });
  const fd = jobs.access().inherit.at(-1);
  expect(readSync(fd, Buffer.alloc(8))).toBe(1);
  let granted = false;
  const second = jobs.acquire({ priority: 0 }).then(() => (granted = true));
  await turn();
  await turn();
  expect(granted).toBe(false);
  writeSync(fd, "+");
  expect(await second).toBe(true);
});

test("the tokens of a make that was killed come back", async () => {
  const jobs = jobserver(4);
  const lease = await jobs.acquire({ priority: 0 });
  expect(readSync(jobs.access().inherit.at(-1), Buffer.alloc(8))).toBe(3);
  lease.release();
  expect((await jobs.acquire({ priority: 0, least: 4 })).count).toBe(4);
});

test("any mix of demands is served in full, and never past the budget", async () => {
  const demand = fc.record({ priority: fc.nat(3), least: fc.nat(3), more: fc.nat(3), turns: fc.nat(3) });
  const jobs = jobserver(4);
  const property = fc.asyncProperty(fc.array(demand, { maxLength: 12 }), async (demands) => {
    let used = 0;
    const run = async ({ priority, least, more, turns }) => {
      const lease = await jobs.acquire({ priority, least: least + 1, most: least + 1 + more });
      used += lease.count;
      expect(lease.count).toBeGreaterThan(least);
      expect(used).toBeLessThanOrEqual(4);
      for (let count = 0; count < turns; count++) await turn();
      used -= lease.count;
      lease.release();
    };
    await Promise.all(demands.map(run));
  });
  await fc.assert(property, { seed: 7 });
});
