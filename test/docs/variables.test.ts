import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";

const ROOT = join(import.meta.dirname, "../..");
const NAME = /^BRT_[A-Z_]*[A-Z]$/;

/** Names that the source both sets and reads back, so that they are no use to a user. */
const INTERNAL = [
  "BRT_ALL_PACKAGES",
  "BRT_BIN_ARCH_EXCLUDE",
  "BRT_HOST_PATH",
  "BRT_KCONFIG_ARGS",
  "BRT_KCONFIG_CMDS",
  "BRT_KCONFIG_DOT",
  "BRT_KCONFIG_FILES",
  "BRT_KCONFIG_SAVED",
  "BRT_OUTPUT_DIR",
  "BRT_PATCHES_ITSELF",
  "BRT_PORT",
  "BRT_TOOL",
];

function textsBelow(...folders) {
  return folders
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((path) => join(ROOT, folder, path)))
    .filter((file) => statSync(file).isFile())
    .map((file) => readFileSync(file, "utf8"));
}

/** Finds `env.NAME`, `const { NAME } = env`, and "NAME" as a whole string, which is how every other look-up names it. */
function namesReadBy(source) {
  const names = [];
  const visit = (node) => {
    if (ts.isPropertyAccessExpression(node)) names.push(node.name.text);
    else if (ts.isBindingElement(node)) names.push((node.propertyName ?? node.name).text);
    else if (ts.isStringLiteralLike(node)) names.push(node.text);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile("source.ts", source, ts.ScriptTarget.Latest));
  return names.filter((name) => NAME.test(name));
}

const sources = textsBelow("src").filter((text) => text.includes("BRT_"));
const makefiles = textsBelow("support", "target", "toolchain", "package").join("\n");
const firstColumns = readFileSync(join(ROOT, "docs/variables.md"), "utf8").match(/^\|[^|]*/gm);
const documented = firstColumns.join("").match(/(?<=`(?:HOST_)?(?:FOO_)?)BRT_\w+(?=`)/g);

test("each way of reading a variable is found, and setting or mentioning one is not", () => {
  const source = `
    const { BRT_A, BRT_B: b } = env;
    use(process.env.BRT_C, env["BRT_D"], project.setting("BRT_E"));
    run({ BRT_SET: "1" }, "BRT_MENTIONED is wrong"); // env.BRT_COMMENT`;
  expect(namesReadBy(source)).toEqual(["BRT_A", "BRT_B", "BRT_C", "BRT_D", "BRT_E"]);
});

test("docs/variables.md has a row for each BRT_ variable that the source reads", () => {
  const read = new Set(sources.flatMap(namesReadBy));
  expect(read).toContain("BRT_CACHE_DIR");
  // What brt's own makefiles define is a macro for the source to use. `?=` would leave it to the user.
  const macros = makefiles.match(/(?<=^define )BRT_\w+|^BRT_\w+(?= [:+]?=)/gm);
  const known = new Set([...documented, ...macros, ...INTERNAL]);
  const missing = [...read].filter((name) => !known.has(name));
  expect(missing, "Add these to docs/variables.md, or to INTERNAL if no user sets them").toEqual([]);
});

test("each BRT_ variable in docs/variables.md exists", () => {
  const existing = new Set([...sources, makefiles].join("\n").match(/BRT_\w+/g));
  expect(documented.filter((name) => !existing.has(name))).toEqual([]);
});
