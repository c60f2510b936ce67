import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { expectKnownDifferences } from "../support/known-differences.ts";
import { scratch } from "../support/scratch.ts";

const checkout = process.env.BRT_TEST_BUILDROOT;
if (!checkout) console.warn("Skipping the comparison on the catalogue: set BRT_TEST_BUILDROOT to a checkout.");

const output = (program, ...args) => execFileSync(program, args, { encoding: "utf8", maxBuffer: 1 << 28 });

test.runIf(checkout)("show-info-all gives the versions, sources and licences that Buildroot gives", () => {
  const theirs = JSON.parse(
    output("make", "-s", "-C", checkout, `O=${scratch()}`, `BR2_DL_DIR=${scratch()}`, "show-info-all"),
  );
  const ours = JSON.parse(output("./brt", "-s", `O=${scratch()}`, `BRT_CATALOG=${checkout}`, "show-info-all"));
  const facts = (info) =>
    JSON.stringify([info?.version, info?.licenses, info?.downloads?.map(({ source }) => source).sort()]);
  // Where brt has a recipe of its own, the folder is absolute and the catalogue's recipe is not the oracle.
  const names = Object.keys(theirs).filter((name) => !ours[name]?.package_dir.startsWith("/"));
  const differing = names.filter((name) => facts(ours[name]) !== facts(theirs[name]));
  expect(names.length).toBeGreaterThan(3000);
  const found = new Map(differing.map((name) => [name, `${facts(ours[name])}, not ${facts(theirs[name])}`]));
  expectKnownDifferences("show-info-all", found);
});
