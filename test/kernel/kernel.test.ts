import { execFileSync } from "node:child_process";
import { cpSync, existsSync, lstatSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { localPackage, ROOT } from "../recipe/autotools-support.ts";
import { nginx } from "../support/nginx.ts";
import { writeFiles } from "../support/scratch.ts";
import { open, SOURCE, stepsIn } from "./stand-in.ts";

const ofKernel = (steps) => steps.filter((step) => step.startsWith("linux"));
const MODULES = "target/lib/modules/1.0-test";

const driver = (name, recipe, source) =>
  localPackage(name, "generic", `${recipe}\n$(eval $(kernel-module))`, { "driver.c": source });

test("a module turns modules on, and a kernel from the cache serves it unless it names the kernel's tree", () => {
  const fixups = "FOO_LINUX_CONFIG_FIXUPS = $(call KCONFIG_ENABLE_OPT,CONFIG_GADGET)";
  const project = open(driver("gadget", fixups, "#include <kernel.h>\nint answer = ANSWER;\n"));
  project.change();
  expect(project.read("images/zImage")).toMatch(/^the kernel\nCONFIG_MODULES=y\n.*CONFIG_GADGET=y/s);
  expect(project.read(`${MODULES}/modules.dep`)).toBe("extra/driver.ko:\n");
  expect(lstatSync(`${project.output}/${MODULES}/build`, { throwIfNoEntry: false })).toBeUndefined();

  project.build("clean");
  const edited = project.change([], { "tree/src/gadget/driver.c": "#include <kernel.h>\nint other = ANSWER;\n" });
  expect([ofKernel(edited), edited.includes("gadget build")]).toEqual([["linux cache"], true]);

  const opts = 'FOO_MODULE_MAKE_OPTS = FLAGS="-I$(LINUX_DIR)/drivers"';
  writeFiles(`${project.folder}/tree`, driver("gadget", `${fixups}\n${opts}`, "#include <private.h>\nint inner;\n"));
  expect(project.change()).toContain("linux build");
  expect(project.read(`${MODULES}/extra/driver.ko`)).toContain("inner");
});

test("no change to the userland builds the kernel, and its modules follow a merged /usr", () => {
  const project = open({ "modules.config": "CONFIG_MODULES=y\nCONFIG_BLK_DEV_INITRD=y\n" }, [
    'BR2_LINUX_KERNEL_CONFIG_FRAGMENT_FILES="modules.config"',
    "BR2_LINUX_KERNEL_INSTALL_TARGET=y",
  ]);
  project.change();
  const userland = ["BR2_ROOTFS_MERGED_USR=y", "BR2_TARGET_GENERIC_HOSTNAME=other", "BR2_TARGET_ROOTFS_CPIO=y"];
  const steps = project.change([...userland, "BR2_TOOLCHAIN_EXTERNAL_CXX=n"]);
  expect([ofKernel(steps), steps.some((step) => step.startsWith("skeleton"))]).toEqual([[], true]);
  expect(lstatSync(`${project.target}/lib`).isSymbolicLink()).toBe(true);
  expect(existsSync(`${project.target}/usr/lib/modules/1.0-test/modules.dep`)).toBe(true);
  expect(project.read("target/boot/zImage")).toBe(project.read("images/zImage"));
});

test("options and device trees reuse the tree, and a patch or a new tarball does not", () => {
  const project = open({}, ["BR2_LINUX_KERNEL_DTS_SUPPORT=y", 'BR2_LINUX_KERNEL_INTREE_DTS_NAME="vendor/stock"']);
  const files = { "dts/vendor/stock.dts": "my stock\n", "own.dts": "my own\n", "more.config": "CONFIG_WIDGET=y\n" };
  const options = (values) => Object.entries(values).map(([name, value]) => `BR2_LINUX_KERNEL_${name}=${value}`);
  project.change(options({ CUSTOM_DTS_DIR: "dts", CUSTOM_DTS_PATH: "own.dts" }), files);
  expect(project.images()).toEqual(["own.dtb", "stock.dtb", "zImage"]);
  expect(project.read("images/stock.dtb")).toBe("my stock\n");

  const changed = { CUSTOM_DTS_DIR: "", CUSTOM_DTS_PATH: "", CONFIG_FRAGMENT_FILES: "more.config" };
  project.change(options({ ...changed, APPENDED_ZIMAGE: "y" }));
  expect(project.images()).toEqual(["zImage.stock"]);
  expect(project.read("images/zImage.stock")).toMatch(/APPENDED_DTB=y\nCONFIG_WIDGET=y\n.*stock tree\n$/s);
  expect(project.read("build/linux-custom/compilations")).toBe("compiled\n");

  project.pack({ "main.c": `${SOURCE["main.c"]}second release\n` });
  const patch = "--- a/main.c\n+++ b/main.c\n@@ -1,2 +1,2 @@\n-the kernel\n+patched\n second release\n";
  project.change(options({ PATCH: "patches", APPENDED_UIMAGE: "y", UIMAGE_LOADADDR: "0x80008000" }), {
    "patches/1.patch": patch,
  });
  expect(project.read("images/uImage.stock")).toMatch(/patched\nsecond release\n.*stock tree\n$/s);
  const header = execFileSync("mkimage", ["-l", `${project.output}/images/uImage.stock`]);
  expect(String(header)).toContain("Load Address: 80008000");
});

test("a built-in initramfs is a relink, with its own place in the cache", () => {
  const project = open({ "overlay/note": "first note" }, [
    "BR2_TARGET_ROOTFS_INITRAMFS=y",
    'BR2_ROOTFS_OVERLAY="overlay"',
  ]);
  project.change();
  const first = readFileSync(`${project.output}/images/zImage`);
  expect(String(first)).toContain("first note");
  expect(project.change()).toEqual([]);

  expect(ofKernel(project.change([], { "tree/overlay/note": "second note" }))).toEqual(["linux relink"]);
  expect(project.read("images/zImage")).toContain("second note");
  expect(project.read("build/linux-custom/compilations")).toBe("compiled\n");

  const elsewhere = `${project.folder}/elsewhere`;
  cpSync(`${project.output}/.config`, `${elsewhere}/.config`);
  writeFiles(project.folder, { "tree/overlay/note": "first note" });
  const steps = stepsIn(project.build(`O=${elsewhere}`, "BR2_EXTERNAL=tree"));
  expect(ofKernel(steps)).toEqual(["linux cache", "linux-relink cache"]);
  expect(readFileSync(`${elsewhere}/images/zImage`).equals(first)).toBe(true);

  project.change(["BR2_TARGET_ROOTFS_INITRAMFS=n"]);
  expect(project.read("images/zImage")).not.toContain("note");
});

test("a kernel comes from git, and an extension edits its source", () => {
  const project = open(
    {
      ...localPackage("realtime", "generic", "", { "more.c": "in real time\n" }),
      "linux/Config.ext.in": 'config BR2_LINUX_KERNEL_EXT_REALTIME\n\tbool "Real time"\n',
      "linux/linux-ext-realtime.mk":
        "LINUX_EXTENSIONS += realtime\nREALTIME_PREPARE_KERNEL = cat $(REALTIME_DIR)/more.c >> $(LINUX_DIR)/main.c\n",
    },
    ["BR2_LINUX_KERNEL_EXT_REALTIME=y"],
  );
  const commit = "git init -q && git add . && git -c user.name=a -c user.email=a@b commit -qm a && git tag v1";
  execFileSync("sh", ["-c", commit], { cwd: `${project.folder}/kernel` });
  const repository = ["GIT=y", `REPO_URL=file://${project.folder}/kernel`, "REPO_VERSION=v1"];
  project.change(repository.map((option) => `BR2_LINUX_KERNEL_CUSTOM_${option}`));
  expect(project.read("images/zImage")).toMatch(/^the kernel\nin real time\n/);
});

test.each([
  ["BR2_LINUX_KERNEL_DEFCONFIG=", "BR2_LINUX_KERNEL_DEFCONFIG is empty"],
  ["BR2_LINUX_KERNEL_PATCH=no.patch", "BR2_LINUX_KERNEL_PATCH names no.patch, which is not there"],
  ["BR2_TARGET_UBOOT=y", "BR2_TARGET_UBOOT_BOARD_DEFCONFIG is empty"],
])("%s is refused before anything is built", (option, message) => {
  const project = open();
  project.build("set", option);
  const { status, text } = project.brt();
  expect([status, stepsIn(text)]).toEqual([1, []]);
  expect(text).toContain(message);
});

test("a script written for Buildroot makes the same disk each time, with the boot script and the environment", () => {
  const tools = ["GENIMAGE", "MTOOLS", "DOSFSTOOLS", "UBOOT_TOOLS", "UBOOT_TOOLS_BOOT_SCRIPT", "UBOOT_TOOLS_ENVIMAGE"];
  const strings = { BOOT_SCRIPT_SOURCE: "boot.cmd", ENVIMAGE_SOURCE: "variables", ENVIMAGE_SIZE: "0x400" };
  const project = open({ "boot.cmd": "echo hello\n", variables: "colour=blue" }, [
    ...tools.map((name) => `BR2_PACKAGE_HOST_${name}=y`),
    ...Object.entries(strings).map(([name, value]) => `BR2_PACKAGE_HOST_UBOOT_TOOLS_${name}="${value}"`),
    ...["BR2_TARGET_ROOTFS_EXT2=y", "BR2_TARGET_ROOTFS_EXT2_4=y", 'BR2_ROOTFS_POST_IMAGE_SCRIPT="board/disk.sh"'],
  ]);
  project.change([], {
    "board/disk.sh": "#!/bin/sh\nsupport/scripts/genimage.sh -c board/genimage.cfg\n",
    "board/genimage.cfg": readFileSync(`${ROOT}/target/boards/qemu-uboot/genimage.cfg`),
  });
  const disk = `${project.output}/images/sdcard.img`;
  const first = readFileSync(disk);
  expect(String(execFileSync("mtype", ["-i", `${disk}@@1M`, "::boot.scr"]))).toContain("echo hello");
  expect(project.read("images/uboot-env.bin")).toContain("colour=blue\0");
  project.build("clean", "all");
  expect(readFileSync(disk).equals(first)).toBe(true);
});

test("a relink is pushed to the remote cache, and serves another machine", async () => {
  const remote = `BRT_REMOTE_CACHE=${(await nginx()).url}`;
  const project = open({}, ["BR2_TARGET_ROOTFS_INITRAMFS=y"]);
  // The stand-in has no hash, so a machine that lacked its tarball would have to fetch it for the key.
  const downloads = `BR2_DL_DIR=${project.folder}/dl`;
  const pushed = project.build(remote, downloads, "BRT_REMOTE_CACHE_PUSH=1", `BRT_CACHE_DIR=${project.folder}/first`);
  expect([stepsIn(pushed).includes("linux relink"), pushed.match(/.*cache.*/g)]).toEqual([true, null]);
  const image = project.read("images/zImage");
  const pulled = project.build(remote, downloads, `BRT_CACHE_DIR=${project.folder}/second`, "clean", "all");
  expect([ofKernel(stepsIn(pulled)), project.read("images/zImage")]).toEqual([
    ["linux cache", "linux-relink cache"],
    image,
  ]);
});
