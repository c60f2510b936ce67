// Holds a bundle that `signKit` has just made against an earlier one.
import { deflateSync } from "node:zlib";
import { BrtError, type Diagnostic } from "../base/error.ts";
import { stat, temporaryName } from "../base/files.ts";
import type { Shell } from "../base/shell.ts";
import { formatSize, readText, shellQuote } from "../base/text.ts";
import { readFileSync, statSync, writeFileSync } from "../base/unrecorded.ts";
import { readContent } from "../rootfs/content.ts";
import { BUNDLE_END, CHUNK, nameInBundle, SQUASHFS_BLOCK } from "./bundle.ts";
import { SLOTS } from "./card.ts";
import type { Kit, SlotImage } from "./kit.ts";
import { readPartitionTable } from "./partitions.ts";
import { parseKeyFile } from "./system-conf.ts";

const HASH_BYTES: number = 32;
const MANIFEST: string = "manifest.raucm";

export interface Comparison {
  readonly kit: Kit;
  /** The folder that `signKit` was given. */
  readonly work: string;
  readonly earlier: string;
  /** A folder with the earlier bundle's manifest and indexes. */
  readonly unpacked: string;
}

export async function compareWith(earlier: string, kit: Kit, work: string, shell: Shell): Promise<Comparison> {
  const unpacked = temporaryName(`${work}/earlier`);
  await shell.run(["unsquashfs", "-q", "-n", "-d", unpacked, earlier, MANIFEST, ...kit.images.map(indexOf)], {
    mayFail: true,
  });
  if (stat(`${unpacked}/${MANIFEST}`)) return { kit, work, earlier, unpacked };
  throw new BrtError(`${earlier} is no bundle`, { fix: `Name the ${BUNDLE_END} that the device has installed.` });
}

function indexOf(image: SlotImage): string {
  return `${nameInBundle(image)}.block-hash-index`;
}

/** A manifest has the hash of each image. */
export function isSameRelease({ work, unpacked }: Comparison): boolean {
  return readText(`${unpacked}/${MANIFEST}`) === readText(`${work}/content/${MANIFEST}`);
}

/** Why a device that runs the earlier release would refuse the new one. `root` is brt's own tree. */
export async function obstacles(comparison: Comparison, root: string, shell: Shell): Promise<Diagnostic[]> {
  const { kit, work, earlier, unpacked } = comparison;
  const update = parseKeyFile(readText(`${unpacked}/${MANIFEST}`), earlier).get("update")?.values;
  const [compatible, version = ""] = [update?.get("compatible"), update?.get("version")];
  const found: Diagnostic[] = [];
  const add = (why: string, fix: string): void =>
    void found.push({ message: `a device that runs ${earlier} cannot install this, since ${why}`, fix });
  if (compatible !== kit.compatible)
    add(
      `it takes only bundles for "${compatible}"`,
      "Keep that name, in BR2_BRT_UPDATE_COMPATIBLE or in your own system.conf.",
    );
  // The device's own script decides, so that the two cannot disagree.
  writeFileSync(`${unpacked}/os-release`, `IMAGE_VERSION=${shellQuote(version)}\n`);
  const env = { RAUC_BUNDLE_MOUNT_POINT: `${work}/content`, OS_RELEASE: `${unpacked}/os-release` };
  if (
    kit.isOfCard &&
    (await shell.run(["sh", `${root}/package/update-ab/refuse-older`], { env, mayFail: true })).status === 1
  )
    add(`its version ${version} is newer`, "Raise BR2_BRT_PRODUCT_VERSION.");
  const card = earlier.replace(/\.\w+$/, ".img");
  const partitions = kit.isOfCard && stat(card) ? readPartitionTable(card).partitions : undefined;
  for (const image of kit.images) {
    const range = partitions?.get({ kernel: SLOTS.A?.kernel, rootfs: SLOTS.A?.root }[image.slotClass] ?? 0);
    const { size } = statSync(`${work}/content/${nameInBundle(image)}`);
    if (range && size > range.end - range.start)
      add(
        `its card has ${formatSize(range.end - range.start)} for the ${image.slotClass}`,
        `Make ${image.file} smaller: it has ${formatSize(size)}.`,
      );
  }
  return found;
}

/** About how many bytes of the `whole` new bundle a device needs that runs the older one. */
export function bytesToFetch({ kit, work, unpacked }: Comparison, whole: number): number {
  const hashesIn = (file: string): string[] => (stat(file) && readFileSync(file, "hex").match(/.{64}/g)) || [];
  // The bundle's own tree of hashes, its signature and its tables are read in any case.
  let needed = (whole * HASH_BYTES) / CHUNK + 3 * CHUNK;
  for (const image of kit.images) {
    const known = new Set(hashesIn(`${unpacked}/${indexOf(image)}`));
    const hashes = hashesIn(`${work}/content/${indexOf(image)}`);
    const content = { file: `${work}/content/${nameInBundle(image)}` };
    needed += new Set(hashes).size * HASH_BYTES;
    for (let start = 0, { size } = statSync(content.file); start < size; start += SQUASHFS_BLOCK) {
      const end = Math.min(size, start + SQUASHFS_BLOCK);
      if (image.isAdaptive && hashes.slice(start / CHUNK, end / CHUNK).every((hash) => known.has(hash))) continue;
      // mksquashfs stores a block as it is if zlib does not shrink it.
      needed += Math.min(
        end - start,
        deflateSync(Buffer.concat([...readContent({ size, content }, { start, end })])).length,
      );
    }
  }
  return Math.min(whole, Math.round(needed));
}
