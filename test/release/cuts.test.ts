import * as fs from "node:fs";
import { expect, test } from "vitest";
import { chooseCuts, readWrites, replay } from "../../src/device/update/cuts.ts";
import { scratch } from "../support/scratch.ts";

const range = (first, count) => ({ start: first * 512, end: (first + count) * 512 });
const TABLE = {
  partitions: new Map([
    [2, range(10, 10)],
    [5, range(20, 60)],
    [6, range(80, 10)],
  ]),
  sectors: [range(0, 1)],
};
/** The first sector, the number of sectors, and the letter that fills them. A flush has none. */
const REQUESTS = [
  [2, 2, "e"],
  [20, 60, "r"],
  [0, 0, ""],
  [10, 10, "k"],
  [80, 2, "d"],
  [4, 2, "f"],
];

function logged() {
  const entries = REQUESTS.flatMap(([first, count, letter]) => {
    const entry = Buffer.alloc(512);
    for (const [index, value] of [first, count, count === 0 ? 1 : 0].entries())
      entry.writeBigUInt64LE(BigInt(value), 8 * index);
    return [entry, Buffer.alloc(count * 512, letter)];
  });
  const folder = scratch({ log: Buffer.concat([Buffer.alloc(512), ...entries]), card: Buffer.alloc(90 * 512, ".") });
  return { card: `${folder}/card`, writes: readWrites(`${folder}/log`) };
}

const sectorsOf = (card) =>
  fs.readFileSync(card, "latin1").replace(/[\s\S]{512}/g, (one) => (new Set(one).size > 1 ? "?" : one[0]));

test("the places take turns, a seed repeats the cuts, and none comes twice", () => {
  const { writes } = logged();
  const cuts = chooseCuts(writes, TABLE, 8, "a");
  expect(cuts.slice(0, 4).map(({ place }) => place)).toEqual([
    "the boot environment",
    "the root filesystem",
    "the kernel",
    "the data",
  ]);
  expect(chooseCuts(writes, TABLE, 8, "a")).toEqual(cuts);
  expect(chooseCuts(writes, TABLE, 8, "b")).not.toEqual(cuts);
  expect(new Set(chooseCuts(writes, TABLE, 1000, "a").map(({ after }) => after)).size).toBe(76);
});

test.each([
  [{ after: 1, place: "the boot environment" }, /^\.\.e\?\.+$/],
  [{ after: 65, place: "the kernel" }, /^\.\.ee\.{6}kkk\?\.{6}r{60}\.+$/],
  [{ after: 73, place: "the data" }, /^\.\.ee\.{6}k{10}r{60}d\.+$/],
])("a card after %j", (cut, sectors) => {
  const { card, writes } = logged();
  replay(card, writes, cut);
  expect(sectorsOf(card)).toMatch(sectors);
});
