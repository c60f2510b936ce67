// A kit is a release before it is signed: a folder with all that signing needs but the keys, so that it can travel.

import { basename, dirname } from "node:path";
import { BrtError, UsageError } from "../base/error.ts";
import { copySparse, stat, walk } from "../base/files.ts";
import { hashFile } from "../base/hash.ts";
import { nearest } from "../base/suggest.ts";
import { readText } from "../base/text.ts";
import { mkdirSync, writeFileSync } from "../base/unrecorded.ts";
import { CARD_IMAGE, type Card, KERNEL_IMAGE, partsOf, rootImageOf } from "./card.ts";
import { fileIn, readSystemConf, type SlotClass, type SystemConf } from "./system-conf.ts";

export interface SlotImage {
  readonly slotClass: string;
  readonly file: string;
  /** The slot is a plain block device, whose blocks RAUC can use again. */
  readonly isAdaptive: boolean;
}

export interface Kit {
  readonly format: typeof FORMAT;
  /** The start of the names of its files. */
  readonly name: string;
  readonly compatible: string;
  readonly version: string;
  readonly images: readonly SlotImage[];
  /** It is for the two slots of brt's own card. */
  readonly isOfCard: boolean;
  readonly trustRules: readonly string[];
  /** Set if the kernel is yet to be signed, and the card to be written. */
  readonly card?: Card | undefined;
}

export interface KitSources {
  /** The folders `target/` and `images/`. */
  readonly target: string;
  readonly images: string;
  readonly overlays: readonly string[];
  readonly card: Card | undefined;
  /** The certificate of the release key that must sign the kernel. */
  readonly bootCertificate: string | undefined;
  /** The words of `IMAGES`. */
  readonly chosen: readonly string[];
  readonly version: string | undefined;
}

const FORMAT = 1;
const DESCRIPTION: string = "kit.json";
export const KEYRING: string = "keyring.pem";
export const BOOT_CERTIFICATE: string = "boot.cert.pem";
/** What goes beside the bundle, by the end of its name there. */
export const COMPANIONS: Readonly<Record<string, string>> = {
  ".cdx.json": "sbom.cdx.json",
  ".spdx.json": "sbom.spdx.json",
  ".img": CARD_IMAGE,
  ".img.bmap": `${CARD_IMAGE}.bmap`,
};

/** For each type of slot, the ends of the images that suit it, best first. */
const FORMATS: Readonly<Record<string, readonly string[]>> = {
  raw: ["img", "erofs", "ext4", "ext2", "squashfs", "vfat"],
  ext4: ["ext4", "ext2", "img", "tar"],
  vfat: ["vfat", "img"],
  ubifs: ["ubifs", "tar"],
  ubivol: ["ubifs", "squashfs", "img"],
  jffs2: ["tar"],
};
const BLOCK_TYPES: readonly string[] = ["raw", "ext4", "vfat"];
const PLAIN_PATH: RegExp = /^\w[\w.+-]*(?:\/\w[\w.+-]*)*$/;

/** Fills an empty folder. */
export function gatherKit(sources: KitSources, folder: string): Kit {
  const { target, bootCertificate } = sources;
  const conf = readSystemConf(target, sources.overlays);
  const [product, own] = ["IMAGE_ID", "IMAGE_VERSION"].map((field) => osField(target, field));
  if (own && (sources.version ?? own) !== own)
    throw new UsageError(`VERSION cannot differ from the image's own, which is ${own}`, {
      fix: "Change BR2_BRT_PRODUCT_VERSION, or whatever writes IMAGE_VERSION to os-release.",
    });
  const version = own ?? sources.version ?? "";
  const name = [product ?? conf.compatible, version]
    .filter(Boolean)
    .join("-")
    .replace(/[^\w.+-]+|^\W/g, "_");
  const card = bootCertificate === undefined ? undefined : sources.card;
  const images = chooseImages(conf, sources);
  const kit: Kit = {
    format: FORMAT,
    name,
    compatible: conf.compatible,
    version,
    images,
    isOfCard: sources.card?.updates !== undefined,
    trustRules: conf.trustRules,
    card,
  };
  const toBeMade = card ? [KERNEL_IMAGE, rootImageOf(card), CARD_IMAGE, `${CARD_IMAGE}.bmap`] : [];
  const present = Object.values(COMPANIONS).filter((file) => stat(`${sources.images}/${file}`));
  const files = [...images.map(({ file }) => file), ...present].filter((file) => !toBeMade.includes(file));
  for (const file of new Set([...files, ...(card ? partsOf(card) : [])])) {
    mkdirSync(dirname(`${folder}/${file}`), { recursive: true });
    copySparse(`${sources.images}/${file}`, `${folder}/${file}`);
  }
  if (conf.keyring) copySparse(conf.keyring, `${folder}/${KEYRING}`);
  if (bootCertificate) copySparse(bootCertificate, `${folder}/${BOOT_CERTIFICATE}`);
  return kit;
}

