import { X509Certificate } from "node:crypto";
import * as fs from "node:fs";
import { expect, test } from "vitest";
import { hashFile } from "../../src/base/hash.ts";
import { settingsOf } from "../../src/base/settings.ts";
import { cardOf, SLOTS, writeCard } from "../../src/release/card.ts";
import { bootKeySource } from "../../src/release/keys.ts";
import { readPartitionTable } from "../../src/release/partitions.ts";
import { scratch, testTask } from "../support/scratch.ts";
import { makeKey, tool } from "./support.ts";

const MIB = 2 ** 20;
const OPTIONS = {
  ...{
    BR2_BRT_CARD: "y",
    BR2_BRT_PRODUCT_VERSION: "1",
    BR2_BRT_UPDATE_AB: "y",
    BR2_BRT_DATA_PARTITION: "y",
    BR2_BRT_CARD_HAS_EROFS: "y",
  },
  ...{ BR2_TARGET_ROOTFS_EROFS: "y", BR2_BRT_CARD_DEVICE: "/dev/mmcblk0", BR2_BRT_CARD_BOOTLOADER: "spl.bin@8K" },
  ...{ BR2_BRT_CARD_KERNEL_SIZE: "1M", BR2_BRT_CARD_ROOT_SIZE: "1M", BR2_BRT_UPDATE_DEADLINE: "60" },
  ...{ BR2_BRT_CARD_BOOTARGS: '"console=x note=\\"$(a) `b`\\""', UPDATE_AB_ENVIRONMENT_PLACES: "0x200000 0x400000" },
  ...{ LINUX_IMAGE_NAME: "zImage", LINUX_DTBS: "vendor/board.dtb", KERNEL_ARCH: "arm", SOURCE_DATE_EPOCH: "1000" },
};

const cardWith = (more) => cardOf(settingsOf((name) => ({ ...OPTIONS, ...more })[name] ?? ""));

function parts() {
  const folder = scratch({
    ...{ "spl.bin": "loader", zImage: "kernel".repeat(999), "board.dts": "/dts-v1/; / { };" },
    "rootfs.erofs": Buffer.concat([Buffer.alloc(8192, "root"), Buffer.alloc(8192), Buffer.alloc(4096, "end")]),
    "data.ext4": Buffer.concat([Buffer.alloc(4096, "data"), Buffer.alloc(MIB)]),
  });
  tool(folder, "dtc", "-o", "board.dtb", "board.dts");
  return folder;
}

async function written(from, more = {}, signer = undefined) {
  const to = scratch();
  await writeCard(cardWith(more), { from, to, work: scratch() }, testTask(), signer);
  return to;
}

function signerIn(folder, name, key = name) {
  const certificateFile = `${folder}/${name}.crt`;
  return {
    key: `${folder}/${key}.key`,
    certificate: new X509Certificate(fs.readFileSync(certificateFile)),
    certificateFile,
  };
}

const commandLine = (folder, slot) => {
  tool(folder, "dumpimage", "-T", "flat_dt", "-p", `${"AB".indexOf(slot)}`, "-o", "tree", "kernel.itb");
  return tool(folder, "fdtget", "tree", "/chosen", "bootargs").trim();
};

test("a card has the same bytes each time, and the table that sfdisk reads", async () => {
  const from = parts();
  const [one, other] = [await written(from), await written(from)];
  for (const name of ["sdcard.img", "sdcard.img.bmap"])
    expect(hashFile(`${one}/${name}`)).toBe(hashFile(`${other}/${name}`));
  const { partitions } = JSON.parse(tool(one, "sfdisk", "--json", "sdcard.img")).partitiontable;
  const listed = partitions.filter(({ type }) => !["f", "5"].includes(type));
  const table = readPartitionTable(`${one}/sdcard.img`).partitions;
  expect([...table]).toEqual(
    listed.map(({ node, start, size }) => [Number(node.at(-1)), { start: start * 512, end: (start + size) * 512 }]),
  );
  const bytes = fs.readFileSync(`${one}/sdcard.img`);
  const textAt = (offset, length) => bytes.toString("latin1", offset, offset + length);
  expect([textAt(8192, 6), textAt(table.get(SLOTS.A.root).start, 4), textAt(table.get(6).start, 4)]).toEqual([
    "loader",
    "root",
    "data",
  ]);
  expect(Math.log2(bytes.length) % 1).toBe(0);
  expect(commandLine(one, "B")).toMatch(
    /^root=\/dev\/mmcblk0p5 .* rauc.slot=B .*soft_margin=60 console=x note="\$\(a\) `b`"$/,
  );
});

