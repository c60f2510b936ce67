import { statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { hashFile } from "../../src/base/hash.ts";
import { entryAt, failureOf } from "../rootfs/support.ts";
import { readExt2, readJffs2, readUbifs, tool, unpacked } from "./readers.ts";
import { awkwardTree, comparable, SPARSE_BYTES, writeImage } from "./trees.ts";

/** Under fakeroot, tar cannot restore attributes. */
function untar(image) {
  expect(tool("tar", "-tvvf", image, "--xattrs", "--xattrs-include=*")).toMatch(/name-0\n +x: 20 security.capability/);
  return unpacked(image, 'tar -xpf "$1" -C "$2" --numeric-owner');
}

function unsquash(image) {
  return unpacked(image, 'unsquashfs -f -d "$2" "$1"');
}

function checkedExt2(image) {
  tool("e2fsck", "-fn", image);
  return readExt2(image);
}

function checkedJffs2(image, ...flags) {
  expect(tool("jffs2dump", "-c", ...flags, image)).not.toMatch(/wrong/i);
  return readJffs2(image);
}

const NOT_IN_JFFS2 = ["large ids", "large devices", "long links"];

/** `lacks` is what the format cannot hold; `unread` is what its reader does not give back. */
const CASES = [
  { name: "tar", format: "tar", unread: ["xattrs"], read: untar, dense: true },
  { name: "sparse tar", format: "tar", options: { OPTIONS: "--sparse" }, unread: ["xattrs"], read: untar },
  {
    name: "GNU tar",
    format: "tar",
    options: { OPTIONS: "--blocking-factor=1" },
    unread: ["xattrs"],
    read: untar,
    dense: true,
  },
  {
    name: "cpio",
    format: "cpio",
    lacks: ["xattrs"],
    read: (image) => unpacked(image, 'cd "$2"; cpio -idu <"$1"'),
    dense: true,
  },
  { name: "ext2", format: "ext2", read: checkedExt2 },
  { name: "ext4", format: "ext2", options: { GEN: 4, SIZE: "11M" }, read: checkedExt2 },
  { name: "squashfs", format: "squashfs", read: unsquash },
  { name: "squashfs by table", format: "squashfs", lacks: ["xattrs"], read: unsquash },
  { name: "jffs2", format: "jffs2", lacks: NOT_IN_JFFS2, read: checkedJffs2 },
  {
    name: "big-endian jffs2 by table",
    format: "jffs2",
    options: { BE: "y", SUMMARY: "y" },
    lacks: [...NOT_IN_JFFS2, "xattrs", "odd nodes"],
    read: (image) => checkedJffs2(image, "-b"),
  },
  {
    name: "cramfs",
    format: "cramfs",
    lacks: ["large ids", "large devices", "xattrs"],
    unread: ["sameAs"],
    read: (image) => unpacked(image, 'rmdir "$2"; fsck.cramfs --extract="$2" "$1"'),
  },
  { name: "UBIFS", format: "ubifs", options: { RT_NONE: "y" }, lacks: ["xattrs"], read: readUbifs, varies: true },
  {
    name: "EROFS",
    format: "erofs",
    options: { LZ4HC: "y" },
    unread: ["sameAs", "xattrs"],
    read: (image) => unpacked(image, 'fsck.erofs --extract="$2" --overwrite --preserve "$1"'),
  },
];

describe("one awkward tree", () => {
  test.for(CASES)("comes through $name", async ({ format, options, lacks, unread, read, dense, varies }) => {
    const manifest = awkwardTree(lacks);
    const image = await writeImage(format, manifest, options);
    expect(comparable(await read(image), unread)).toEqual(comparable(manifest, unread));
    if (!dense) expect(statSync(image).size).toBeLessThan(SPARSE_BYTES);
    if (!varies) expect(hashFile(await writeImage(format, awkwardTree(lacks), options))).toBe(hashFile(image));
  });

  test.for([
    ["cpio", "cpio cannot hold /bin/applet-with-a-name-0: it has the extended attribute security.capability"],
    ["jffs2", "jffs2 cannot hold /dev/nvme: its device numbers are 259:300"],
    ["jffs2", "/far: its target is longer than 254 bytes"],
    ["jffs2", "/home/big/file: its uid is 4000000000, and the limit is 65535"],
    ["cramfs", "cramfs cannot hold /bin/applet-with-a-name-0: it has the extended attribute"],
  ])("is refused by %s, which names the file", async ([format, message]) => {
    expect(await failureOf(() => writeImage(format, awkwardTree()))).toContain(message);
  });

  test("does not lose its attributes in UBIFS in silence, however mkfs.ubifs was built", async () => {
    const outcome = await writeImage("ubifs", awkwardTree(), { RT_NONE: "y" }).then(
      (image) => Object.keys(entryAt(readUbifs(image), "/bin/ping").xattrs).join(),
      (error) => error.message,
    );
    expect(outcome).toContain("security.capability");
  });
});
