// The card of BR2_BRT_CARD: its options, and its layout. target/boot/uboot/card.mk has U-Boot's side of it.
import { basename } from "node:path";
import { BrtError } from "../base/error.ts";
import { copyFile, move, stat } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import type { Settings } from "../base/settings.ts";
import type { Shell } from "../base/shell.ts";
import { formatSize } from "../base/text.ts";
import { chmodSync, mkdirSync, statSync, symlinkSync, truncateSync, writeFileSync } from "../base/unrecorded.ts";
import { sizeOption } from "../image/format.ts";
import { type BootSigner, writeFit } from "./fit.ts";
import { blockMap, readPartitionTable } from "./partitions.ts";

/** Plain data, since it travels to the machine that signs. Files are named within `images/`. */
export interface Card {
  readonly bootloader: readonly { readonly file: string; readonly offset: number }[];
  readonly kernel: string;
  readonly deviceTree: string;
  readonly root: string;
  readonly data: string | undefined;
  readonly arch: string;
  /** Linux's name for the card. */
  readonly device: string;
  readonly commandLine: string;
  readonly kernelRoom: number;
  /** Nothing to fit the image. */
  readonly rootRoom: number | undefined;
  /** Set if there are two slots. */
  readonly updates: { readonly deadline: number; readonly environment: readonly number[] } | undefined;
  readonly isVerified: boolean;
  readonly time: number;
}

/** The numbers of a slot's partitions. */
export interface Slot {
  readonly kernel: number;
  readonly root: number;
}

/** An MBR can be changed with one sector, so it outlives a power cut. Its fourth partition holds the later ones. */
export const SLOTS: Readonly<Record<string, Slot>> = { A: { kernel: 1, root: 3 }, B: { kernel: 2, root: 5 } };
const ONLY_SLOT: Readonly<Record<string, Slot>> = { A: { kernel: 1, root: 2 } };

export const CARD_IMAGE: string = "sdcard.img";
export const KERNEL_IMAGE: string = "kernel.itb";
const VERIFIED_ROOT: string = "rootfs.verity";

const PREFIX: string = "BR2_BRT_CARD";
const MIB: number = 1024 * 1024;
/** A common size of a card's erase blocks. */
const ALIGNMENT: number = 4 * MIB;
const FIRST_PARTITION: number = 8 * MIB;
/** QEMU takes only cards whose size is a power of two. A larger one is not padded, as no real card has quite that much. */
const MOST_PADDED: number = 1024 * MIB;
const SLOT_KIB: number = 128 * 1024;
const VERITY_BLOCK: number = 4096;

export function cardOf(settings: Settings): Card | undefined {
  if (!settings.flag(PREFIX)) return undefined;
  const device = settings.text(`${PREFIX}_DEVICE`);
  if (!/^\/dev\/mmcblk\d+$/.test(device))
    throw new BrtError(`${PREFIX}_DEVICE cannot be "${device}"`, { fix: "Name the whole card, as in /dev/mmcblk0." });
  const formats = settings.flag(`${PREFIX}_HAS_EROFS`) ? ["erofs"] : ["ext2", "erofs", "squashfs"];
  const format = formats.find((name) => settings.flag(`BR2_TARGET_ROOTFS_${name.toUpperCase()}`));
  if (!format)
    throw new BrtError("the card has no root filesystem", { fix: "Run `brt set BR2_TARGET_ROOTFS_EXT2=y`." });
  const [deviceTree = ""] = settings.list("LINUX_DTBS");
  const hasSlots = settings.flag("BR2_BRT_UPDATE_AB");
  if (hasSlots && !/\d/.test(settings.text("BR2_BRT_PRODUCT_VERSION")))
    throw new BrtError("a system with two slots needs a version", {
      fix: "Run `brt set BR2_BRT_PRODUCT_VERSION=1.0`.",
    });
  const rootKib = sizeOption(settings, `${PREFIX}_ROOT_SIZE`, "or leave it empty") ?? (hasSlots ? SLOT_KIB : undefined);
  return {
    bootloader: settings.list(`${PREFIX}_BOOTLOADER`).map(placeOf),
    kernel: settings.text("LINUX_IMAGE_NAME"),
    deviceTree: settings.flag("BR2_LINUX_KERNEL_DTB_KEEP_DIRNAME") ? deviceTree : basename(deviceTree),
    root: `rootfs.${format}`,
    data: settings.flag("BR2_BRT_DATA_PARTITION") ? "data.ext4" : undefined,
    arch: settings.text("KERNEL_ARCH"),
    device,
    commandLine: settings.text(`${PREFIX}_BOOTARGS`),
    kernelRoom: (sizeOption(settings, `${PREFIX}_KERNEL_SIZE`) ?? 0) * 1024,
    rootRoom: rootKib && rootKib * 1024,
    updates: hasSlots
      ? {
          deadline: Number(settings.text("BR2_BRT_UPDATE_DEADLINE")),
          environment: settings.list("UPDATE_AB_ENVIRONMENT_PLACES").map(Number),
        }
      : undefined,
    isVerified: settings.flag("BR2_BRT_VERITY"),
    time: Number(settings.text("SOURCE_DATE_EPOCH")),
  };
}

