import { expect, test } from "vitest";
import { ARCHITECTURES, architectureOf, runsOn } from "../../src/base/architectures.ts";
import { configure, loadMenus } from "./support.ts";

const tree = loadMenus();

test("each architecture of the menu has one entry", () => {
  const offered = tree.symbols.get("BR2_arm").choice.members.map(({ name }) => name);
  expect(ARCHITECTURES.map(({ symbol }) => symbol).sort()).toEqual(offered.sort());
});

test.each(ARCHITECTURES)("the entry of $symbol agrees with the menu, and takes only its own programs", (entry) => {
  const { settings } = configure(tree, `${entry.symbol}=y\n`);
  const name = settings.text("BR2_ARCH");
  expect(architectureOf(name)).toBe(entry);
  expect(entry.elf.endian).toBe(settings.text("BR2_ENDIAN").toLowerCase());
  expect(entry.elf.bits).toBe(settings.flag("BR2_ARCH_IS_64") ? 64 : 32);
  expect(entry.ports.map(({ triplet }) => triplet)).toContain(settings.text("BR2_BRT_DISTRO_TRIPLET"));
  expect(ARCHITECTURES.filter(({ elf }) => runsOn(elf, name))).toEqual([entry]);
});

test("a word size above the architecture's is refused, and one below it is not", () => {
  expect(runsOn({ machine: 8, bits: 64, endian: "big" }, "mips")).toBe(false);
  expect(runsOn({ machine: 62, bits: 32, endian: "little" }, "x86_64")).toBe(true);
});
