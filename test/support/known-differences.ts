import { readFileSync } from "node:fs";
import { expect } from "vitest";

/** The entries of a list. Each paragraph is a reason, in lines that start with `#`, and then one entry on each line. */
export function parseKnownDifferences(text, file) {
  let hasReason = false;
  return text.split("\n").flatMap((line, index) => {
    if (line === "" || line.startsWith("#")) {
      hasReason = line !== "";
      return [];
    }
    if (!hasReason) throw new Error(`${file}:${index + 1}: "${line}" has no reason. Write one above it, after a #.`);
    return [line];
  });
}

/** One line for each difference that is not listed, and for each entry that no longer differs. */
export function mismatches(known, found) {
  return [
    ...[...found].filter(([entry]) => !known.includes(entry)).map(([entry, how]) => `mend ${entry}: ${how}`),
    ...known.filter((entry) => !found.has(entry)).map((entry) => `remove ${entry}: it no longer differs`),
  ];
}

/**
 * Expects brt to differ from an oracle in exactly the entries of test/known-differences/NAME.txt.
 * `found` maps each entry that differs to how it does. `wasCompared` leaves out the entries that this run did not reach.
 */
export function expectKnownDifferences(name, found, wasCompared = () => true) {
  const file = `test/known-differences/${name}.txt`;
  const known = parseKnownDifferences(readFileSync(`${import.meta.dirname}/../../${file}`, "utf8"), file);
  expect(mismatches(known.filter(wasCompared), found), `the differences must be those of ${file}`).toEqual([]);
}
