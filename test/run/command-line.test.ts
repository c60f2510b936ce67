import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { scratch, writeFiles } from "../support/scratch.ts";
import { ROOT, shippedDefconfig } from "../toolchain/support.ts";

const IMAGES = ["zImage", "vmlinux", "bzImage", "rootfs.ext2", "rootfs.squashfs", "rootfs.jffs2"];

/** `brt -n run` in a folder whose images are empty files. */
function planner(name, lines = "", { images = IMAGES, kernel } = {}) {
  const cwd = scratch({ defconfig: shippedDefconfig(name) + lines });
  const brt = (...words) => {
    const { status, stdout, stderr } = spawnSync(`${ROOT}/brt`, ["O=out", ...words], { cwd, encoding: "utf8" });
    return `${status} ${stdout}${stderr}`.replaceAll(`${cwd}/`, "");
  };
  expect(brt("-s", "BR2_DEFCONFIG=defconfig", "defconfig")).toBe("0 ");
  writeFiles(`${cwd}/out/images`, Object.fromEntries(images.map((image) => [image, ""])));
  if (kernel)
    writeFiles(`${cwd}/out`, { "host/share/linux/config": kernel.map((one) => `CONFIG_${one}=y\n`).join("") });
  return (...words) => brt("-n", "run", ...words);
}

test("the guest has no route out and no way to write to the image, unless the user asks", () => {
  const plan = planner("arm");
  expect(plan()).toMatch(
    /^0 qemu-system-arm -M virt .*file=out\/images\/rootfs.ext2,format=raw,snapshot=on.*restrict=on/,
  );
  expect(plan("NET=1", "PORTS=2222:22")).toContain("user,restrict=off,hostfwd=tcp:127.0.0.1:2222-:22,");
  expect(plan("PORTS=22")).toMatch(/^2 .*PORTS cannot hold "22"/);
  expect(plan("FS=tar")).toMatch(/^2 .*cannot boot FS=tar\n.*has: ext2, squashfs, jffs2/);
  expect(plan("FS=cpio")).toMatch(/^1 .*makes no cpio image\n.*BR2_TARGET_ROOTFS_CPIO=y/);
});

test("the disk and the network card follow the kernel's drivers", () => {
  const plan = planner("mips", "", { kernel: ["ATA", "BLK_DEV_SD", "SQUASHFS"] });
  expect(plan()).toMatch(/-M malta .*root=\/dev\/sda rootfstype=squashfs.*if=ide,index=0 -nic user,restrict=on\n/);
  expect(plan("CMD=echo ${ $(")).toMatch(/^0 .* init=\/bin\/sh'/);
  expect(plan("FS=jffs2")).toMatch(/^1 .*without CONFIG_JFFS2_FS=y and CONFIG_MTD_BLOCK2MTD=y/);
});

test("a machine of the user's choice gets its own console, card slot and device tree", () => {
  const lines = 'BR2_BRT_QEMU_MACHINE="vexpress-a9"\nBR2_BRT_QEMU_DTB="v.dtb"\nBR2_BRT_QEMU_ARGS="-name \'a b\'"\n';
  const plan = planner("arm", lines, { images: [...IMAGES, "v.dtb"], kernel: ["MMC_BLOCK", "EXT2_FS"] });
  expect(plan()).toMatch(
    /vexpress-a9 -m .*v.dtb -append 'console=ttyAMA0 root=\/dev\/mmcblk0 rootwait'.*if=sd.* 'a b'\n/,
  );
});

test("a login prompt that will not show gets a warning", () => {
  expect(planner("arm", 'BR2_TARGET_GENERIC_GETTY_PORT="ttyO0"\n')()).toMatch(/prompt is on ttyO0, but .* ttyAMA0/);
});

test("what is missing is named", () => {
  expect(planner("x86", "", { images: [] })()).toMatch(/^1 .*builds no kernel.*\n.*KERNEL=FILE/);
  expect(planner("x86", "", { images: ["bzImage"] })()).toMatch(/^1 .*rootfs.ext2 has not been built/);
});
