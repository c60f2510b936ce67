import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "../support/scratch.ts";

const BRT = resolve(import.meta.dirname, "../../brt");

test("try-toolchains tells where a package builds, fails or cannot be chosen", () => {
  const home = scratch({
    "external.desc": "name: T\n",
    "external.mk": "include $(BR2_EXTERNAL_T_PATH)/word/word.mk\n",
    "Config.in": 'config BR2_PACKAGE_WORD\n\tbool "word"\n\tdepends on !BR2_mips\n',
    "word/word.mk": `WORD_SITE = $(WORD_PKGDIR)/src\nWORD_SITE_METHOD = local
WORD_BUILD_CMDS = cd $(@D) && $(TARGET_CC) -c word.c\n$(eval $(generic-package))\n`,
    "word/src/word.c": '_Static_assert(sizeof(long) == 4, "a word has 32 bits");\n',
    "mine.config": "BR2_i386=y\nBR2_TOOLCHAIN_EXTERNAL=y\n",
  });
  const brt = (...words) => spawnSync(BRT, words, { cwd: home, encoding: "utf8" });
  brt("BR2_EXTERNAL=.", "arm_defconfig");
  const { status, stdout, stderr } = brt("try-toolchains", "word", "TOOLCHAINS=aarch64 mips mine.config");
  expect(stdout.split("\n").slice(0, 3), stdout + stderr).toEqual([
    "aarch64  FAILED   `brt O=output/trials/aarch64 word` shows why",
    expect.stringMatching(/^mips {5}SKIPPED .*BR2_mips/),
    "mine     OK",
  ]);
  expect(status).toBe(1);
  expect(brt("O=output/trials/aarch64", "word").stderr).toContain("a word has 32 bits");
  expect(brt("try-toolchains", "word", "TOOLCHAINS=aarch46").stderr).toContain("Did you mean aarch64?");
  expect(brt("set", "BR2_PACKAGE_CHRONO_CLOCK=y").stderr).toContain("BRT_CATALOG=PATH");
  expect(brt("set", "BR2_PACKAGE_EUDEV_ENABLE_HWDB=y").stderr).toContain("brt's own eudev has fewer options");
  for (const name of ["CRONIE", "NFTABLES"])
    expect(brt("set", `BR2_PACKAGE_${name}=y`).stderr).not.toContain("Did you mean");
  expect(brt("set", "BR2_PACKAGE_DROPBAER=y").stderr).toContain("Did you mean BR2_PACKAGE_DROPBEAR?");
});