function placeOf(word: string): Card["bootloader"][number] {
  const [, file, number, unit = ""] = /^(\w[\w.+-]*)@(0x[\da-f]+|\d+)([KM]?)$/i.exec(word) ?? [];
  const offset = Number(number) * 1024 ** (unit ? "KM".indexOf(unit.toUpperCase()) + 1 : 0);
  if (file && offset >= 512 && offset % 512 === 0) return { file, offset };
  throw new BrtError(`${PREFIX}_BOOTLOADER cannot hold "${word}"`, {
    fix: "Write a file of images/ and its place, as in u-boot.img@40K. A place is a multiple of 512, after the first sector.",
  });
}

/** What the card is made of. */
export function partsOf({ bootloader, kernel, deviceTree, root, data }: Card): string[] {
  return [...new Set([...bootloader.map(({ file }) => file), kernel, deviceTree, root, ...(data ? [data] : [])])];
}

/** The file that goes into a slot's root partition. */
export function rootImageOf({ isVerified, root }: Card): string {
  return isVerified ? VERIFIED_ROOT : root;
}

export function programsFor({ isVerified }: Card): string[] {
  return isVerified ? ["veritysetup"] : [];
}

export interface CardPlaces {
  /** The folder that has its parts. */
  readonly from: string;
  /** The folder that gets the card, its block map and the images of a slot. */
  readonly to: string;
  /** An empty folder. */
  readonly work: string;
}

export async function writeCard(card: Card, places: CardPlaces, shell: Shell, signer?: BootSigner): Promise<void> {
  const { from, to, work } = places;
  const absent = partsOf(card).find((name) => !stat(`${from}/${name}`)?.isFile());
  if (absent !== undefined) {
    throw new BrtError(`the card needs ${from}/${absent}, which is not there`, {
      fix: `Check ${PREFIX}_BOOTLOADER, and the files that U-Boot and the kernel are set to install.`,
    });
  }
  const root = `${card.isVerified ? to : from}/${rootImageOf(card)}`;
  const table = card.isVerified ? await addHashTree(`${from}/${card.root}`, root, shell) : undefined;
  const slots = Object.entries(card.updates ? SLOTS : ONLY_SLOT);
  const commandLines = new Map(slots.map(([name, slot]) => [name, commandLineOf(card, name, slot, table)]));
  const fit = { ...card, kernel: `${from}/${card.kernel}`, deviceTree: `${from}/${card.deviceTree}` };
  const kernel = `${to}/${KERNEL_IMAGE}`;
  await writeFit({ ...fit, commandLines, signer }, kernel, work, shell);
  const second = (room: number): Partition[] => (card.updates ? [{ room }] : []);
  const rootRoom = card.rootRoom ?? statSync(root).size;
  requireRoom(kernel, card.kernelRoom, "KERNEL");
  requireRoom(root, rootRoom, "ROOT");
  const data = card.data && `${from}/${card.data}`;
  const partitions = [
    ...[{ image: kernel, room: card.kernelRoom }, ...second(card.kernelRoom)],
    ...[{ image: root, room: rootRoom }, ...second(rootRoom)],
    ...(data ? [{ image: data, room: statSync(data).size }] : []),
  ];
  await layOut(card, partitions, places, shell);
}

function requireRoom(file: string, room: number, option: string): void {
  const { size } = statSync(file);
  if (size <= room) return;
  throw new BrtError(`${basename(file)} has ${formatSize(size)}, and the card has ${formatSize(room)} for it`, {
    fix: `Make it smaller, or raise ${PREFIX}_${option}_SIZE. Cards in the field keep the room that they have.`,
  });
}

/** dm-verity's table for a device. */
type VerityTable = (device: string) => string;

/** Writes the image with dm-verity's hashes after it. */
async function addHashTree(image: string, file: string, shell: Shell): Promise<VerityTable> {
  copyFile(image, file);
  chmodSync(file, 0o644);
  const blocks = Math.ceil(statSync(file).size / VERITY_BLOCK);
  truncateSync(file, blocks * VERITY_BLOCK);
  // With no salt, two builds give the same bytes, and an update keeps the hashes of what has not changed.
  const options = ["--no-superblock", "--salt=-", "--hash=sha256", `--hash-offset=${blocks * VERITY_BLOCK}`];
  const sizes = [`--data-blocks=${blocks}`, `--data-block-size=${VERITY_BLOCK}`, `--hash-block-size=${VERITY_BLOCK}`];
  const { stdout } = await shell.run(["veritysetup", "format", ...options, ...sizes, file, file], { capture: true });
  const hash = /^Root hash:\s*([\da-f]{64})$/m.exec(stdout)?.[1];
  if (!hash) throw new BrtError("veritysetup gave no root hash");
  const geometry = `${VERITY_BLOCK} ${VERITY_BLOCK} ${blocks} ${blocks}`;
  return (device) =>
    `0 ${(blocks * VERITY_BLOCK) / 512} verity 1 ${device} ${device} ${geometry} sha256 ${hash} - 1 panic_on_corruption`;
}

