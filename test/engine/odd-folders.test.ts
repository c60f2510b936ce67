// Output folders that are mount points or on a full disk, and files whose names are not UTF-8.
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { hashFile } from "../../src/base/hash.ts";
import { writeFiles } from "../support/scratch.ts";
import { LOCAL, Rig } from "./rig.ts";

/** Makes a folder a file system of its own, as a container's volume is. */
function mount(folder, skip, size = "64m") {
  fs.mkdirSync(folder, { recursive: true });
  const { status } = spawnSync("mount", ["-t", "tmpfs", "-o", `size=${size},mode=755`, "brt-test", folder]);
  skip(status !== 0, "mounting a tmpfs needs root");
  onTestFinished(() => void execFileSync("umount", [folder]));
}

/** It writes into each of the output's folders. */
function project() {
  const rig = new Rig();
  const recipe = `FOO_INSTALL_STAGING = YES\nFOO_INSTALL_IMAGES = YES
FOO_INSTALL_STAGING_CMDS = cp $(@D)/word $(STAGING_DIR)/$(FOO_NAME)
FOO_INSTALL_TARGET_CMDS = echo $(BR2_FLAVOUR) | cat $(@D)/word - > $(TARGET_DIR)/etc/$(FOO_NAME)
FOO_INSTALL_IMAGES_CMDS = install -D $(@D)/word $(BINARIES_DIR)/$(FOO_NAME)/word`;
  rig.pkg("a", rig.tarball("a", { word: "a\n" }) + recipe);
  rig.pkg("b", `${LOCAL}FOO_DEPENDENCIES = a\n${recipe}`, { "src/word": "b\n" });
  rig.write({ "image.sh": "#!/bin/sh\ncp $1/rootfs.tar $1/disk.img\n" });
  return rig.set({ BR2_ROOTFS_POST_IMAGE_SCRIPT: "image.sh" });
}

const filesIn = (folder) =>
  fs.existsSync(folder) ? execFileSync("find", [folder, "!", "-type", "d"], { encoding: "latin1" }) : "";

test.for(["images", "build", "target", "host", ".", "per-package .brt ../../cache"])(
  "a build, a change, clean and distclean work with a mount point at %s",
  async (names, { skip }) => {
    const rig = project();
    for (const name of names.split(" ")) mount(join(rig.output, name), skip);
    const quietly = async (...goals) => expect((await rig.build(...goals)).errors).toBe("");
    await quietly();
    expect((await rig.build()).steps).toEqual([]);

    rig.write({ "ext/package/b/src/word": "edited\n" }).set({ BR2_FLAVOUR: "sweet" });
    await quietly();
    const right = await rig.cleanImage();
    expect([rig.file("/etc/b"), rig.image(), hashFile(`${rig.output}/images/disk.img`)]).toEqual([
      "edited\nsweet\n",
      right,
      right,
    ]);
    await quietly("a-dirclean", "b-rebuild", "all");

    await quietly("clean");
    for (const name of ["images", "build", "target", "host"]) expect(filesIn(`${rig.output}/${name}`)).toBe("");
    await quietly();
    expect(rig.image()).toBe(right);
    await quietly("distclean");
    expect(filesIn(rig.output)).toBe("");
  },
);

test("images/ and build/ may be links, and a partition's lost+found is left alone", async () => {
  const rig = project();
  fs.mkdirSync(rig.output);
  for (const name of ["images", "build"]) {
    fs.mkdirSync(`${rig.top}/${name}/lost+found`, { recursive: true, mode: 0o700 });
    fs.symlinkSync(`${rig.top}/${name}`, `${rig.output}/${name}`);
  }
  await rig.build();
  expect((await rig.set({ BR2_FLAVOUR: "sweet" }).build()).errors).toBe("");
  expect(hashFile(`${rig.top}/images/disk.img`)).toBe(await rig.cleanImage());
  await rig.build("clean");
  for (const name of ["images", "build"]) expect(fs.readdirSync(`${rig.output}/${name}`)).toEqual(["lost+found"]);
});

test.for([".", "images", "target"])(
  "a full disk at %s is named with the cause, and clean works on it",
  async (name, { skip }) => {
    const rig = project();
    const disk = join(rig.output, name);
    mount(disk, skip, "2m");
    await rig.build();
    spawnSync("dd", ["if=/dev/zero", `of=${disk}/filler`, "bs=4k"]);
    // In target/ and host/, brt would set the filler aside. An open file holds its space and has no name.
    const filler = fs.openSync(`${disk}/filler`);
    fs.rmSync(`${disk}/filler`);
    try {
      rig.write({ "ext/package/b/src/word": "long\n".repeat(20_000) });
      const run = rig.start();
      expect([await run.ended, run.text]).toEqual([1, expect.stringMatching(/no space left/i)]);
      expect(run.text).toContain(`that of ${disk} has the least room`);
      expect(run.text).toMatch(new RegExp(`error: .*${disk}/`));
      expect(run.text).not.toMatch(/\n\s+at /);
      const clean = rig.start("clean");
      expect([await clean.ended, clean.text]).toEqual([0, ""]);
    } finally {
      fs.closeSync(filler);
    }
    await rig.build();
    expect(rig.image()).toBe(await rig.cleanImage());
  },
);

