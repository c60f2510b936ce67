import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { hashFile } from "../../src/base/hash.ts";
import { stepsIn } from "../kernel/stand-in.ts";
import { ROOT } from "../recipe/autotools-support.ts";
import { BOARDS, Board } from "../support/board.ts";
import { writeFiles } from "../support/scratch.ts";

/** Runs brt, which must succeed with no warning, and gives its steps. */
function must(board, ...words) {
  const { status, stdout, stderr } = board.brt(...words);
  expect([status, stderr]).toEqual([0, ""]);
  return stepsIn(stdout);
}

function open(name) {
  const board = new Board(name);
  onTestFinished(() => board.remove());
  return board;
}

function hashes(output, ...more) {
  const files = [...readdirSync(`${output}/images`).map((name) => `images/${name}`), ...more];
  return Object.fromEntries(files.map((file) => [file, hashFile(`${output}/${file}`)]));
}

const ofKernel = (steps) => steps.filter((step) => step.startsWith("linux"));
const KIT = "host/share/linux/module-kit.tar.gz";

const MODULE_TREE = {
  "tree/external.desc": "name: TEST\n",
  "tree/external.mk": "include $(BR2_EXTERNAL_TEST_PATH)/package/greeter/greeter.mk\n",
  "tree/Config.in": "config BR2_PACKAGE_GREETER\n\tdef_bool y\n",
  "tree/package/greeter/greeter.mk": `GREETER_SITE = $(GREETER_PKGDIR)/src
GREETER_SITE_METHOD = local
GREETER_MODULE_MAKE_OPTS = CONFIG_GREETER=m
$(eval $(kernel-module))
$(eval $(generic-package))
`,
  "tree/package/greeter/src/Kbuild": "obj-$(CONFIG_GREETER) += greeter.o answer.o\n",
  "tree/package/greeter/src/answer.c": `#include <linux/module.h>
int answer = 42;
EXPORT_SYMBOL(answer);
MODULE_LICENSE("GPL");
`,
  "tree/package/greeter/src/greeter.c": `#include <linux/module.h>
extern int answer;
static int start(void) { pr_info("the answer is %d\\n", answer); return 0; }
module_init(start);
MODULE_LICENSE("GPL");
`,
};

test.each(BOARDS)("on %s, a module built against the cached kernel loads with the one that it needs", (name) => {
  open(`qemu_${name}`).build();
  const board = open(`qemu_${name}`);
  writeFiles(board.home, MODULE_TREE);
  expect(ofKernel(must(board, "BR2_EXTERNAL=tree", `qemu_${name}_defconfig`, "all"))).toEqual(["linux cache"]);
  const { status, stdout } = board.run("modprobe greeter && modprobe loop && dmesg | grep answer && cat /proc/modules");
  expect(status).toBe(0);
  expect(stdout).toMatch(/the answer is 42\n.*^loop .*^greeter .*^answer \d+ 1 greeter/ms);
});

