import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  DIALECTS,
  descendants,
  fillAll,
  formatConfig,
  formatDefconfig,
  KconfigError,
  loadKconfig,
  settingsToShow,
  unmetSelects,
  whyHidden,
} from "../../src/kconfig/index.ts";
import { scratch } from "../support/scratch.ts";
import { CASES, lines } from "./cases.ts";
import { configOf, treeOf } from "./support.ts";

function faultOf(source, dialect = "linux") {
  try {
    treeOf(typeof source === "string" ? lines(source) : source, dialect);
  } catch (error) {
    expect(error).toBeInstanceOf(KconfigError);
    return error;
  }
  expect.unreachable("the tree was accepted");
}

const times = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join("\n");

describe("a fault has its line and a fix", () => {
  test.each([
    ["config A; bool; defualt y", 3, /`defualt` is not a keyword/, /Did you mean `default`/],
    ["config A; bool; depends B", 3, /expected `on`/, /depends on/],
    ["config A; boolean", 2, /not a keyword/, /`bool`/],
    ["config A; bool; depends on B & C", 3, /`&` has no meaning/, /&&/],
    ["config A; bool; depends on B == C", 3, /one `=`/, /not `==`/],
    ["config A; bool; depends on B C", 3, /found `C`/, /&&/],
    ["config A; bool My prompt", 2, /found `prompt`/, /quotes/],
    ["config A; bool “curly”", 2, /has no meaning/, /plain text/],
    ['menu "m"; config A; bool', 1, /`menu` is never closed/, /endmenu/],
    ['menu "m"; if A; endmenu', 3, /`if` of line 2 is still open/, /endif/],
    ["endif", 1, /no open `if`/, /Remove/],
    ['comment "c"; select A', 2, /cannot stand here/, /`config`/],
    ['choice; menu "m"', 2, /cannot hold a `menu`/, /endchoice/],
    ["config y; bool", 1, /is a value/, /another name/],
    ['config A; bool; source "missing"', 3, /cannot find missing/, /top of the tree/],
    ["config A; bool; modules; config B; bool; modules", 6, /A already has/, /one symbol/],
    ["a = $(a); $(a)", 2, /refers to itself/, /:=/],
    ["x := $(shell,a,b)", 1, /takes 1 argument, not 2/, /comma/],
    ['config A; string "$(oops"', 2, /never closed/, /\)/],
  ])("%s", (source, line, message, fix) => {
    expect(faultOf(source)).toMatchObject({
      place: { file: "Kconfig", line },
      message: expect.stringMatching(message),
      fix: expect.stringMatching(fix),
    });
  });

  test("lines are counted through help and continuations", () => {
    const Kconfig = "config A\n\tbool\n\tdefault \\\n y\n\thelp\n\t  one\n\n\t  two\n\tthree\n";
    expect(faultOf({ Kconfig })).toMatchObject({ place: { line: 9 }, fix: expect.stringContaining("indent") });
  });

  test("a block ends in the file that opened it", () => {
    expect(faultOf({ Kconfig: 'if A\nsource "b"\n', b: "\nendif\n" }).place).toEqual({ file: "b", line: 2 });
  });

  test("error-if stops, and warning-if does not", () => {
    expect(faultOf("$(error-if,n,no); $(error-if,y,too old)")).toMatchObject({
      message: "too old",
      place: { line: 2 },
    });
    expect(treeOf("$(warning-if,y,mind)", "linux").warnings).toMatchObject([{ message: "mind" }]);
  });

  test("a command that is killed gives no answer", () => {
    const cwd = scratch({ Kconfig: "x := $(shell,kill $$)" });
    expect(() => loadKconfig("Kconfig", { dialect: "linux", cwd })).toThrow(/cannot run/);
  });

  test("the default reader reports a folder", () => {
    expect(() => loadKconfig(".", { dialect: "linux", cwd: scratch() })).toThrow(KconfigError);
  });
});

test.each([
  ["config A", /has no type/],
  ["config A; bool; config A; int", /already of type bool/],
  ['config A; int; default "x"', /is no int/],
  ["config A; bool; range 1 2", /is no number/],
  ["config A; bool; select S; config S; string", /cannot turn on S/],
  ['choice; prompt "c"; default Z; config X; bool "x"; endchoice', /not one of its members/],
  ['config A; bool "open', /never closed/],
  ['config A; bool "a",', /ignoring `,`/],
])("warns of %s", (source, message) => {
  expect(treeOf(lines(source)).warnings).toMatchObject([{ message: expect.stringMatching(message) }]);
});

