import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { DEBIAN_CONF } from "../kconfig/conf.ts";
import { writeFiles } from "../support/scratch.ts";
import { CACHE, checkout, corpus } from "./kconfig-corpus.ts";

const found = checkout("LINUX", DEBIAN_CONF);

const ARCHITECTURES = [
  ["arm", "arm-linux-gnueabihf-"],
  ["arm64", "aarch64-linux-gnu-"],
  ["mips", "mips-linux-gnu-"],
  ["x86", "i686-linux-gnu-"],
];

function linux(arch, prefix) {
  writeFiles(`${CACHE}/linux`, { empty: "" });
  const tools = { CC: "gcc", LD: "ld", NM: "nm", OBJCOPY: "objcopy", AR: "ar" };
  const env = {
    ...Object.fromEntries(Object.entries(tools).map(([name, tool]) => [name, prefix + tool])),
    PATH: process.env.PATH,
    ARCH: arch,
    SRCARCH: arch,
    srctree: found.cwd,
    KERNELVERSION: "test",
    CC_VERSION_TEXT: "gcc",
    PAHOLE: "false",
    RUSTC: "false",
    BINDGEN: "false",
  };
  return corpus("linux", { conf: found.conf, cwd: `${CACHE}/linux`, file: "Kconfig", env });
}

describe.skipIf(!found).each(ARCHITECTURES)("Linux for %s against conf", (arch, cross) => {
  // conf asks the compiler anew in each run, so the many defconfigs use Linux's own quick stand-in for it.
  test("every defconfig", async () => {
    const { same, theirs, warnings } = linux(arch, `${found.cwd}/scripts/dummy-tools/`);
    const folder = `${found.cwd}/arch/${arch}/configs`;
    const names = readdirSync(folder).filter((name) => name.endsWith("defconfig"));
    expect(names.length).toBeGreaterThan(0);
    expect(warnings).toEqual([]);
    for (const name of names) {
      const config = await same("defconfig", readFileSync(`${folder}/${name}`, "utf8"), name);
      await same("savedefconfig", config, name);
    }
    for (let seed = 1; seed <= 3; seed++) {
      await same("savedefconfig", await same("olddefconfig", await theirs("randconfig", undefined, seed), seed), seed);
    }
  });

  test("the all…config modes, with a real compiler", async ({ skip }) => {
    skip(!unrecordedDisk.findProgram(`${cross}gcc`, process.env.PATH), `${cross}gcc is not installed`);
    const { same } = linux(arch, cross);
    for (const mode of ["allnoconfig", "allyesconfig", "allmodconfig", "alldefconfig"]) await same(mode);
  });
});