test("bmaptool writes all that matters onto a used card, and skips the empty slot", async () => {
  const folder = await written(parts());
  const wanted = fs.readFileSync(`${folder}/sdcard.img`);
  tool(folder, "bmaptool", "-q", "copy", "sdcard.img", "copy.img");
  expect(fs.readFileSync(`${folder}/copy.img`).equals(wanted)).toBe(true);
  const ranges = Array.from(fs.readFileSync(`${folder}/sdcard.img.bmap`, "utf8").matchAll(/>(\d+)-(\d+)</g));
  const isMapped = (offset) =>
    ranges.some(([, first, last]) => offset >= first * 4096 && offset < (Number(last) + 1) * 4096);
  const table = readPartitionTable(`${folder}/sdcard.img`).partitions;
  const zeros = [2 * MIB, 4 * MIB, table.get(3).start + 8192, table.get(6).start + MIB];
  expect([zeros.every(isMapped), isMapped(table.get(SLOTS.B.root).start)]).toEqual([true, false]);
});

test("a verified root has the hash that its kernel names, and only U-Boot's key may sign", async () => {
  const from = parts();
  for (const name of ["boot", "other"]) makeKey(from, name);
  const folder = await written(from, { BR2_BRT_VERITY: "y" }, signerIn(from, "boot"));
  const [, blocks, hash] = / (\d+) sha256 (\w+) - 1 panic_on_corruption"/.exec(commandLine(folder, "A"));
  const layout = ["--no-superblock", "--salt=-", `--data-blocks=${blocks}`, `--hash-offset=${blocks * 4096}`];
  const verify = () => tool(folder, "veritysetup", "verify", ...layout, "rootfs.verity", "rootfs.verity", hash);
  expect(verify()).toBe("");
  fs.writeFileSync(`${folder}/rootfs.verity`, "R", { flag: "r+" });
  expect(verify).toThrow();
  await expect(written(from, { BR2_BRT_VERITY: "y" }, signerIn(from, "boot", "other"))).rejects.toThrow(
    "not signed by the key that U-Boot has",
  );
});

test.each(["rsa:2048", "rsa:3072"])("U-Boot gets the %s key that mkimage would give it", (kind) => {
  const folder = parts();
  makeKey(folder, "boot", kind);
  const { certificate } = signerIn(folder, "boot");
  const image =
    'images { k { description = "k"; data = "k"; type = "script"; compression = "none"; hash { algo = "sha256"; }; }; };';
  const signature = `signature { algo = "sha256,${kind.replace(":", "")}"; key-name-hint = "boot"; sign-images = "kernel"; };`;
  fs.writeFileSync(
    `${folder}/its`,
    `/dts-v1/; / { description = "d"; ${image} configurations { c { kernel = "k"; ${signature} }; }; };`,
  );
  tool(folder, "mkimage", "-f", "its", "-k", ".", "-K", "board.dtb", "-r", "itb");
  fs.writeFileSync(`${folder}/own.dts`, `/dts-v1/;\n${bootKeySource(certificate, "boot.crt")}`);
  tool(folder, "dtc", "-o", "own.dtb", "own.dts");
  const [own, theirs] = ["own.dtb", "board.dtb"].map((file) => tool(folder, "dtc", "-s", "-O", "dts", file));
  expect(own).toBe(theirs);
});

test.each([
  [{ BR2_BRT_CARD_BOOTLOADER: "spl.bin" }, 'cannot hold "spl.bin"'],
  [{ BR2_BRT_CARD_BOOTLOADER: "spl.bin@0" }, "cannot hold"],
  [{ BR2_BRT_CARD_BOOTLOADER: "none.bin@8K" }, "none.bin, which is not there"],
  [{ BR2_BRT_CARD_BOOTLOADER: "spl.bin@2M" }, "would lie on U-Boot's environment"],
  [{ BR2_BRT_CARD_BOOTLOADER: "zImage@8K spl.bin@9K" }, "would run into spl.bin"],
  [{ BR2_BRT_PRODUCT_VERSION: "" }, "needs a version"],
  [{ BR2_BRT_CARD_DEVICE: "/dev/mmcblk0p1" }, "BR2_BRT_CARD_DEVICE cannot be"],
  [{ BR2_BRT_CARD_ROOT_SIZE: "much" }, "BR2_BRT_CARD_ROOT_SIZE cannot be"],
  [{ BR2_BRT_CARD_ROOT_SIZE: "8K" }, "rootfs.erofs has 20"],
])("%j is refused", async (more, message) => {
  await expect((async () => written(parts(), more))()).rejects.toThrow(message);
});
