import { expect, test } from "vitest";
import { configValues, fillAll, formatConfig } from "../../src/kconfig/index.ts";
import { lines } from "./cases.ts";
import { configOf, treeOf } from "./support.ts";

const body = (config) => formatConfig(config).replace(/^#\n(# .*\n)+#\n/, "");

const TREE = lines(`menu "m"; config A; bool "a"; config OFF; def_bool n; config I; int "i"; depends on A; endmenu
  config S; string "s"; default "$(X)"`);

test.each([
  ["buildroot", '\n#\n# m\n#\n# A is not set\nS="$(X)"\n'],
  ["uclibc", '\n#\n# m\n#\n# A is not set\n# OFF is not set\nS="$(X)"\n'],
  ["linux", '\n#\n# m\n#\n# CONFIG_A is not set\n# end of m\n\nCONFIG_S="x"\n'],
  ["busybox", '\n#\n# m\n#\n# CONFIG_A is not set\n# CONFIG_OFF is not set\nCONFIG_I=0\nCONFIG_S="$(X)"\n'],
])("what %s writes", (dialect, expected) => {
  expect(body(configOf(treeOf(TREE, dialect, { env: { X: "x" } })))).toBe(expected);
});

test("option env gives a value that is not written, and $SYMBOL expands in source and mainmenu", () => {
  const Kconfig = lines(`mainmenu "v$V"; config V; string; option env="VERSION"; config D; string; default "dir"
    source "$D/$V$LOOSE"; config COPY; string; default V`);
  const tree = treeOf({ Kconfig, "dir/1.x": "config B\ndef_bool y" }, "buildroot", {
    env: { VERSION: "1", LOOSE: ".x" },
  });
  expect(tree.root.prompt.text).toBe("v1");
  expect(body(configOf(tree))).toBe('D="dir"\nB=y\nCOPY="1"\n');
});

test("Buildroot's imply leaves y or n, and Linux's leaves m too", () => {
  const source = lines('config MODULES; def_bool y; modules; config A; def_bool y; imply T; config T; tristate "t"');
  const assignable = (config) => config.assignable(config.at("T"));
  expect(assignable(configOf(treeOf(source)))).toEqual(["n", "y"]);
  expect(assignable(configOf(treeOf(source, "linux")))).toEqual(["n", "m", "y"]);
});

test("in BusyBox the first of two lines wins, but a later file still overrides an earlier one", () => {
  const tree = treeOf(
    lines('config I; int "i"; choice; prompt "c"; config X; bool "x"; config Y; bool "y"; endchoice'),
    "busybox",
  );
  const text = "CONFIG_I=1\nCONFIG_I=2\nCONFIG_X=y\nCONFIG_Y=y\n";
  expect(Object.fromEntries(configValues(configOf(tree, text)))).toEqual({ CONFIG_I: "1", CONFIG_X: "y" });
  const merged = configOf(tree, text, "CONFIG_I=3\nCONFIG_Y=y");
  expect(Object.fromEntries(configValues(merged))).toEqual({ CONFIG_I: "3", CONFIG_Y: "y" });
});

test("BusyBox has the old keywords, and a dated header", () => {
  const source = lines(
    "config A; def_boolean y; enable B; config B; boolean; config C; def_bool y; requires A; depends B",
  );
  expect(formatConfig(configOf(treeOf(source, "busybox", { env: { KERNELVERSION: "1.0" } })), "today")).toMatch(
    /^#\n# Automatically .*\n# Busybox version: 1\.0\n# today\n#\nCONFIG_A=y\nCONFIG_B=y\nCONFIG_C=y\n$/,
  );
});

test("BusyBox's allnoconfig turns off what a later option selected", () => {
  const config = configOf(treeOf(lines('config A; bool "a"; config B; bool "b"; default y; select A'), "busybox"));
  fillAll(config, "n");
  expect(configValues(config).size).toBe(0);
});
