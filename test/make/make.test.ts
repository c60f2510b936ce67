import { describe, expect, it } from "vitest";
import { commandLines } from "../../src/make/index.ts";
import { inMemory } from "./support.ts";

const variables = (values) => ({ variables: new Map(Object.entries(values)) });

describe("a scope", () => {
  it("shadows global variables for one expansion", () => {
    const make = inMemory({ "main.mk": "PKG = none\nCMD = $(PKG) $(@D) $(@F) $(foreach PKG,x,$(PKG))" });
    expect(make.get("CMD", variables({ PKG: "$(FOO)", "@": "/b/foo/.stamp" }))).toBe("$(FOO) /b/foo .stamp x");
    expect(make.get("CMD")).toBe("none   x");
  });

  it("hears of each global variable that is read", () => {
    const make = inMemory({ "main.mk": "A = $(B) $(PKG) $(foreach x,1,$x) $(if ,$(C)) $(origin D)" });
    const read = [];
    make.get("A", { ...variables({ PKG: "" }), onRead: (name, variable) => read.push([name, variable?.place]) });
    expect(read).toEqual([
      ["A", { file: "main.mk", line: 1 }],
      ["B", undefined],
      ["D", undefined],
    ]);
  });

  it("rewrites what the host is asked", () => {
    const make = inMemory({ "/real/a": "text\n" });
    const rewrite = (text) => text.replaceAll("/view", "/real");
    const text = "$(wildcard /view/a) $(realpath /view/a) $(shell ls /view) $(file </view/a) /view";
    expect(make.expand(text, { rewrite })).toBe("/real/a /real/a ls /real text /view");
  });
});

describe("loading on demand", () => {
  function lazy(files) {
    const waiting = new Set(Object.keys(files));
    const make = inMemory(files, { missing: (name) => waiting.delete(`${name}.mk`) && make.load(`${name}.mk`) });
    return make;
  }

  it.each([
    ["R := $(X)", "x"],
    ["ifdef X\nR = yes\nendif", "yes"],
    ["X ?= other\nR = $(value X)", "x"],
    ["X += more\nR = $(X)", "x more"],
    ["R := $(origin X)", "file"],
    ["R := $(flavor X)", "recursive"],
    ["R := $(value X)", "x"],
    ["R := $(call X)", "x"],
  ])("asks for the variable in %j", (text, result) => {
    const make = lazy({ "X.mk": "X = x", "a.mk": text });
    make.load("a.mk");
    expect(make.get("R")).toBe(result);
  });

  it("reads the file in the global scope", () => {
    const make = lazy({ "X.mk": "X := [$(PKG)$(1)$(v)]" });
    make.set("f", "$(foreach v,a,$(X)$(v))$(1)$(PKG)");
    expect(make.expand("$(call f,b)", variables({ PKG: "c" }))).toBe("[]abc");
  });

  it("lets the file read a variable that is being expanded", () => {
    const make = lazy({ "X.mk": "X = x\nY := $(A)" });
    make.set("A", "<$(X)>");
    expect([make.get("A"), make.get("Y")]).toEqual(["<x>", "<x>"]);
  });

  it("keeps the reading file last in MAKEFILE_LIST", () => {
    const make = lazy({
      "X.mk": "X := $(lastword $(MAKEFILE_LIST))",
      "a.mk": "A := $(X) $(lastword $(MAKEFILE_LIST))",
    });
    make.load("a.mk");
    expect(make.get("A")).toBe("X.mk a.mk");
  });

  it("does not ask on lookup", () => {
    expect(lazy({ "X.mk": "X = x" }).lookup("X")).toBeUndefined();
  });
});

it("runs native functions, which know the file and line", () => {
  const make = inMemory({ "a.mk": "\ninclude b.mk\n$(foreach v,1,$(note A,$v))", "b.mk": "$(note B, 2)" });
  make.defineFunction("note", ([name, value]) => {
    make.evaluate(`\n${name} := ${make.file}:${make.place.line}:${value}:$(v)`, make.place);
    return "";
  });
  make.load("a.mk");
  expect([make.get("A"), make.get("B"), make.lookup("A").place.line]).toEqual(["a.mk:3:1:1", "b.mk:1: 2:", 3]);
  expect([make.file, make.place]).toEqual([undefined, undefined]);
});

it("skips an included file that the host declines", () => {
  const files = { "main.mk": "include a.mk b.mk", "a.mk": "A = 1", "b.mk": "B = 1" };
  expect(inMemory(files, { include: (file) => file !== "a.mk" }).expand("$(A)-$(B)")).toBe("-1");
});

it("sets a variable unless its origin is stronger", () => {
  const make = inMemory();
  make.set("A", "$(B)", { origin: "command line", flavor: "simple" });
  make.set("A", "file");
  expect(make.get("A")).toBe("$(B)");
  expect([...make.names()]).toContain("A");
});

it("lists exported variables", () => {
  expect(inMemory({ "main.mk": "export A = 1\nB = 2\nexport C D\nunexport D" }).exported()).toEqual(["A", "C"]);
  expect(inMemory({ "main.mk": "export\nA = 1\nB = 2\nunexport B" }).exported()).toEqual(["MAKEFILE_LIST", "A"]);
});

it("records rules and target-specific variables", () => {
  const text = "D = d\n$(D)/a b: c $(D) | e ; one\n\ttwo \\\n\t$(if a,\\\n\t  b)\nx: Y += $(D)\nf.o: %.o: %.c";
  expect(inMemory({ "main.mk": text }).rules).toMatchObject([
    { targets: ["d/a", "b"], prerequisites: ["c", "d"], orderOnly: ["e"], recipe: [" one", "two \\\n\t$(if a, b)"] },
    { targets: ["x"], assignment: { name: "Y", operator: "+=", value: "$(D)" }, place: { line: 6 } },
    { targets: ["f.o"], pattern: "%.o", prerequisites: ["%.c"] },
  ]);
});

it("gives each command its own prefixes", () => {
  expect(commandLines("\t-@a\n\tb\n\t+-c")).toEqual([
    { text: "a", silent: true, ignoreErrors: true },
    { text: "b", silent: false, ignoreErrors: false },
    { text: "c", silent: false, ignoreErrors: true },
  ]);
});
