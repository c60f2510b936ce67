import * as fs from "node:fs";
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { hashFile } from "../../src/base/hash.ts";
import { EPOCH, entryAt, failureOf, manifestOf, settingsFrom, textAt } from "../rootfs/support.ts";
import { scratch, testTask } from "../support/scratch.ts";
import { readExt2, readJffs2, tool, unpacked } from "./readers.ts";
import { comparable, formatSettings, imagesOf, noise, plainTree, writeImage } from "./trees.ts";

describe("ext2", () => {
  test("takes its options, and the user's arguments on top", async () => {
    const MKFS_OPTIONS = `"-O ^64bit -b 2048 -E stride=4 -M '/my root'"`;
    const options = {
      GEN: 4,
      LABEL: '"my root"',
      SIZE: '"16M"',
      INODES: 96,
      INODE_SIZE: 128,
      RESBLKS: 0,
      MKFS_OPTIONS,
    };
    const image = await writeImage("ext2", plainTree(), { ...options, GZIP: "y" });
    const superblock = tool("dumpe2fs", "-h", image).replace(/:\s+/g, ": ");
    const lines = [
      "name: my root",
      "Inode count: 96",
      "Inode size: 128",
      "Reserved block count: 0",
      "Block size: 2048",
    ];
    for (const line of [...lines, "RAID stride: 4", "mounted on: /my root"]) expect(superblock).toContain(`${line}\n`);
    expect(superblock).toMatch(/has_journal.* extent flex_bg/);
    expect(fs.statSync(image).size).toBe(16 << 20);
    expect(fs.readlinkSync(`${dirname(image)}/rootfs.ext4`)).toBe("rootfs.ext2");
    expect(fs.readlinkSync(`${dirname(image)}/rootfs.ext4.gz`)).toBe("rootfs.ext2.gz");
    tool("e2fsck", "-fn", image);
  });

  test.for([2, 3, 4])("of generation %i that is too small says a size that works", async (GEN) => {
    const many = Array.from({ length: 1200 }, (_, n) => [`f${n % 7}/${n}`, "x"]);
    const manifest = manifestOf(scratch({ big: noise(5_000_000), ...Object.fromEntries(many) }));
    const failure = await failureOf(() => writeImage("ext2", manifest, { GEN, SIZE: "4M" }));
    const [, size] = /the files need (\d+)M in rootfs.ext2, but its size is set to 4M/.exec(failure) ?? [failure];
    expect(Number(size), failure).toBeLessThan(11);
    tool("e2fsck", "-fn", await writeImage("ext2", manifest, { GEN, SIZE: `${size}M` }));
  });

  test("that is sized to fit has room left", async () => {
    const image = await writeImage("ext2", plainTree(), { GEN: 3 });
    const superblock = tool("dumpe2fs", "-h", image);
    expect(superblock).toContain("has_journal");
    expect(Number(/Free blocks: +(\d+)/.exec(superblock)[1])).toBeGreaterThan(4096);
    expect(fs.statSync(image).size).toBeLessThan(8 << 20);
  });

  test("with too few inodes, or too small for its own tables, says what it needs", async () => {
    const manifest = manifestOf(scratch(Object.fromEntries(Array.from({ length: 100 }, (_, n) => [n, ""]))));
    expect(await failureOf(() => writeImage("ext2", manifest, { INODES: 32 }))).toContain("_INODES to 123 or more");
    expect(await failureOf(() => writeImage("ext2", manifest, { SIZE: "10" }))).toContain("the files need 1M");
    tool("e2fsck", "-fn", await writeImage("ext2", manifest, { INODES: 123 }));
  });

  test("takes a lost+found of the user's, and the time 0", async () => {
    const manifest = manifestOf(scratch({ "lost+found/x": "", a: "a" }));
    const image = await writeImage("ext2", manifest, {}, { SOURCE_DATE_EPOCH: 0 });
    tool("e2fsck", "-fn", image);
    expect(tool("debugfs", "-R", "stat lost+found/x", image)).toContain("mtime: 0x00000000");
    expect(entryAt(readExt2(image), "/a").size).toBe(1);
  });
});