const LATIN = "caf\\351";
const shell = (cwd, command) => execFileSync("sh", ["-c", command], { cwd });

/** Writes a file, a link and a folder whose names are in Latin-1. */
function addOddNames(folder) {
  fs.mkdirSync(folder, { recursive: true });
  shell(folder, `n=$(printf '${LATIN}'); echo odd > $n.txt; ln -s $n.txt $n.link; mkdir $n.d; echo inner > $n.d/$n`);
}

test.each(["tar", "zip", "local"])("a %s source may hold names in Latin-1 that are not installed", async (kind) => {
  const rig = new Rig();
  const source = kind === "local" ? `${rig.home}/ext/package/a/src` : `${rig.top}/sources/a`;
  addOddNames(source);
  writeFiles(source, { word: "word\n" });
  const origin = kind === "local" ? LOCAL : `${rig.tarball("a", {})}${kind === "zip" ? "FOO_SOURCE = a-1.zip\n" : ""}`;
  if (kind === "zip") shell(source, `cd .. && zip -qry ${rig.top}/sites/a-1.zip a`);
  const commands = "echo $(BR2_FLAVOUR) | cat $(@D)/caf*.txt $(@D)/caf*.d/* - > $(TARGET_DIR)/etc/a";
  rig.pkg("a", `${origin}FOO_INSTALL_TARGET_CMDS = ${commands}`);
  await rig.build();
  expect((await rig.build()).steps).toEqual([]);
  rig.set({ BR2_FLAVOUR: "sweet" });
  for (const goals of [[], ["a-rebuild", "all"], ["a-dirclean", "all"], ["clean", "all"]]) {
    expect([(await rig.build(...goals)).errors, rig.file("/etc/a")]).toEqual(["", "odd\ninner\nsweet\n"]);
  }
  await rig.build("distclean");
  expect(filesIn(rig.output)).toBe("");
});

const touch = (folder) => `touch ${folder}/$(printf '${LATIN}')`;
const inRecipe = (folder) => touch(folder).replace("$(printf", () => "$$(printf");
const script = (rig, kind) =>
  rig.write({ "odd.sh": `#!/bin/sh\n${touch("$1")}\n` }).set({ [`BR2_ROOTFS_POST_${kind}_SCRIPT`]: "odd.sh" });

test.each([
  ["a package", (rig) => rig.pkg("a", `FOO_INSTALL_TARGET_CMDS = ${inRecipe("$(TARGET_DIR)/etc")}`)],
  ["a host tool", (rig) => rig.pkg("a", `FOO_INSTALL_TARGET_CMDS = ${inRecipe("$(HOST_DIR)")}`)],
  [
    "a link's target",
    (rig) => rig.pkg("a", `FOO_INSTALL_TARGET_CMDS = ln -s $$(printf '${LATIN}') $(TARGET_DIR)/link`),
  ],
  ["an overlay", (rig) => addOddNames(`${rig.set({ BR2_ROOTFS_OVERLAY: "overlay" }).home}/overlay`)],
  ["a post-build script", (rig) => script(rig, "BUILD")],
  ["a post-fakeroot script", (rig) => script(rig, "FAKEROOT")],
])("such a name from %s is refused by its path, and the folder goes on working", async (_what, spoil) => {
  const rig = new Rig().set({ BR2_FLAVOUR: "plain" });
  await rig.build();
  const right = rig.image();
  spoil(rig);
  for (const _round of [1, 2]) {
    expect(await rig.run()).toMatchObject({ status: 1, errors: expect.stringMatching(/(?:caf|link).* is not UTF-8/) });
  }
  const scripts = { BR2_ROOTFS_POST_BUILD_SCRIPT: "", BR2_ROOTFS_POST_FAKEROOT_SCRIPT: "" };
  rig.set({ BR2_PACKAGE_A: false, BR2_ROOTFS_OVERLAY: "", ...scripts });
  expect([(await rig.build()).errors, rig.image()]).toEqual(["", right]);
  await rig.build("distclean");
  expect(filesIn(rig.output)).toBe("");
});

test("such names in images/ do no harm, and are kept if they are the user's", async () => {
  const rig = script(new Rig(), "IMAGE");
  await rig.build();
  expect((await rig.build()).steps).toEqual([]);
  addOddNames(`${rig.output}/images/mine`);
  addOddNames(`${rig.output}/target/mine`);
  await rig.pkg("a", "FOO_INSTALL_TARGET_CMDS = touch $(TARGET_DIR)/a").build();
  expect(rig.image()).toBe(await rig.cleanImage());
  await rig.build("clean");
  expect(fs.readdirSync(`${rig.output}/images`)).toEqual(["mine"]);
  for (const kept of ["images", "set-aside"]) expect(filesIn(`${rig.output}/${kept}`)).toContain("/mine/caf\xe9.txt");
});
