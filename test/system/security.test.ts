import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { cvesIn, cvesOfPatch, itemsOf, readSeries } from "../../src/download/index.ts";
import { globRegExp } from "../../src/make/index.ts";
import { Board } from "../support/board.ts";
import { crossPrefix, must } from "../toolchain/build.ts";

test("no patch that mends a CVE is left out, unless the reason names that CVE", () => {
  const board = new Board("qemu_arm");
  onTestFinished(() => board.remove());
  board.brt("qemu_arm_uboot_defconfig");
  const info = JSON.parse(board.brt("-s", "show-info-all").stdout);
  const pins = Object.entries(info).filter(([, { type, brt_debian }]) => type === "target" && brt_debian?.archive);
  expect(pins.length).toBeGreaterThan(60);
  const table = {};
  for (const [name, { brt_debian: pin }] of pins) {
    // uClibc-ng is off here, so no option names its configuration.
    expect(board.brt("UCLIBC_KCONFIG_DEFCONFIG=defconfig", `${name}-source`).status, name).toBe(0);
    const folder = /=(.*)/.exec(
      board.brt("-s", "printvars", `VARS=${name.toUpperCase().replaceAll("-", "_")}_DL_DIR`).stdout,
    )[1];
    const { patches, changelog } = readSeries(`${folder}/${pin.archive}`);
    const items = itemsOf(changelog, pin.revision);
    const omissionOf = (patch) =>
      pin.left_out.find(({ patterns }) => patterns.some((one) => globRegExp(one).test(patch)));
    const excused = new Set();
    for (const patch of patches.filter((one) => omissionOf(one.name))) {
      for (const cve of cvesOfPatch(patch, items)) {
        expect.soft(omissionOf(patch.name).reason, `${name} leaves out ${patch.name}`).toContain(cve);
        excused.add(cve);
      }
    }
    const named = cvesIn(items.join(" "));
    if (named.length > 0)
      table[name] = { revision: pin.revision, named: named.length, excused: [...excused].join(" ") };
  }
  console.table(table);
});

test("deeply nested entities overflow expat's stack without Debian's patches, and not with them", () => {
  const board = new Board("x86");
  onTestFinished(() => board.remove());
  const options = `BR2_PACKAGE_EXPAT=y\nBR2_SHARED_STATIC_LIBS=y\nBR2_INIT_NONE=y\nBR2_SYSTEM_BIN_SH_NONE=y
    # BR2_PACKAGE_BUSYBOX is not set`;
  const parse = (overrides) => {
    board.build(options, {
      "out/local.mk": overrides,
      "parse.c": readFileSync(`${import.meta.dirname}/programs/entities.c`, "utf8"),
    });
    must(`${crossPrefix(board.output)}gcc`, ["-static", "parse.c", "-lexpat", "-o", "parse"], { cwd: board.home });
    const { signal, stdout } = spawnSync("sh", ["-c", "ulimit -s 1024 && exec ./parse"], {
      cwd: board.home,
      encoding: "utf8",
    });
    return signal ?? stdout;
  };
  expect(parse("override EXPAT_BRT_DEBIAN_REVISION =\n")).toBe("SIGSEGV");
  expect(parse("")).toBe("parsed\n");
});
