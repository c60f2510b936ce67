import { expect, test } from "vitest";
import { mismatches } from "../../src/toolchain/findings.ts";
import { scratch } from "../support/scratch.ts";
import { configure, defconfig, loadMenus } from "./support.ts";

const tree = loadMenus();
const CUSTOM = "TOOLCHAIN_EXTERNAL TOOLCHAIN_EXTERNAL_CUSTOM";

function probeOf({ gcc = [12, 2], linux = [6, 1], macros = [], ...more }) {
  const versions = { __GNUC__: gcc[0], __GNUC_MINOR__: gcc[1], LINUX_VERSION_CODE: linux[0] * 65536 + linux[1] * 256 };
  return {
    libc: "uClibc",
    macros: new Map([...Object.entries(versions), ...macros.map((name) => [name, "1"])]),
    elf: { machine: 3, bits: 32, endian: "little" },
    links: { ssp: false, sspStrong: false, cxx: false, fortran: false, openmp: false },
    headerFolders: [],
    sharedFolder: "/lib",
    staticFolder: "/lib",
    startAttributes: "",
    libcAttributes: "",
    ...more,
  };
}

/** The settings after following one mismatch at a time, as toolchain-detect does. */
function settled(probe, words = "i386") {
  let text = defconfig(`${words} ${CUSTOM}`);
  for (let left = 20; left > 0; left--) {
    const { settings } = configure(tree, text);
    const [next] = mismatches(probe, settings.flag);
    if (!next) return settings;
    text += defconfig(
      Object.entries(next.options)
        .map(([name, on]) => (on ? "" : "!") + name.slice(4))
        .join(" "),
    );
  }
  throw new Error(`it does not settle:\n${text}`);
}

test.each([
  [[4, 8], [2, 6], "4.8", "2.6"],
  [[7, 5], [4, 20], "7", "4.20"],
  [[14, 1], [6, 12], "14", "6.12"],
  [[19, 1], [9, 4], "16", "7.1"],
])("gcc %j with the headers of %j is at least %s and %s", (gcc, linux, ...expected) => {
  const { text } = settled(probeOf({ gcc, linux }));
  expect([text("BR2_TOOLCHAIN_GCC_AT_LEAST"), text("BR2_TOOLCHAIN_HEADERS_AT_LEAST")]).toEqual(expected);
});

test("uClibc's own settings reach the symbols that packages test", () => {
  const symbols = [
    "USE_WCHAR",
    "ENABLE_LOCALE",
    "TOOLCHAIN_HAS_THREADS",
    "TOOLCHAIN_HAS_THREADS_NPTL",
    "TOOLCHAIN_HAS_ATOMIC",
  ];
  const on = (...macros) => symbols.filter((symbol) => settled(probeOf({ macros })).flag(`BR2_${symbol}`));
  expect(on()).toEqual([]);
  expect(on("__UCLIBC_HAS_WCHAR__", "__UCLIBC_HAS_THREADS__")).toEqual([
    "USE_WCHAR",
    "TOOLCHAIN_HAS_THREADS",
    "TOOLCHAIN_HAS_ATOMIC",
  ]);
  expect(settled(probeOf({ sharedFolder: undefined })).flag("BR2_STATIC_LIBS")).toBe(true);
});

const ARM = { machine: 40, bits: 32, endian: "little" };
const MIPS = { machine: 8, bits: 32, endian: "big" };

test.each([
  ["i386", ARM, "Tag_CPU_arch: v6KZ", "hard-float ABI", "arm1176jzf-s hard"],
  ["arm", ARM, "Tag_CPU_arch: v7", "hard-float ABI", "cortex-a9 hard"],
  ["arm cortex_a7", ARM, "Tag_CPU_arch: v5TE", "", "cortex-a7 softfp"],
  ["arm cortex_a5", ARM, "Tag_CPU_arch: v7", "hard-float ABI", "cortex-a5 hard"],
  ["arm xscale", ARM, "Tag_CPU_arch: v5TE", "hard-float ABI", "arm926ej-s hard"],
  ["arm arm1176jz_s", ARM, "Tag_CPU_arch: v6", "hard-float ABI", "arm1176jzf-s hard"],
  ["mips mips_32r6", MIPS, "ISA: MIPS32r2", "", "mips32r2 legacy"],
  ["mips mips_32r5 !MIPS_SOFT_FLOAT", MIPS, "ISA: MIPS32r2", "", "mips32r5 legacy"],
  ["mips", MIPS, "ISA: MIPS32r2", "Flags: nan2008", "mips32r5 2008"],
])("%s follows a C library for %j, %s, %s", (words, elf, startAttributes, libcAttributes, expected) => {
  const { text } = settled(probeOf({ elf, startAttributes, libcAttributes }), words);
  const parts = ["CPU", "ARCH", "FLOAT_ABI", "NAN"].map((name) => text(`BR2_GCC_TARGET_${name}`));
  expect(parts.filter(Boolean).join(" ")).toBe(expected);
});

test("a package that a poor toolchain hides leaves a comment in its place", () => {
  const needs = "BR2_USE_WCHAR && BR2_TOOLCHAIN_HAS_THREADS";
  const text = `config BR2_PACKAGE_X\nbool "x"\ndepends on ${needs}\ncomment "x needs more"\ndepends on !(${needs})\n`;
  const tree = loadMenus("/usr", undefined, `${scratch({ "Config.in": text })}/Config.in`);
  const configOf = (words) => configure(tree, defconfig(`arm cortex_a7 PACKAGE_BUSYBOX_SHOW_OTHERS ${words}`)).config;
  const rich = configOf("TOOLCHAIN_EXTERNAL");
  const poor = configOf(`${CUSTOM} STATIC_LIBS TOOLCHAIN_EXTERNAL_GCC_4_8 !TOOLCHAIN_EXTERNAL_HAS_THREADS`);
  const isOffered = (config, symbol) => config.assignable(symbol).includes("y");
  const hidden = [...tree.symbols].filter(
    ([name, symbol]) => name.startsWith("BR2_PACKAGE_") && isOffered(rich, symbol) && !isOffered(poor, symbol),
  );
  const below = (node) => [node, ...node.children.flatMap(below)];
  const comments = below(tree.root).filter((node) => node.kind === "comment" && poor.isVisible(node));
  const explained = new Set(comments.filter((node) => !rich.isVisible(node)).map((node) => node.place.file));
  const silent = hidden.filter(([, symbol]) => !explained.has(symbol.prompts[0].place.file));
  expect(hidden.map(([name]) => name)).toContain("BR2_PACKAGE_X");
  expect(silent.map(([name]) => name)).toEqual([]);
});