describe("loops", () => {
  const LOOP = 'config A; bool "a"; depends on B; select C; config B; bool; default C; config C; bool';

  test("the whole chain is given, with its places", () => {
    expect(faultOf(LOOP)).toMatchObject({
      message: "the value of A depends on itself",
      details: ["Kconfig:1: A depends on B", "Kconfig:7: B takes its default from C", "Kconfig:4: C is selected by A"],
    });
  });

  test("through a choice", () => {
    const source = 'choice; prompt "c"; depends on A; config X; bool "x"; select A; endchoice; config A; bool';
    expect(faultOf(source).details).toEqual([
      'Kconfig:4: X is a member of <choice "c">',
      'Kconfig:1: <choice "c"> depends on A',
      "Kconfig:6: A is selected by X",
    ]);
  });

  test("BusyBox only warns", () => {
    const tree = treeOf(lines(LOOP), "busybox");
    expect(tree.warnings).toHaveLength(1);
    expect(configOf(tree).value(tree.symbols.get("A"))).toBe("n");
  });

  test("of files", () => {
    expect(faultOf({ Kconfig: 'source "b"', b: '\nsource "Kconfig"' }).details).toEqual([
      "Kconfig:1: sources b",
      "b:2: sources Kconfig",
    ]);
  });
});

test("a select past an unmet dependency is reported with its chain", () => {
  const tree = treeOf(
    lines('config A; bool "a"; select B; config B; bool; select C; config C; bool; depends on D; config D; bool "d"'),
  );
  expect(unmetSelects(configOf(tree, "A=y\nD=y"))).toEqual([]);
  expect(unmetSelects(configOf(tree, "A=y"))).toMatchObject([
    {
      message: "C is selected although it depends on D [=n]",
      details: ["Kconfig:7: C depends on D [=n]", "Kconfig:6: B [=y] selects C", "Kconfig:3: A [=y] selects B"],
    },
  ]);
});

describe("limits", () => {
  const chain = (count) => `config S0\ndef_bool y\n${times(count, (n) => `config S${n + 1}\ndef_bool S${n}`)}`;
  const files = (count, text) => ({
    Kconfig: 'source "f0"',
    ...Object.fromEntries(Array.from({ length: count }, (_, n) => [`f${n}`, text(`source "f${n + 1}"\n`)])),
    [`f${count}`]: "",
  });

  test.each([
    ["parentheses", `config A; def_bool ${"(".repeat(50_000)}y`, /nests more than 100/],
    ["negations", `config A; def_bool ${"!".repeat(50_000)}y`, /nests more than 100/],
    ["blocks", times(50_000, () => "if A"), /blocks nest/],
    ["sources", files(500, (line) => line), /`source` nests/],
    ["sources that double", files(40, (line) => line + line), /20,000 files/],
    ["a chain of symbols", chain(20_000), /too long/],
    ["a chain written backwards", times(20_000, (n) => `config S${n}\ndef_bool S${n + 1}`), /too long/],
    ["a function that calls itself", "f = $(f,$(1)); $(f,x)", /nest more than 200/],
    ["text that doubles", `a := x\n${times(40, () => "a := $(a)$(a)")}`, /1 MiB/],
    ["calls that double", `v0 =\n${times(60, (n) => `v${n + 1} = $(v${n})$(v${n})`)}\n$(v60)`, /a million/],
  ])("%s", (_, source, message) => expect(faultOf(source).message).toMatch(message));

  test("what is long but not deep is read", () => {
    const wide = `config W\nbool\ndefault y if ${times(20_000, () => "S0").replaceAll("\n", " && ")}`;
    const config = configOf(treeOf(`${chain(500)}\n${wide}\n${times(20_000, () => "depends on S500")}`));
    expect(config.value(config.at("W"))).toBe("y");
  });
});

test("damaged files give a KconfigError or a configuration, never another exception", () => {
  const pieces = Object.values(CASES).map(([kconfig]) => lines(kconfig).split(/(?<=[\s"(])/));
  const junk = fc.oneof(fc.constantFrom(...new Set(pieces.flat()), "\\", "$(", "'", "\0", "help\n"), fc.string());
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), junk), { minLength: 1, maxLength: 3 });
  let accepted = 0;
  const survives = (original, changes, dialect) => {
    const words = [...original];
    for (const [at, removed, added] of changes) words.splice(at % words.length, removed, added);
    try {
      const tree = treeOf(words.join(""), dialect);
      const config = configOf(tree, words.join("").replace(/config (\w+)\n/g, `${tree.dialect.prefix}$1=`));
      config.losses();
      for (const node of descendants(tree.root)) if (whyHidden(config, node).length) settingsToShow(config, node);
      fillAll(config, "y");
      unmetSelects(config);
      expect(formatConfig(config) + formatDefconfig(config)).not.toContain("[object");
      accepted++;
    } catch (error) {
      if (!(error instanceof KconfigError)) throw error;
      expect(error.place?.line).toBeGreaterThan(0);
    }
  };
  fc.assert(fc.property(fc.constantFrom(...pieces), edits, fc.constantFrom(...Object.keys(DIALECTS)), survives), {
    seed: 1,
    numRuns: Number(process.env.RUNS ?? 4000),
  });
  expect(accepted).toBeGreaterThan(200);
});