/** Makes a kit ready to travel. A copy that was cut short must not be signed, so it gets the hashes of its files. */
export function sealKit(kit: Kit, folder: string): void {
  const hashes: Record<string, string> = {};
  walk(folder, (path, stats): undefined => {
    if (stats.isFile()) hashes[path] = hashFile(`${folder}/${path}`);
  });
  writeFileSync(`${folder}/${DESCRIPTION}`, `${JSON.stringify({ ...kit, hashes }, null, 2)}\n`);
}

function osField(target: string, field: string): string | undefined {
  const file = fileIn(target, "/etc/os-release");
  const value = file && new RegExp(`^${field}=(["']?)(.*)\\1$`, "m").exec(readText(file))?.[2];
  return value?.replace(/\\(.)/g, "$1") || undefined;
}

function chooseImages(conf: SystemConf, { images, card, chosen }: KitSources): SlotImage[] {
  const names = conf.classes.map(({ name }) => name);
  const given = new Map(
    chosen.map((word) => {
      const [, name = "", file = ""] = /^([^=]+)=(.*)$/.exec(word) ?? [];
      const near = nearest(name, names);
      if (!names.includes(name))
        throw new UsageError(`IMAGES cannot hold "${word}"`, {
          fix: `${near ? `Did you mean ${near}? ` : ""}Write CLASS=FILE, with one of ${names.join(", ")}.`,
        });
      if (!PLAIN_PATH.test(file) || !stat(`${images}/${file}`)?.isFile())
        throw new UsageError(`IMAGES names "${file}", which is no file of ${images}`);
      return [name, file];
    }),
  );
  const ofCard = new Map(
    card?.updates && [
      ["rootfs", rootImageOf(card)],
      ["kernel", KERNEL_IMAGE],
    ],
  );
  const guess = ({ name, type, isBootable }: SlotClass): string | undefined =>
    [name, ...(/root|system/.test(name) || (isBootable && !names.includes("rootfs")) ? ["rootfs"] : [])]
      .flatMap((stem) =>
        (Object.hasOwn(FORMATS, type) ? (FORMATS[type] ?? []) : ["img"]).map((end) => `${stem}.${end}`),
      )
      .find((file) => PLAIN_PATH.test(file) && stat(`${images}/${file}`)?.isFile());
  const found = conf.classes.flatMap((one): SlotImage | [] => {
    // A slot that has no twin is overwritten in place, so only the user can ask for that.
    const file =
      given.get(one.name) ?? (one.isRedundant ? (one.type === "raw" && ofCard.get(one.name)) || guess(one) : undefined);
    if (file) return { slotClass: one.name, file, isAdaptive: BLOCK_TYPES.includes(one.type) && !isArchive(file) };
    if (!one.isRedundant) return [];
    throw new BrtError(`brt cannot tell which image goes into the slots of ${one.name}`, {
      place: { file: conf.file, line: one.line },
      fix: `Name a file of images/, as in IMAGES="${one.name}=${one.name}.img".`,
    });
  });
  if (found.length > 0) return found;
  throw new BrtError("it has no pair of slots", {
    place: { file: conf.file },
    fix: "Add one, or name a slot and its image in IMAGES=CLASS=FILE.",
  });
}

export function isArchive(file: string): boolean {
  return /\.tar(?:\.\w+)?$/.test(basename(file));
}

export function readKit(folder: string): Kit {
  const file = `${folder}/${DESCRIPTION}`;
  const fix = "Name a whole copy of the folder that `brt bundle UNSIGNED=1` wrote.";
  if (!stat(file)) throw new UsageError(`there is no ${file}`, { fix });
  let kit: Kit & { readonly hashes: Readonly<Record<string, string>> };
  let paths: string[];
  try {
    kit = JSON.parse(readText(file));
    paths = [
      kit.name,
      ...Object.keys(kit.hashes),
      ...kit.images.flatMap((one) => [one.file, one.slotClass]),
      ...(kit.card ? partsOf(kit.card) : []),
    ];
  } catch {
    throw new BrtError("this is no description of a release", { place: { file }, fix });
  }
  if (kit.format !== FORMAT)
    throw new BrtError("another version of brt wrote this", { place: { file }, fix: "Sign it with that version." });
  // The machine that signs has keys, so no name may lead out of the folder.
  if (!paths.every((path) => PLAIN_PATH.test(path)) || !/^\w*$/.test(kit.card?.arch ?? ""))
    throw new BrtError("a name in this file is not a plain one", { place: { file }, fix });
  for (const [path, hash] of Object.entries(kit.hashes))
    if (!stat(`${folder}/${path}`) || hashFile(`${folder}/${path}`) !== hash)
      throw new BrtError(`${folder}/${path} is missing or damaged`, { fix });
  return kit;
}
