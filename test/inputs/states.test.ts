import { readdirSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { nativeFile } from "../../src/inputs/native.ts";
import { printStates } from "../../src/inputs/record.ts";
import { scratch } from "../support/scratch.ts";

test("brt's own program prints what stat does, for files, folders, links and odd names", () => {
  const top = scratch(
    Object.fromEntries(Array.from({ length: 50 }, (_, at) => [`${at % 7}/a b\n${at}`, "x".repeat(at)])),
  );
  symlinkSync("1", `${top}/link`);
  const paths = readdirSync(top, { recursive: true })
    .map((path) => `${top}/${path}\0`)
    .sort();
  const printer = nativeFile("states", process.cwd(), [scratch()], process.env.PATH);
  for (const list of [paths, paths.slice(0, 1), [`${top}/1//\0`, "/usr\0", ...paths.toReversed()]]) {
    expect(printStates(list.join(""))).not.toBe("");
    expect(printStates(list.join(""), printer)).toBe(printStates(list.join("")));
  }
  expect([printer, printStates(`${paths.join("")}${top}/gone\0`, printer)]).toEqual([expect.any(String), ""]);
});
