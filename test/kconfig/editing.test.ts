import { describe, expect, test } from "vitest";
import {
  changesSince,
  descendants,
  fillRandom,
  formatConfig,
  formatDefconfig,
  formatExpression,
  helpText,
  isLogical,
  newQuestions,
  newSymbols,
  settingsToAllow,
  settingsToShow,
  whyHidden,
  whyLocked,
} from "../../src/kconfig/index.ts";
import { lines } from "./cases.ts";
import { randomTree } from "./random-tree.ts";
import { configOf, treeOf } from "./support.ts";

const tree = treeOf(
  lines(`choice; prompt "libc"; config SMALL; bool "small"; config FULL; bool "full"; select WCHAR; endchoice
  config SMALL_WCHAR; bool "wide"; depends on SMALL; select WCHAR; config WCHAR; bool
  config EDITOR; bool "editor"; depends on WCHAR; select CURSES; config COLOUR; bool "colour"; depends on EDITOR; default y
  config CURSES; bool "curses"; config BASE; hex "base"; range 0x10 0x20; default 0x10`),
);
const at = (name) => tree.symbols.get(name);
const spelled = (settings) => settings?.map(({ symbol, value }) => `${symbol.name}=${value}`);
const outline = (node) =>
  (node.symbol?.name || node.prompt.text) + (node.children.length ? `(${node.children.map(outline).join(" ")})` : "");

test("entries that depend on the option before them go under it", () => {
  const { root } = treeOf(
    lines(`mainmenu "top"; config A; bool "a"; config B; bool "b"; depends on A; if B; config C; bool "c"; endif
    comment "no-a"; depends on !A; config H; bool; config D; bool "d"; depends on H; menu "m"; config E; bool "e"; endmenu`),
  );
  expect(outline(root)).toBe("top(A(B(C) no-a) H D m(E))");
  for (const node of descendants(root)) expect(node.parent.children).toContain(node);
});

test("help loses the indentation of its first line", () => {
  const { root } = treeOf(
    "config A\n\tbool\n\thelp\n\t  One.\n\n          Two:  \n\t\tmore\n\nconfig B\nbool\nhelp\nconfig C\nbool",
  );
  expect(root.children.map(helpText)).toEqual(["One.\n\nTwo:\n      more", "", ""]);
});

test("expressions are printed with the parentheses that they need", () => {
  const other = treeOf(
    lines('config S; string; default "x"; config A; bool; depends on (!(B || C) && (S = "x" || (N > 3)))'),
  );
  expect(formatExpression(other.symbols.get("A").dependency)).toBe('!(B || C) && (S = "x" || N > 3)');
  expect(formatExpression(other.symbols.get("A").dependency, configOf(other))).toContain(
    '(S [="x"] = "x" || N [undefined] > 3)',
  );
});

test("set refuses what cannot be, and a snapshot undoes and redoes", () => {
  const config = configOf(tree);
  const start = config.snapshot();
  expect([config.set(at("EDITOR"), "y"), config.set(at("BASE"), "21"), config.set(at("SMALL"), "n")]).not.toContain(
    true,
  );
  expect([config.set(at("FULL"), "y"), config.set(at("EDITOR"), "y"), config.set(at("BASE"), "1f")]).not.toContain(
    false,
  );
  expect(changesSince(config, start).map(({ symbol, after }) => `${symbol.name}=${after}`)).toEqual(
    "SMALL=n FULL=y WCHAR=y EDITOR=y COLOUR=y CURSES=y BASE=0x1f".split(" "),
  );
  const end = config.snapshot();
  config.restore(start);
  expect(formatDefconfig(config)).toBe("");
  config.restore(end);
  config.unset(at("BASE"));
  expect(formatDefconfig(config)).toBe("FULL=y\nEDITOR=y\n");
});

test("a hidden option says why, and the least change that shows it", () => {
  const config = configOf(tree);
  const [node] = at("COLOUR").nodes;
  expect(whyHidden(config, node)).toMatchObject([{ text: "it depends on EDITOR [=n]" }]);
  expect(spelled(settingsToShow(config, node))).toEqual(["SMALL_WCHAR=y", "EDITOR=y"]);
  expect(formatDefconfig(config)).toBe("");
  expect(settingsToShow(config, at("WCHAR").nodes[0])).toBeUndefined();
});

test("a locked option says who selects it, and what frees it", () => {
  const config = configOf(tree, "FULL=y\nEDITOR=y");
  expect(config.assignable(at("CURSES"))).toEqual([]);
  expect(whyLocked(config, at("CURSES"))).toMatchObject([{ text: "it is selected by EDITOR [=y]" }]);
  expect(spelled(settingsToAllow(config, at("CURSES"), "n"))).toEqual(["EDITOR=n"]);
});

test("the new options are asked for, and then those that the answers show", () => {
  const config = configOf(tree, "FULL=y\nSMALL=n\nCURSES=n");
  expect(newSymbols(config).map((symbol) => symbol.name)).toEqual(["EDITOR", "BASE"]);
  const asked = [];
  for (const { symbol } of newQuestions(config)) {
    asked.push(symbol.name);
    config.set(symbol, "y");
  }
  expect(asked).toEqual(["EDITOR", "COLOUR", "BASE"]);
  expect(newSymbols(config)).toEqual([]);
});

describe.each(["buildroot", "linux", "uclibc"])("on random %s trees", (dialect) => {
  const samples = Array.from({ length: Number(process.env.TREES ?? 150) }, (_, seed) => {
    const { kconfig, defconfig } = randomTree(seed + 1000, dialect);
    const random = () => {
      const config = configOf(treeOf(kconfig, dialect), seed % 2 ? defconfig : "");
      if (seed % 2 === 0) config.restore(configOf(config.tree).snapshot());
      fillRandom(config, seed);
      return config;
    };
    return { random, label: `seed ${seed}: ${kconfig.replaceAll("\n", "; ")}` };
  });

  test("savedefconfig then defconfig gives the same .config", () => {
    for (const { random, label } of samples) {
      const config = random();
      const saved = formatDefconfig(config);
      const again = configOf(config.tree, saved);
      expect(formatConfig(again), `${label}\n${saved}`).toBe(formatConfig(config));
      expect(again.losses(), label).toEqual([]);
    }
  });

  test("a written .config is read back as it is, and the same seed writes the same", () => {
    for (const { random, label } of samples) {
      const config = random();
      expect(formatConfig(configOf(config.tree, formatConfig(config))), label).toBe(formatConfig(random()));
    }
  });

  test("the settings offered for a value do allow it", () => {
    let offered = 0;
    for (const { random, label } of samples.slice(0, 60)) {
      const config = random();
      const start = config.snapshot();
      for (const symbol of [...config.tree.symbols.values()].filter(isLogical)) {
        const wanted = config.value(symbol) === "n" ? "y" : "n";
        const settings = settingsToAllow(config, symbol, wanted);
        if (!settings?.length) continue;
        offered++;
        for (const setting of [...settings, { symbol, value: wanted }]) {
          expect(config.set(setting.symbol, setting.value), `${symbol.name} ${label}`).toBe(true);
        }
        config.restore(start);
      }
    }
    expect(offered).toBeGreaterThan(30);
  });
});