function commandLineOf(card: Card, name: string, slot: Slot, table: VerityTable | undefined): string {
  const device = `${card.device}p${slot.root}`;
  const root = table
    ? `root=/dev/dm-0 dm-mod.waitfor=${device} dm-mod.create="root,,,ro,${table(device)}"`
    : `root=${device}`;
  // Nothing feeds the software watchdog, so it ends a boot that hangs. A boot that passes its checks stops it.
  const recovery = card.updates
    ? `rauc.slot=${name} panic=1 oops=panic softdog.soft_active_on_boot=1 softdog.soft_margin=${card.updates.deadline}`
    : "";
  return [root, "rootwait ro", recovery, card.commandLine].filter(Boolean).join(" ");
}

interface Partition {
  readonly image?: string;
  readonly room: number;
}

async function layOut(card: Card, partitions: readonly Partition[], places: CardPlaces, shell: Shell): Promise<void> {
  const { from, to, work } = places;
  const aligned = (bytes: number): number => Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
  const loaders = card.bootloader.map(({ file, offset }) => ({ file, offset, size: statSync(`${from}/${file}`).size }));
  for (const loader of loaders) {
    const { file, offset, size } = loader;
    const other = loaders.find((one) => one !== loader && offset <= one.offset && one.offset < offset + size);
    if (other)
      throw new BrtError(`${file} has ${formatSize(size)}, and would run into ${other.file}`, {
        fix: `Correct their places in ${PREFIX}_BOOTLOADER.`,
      });
    const place = card.updates?.environment.find((start) => offset < start + MIB && start < offset + size);
    if (place === undefined) continue;
    throw new BrtError(`${file} would lie on U-Boot's environment, ${formatSize(place)} into the card`, {
      fix: `Move it in ${PREFIX}_BOOTLOADER, or set UPDATE_AB_ENVIRONMENT_PLACES in local.mk.`,
    });
  }
  const start = aligned(Math.max(FIRST_PARTITION, ...loaders.map(({ offset, size }) => offset + size)));
  // genimage would expand a $ in a name, so its file has only plain ones.
  const input = `${work}/input`;
  for (const folder of [input, `${work}/empty`]) mkdirSync(folder);
  const link = (file: string, name: string): string => {
    symlinkSync(file, `${input}/${name}`);
    return `image = "${name}"`;
  };
  const entries = [
    ...loaders.map(({ file, offset }, index) => [
      link(`${from}/${file}`, `loader${index}`),
      `offset = ${offset}`,
      "in-partition-table = false",
    ]),
    ...partitions.map(({ image, room }, index) => [
      ...(image ? [link(image, `part${index}`)] : []),
      ...(index === 0 ? [`offset = ${start}`] : []),
      `size = ${aligned(room)}`,
      `partition-type = ${index < (card.updates ? 2 : 1) ? "0xda" : "0x83"}`,
    ]),
  ];
  const signature = `0x${sha256(card.deviceTree).slice(0, 7)}1`;
  const described = entries.map((lines, index) => `partition p${index} {\n${lines.join("\n")}\n}\n`).join("");
  const header = `hdimage {\nalign = ${ALIGNMENT}\ndisk-signature = ${signature}\n}\n`;
  writeFileSync(`${work}/layout`, `image ${CARD_IMAGE} {\n${header}${described}}\n`);
  const paths = ["--tmppath", "tmp", "--rootpath", "empty", "--inputpath", "input", "--outputpath", "output"];
  await shell.run(["genimage", "--config", "layout", ...paths], { cwd: work });
  const file = `${to}/${CARD_IMAGE}`;
  move(`${work}/output/${CARD_IMAGE}`, file);
  const table = readPartitionTable(file);
  const ranges = [...table.partitions.values()];
  const end = Math.max(...ranges.map((range) => range.end));
  truncateSync(file, end > MOST_PADDED ? end : 2 ** Math.ceil(Math.log2(end)));
  const filled = ranges.flatMap((range, index) => {
    const image = partitions[index]?.image;
    return image ? { start: range.start, end: range.start + statSync(image).size } : [];
  });
  // All before the first partition is written, which wipes the environment that a used card has there.
  writeFileSync(`${file}.bmap`, blockMap(file, [{ start: 0, end: start }, ...table.sectors, ...filled]));
}
