import { readdirSync, symlinkSync } from "node:fs";
import { machine } from "node:os";
import { describe, expect, test } from "vitest";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { loadKconfig } from "../../src/kconfig/index.ts";
import { toolchainFunctions } from "../../src/toolchain/index.ts";
import { expectKnownDifferences } from "../support/known-differences.ts";
import { scratch } from "../support/scratch.ts";
import { configure, defconfig, loadMenus, shippedDefconfig, targetChoices } from "./support.ts";

const warnings = [];
const tree = loadMenus("/usr", (warning) => warnings.push(warning));
const functions = toolchainFunctions(unrecordedDisk, process.env);
const settingsFor = (words, menus = tree) => configure(menus, defconfig(words)).settings;

function refusalOf(text) {
  const { settings } = configure(tree, text);
  return functions["brt-distro-refusal"]([settings.text("BR2_BRT_DISTRO_TRIPLET")], settings);
}

test("the menus load without a warning", () => {
  expect(warnings).toEqual([]);
});

const shipped = readdirSync("configs").map((file) => file.replace("_defconfig", ""));

test.each(shipped)("every line of %s_defconfig takes effect, and its C library runs", (name) => {
  const { losses, settings } = configure(tree, shippedDefconfig(name));
  expect(losses).toEqual([]);
  if (settings.flag("BR2_TOOLCHAIN_EXTERNAL_DISTRO")) expect(refusalOf(shippedDefconfig(name))).toBe("");
});

test.each([
  ["arm", "arm-linux-gnueabi", "arm926ej-s"],
  ["arm cortex_a7", "arm-linux-gnueabihf", "cortex-a7"],
  ["arm cortex_a9", "arm-linux-gnueabi", "cortex-a9"],
  ["aarch64", "aarch64-linux-gnu", "cortex-a53"],
  ["mipsel", "mipsel-linux-gnu", "mips32"],
  ["i386", "i686-linux-gnu", "i686"],
  ["x86_64", "x86_64-linux-gnu", "x86-64"],
])("%s takes %s for %s", (words, triplet, cpu) => {
  const settings = settingsFor(words);
  expect(settings.text("BR2_BRT_DISTRO_TRIPLET")).toBe(triplet);
  expect(settings.text("BR2_GCC_TARGET_CPU") || settings.text("BR2_GCC_TARGET_ARCH")).toBe(cpu);
});

test.each([
  ["arm arm920t", /\(arm920t\): it needs ARMv5TE/],
  ["arm arm1176jzf_s", /needs ARMv7-A.*BR2_ARM_EABI=y/],
  ["mips", /release 2 to 5 and hard float.*BR2_mips_32r2=y and turn BR2_MIPS_SOFT_FLOAT off/],
  ["mipsel mips_32r6 !MIPS_SOFT_FLOAT", /release 2 to 5/],
  ["mipsel mips_32r5 !MIPS_SOFT_FLOAT", /legacy encoding of NaN/],
  ["i386 x86_i586", /needs an i686/],
])("%s is refused with the reason", (words, reason) => {
  expect(refusalOf(defconfig(words))).toMatch(reason);
});

test("BusyBox can be turned off", () => {
  const { settings, losses } = configure(tree, defconfig("INIT_NONE SYSTEM_BIN_SH_NONE !PACKAGE_BUSYBOX"));
  expect(losses).toEqual([]);
  expect(settings.flag("BR2_PACKAGE_BUSYBOX")).toBe(false);
});

