import { expect, test } from "vitest";
import { readText, words } from "../../src/base/text.ts";
import { Make } from "../../src/make/index.ts";
import { portOf, refusal } from "../../src/toolchain/ports.ts";
import { scratch } from "../support/scratch.ts";
import { must } from "../toolchain/build.ts";
import { configure, defconfig, loadMenus, ROOT, targetChoices } from "../toolchain/support.ts";

const PROGRAM = `#include <math.h>
#include <stdio.h>
int main(int count, char **words) { printf("%.3f", pow(count + 1.0, 0.5) * count); }`;

const tree = loadMenus();
const targets = targetChoices(tree).flatMap((choice) => {
  const { values, settings, losses } = configure(tree, defconfig(choice));
  const port = portOf(settings.text("BR2_BRT_DISTRO_TRIPLET"));
  return refusal(port, settings) ? [] : [[choice, { values, losses, triplet: port.triplet }]];
});

function flagsOf(values) {
  const make = new Make({ read: readText });
  make.set("qstrip", '$(subst ",,$(1))');
  for (const [name, value] of values) make.set(name, value);
  make.load(`${ROOT}/target/arch/arch.mk`);
  return words(make.expand("$(BRT_CPU_FLAGS) $(BRT_ARCH_FLAGS) $(BRT_ARCH_LINK_FLAGS)"));
}

test.each(targets)("%s links with the distribution's C library, and runs", (choice, { values, losses, triplet }) => {
  expect(losses).toEqual([]);
  const here = { cwd: scratch({ "a.c": PROGRAM }) };
  must(`${triplet}-gcc`, [...flagsOf(values), "-Werror", "-Wl,--fatal-warnings", "-static", "a.c", "-lm"], here);
  const [arch] = choice.split(" ");
  const cpu = arch.startsWith("mips") ? "74Kf" : "max";
  expect(must(`qemu-${arch}-static`, ["-cpu", cpu, "a.out"], here)).toBe("1.414");
});
