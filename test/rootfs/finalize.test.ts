import * as fs from "node:fs";
import { expect, test } from "vitest";
import { runsOn } from "../../src/base/architectures.ts";
import { describeElf, readElfHeader } from "../../src/base/elf.ts";
import { finalizeTree } from "../../src/rootfs/finalize.ts";
import { tool } from "../image/readers.ts";
import { scratch, testTask } from "../support/scratch.ts";
import { failureOf, manifestOf, settingsFrom } from "./support.ts";

const ARM = {
  BR2_ARCH: '"arm"',
  BR2_ENDIAN: '"LITTLE"',
  BR2_STRIP_strip: "y",
  TARGET_STRIP: "arm-linux-gnueabihf-strip",
};

function compiled(triplet) {
  const folder = scratch({ "a.c": "static int hidden; int f(void) { return hidden++; }" });
  tool(`${triplet}-gcc`, "-g", "-shared", "-fPIC", "-nostdlib", "-o", `${folder}/a`, `${folder}/a.c`);
  return fs.readFileSync(`${folder}/a`);
}

function finalize(root, settings = {}, shell = testTask()) {
  const ownerOf = (path) => ({ "usr/bin/alien": "mytool" })[path];
  return finalizeTree(root, { settings: settingsFrom({ ...ARM, ...settings }), ownerOf }, shell);
}

test("development files and manuals go, and no link is followed out of the image", async () => {
  const kept = ["usr/lib/libz.so.1", "usr/share/zsh/f", "opt/data.a"];
  const dropped =
    "usr/include/z.h usr/lib/libz.a usr/lib/x/y.la usr/lib/pkgconfig/z.pc usr/share/man/z.1 usr/share/gdb/x";
  const root = scratch(Object.fromEntries([...kept, ...dropped.split(" ")].map((path) => [path, ""])));
  const outside = scratch({ "host.a": "", "debug/x": "" });
  fs.symlinkSync(outside, `${root}/lib`);
  fs.chmodSync(`${root}/usr/lib/x`, 0o555);
  await finalize(root, { BRT_UNUSED_FOLDERS: "/usr/share/gdb" });
  const files = manifestOf(root).entries.filter(({ type }) => type === "file");
  expect(files.map(({ path }) => path.slice(1))).toEqual(kept.toSorted());
  expect(fs.readdirSync(outside)).toEqual(["debug", "host.a"]);
});

test("programs and libraries are stripped in two processes, and keep their modes and hard links", async () => {
  const elf = compiled("arm-linux-gnueabihf");
  const expected = {
    "bin/-odd name": "none",
    "lib/libz.so.1": "none",
    "lib/ld-linux.so.3": "symbols",
    "lib/libpthread.so.0": "symbols",
    "lib/modules/x.ko": "debug",
    "bin/keep-me": "debug",
    "opt/app/deep/x": "debug",
    "opt/application": "none",
  };
  const root = scratch(Object.fromEntries(Object.keys(expected).map((path) => [path, elf])));
  for (const path of Object.keys(expected)) fs.chmodSync(`${root}/${path}`, path.includes(".so") ? 0o444 : 0o4555);
  fs.linkSync(`${root}/bin/-odd name`, `${root}/bin/twin`);
  fs.chmodSync(`${root}/bin`, 0o555);
  const shell = testTask();
  await finalize(root, { BR2_STRIP_EXCLUDE_FILES: '"k[a-e]?p-*"', BR2_STRIP_EXCLUDE_DIRS: '"opt/app"' }, shell);
  for (const [path, left] of Object.entries(expected)) {
    const sections = tool("arm-linux-gnueabihf-readelf", "-S", `${root}/${path}`);
    expect(sections.includes(".debug_info") ? "debug" : sections.includes(".symtab") ? "symbols" : "none", path).toBe(
      left,
    );
  }
  expect(fs.statSync(`${root}/bin/twin`)).toMatchObject({ nlink: 2, mode: 0o104555 });
  expect(fs.statSync(`${root}/bin`).mode).toBe(0o40555);
  expect(shell.tail(100).filter((line) => line.startsWith("$"))).toHaveLength(2);
  expect(shell.warnings).toEqual([]);
});

test("an ELF file for another architecture names its package, unless it is exempt", async () => {
  const mips = compiled("mips-linux-gnu");
  const root = scratch({ "usr/bin/alien": mips, "lib/firmware/dsp": mips, "usr/share/x/y": mips });
  expect((await failureOf(() => finalize(root))).split("\n")).toEqual([
    "mytool installed /usr/bin/alien, which is for 32-bit big-endian MIPS, but the target is arm",
    expect.stringContaining("FOO_BIN_ARCH_EXCLUDE"),
  ]);
  await finalize(root, { BRT_BIN_ARCH_EXCLUDE: "/usr/bin/alien" });
  const header = readElfHeader(`${root}/usr/bin/alien`);
  expect(describeElf(header)).toBe("32-bit big-endian MIPS");
  expect([runsOn(header, "mips"), runsOn(header, "mipsel")]).toEqual([true, false]);
});