describe("feature symbols", () => {
  test("follow the installed compiler", () => {
    const usr = scratch({
      "bin/mips-linux-gnu-gcc-10": "#!/bin/sh\n",
      "lib/gcc-cross/mips-linux-gnu/10/libgcc.a": "",
      "mips-linux-gnu/include/linux/version.h": `#define LINUX_VERSION_CODE ${0x050a07}\n`,
    });
    symlinkSync("mips-linux-gnu-gcc-10", `${usr}/bin/mips-linux-gnu-gcc`);
    const { flag, text } = settingsFor("mips", loadMenus(usr));
    expect(["4_9", "10", "11"].map((v) => flag(`BR2_TOOLCHAIN_GCC_AT_LEAST_${v}`))).toEqual([true, true, false]);
    expect(["4_20", "5_10", "5_11"].map((v) => flag(`BR2_TOOLCHAIN_HEADERS_AT_LEAST_${v}`))).toEqual([
      true,
      true,
      false,
    ]);
    expect([text("BR2_TOOLCHAIN_GCC_AT_LEAST"), text("BR2_TOOLCHAIN_HEADERS_AT_LEAST")]).toEqual(["10", "5.10"]);
    expect(flag("BR2_INSTALL_LIBSTDCPP")).toBe(false);
  });

  test("ask a compiler whose name holds no version", () => {
    const usr = scratch({
      "bin/aarch64-linux-gnu-gcc": "#!/bin/sh\necho 15.1.0\n",
      "lib/gcc/aarch64-linux-gnu/15.1.0/libgcc.a": "",
    });
    expect(settingsFor("aarch64", loadMenus(usr)).text("BR2_TOOLCHAIN_GCC_AT_LEAST")).toBe("15");
  });

  test("keep a defconfig's packages while no compiler is installed", () => {
    const { flag } = settingsFor("arm", loadMenus(scratch()));
    const symbols = ["INSTALL_LIBSTDCPP", "TOOLCHAIN_GCC_AT_LEAST_12", "TOOLCHAIN_HAS_THREADS_NPTL", "USE_WCHAR"];
    expect(symbols.filter((symbol) => !flag(`BR2_${symbol}`))).toEqual([]);
  });
});

test("doctor is told the packages of a compiler", () => {
  const packages = (cxx) => functions["brt-distro-needs"](["mipsel-linux-gnu", cxx]).match(/(?<=:)[^: ]+(?=::)/g);
  expect(packages("")).toEqual(["gcc-mipsel-linux-gnu", "libc6-dev-mipsel-cross", "linux-libc-dev-mipsel-cross"]);
  expect(packages("y")).toContain("g++-mipsel-linux-gnu");
});

const buildroot = process.env.BRT_TEST_BUILDROOT;

test("each target has the values that Buildroot gives it", ({ skip }) => {
  if (!buildroot) skip("set BRT_TEST_BUILDROOT to a Buildroot checkout");
  const generated = "paths menus toolchains init skeleton jpeg openssl linux".split(" ");
  const BASE_DIR = scratch(Object.fromEntries(generated.map((name) => [`.br2-external.in.${name}`, ""])));
  const isOn = (name) => settingsFor("arm").flag(name);
  const HOST_GCC_VERSION = [...tree.symbols.keys()].findLast((name) => /^BR2_HOST_GCC_AT/.test(name) && isOn(name));
  const env = { BASE_DIR, HOSTARCH: machine(), HOST_GCC_VERSION: HOST_GCC_VERSION.split("AT_LEAST_")[1] };
  const theirs = loadKconfig("Config.in", { dialect: "buildroot", cwd: buildroot, env });
  const names = [...tree.symbols.keys()].filter((name) => theirs.symbols.has(name));
  const found = new Map();
  for (const words of targetChoices(tree)) {
    const a = settingsFor(words);
    // Buildroot is told of a custom toolchain with the features that brt finds in the distribution's.
    const versions = ["GCC", "HEADERS"].map((kind) => `${kind}_${a.text(`BR2_TOOLCHAIN_${kind}_AT_LEAST`)}`);
    const features = ["CUSTOM", "CUSTOM_GLIBC", "CXX", ...versions].map((name) => name.replace(".", "_"));
    const toolchain = features.map((name) => `TOOLCHAIN_EXTERNAL_${name}`).join(" ");
    const b = settingsFor(`${words} ${toolchain} !TOOLCHAIN_EXTERNAL_INET_RPC`, theirs);
    for (const name of names.filter((name) => a.text(name) !== b.text(name))) {
      found.set(name, `for ${words} it is "${a.text(name)}", not "${b.text(name)}"`);
    }
  }
  expectKnownDifferences("target-symbols", found);
});
