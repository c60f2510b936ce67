import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { basename, dirname } from "node:path";
import { expect, test } from "vitest";
import { runProgram } from "../../src/base/process.ts";
import { readTarTree } from "../../src/rootfs/tar-reader.ts";
import { tool } from "../image/readers.ts";
import { awkwardTree, comparable, writeImage } from "../image/trees.ts";
import { EPOCH, manifestOf } from "../rootfs/support.ts";
import { scratch, writeFiles } from "../support/scratch.ts";

const MODULES =
  "virtio_pci virtio_blk crc32c_generic ext4 squashfs erofs block2mtd jffs2 nandsim lzo deflate zstd ubifs";
const NOT_IN_JFFS2 = ["large ids", "large devices", "long links"];

const fromDisk = (type) => `mount -t ${type} -o ro $DISK /mnt`;
const fromFlash = `echo $DISK,131072 >/sys/module/block2mtd/parameters/block2mtd
  mount -t jffs2 $(grep $DISK /proc/mtd | cut -d: -f1) /mnt`;
// 128 MiB of NAND with the geometry of the default options.
const fromNand = `modprobe nandsim id_bytes=0xec,0xa1,0x00,0x15
  MTD=$(grep NAND /proc/mtd | cut -d: -f1)
  dd if=$DISK of=/dev/$MTD bs=128k
  modprobe ubi mtd=\${MTD#mtd}; modprobe ubifs
  mount -t ubifs ubi0:rootfs /mnt`;

const CASES = [
  { format: "ext2", mount: fromDisk("ext4") },
  { format: "ext2", options: { GEN: 4 }, mount: fromDisk("ext4") },
  { format: "squashfs", options: { PAD: "y" }, mount: fromDisk("squashfs") },
  { format: "squashfs", options: { PAD: "y" }, lacks: ["xattrs"], mount: fromDisk("squashfs") },
  { format: "erofs", options: { LZ4HC: "y" }, mount: fromDisk("erofs") },
  { format: "jffs2", options: { PAD: "y" }, lacks: NOT_IN_JFFS2, mount: fromFlash },
  {
    format: "jffs2",
    options: { PAD: "y", PADSIZE: "0x200000", SUMMARY: "y" },
    lacks: [...NOT_IN_JFFS2, "xattrs", "odd nodes"],
    mount: fromFlash,
  },
  {
    format: "ubifs",
    lacks: ["xattrs"],
    more: { BR2_TARGET_ROOTFS_UBI: "y", BR2_TARGET_ROOTFS_UBI_SUBSIZE: 512 },
    mount: fromNand,
  },
];

/** Debian's kernel has a module for nearly every format, which the boards' small kernels lack. Nothing is installed. */
function debianSystem() {
  const folder = scratch();
  const kernel = /linux-image-\d\S+/.exec(tool("apt-cache", "depends", "linux-image-amd64"))[0];
  const unpack = 'cd "$1"; apt-get download "$2" busybox-static; for deb in *.deb; do dpkg-deb -x "$deb" .; done';
  tool("sh", "-ec", unpack, "sh", folder, kernel);
  const version = kernel.replace("linux-image-", "");
  tool("depmod", "-b", folder, version);
  return { folder, version };
}

/** An initramfs that mounts each disk, and writes a tar of it to the last one, each at its own offset. */
function initramfs({ folder, version }) {
  const root = scratch();
  const copy = (from, to) => fs.cpSync(from, root + to, { dereference: true });
  const modules = tool("modprobe", "-d", folder, "-S", version, "--show-depends", "-a", ...MODULES.split(" "));
  for (const file of modules.match(/\/\S+\.ko\S*/g)) copy(file, file.slice(folder.length));
  tool("depmod", "-b", root, version);
  for (const library of tool("ldd", "/bin/tar").match(/\/\S+/g)) copy(library, library);
  copy("/bin/tar", "/gnu-tar");
  copy(`${folder}/bin/busybox`, "/bin/busybox");
  const disk = (index) => `/dev/vd${"abcdefghijk"[index]}`;
  const steps = CASES.map(
    ({ mount }, index) => `DISK=${disk(index)}
    ${mount}
    /gnu-tar -cSf /out --format=pax --numeric-owner --xattrs --xattrs-include='*' --exclude=./lost+found -C /mnt .
    dd if=/out of=${disk(CASES.length)} bs=1M seek=${index * 16} conv=fsync
    echo TIMES $(stat -c %Y /mnt/bin/busybox /mnt/dev /mnt/dev/console /mnt/links/-rf | sort -u)
    umount /mnt`,
  );
  const init = `#!/bin/busybox sh
    /bin/busybox mkdir -p /proc /sys /mnt /usr/bin /usr/sbin /sbin; /bin/busybox --install -s
    mount -t proc proc /proc; mount -t sysfs sysfs /sys; mount -t devtmpfs dev /dev
    modprobe -a ${MODULES.replace(/nandsim|ubifs/g, "")}
    ${steps.join("\n")}
    poweroff -f\n`;
  writeFiles(root, { init });
  return writeImage("cpio", manifestOf(root), { ZSTD: "y" });
}

test("Linux mounts the awkward tree from each format", async ({ skip }) => {
  const hasKernel = process.arch === "x64" && spawnSync("apt-cache", ["show", "linux-image-amd64"]).status === 0;
  skip(!hasKernel, "it needs an x86-64 host whose apt lists Debian's linux-image-amd64; try `apt-get update`");
  const system = debianSystem();
  const manifests = CASES.map(({ lacks }) => awkwardTree(lacks));
  const disks = [];
  for (const [index, { format, options, more }] of CASES.entries()) {
    const image = await writeImage(format, manifests[index], options, more);
    disks.push(format === "ubifs" ? `${dirname(image)}/rootfs.ubi` : image);
  }
  const result = `${scratch()}/result`;
  fs.writeFileSync(result, Buffer.alloc((16 << 20) * CASES.length));
  const { stdout } = await runProgram(
    [
      ...["qemu-system-x86_64", "-m", "768", "-nographic", "-no-reboot", "-nic", "none"],
      ...["-kernel", `${system.folder}/boot/vmlinuz-${system.version}`, "-initrd", `${await initramfs(system)}.zst`],
      ...["-append", "console=ttyS0 quiet panic=-1"],
      ...[...disks, result].flatMap((file) => ["-drive", `file=${file},format=raw,if=virtio`]),
    ],
    { signal: AbortSignal.timeout(600_000) },
  );
  expect(stdout.match(/TIMES.*/g), stdout).toEqual(CASES.map(() => `TIMES ${EPOCH}`));
  for (const [index, manifest] of manifests.entries()) {
    const [archive, root] = [`${scratch()}/tar`, scratch()];
    fs.writeFileSync(archive, fs.readFileSync(result).subarray(index * (16 << 20), (index + 1) * (16 << 20)));
    tool("fakeroot", "tar", "-xf", archive, "-C", root);
    const mounted = readTarTree(archive, root).manifest();
    expect.soft(comparable(mounted), `${index}: ${basename(disks[index])}`).toEqual(comparable(manifest));
  }
});
