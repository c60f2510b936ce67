import { expect, test } from "vitest";
import { checkKills } from "../engine/kills.ts";
import { checkEdits } from "../engine/model.ts";
import { RestingRig } from "../engine/resting-rig.ts";

const seed = Number(process.env.BRT_TEST_SEED ?? 2026);

test("1,000 random edits", async () => {
  const counts = await checkEdits({ seed, graphs: 25, editsEach: 40 });
  console.log(counts);
  expect(counts.edits).toBe(1000);
});

test("100 random edits, each after a run that found nothing to do", async () => {
  const counts = await checkEdits({ seed, graphs: 4, editsEach: 25, makeRig: () => new RestingRig() });
  expect(counts.edits).toBe(100);
});

test("100 kills at random moments", async () => {
  expect(await checkKills({ seed, kills: 100 })).toBe(100);
});
