import { readdirSync, readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { compareRandomTrees } from "../kconfig/random-tree.ts";
import { configOf } from "../kconfig/support.ts";
import { writeFiles } from "../support/scratch.ts";
import { CACHE, checkout, corpus } from "./kconfig-corpus.ts";

const found = checkout("BUILDROOT", "output/build/buildroot-config/conf");

describe.skipIf(!found)("Buildroot's tree against its conf", () => {
  let buildroot: ReturnType<typeof corpus>;
  beforeAll(() => {
    const kinds = ["paths", "menus", "toolchains", "jpeg", "openssl", "skeleton", "init", "linux"];
    writeFiles(`${CACHE}/base`, Object.fromEntries(kinds.map((kind) => [`.br2-external.in.${kind}`, ""])));
    const env = { BASE_DIR: `${CACHE}/base`, HOSTARCH: "x86_64", HOST_GCC_VERSION: "12", BR2_VERSION_FULL: "test" };
    buildroot = corpus("buildroot", { ...found, file: "Config.in", env });
  });

  test("its files raise no warning", () => expect(buildroot.warnings).toEqual([]));

  test("every defconfig gives the same .config, and that the same saved defconfig", async () => {
    const names = readdirSync(`${found.cwd}/configs`).filter((name) => name.endsWith("_defconfig"));
    expect(names.length).toBeGreaterThan(100);
    for (const name of names) {
      const config = await buildroot.same("defconfig", readFileSync(`${found.cwd}/configs/${name}`, "utf8"), name);
      await buildroot.same("savedefconfig", config, name);
    }
  });

  test("a defconfig's line is reported exactly if conf's .config does not follow it", async () => {
    for (const name of readdirSync(`${found.cwd}/configs`)) {
      const text = readFileSync(`${found.cwd}/configs/${name}`, "utf8");
      const config = await buildroot.theirs("defconfig", text);
      const lost = text.split("\n").filter((line) => {
        const off = /^(?:# (\w+) is not set|(\w+)=n)$/.exec(line.trim());
        return off ? config.includes(`\n${off[1] ?? off[2]}=`) : /^\w/.test(line) && !config.includes(line.trim());
      });
      const losses = configOf(buildroot.tree, text).losses();
      expect
        .soft(
          losses.map((loss) => loss.assignment?.text),
          name,
        )
        .toEqual(lost);
    }
  });

  test.each(["allnoconfig", "allyesconfig", "allmodconfig", "alldefconfig"])("%s", async (mode) => {
    const config = await buildroot.same(mode);
    await buildroot.same("savedefconfig", config);
    await buildroot.same("olddefconfig", config);
    const board = await buildroot.theirs("defconfig", "BR2_aarch64=y\nBR2_TOOLCHAIN_BUILDROOT_CXX=y\n");
    await buildroot.same(mode, board.replace(/^.*BR2_PACKAGE_.*\n/gm, ""), "of the packages");
  });

  test("conf's random configurations pass through olddefconfig and savedefconfig alike", async () => {
    for (let seed = 1; seed <= 30; seed++) {
      const random = await buildroot.theirs("randconfig", undefined, seed);
      await buildroot.same("savedefconfig", await buildroot.same("olddefconfig", random, seed), seed);
    }
  });

  test("random trees", () => compareRandomTrees("buildroot", { conf: found.conf }, 300));
});
