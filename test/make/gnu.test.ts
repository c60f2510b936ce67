import { spawnSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { commandLines } from "../../src/make/index.ts";
import { scratch } from "../support/scratch.ts";
import { differences, hasMake43, onDisk } from "./support.ts";

const PRELUDE = `a = 1
n = a
m = n
r = <$(a)>
l = a.c  b.h .c a.c.c
sp := $() $()
comma := ,
colon := :
define nl


endef
f = $(0):$(1):$(2)
g = $(call f,$(2))$(1)
loop = $(foreach 1,x y,$(1))$(1)
reverse = $(if $(1),$(call reverse,$(wordlist 2,99,$(1))) $(firstword $(1)))
`;
const SHOW = "$(foreach v,x y z,$(info $v $(origin $v) $(flavor $v) [$(value $v)] [$($v)]))";
const FILES = {
  "one.c": "",
  "two.c": "",
  "with space": "",
  "dir/x.h": "",
  "dir/.hidden": "",
  "dir/sub/y.h": "",
  "inc/a.mk": "x += $(lastword $(MAKEFILE_LIST))\ninclude inc/b.mk\n",
  "inc/b.mk": "y += b",
  "inc/crlf.mk": "x = a \\\r\n b\r\ndefine y\r\nc\r\nendef\r\n",
  "inc/bom.mk": "\ufeffx = a\n",
  "inc/open.mk": "ifeq (a,a)\n",
};
const RUNS = Number(process.env.BRT_TEST_RUNS ?? 300);

function addLinks(folder) {
  symlinkSync("dir", join(folder, "link"));
  symlinkSync("nowhere", join(folder, "dangling"));
}

function linesOf(name) {
  return readFileSync(new URL(name, import.meta.url), "utf8")
    .split("\n")
    .filter(Boolean);
}

const joined = (item, maxLength, glue = "") => fc.array(item, { maxLength }).map((items) => items.join(glue));
const ARITY = {
  ...{ subst: 3, patsubst: 3, strip: 1, findstring: 2, filter: 2, "filter-out": 2, sort: 1, words: 1, firstword: 1 },
  ...{ lastword: 1, dir: 1, notdir: 1, suffix: 1, basename: 1, addprefix: 2, addsuffix: 2, join: 2, if: 3, and: 2 },
  ...{ or: 3, "word 2,": 1, "wordlist 2,3,": 1, "foreach a,": 2, "call f,": 2, "call g,": 2, "call reverse,": 1 },
};
const ATOMS = ["a", "b", "a", " ", "  ", "\t", "%", ".c", "/", "\\%", "$a", "$(l)", "$(sp)", "$(nl)", "$$", "(a,b)"];
const { expression } = fc.letrec((tie) => ({
  expression: joined(fc.oneof({ maxDepth: 3 }, fc.constantFrom(...ATOMS), tie("call"), tie("substitution")), 4),
  call: fc
    .tuple(fc.constantFrom(...Object.keys(ARITY)), fc.array(tie("expression"), { minLength: 3, maxLength: 3 }))
    .map(([name, args]) => `$(${name} ${args.slice(0, ARITY[name]).join(",")})`),
  substitution: fc
    .tuple(...[0, 1].map(() => joined(fc.constantFrom("%", ".c", "a", "\\", "$a", " "), 3)))
    .map(([from, to]) => `$(l:${from}=${to})`),
}));

const value = joined(
  fc.constantFrom("a", " ", "\t", "\\", "\\\n", "#", "$$", "$(E)", "$(strip a #b\\\n c)", "=", ",", ";", "'"),
  6,
).map((text) => `${text}.`);
const { block } = fc.letrec((tie) => {
  const head = fc.tuple(fc.constantFrom("", "", " ", "\t", "override ", "export "), fc.constantFrom("x", "y", "z"));
  const operator = fc.constantFrom("=", " = ", ":=", " += ", "+=", " ?= ", "\t::=");
  const test = fc.constantFrom("ifdef x", "ifndef y", "ifeq ($x,$y)", "ifneq '$z' ''", "ifeq (,$(z) )");
  return {
    block: joined(
      fc.oneof({ maxDepth: 2 }, tie("assign"), tie("assign"), tie("define"), tie("if"), tie("other")),
      5,
      "\n",
    ),
    assign: fc.tuple(head, operator, value).map((parts) => parts.flat().join("")),
    define: fc
      .tuple(head, operator, joined(value, 3, "\n"))
      .map(([[modifier, name], op, body]) => `${modifier}define ${name}${op}\n${body}\nendef`),
    if: fc
      .tuple(test, tie("block"), fc.option(test, { nil: "" }), tie("block"))
      .map(([first, then, second, otherwise]) => `${first}\n${then}\nelse ${second}\n${otherwise}\nendif`),
    other: fc.constantFrom(
      "undefine x",
      "export y",
      "x := $y",
      "y += $z",
      "$(eval z = $(strip $(value x)))",
      "t:",
      "# c \\",
    ),
  };
});

describe.runIf(hasMake43)("as GNU make does", () => {
  it("expands each expression of expressions.txt", () => {
    const makefiles = linesOf("expressions.txt").map((line) => `${PRELUDE}$(info [${line}])\n`);
    expect(differences(makefiles, FILES, addLinks)).toEqual([]);
  });

  // One makefile a line: ⏎ is a newline, → is a tab, and `show` prints x, y and z.
  it("reads each makefile of makefiles.txt", () => {
    const decode = (line) =>
      `${line
        .replaceAll("⏎", "\n")
        .replaceAll("→", "\t")
        .replaceAll("show", () => SHOW)}\n`;
    expect(differences(linesOf("makefiles.txt").map(decode), FILES)).toEqual([]);
  });

  it("expands random expressions", () => {
    const batches = fc.sample(fc.array(expression, { minLength: 5, maxLength: 5 }), { seed: 1, numRuns: RUNS });
    const makefiles = batches.map((batch) => PRELUDE + batch.map((text) => `$(info [${text}])\n`).join(""));
    expect(differences(makefiles).slice(0, 3)).toEqual([]);
  });

  it("reads random makefiles", () => {
    const makefiles = fc.sample(block, { seed: 2, numRuns: RUNS }).map((text) => `${text}\n\n${SHOW}\n`);
    expect(differences(makefiles).slice(0, 3)).toEqual([]);
  });

  it.each([
    "define CMDS\n\tone\n\n\t  two  \n\t# three\nendef",
    "define CMDS\n\t@one\n\t-two\n\t+ @ -three\n\t@\n\tfour -@\nendef",
    "define CMDS\n\tif a; then \\\n\t\tb 'c \\\n\td'; \\\n\tfi\nendef",
    "define CMDS\n\techo 'a\n\tb'\n\tc \\\\\n\td\nendef",
    "define sep\n\n\nendef\nCMDS = $(foreach x,a b,-one $x$(sep))last",
    "define sep\n\n\nendef\nslash := \\$()\nCMDS = one $(slash)$(sep)\t\ttwo",
  ])("splits the recipe %j", (text) => {
    const cwd = scratch({
      shell: '#!/bin/sh\nprintf "<%s>" "$2"\n',
      Makefile: `SHELL = ./shell\n${text}\nall:\n\t$(CMDS)\n`,
    });
    const make = onDisk(cwd, () => {});
    make.load("Makefile");
    const ours = commandLines(make.get("CMDS")).map(({ text, silent }) => `${silent ? "" : `${text}\n`}<${text}>`);
    expect(ours.join("")).toBe(spawnSync("make", { cwd, env: { PATH: process.env.PATH }, encoding: "utf8" }).stdout);
  });
});
