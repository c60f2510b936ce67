import { readdirSync, readFileSync, statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { compareRandomTrees } from "../kconfig/random-tree.ts";
import { checkout, corpus } from "./kconfig-corpus.ts";

const found = checkout("UCLIBC", "extra/config/conf");

const flags = {
  defconfig: "-D",
  savedefconfig: "-S",
  olddefconfig: "-d",
  allnoconfig: "-n",
  allyesconfig: "-y",
  allmodconfig: "-m",
  alldefconfig: "-A",
  randconfig: "-r",
};

function uclibc(arch) {
  return corpus("uclibc", { ...found, flags, file: "extra/Configs/Config.in", env: { ARCH: arch, VERSION: "test" } });
}

describe.skipIf(!found)("uClibc-ng against its conf", () => {
  test("every defconfig", async () => {
    const folder = `${found.cwd}/extra/Configs/defconfigs`;
    const paths = readdirSync(folder, { recursive: true }).filter((path) => statSync(`${folder}/${path}`).isFile());
    expect(paths.length).toBeGreaterThan(10);
    for (const path of paths) {
      const { same } = uclibc(path.split("/")[0]);
      await same("savedefconfig", await same("defconfig", readFileSync(`${folder}/${path}`, "utf8"), path), path);
    }
  });

  test.each(["arm", "mips", "i386", "x86_64"])(
    "the all…config modes and random configurations for %s",
    async (arch) => {
      const { same, theirs } = uclibc(arch);
      for (const mode of ["allnoconfig", "allyesconfig", "allmodconfig", "alldefconfig"]) await same(mode);
      for (let seed = 1; seed <= 25; seed++) {
        const random = await theirs("randconfig", undefined, `${seed}${arch.length}`);
        await same("savedefconfig", await same("olddefconfig", random, seed), seed);
      }
    },
  );

  test("random trees", ({ skip }) =>
    compareRandomTrees("uclibc", { conf: found.conf, flags }, 150).catch((error) => {
      skip(
        /xfwrite: Assertion/.test(error.stderr),
        "this conf aborts in one of its warnings; compile it with -DNDEBUG",
      );
      throw error;
    }));
});
