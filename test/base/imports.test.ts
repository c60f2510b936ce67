import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

/** The folders in the order of the table in the architecture's page. */
const ORDER = Array.from(
  readFileSync("docs/architecture.md", "utf8").matchAll(/^\| `src\/(\w+)\/`/gm),
  (row) => row[1],
);
const STANDALONE = ["base", "kconfig", "make"];

const folderOf = (file) => file.split("/")[0];
const sources = readdirSync("src", { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .map((file) => ({ file, text: readFileSync(`src/${file}`, "utf8") }));

test("the architecture's page lists the folders that there are", () => {
  expect(ORDER.toSorted()).toEqual(readdirSync("src").sort());
});

test("a folder imports only those before it, and the libraries import none", () => {
  const wrong = sources.flatMap(({ file, text }) =>
    Array.from(text.matchAll(/(?:from |import\()"(\.[^"]+)"/g), ([, path]) => join(dirname(file), path))
      .filter((used) => folderOf(used) !== folderOf(file))
      .filter(
        (used) => STANDALONE.includes(folderOf(file)) || ORDER.indexOf(folderOf(used)) > ORDER.indexOf(folderOf(file)),
      )
      .map((used) => `${file} imports ${used}`),
  );
  // The engine's old context still ties some folders together. This count may only fall.
  expect(wrong.length).toBeLessThanOrEqual(52);
});

test("only the command line and the menu write to the terminal or exit", () => {
  const talking = sources.filter(({ text }) => /\bconsole\.\w+\(|process\.(?:stdout|stderr|exit)\b/.test(text));
  expect(
    talking.map(({ file }) => file).filter((file) => !/^(?:app|cli|configure|device|inputs|menu)\//.test(file)),
  ).toEqual([]);
});
