import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { mismatches, parseKnownDifferences } from "./known-differences.ts";

test("a new difference fails, and so does an entry that no longer differs", () => {
  const found = new Map(Object.entries({ kept: "1, not 2", fresh: "3, not 4" }));
  expect(mismatches(["kept", "fresh"], found)).toEqual([]);
  expect(mismatches(["kept", "gone"], found)).toEqual(["mend fresh: 3, not 4", "remove gone: it no longer differs"]);
});

test("an entry needs a reason in its paragraph", () => {
  expect(parseKnownDifferences("# One.\na\nb\n\n# Two.\nc\n", "list")).toEqual(["a", "b", "c"]);
  expect(() => parseKnownDifferences("# One.\na\n\nb\n", "list")).toThrow('list:4: "b" has no reason');
});

test.each(readdirSync("test/known-differences"))("%s gives each entry once, with a reason", (name) => {
  const entries = parseKnownDifferences(readFileSync(`test/known-differences/${name}`, "utf8"), name);
  expect(entries).toEqual([...new Set(entries)]);
});