describe("squashfs", () => {
  test.for(["gzip", "lz4", "lzma", "lzo", "xz", "zstd"])("compresses with %s", async (name) => {
    const more = { [`BR2_TARGET_ROOTFS_SQUASHFS4_${name.toUpperCase()}`]: "y" };
    const image = await writeImage("squashfs", plainTree(), { BS: '"16K"', PAD: "y" }, more);
    expect(tool("unsquashfs", "-s", image)).toMatch(new RegExp(`Compression ${name}\n[^]*Block size 16384`));
    expect(tool("unsquashfs", "-cat", image, "etc/motd")).toBe("hello\n".repeat(3000));
    expect(fs.statSync(image).size % 4096).toBe(0);
  });

  test("can do without compression and padding, and has the root's owner", async () => {
    const manifest = manifestOf(scratch({ a: "plain text ".repeat(99) }), { devices: "/ d 750 5 6" });
    const image = await writeImage(
      "squashfs",
      manifest,
      {},
      { BR2_TARGET_ROOTFS_SQUASHFS4_NONE: "y" },
      testTask({ SOURCE_DATE_EPOCH: "5" }),
    );
    expect(fs.readFileSync(image, "latin1")).toContain("plain text ".repeat(99));
    expect(fs.statSync(image).size).toBeLessThan(4096);
    expect(tool("unsquashfs", "-lln", image)).toMatch(/drwxr-x--- 5\/6 .* 2023-11-14 22:13 squashfs-root\n/);
  });
});

describe("jffs2", () => {
  const dump = async (options, ...flags) =>
    tool("jffs2dump", "-c", ...flags, await writeImage("jffs2", plainTree(), options));

  test("needs no node", async () => {
    const manifest = manifestOf(scratch({ a: "a" }));
    expect(comparable(readJffs2(await writeImage("jffs2", manifest)))).toEqual(comparable(manifest));
  });

  test("is in the target's byte order", async () => {
    const image = await writeImage("jffs2", plainTree(), {}, { BR2_ENDIAN: '"BIG"' });
    expect(fs.readFileSync(image).readUInt16BE(0)).toBe(0x1985);
  });

  test("takes the erase block, clean markers, page size and summary", async () => {
    expect(await dump({ EBSIZE: "0x4000" })).toContain("node at 0x0000400c");
    expect(await dump({ EBSIZE: "0x4000", NOCLEANMARKER: "y" })).toContain("node at 0x00004000");
    expect(await dump({ USE_CUSTOM_PAGESIZE: "y", CUSTOM_PAGESIZE: "0x2000" })).toMatch(/dsize +8192/);
    expect(await dump({ EBSIZE: "0x4000", SUMMARY: "y" })).toMatch(/Sum/);
  });

  test.for(["0x1080", "0x2100"])("holds the files with DataFlash's erase block of %s", async (EBSIZE) => {
    const image = await writeImage("jffs2", plainTree(), { EBSIZE, NOCLEANMARKER: "y" });
    expect(comparable(readJffs2(image))).toEqual(comparable(plainTree()));
  });

  test("is padded, also with a summary, and never past the size", async () => {
    const sizeOf = async (options) =>
      fs.statSync(await writeImage("jffs2", plainTree(), { PAD: "y", ...options })).size;
    expect(await sizeOf({})).toBe(0x20000);
    expect(await sizeOf({ PADSIZE: "0x80000" })).toBe(0x80000);
    expect(await sizeOf({ PADSIZE: "0x80000", SUMMARY: "y" })).toBe(0x80000);
    expect(await failureOf(() => sizeOf({ EBSIZE: "0x4000", PADSIZE: "0x4000" }))).toContain(
      "the files need 0xc000 bytes",
    );
  });
});

describe("cpio", () => {
  const unpack = (image) => unpacked(image, 'cd "$2"; cpio -id <"$1"');

  test("gets what an initramfs needs", async () => {
    const bare = manifestOf(scratch());
    const manifest = await unpack(await writeImage("cpio", bare));
    expect(textAt(manifest, "/init")).toContain("mount -t devtmpfs");
    expect(entryAt(manifest, "/dev/console")).toMatchObject({ type: "char", major: 5, minor: 1 });
    const staticDev = await writeImage("cpio", bare, {}, { BR2_ROOTFS_DEVICE_CREATION_STATIC: "y" });
    expect(entryAt(await unpack(staticDev), "/init").target).toBe("sbin/init");
  });

  test("is wrapped for U-Boot", async () => {
    const image = await writeImage("cpio", plainTree(), { GZIP: "y", UIMAGE: "y" }, { BR2_ARCH: '"aarch64"' });
    const size = fs.statSync(`${image}.gz`).size;
    expect(tool("mkimage", "-l", `${image}.uboot`)).toMatch(
      new RegExp(`2023\n.*AArch64 Linux RAMDisk.*\n.* ${size} Bytes`),
    );
  });
});

test.for([
  ["GZIP", "gz", "gzip"],
  ["BZIP2", "bz2", "bzip2"],
  ["LZ4", "lz4", "lz4"],
  ["LZMA", "lzma", "xz"],
  ["LZO", "lzo", "lzop"],
  ["XZ", "xz", "xz"],
  ["ZSTD", "zst", "zstd"],
])("a %s copy unpacks to the image", async ([option, suffix, program]) => {
  const image = await writeImage("tar", plainTree(), { [option]: "y" });
  tool("sh", "-c", '"$0" -dc "$1" | cmp - "$2"', program, `${image}.${suffix}`, image);
  expect(imagesOf(formatSettings("tar", { [option]: "y" }))[0].programs).toEqual([program]);
});