describe("a kernel that is built from nothing", () => {
  let board = null;
  const alone = (...words) => must(board, "BRT_NO_CACHE=1", ...words);
  // Without its `.config`, the folder has no settings whose loss brt would warn of.
  const startOver = () => {
    rmSync(`${board.output}/.config`);
    alone("qemu_arm_defconfig", "all");
  };
  const compiled = (step) =>
    readFileSync(`${board.output}/.brt/logs/linux/${step}.log`, "utf8").match(/^ {2}CC /gm)?.length ?? 0;
  beforeAll(() => {
    board = new Board("qemu_arm");
    alone("qemu_arm_defconfig", "all");
  });
  afterAll(() => board.remove());

  test("has the bytes, and gives the images, that a new output folder gets from the cache", () => {
    const other = open("qemu_arm").build();
    const steps = must(other, "O=a/deeper/folder", "qemu_arm_defconfig", "all");
    expect(steps.filter((step) => !/ cache$|^rootfs/.test(step))).toEqual([]);
    expect(hashes(`${other.home}/a/deeper/folder`, KIT)).toEqual(hashes(board.output, KIT));
    expect(Object.keys(hashes(board.output))).toEqual(expect.arrayContaining(["images/zImage", "images/rootfs.jffs2"]));
  });

  test("saves the configuration that the board has", () => {
    alone("linux-savedefconfig");
    const saved = readFileSync(`${board.output}/build/linux-6.1.176/defconfig`, "utf8");
    expect(saved).toBe(readFileSync(`${ROOT}/target/boards/qemu/linux-arm.config`, "utf8"));
  });

  test("compiles a few files for one option and two device trees, and undoes them to the byte", () => {
    const before = hashes(board.output, KIT);
    writeFiles(board.home, {
      "dummy.config": "CONFIG_DUMMY=m\n",
      "own.dts": '#include "vexpress-v2p-ca9.dts"\n/ { model = "My board"; };\n',
    });
    const options = ["CONFIG_FRAGMENT_FILES=dummy.config", "DTS_SUPPORT=y", "CUSTOM_DTS_PATH=own.dts"];
    must(
      board,
      "set",
      ...[...options, "INTREE_DTS_NAME=vexpress-v2p-ca5s"].map((option) => `BR2_LINUX_KERNEL_${option}`),
    );
    expect(alone().filter((step) => / extract$|^busybox/.test(step))).toEqual([]);
    expect(compiled("build")).toBeLessThan(20);
    const model = (name) => String(execFileSync("fdtget", [`${board.output}/images/${name}.dtb`, "/", "model"]));
    expect([model("own"), model("vexpress-v2p-ca5s")]).toEqual(["My board\n", "V2P-CA5s\n"]);
    expect(board.run("modprobe dummy && ls /sys/class/net").stdout).toContain("dummy0");
    startOver();
    expect(hashes(board.output, KIT)).toEqual(before);
  });

  test("takes in its initramfs, and is only linked again when that changes", () => {
    onTestFinished(startOver);
    writeFiles(board.home, { "overlay/note": "first\n" });
    must(board, "set", "BR2_TARGET_ROOTFS_INITRAMFS=y", "BR2_ROOTFS_OVERLAY=overlay");
    alone();
    writeFiles(board.home, { "overlay/note": "second\n" });
    expect(ofKernel(alone())).toEqual(["linux relink"]);
    expect(compiled("relink")).toBeLessThan(10);
    expect(board.run("cat /note; grep ' / ' /proc/mounts", "FS=initramfs").stdout).toMatch(/^second\nrootfs \/ /);
  });
});

test("U-Boot starts the ARM board's kernel from sdcard.img, which a second build makes alike", async () => {
  open("qemu_arm").build();
  const board = open("qemu_arm_uboot");
  expect(ofKernel(must(board, "qemu_arm_uboot_defconfig", "all"))).toEqual(["linux cache"]);
  const guest = board.boot();
  expect(await guest.logIn()).toBe(true);
  expect(guest.all).toMatch(/U-Boot 2023\.01.*Found U-Boot script.*Starting kernel/s);
  expect(await guest.must("cat /proc/cmdline")).toContain("root=/dev/vda2");
  expect(await guest.powerOff()).toBe(0);

  must(board, "O=another/folder", "qemu_arm_uboot_defconfig", "all");
  expect(must(board, "O=another/folder", "BRT_NO_CACHE=1", "uboot-dirclean", "all")).toContain("uboot build");
  expect(hashes(`${board.home}/another/folder`)).toEqual(hashes(board.output));
});

test("U-Boot takes a default environment, which goes to the root filesystem and to uboot-env.bin", () => {
  const board = open("qemu_arm_uboot");
  writeFiles(board.home, { variables: "colour=blue\n" });
  const uboot = ["DEFAULT_ENV_FILE=variables", "INITIAL_ENV=y", "FORMAT_ELF=y", "FORMAT_DTB=y"];
  const tools = ["ENVIMAGE=y", "ENVIMAGE_SIZE=0x2000"].map((option) => `BR2_PACKAGE_HOST_UBOOT_TOOLS_${option}`);
  must(board, "qemu_arm_uboot_defconfig", "set", ...tools, ...uboot.map((option) => `BR2_TARGET_UBOOT_${option}`));
  must(board, "uboot", "uboot-images");
  const read = (path) => readFileSync(`${board.output}/${path}`, "latin1");
  expect(read("target/etc/u-boot-initial-env").trim()).toBe("colour=blue");
  for (const file of ["uboot-env.bin", "u-boot.bin", "u-boot"])
    expect(read(`images/${file}`)).toContain("colour=blue\0");
  expect(read("images/u-boot.dtb").slice(0, 4)).toBe("\xd0\x0d\xfe\xed");
});
