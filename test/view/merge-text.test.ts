import fc from "fast-check";
import { expect, test } from "vitest";
import { mergeText } from "../../src/view/merge-text.ts";

test.each([
  ["two appends, in order", "a\n", "a\nx\n", "a\ny\n", "a\nx\ny\n"],
  ["appends to an empty file", "", "x\n", "y\n", "x\ny\n"],
  ["an append of a line that the file ends with", "a\na\n", "a\na\na\n", "b\na\n", "b\na\na\n"],
  ["edits of neighbouring lines", "a\nb\n", "A\nb\n", "a\nB\n", "A\nB\n"],
  ["a deletion and an append", "a\nb\n", "a\n", "a\nb\nc\n", "a\nc\n"],
  ["the same edit twice", "a\nb\n", "a\nB\n", "a\nB\n", "a\nB\n"],
  ["different edits of one line", "a\nb\n", "a\nX\n", "a\nY\n", undefined],
  ["an edit of a deleted line", "a\nb\nc\n", "a\nc\n", "a\nB\nc\n", undefined],
])("%s", (_name, base, first, second, merged) => {
  expect(mergeText(base, first, second)).toBe(merged);
});

test("edits of different lines give what making both in turn gives", () => {
  const fate = fc.record({ by: fc.constantFrom(0, 1, 2), deleted: fc.boolean() });
  const property = fc.property(fc.array(fate, { maxLength: 12 }), (fates) => {
    const after = (...editors) =>
      fates
        .map(({ by, deleted }, line) => (editors.includes(by) ? (deleted ? "" : `new ${line}\n`) : `old ${line}\n`))
        .join("");
    expect(mergeText(after(), after(1), after(2))).toBe(after(1, 2));
  });
  fc.assert(property, { seed: 11, numRuns: 500 });
});