test("UBI holds the UBIFS image, and the volumes of a custom file", async () => {
  const volume = (id, name, image) => `[${name}]\r\nmode=ubi\r\nvol_id=${id}\r\nvol_name=${name}\r\nimage=${image}\r\n`;
  const folder = scratch({
    zImage: "the kernel's bytes",
    "ubi.cfg": volume(0, "system", "BR2_ROOTFS_UBIFS_PATH") + volume(1, "kernel", "BINARIES_DIR/zImage"),
  });
  const own = { UBI: "y", UBI_SUBSIZE: 512, UBI_USE_CUSTOM_CONFIG: "y", UBI_CUSTOM_CONFIG_FILE: `${folder}/ubi.cfg` };
  const more = Object.fromEntries(Object.entries(own).map(([name, value]) => [`BR2_TARGET_ROOTFS_${name}`, value]));
  more.BINARIES_DIR = folder;
  const image = await writeImage("ubifs", plainTree(), {}, more);
  const ubi = fs.readFileSync(`${dirname(image)}/rootfs.ubi`);
  for (const part of ["UBI#", "system", "the kernel's bytes", fs.readFileSync(image).subarray(0, 4096)]) {
    expect(ubi.includes(part)).toBe(true);
  }
  expect(imagesOf(formatSettings("ubifs", {}, more))[0].inputs).toEqual([`${folder}/zImage`]);
});

test("cramfs is in the target's byte order", async () => {
  const image = await writeImage("cramfs", plainTree(), {}, { BR2_ENDIAN: '"BIG"' });
  expect(fs.readFileSync(image).readUInt32BE(0)).toBe(0x28cd3d45);
});

test("the usual images need no fakeroot, and are the same at another path and time of day", async () => {
  const bin = scratch();
  for (const name of ["mke2fs", "debugfs", "mksquashfs", "mkfs.jffs2", "lzop"]) {
    fs.symlinkSync(unrecordedDisk.findProgram(name, unrecordedDisk.cleanPath(process.env.PATH)), `${bin}/${name}`);
  }
  const hashes = async (time) => {
    const all = [];
    for (const format of ["tar", "cpio", "ext2", "squashfs", "jffs2"]) {
      const shell = testTask({ PATH: bin });
      const image = await writeImage(format, plainTree(), { LZO: "y", GEN: 4 }, { SOURCE_DATE_EPOCH: time }, shell);
      all.push(hashFile(fs.existsSync(`${image}.lzo`) ? `${image}.lzo` : image));
    }
    return all;
  };
  const first = await hashes(EPOCH);
  const later = await hashes(EPOCH + 1);
  expect(later.filter((hash) => first.includes(hash))).toEqual([]);
  await new Promise((resolve) => setTimeout(resolve, 1000));
  expect(await hashes(EPOCH)).toEqual(first);
});

test("a job's options are its own", () => {
  const all = { BR2_TARGET_ROOTFS_TAR: "y", BR2_TARGET_ROOTFS_EXT2: "y", BR2_TARGET_ROOTFS_JFFS2: "y" };
  const keys = (more) => imagesOf(settingsFrom({ ...all, ...more })).map(({ options }) => JSON.stringify(options));
  const changed = keys({ BR2_TARGET_ROOTFS_EXT2_LABEL: "x" }).map((key, index) => key !== keys({})[index]);
  expect(changed).toEqual([true, false, false]);
});

test.for([
  ["ext2", { SIZE: "big" }, 'BR2_TARGET_ROOTFS_EXT2_SIZE cannot be "big"'],
  ["ext2", { LABEL: "seventeen letters" }, "longer than 16 bytes"],
  ["ext2", { INODE_SIZE: 200 }, "a power of two from 128 to 1024"],
  ["ext2", { MKFS_OPTIONS: "-L 'open" }, "a quote that is not closed"],
  ["jffs2", { EBSIZE: "0x80" }, "from 0x1000"],
  ["erofs", { PCLUSTERSIZE: 5000 }, "a multiple of 4096"],
  ["ubifs", {}, "Set BR2_TARGET_ROOTFS_UBIFS_LEBSIZE to 0x1f000", { BR2_TARGET_ROOTFS_UBI: "y" }],
])("%s refuses %j before anything is built", async ([format, options, message, more]) => {
  expect(await failureOf(() => imagesOf(formatSettings(format, options, more)))).toContain(message);
});
