import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect } from "vitest";
import { DIALECTS } from "../../src/kconfig/index.ts";
import { expectKnownDifferences } from "../support/known-differences.ts";
import { scratch } from "../support/scratch.ts";
import { confOutput } from "./conf.ts";
import { engineOutput, treeOf } from "./support.ts";

/** A Kconfig file and a defconfig for it. A symbol's value needs only earlier symbols, so there is no loop. */
export function randomTree(seed, dialect) {
  const dice = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: 4000 });
  const roll = (sides) => dice.pop() % sides;
  const chance = (percent) => roll(100) < percent;
  const pick = (list) => list[roll(list.length)];
  const modern = dialect !== "uclibc";
  const types = Array.from({ length: 16 }, () =>
    pick("bool bool bool tristate tristate tristate int hex string".split(" ")),
  );
  const isLogical = (index) => /bool|tristate/.test(types[index]);
  const literal = (type) =>
    ({ int: `${roll(20)}`, hex: `0x${roll(20).toString(16)}`, string: pick(['""', '"a"', '"b c"', '"7"']) })[type] ??
    pick(type === "bool" ? "yyn" : "yymn");
  const expression = (limit, depth = 2) => {
    if (limit === 0) return "y";
    if (depth < 2 && chance(3)) return "m";
    const index = chance(40) ? limit - 1 : roll(limit);
    if (depth > 0 && chance(35)) {
      return `(${expression(limit, depth - 1)} ${pick(["&&", "||", "||"])} ${expression(limit, depth - 1)})`;
    }
    if (isLogical(index) && chance(80)) return `${chance(20) ? "!" : ""}S${index}`;
    // Before Linux 6.1.94, `A != n` in a bool's condition is taken for `A`: a fault that brt does not copy.
    const relations = dialect === "linux" || !isLogical(index) ? ["=", "!=", ...(modern ? ["<", ">="] : [])] : ["="];
    return `S${index} ${pick(relations)} ${literal(types[index])}`;
  };
  const maybe = (percent, text) => (chance(percent) ? text() : "");
  const lines = ["config MODULES", 'bool "modules"', dialect === "linux" ? "modules" : "option modules", "default y"];
  const members = new Set();
  const option = (index, limit) => {
    const type = types[index];
    const condition = () => maybe(35, () => ` if ${expression(limit)}`);
    const later = () => types.map((_, other) => other).filter((other) => other > index + 3 && isLogical(other));
    lines.push(`${!members.has(index) && chance(10) ? "menuconfig" : "config"} S${index}`);
    lines.push(members.has(index) || chance(75) ? `${type} "s${index}"${condition()}` : type);
    lines.push(maybe(35, () => `depends on ${expression(limit)}`));
    if (/int|hex/.test(type))
      lines.push(maybe(50, () => (type === "int" ? "range 3 12" : "range 0x3 0xc") + condition()));
    for (let left = members.has(index) ? 0 : roll(3); left > 0; left--) {
      lines.push(`default ${isLogical(index) && chance(30) ? expression(limit) : literal(type)}${condition()}`);
    }
    if (/int|hex/.test(type)) lines.push(`default ${literal(type)}`);
    if (!isLogical(index) || later().length === 0) return;
    lines.push(maybe(25, () => `select S${pick(later())}${condition()}`));
    if (modern) lines.push(maybe(20, () => `imply S${pick(later())}${condition()}`));
  };
  const blocks = [];
  for (let index = 0; index < types.length; index++) {
    if (chance(12)) {
      blocks.push(pick(["if", "menu"]));
      if (blocks.at(-1) === "if") lines.push(`if ${expression(index)}`);
      else
        lines.push(
          `menu "m${index}"`,
          ...["visible if", "depends on"].map((word) =>
            maybe(40, () => `${word} ${expression(index, 0).replace(/^m$/, "y")}`),
          ),
        );
    }
    if (chance(8)) lines.push(`comment "c${index}"`, `depends on ${expression(index)}`);
    if (chance(35) && [0, 1, 2].every((step) => isLogical(index + step))) {
      lines.push(
        "choice",
        `${pick(["bool", types[index]])} "choice"`,
        maybe(25, () => "optional"),
      );
      lines.push(maybe(30, () => `depends on ${expression(index)}`));
      lines.push(maybe(50, () => `default S${index + roll(3)}${maybe(50, () => ` if ${expression(index)}`)}`));
      for (const step of [0, 1, 2]) option(members.add(index + step) && index + step, index);
      lines.push("endchoice");
      index += 2;
    } else option(index, index);
    if (blocks.length > 0 && chance(35)) lines.push(`end${blocks.pop()}`);
  }
  lines.push(...blocks.reverse().map((block) => `end${block}`));
  const { prefix } = DIALECTS[dialect];
  const setting = (name, value) => (value === "n" ? `# ${prefix}${name} is not set\n` : `${prefix}${name}=${value}\n`);
  const settings = types.map((type, index) =>
    maybe(members.has(index) ? 25 : 60, () => setting(`S${index}`, literal(type))),
  );
  return {
    kconfig: `${lines.filter(Boolean).join("\n")}\n`,
    defconfig: maybe(20, () => setting("MODULES", "n")) + settings.join(""),
  };
}

/** Runs random trees through each mode of a C `conf`, and expects the same from the engine. */
export async function compareRandomTrees(dialect, program, count) {
  const cwd = scratch();
  const oracle = { ...program, cwd, file: "Kconfig", env: {} };
  const found = new Map();
  for (let seed = 1; seed <= count; seed++) {
    const { kconfig, defconfig } = randomTree(seed, dialect);
    writeFileSync(`${cwd}/Kconfig`, kconfig);
    const tree = treeOf(kconfig, dialect);
    const same = async (mode, input) => {
      const expected = await confOutput(oracle, mode, input);
      const ours = engineOutput(tree, mode, input);
      if (ours !== expected) {
        const only = (text, other) => text.split("\n").filter((line) => !other.split("\n").includes(line));
        const how = `only brt writes [${only(ours, expected)}], and only conf [${only(expected, ours)}]`;
        found.set(`${seed} ${mode}`, `${how}, for ${kconfig} with ${input ?? "no input"}`.replaceAll("\n", "; "));
      }
      return expected;
    };
    const config = await same("defconfig", defconfig);
    const saved = await same("savedefconfig", config);
    if (found.has(`${seed} savedefconfig`)) {
      // The reason that the lists give must be true: conf's defconfig loses a value which the engine's keeps.
      const ours = engineOutput(tree, "savedefconfig", config);
      expect(await confOutput(oracle, "defconfig", saved), `seed ${seed}: ${saved}`).not.toBe(config);
      expect(await confOutput(oracle, "defconfig", ours), `seed ${seed}: ${ours}`).toBe(config);
    }
    await same("olddefconfig", await same(["allnoconfig", "allyesconfig", "allmodconfig"][seed % 3]));
  }
  expectKnownDifferences(`random-trees-${dialect}`, found, (entry) => Number.parseInt(entry, 10) <= count);
}
