import { basename, dirname } from "node:path";
import { BrtError } from "../base/error.ts";
import { argumentsOption, type Settings } from "../base/settings.ts";
import { symlinkSync } from "../base/unrecorded.ts";
import { countInodes, xattrsOf } from "../rootfs/entry.ts";
import { populate } from "./ext2-debugfs.ts";
import { type Ext2Options, type Geometry, Mke2fs, OWN_INODES } from "./ext2-mkfs.ts";
import { blocksNeeded } from "./ext2-space.ts";
import { numberOption, type Output, type Plan, sizeOption } from "./job.ts";
import { checkLimits } from "./limits.ts";
import { incompleteImage } from "./tool.ts";

const PREFIX: string = "BR2_TARGET_ROOTFS_EXT2";
const MAX_LABEL_BYTES: number = 16;
const MAX_XATTR_BYTES: number = 4000;

/** An image that is sized to fit leaves this much free for the running system: a share of its files, and a base. */
const SPARE_SHARE: number = 0.2;
const SPARE_BYTES: number = 4 * 1024 * 1024;

/** mke2fs leaves the journal out of a filesystem with fewer blocks. */
const JOURNAL_FROM_BLOCKS: number = 2048;

export function ext2(settings: Settings): Plan {
  const options: Ext2Options = {
    generation: numberOption(settings, `${PREFIX}_GEN`, { fallback: 2, min: 2, max: 4 }),
    label: settings.text(`${PREFIX}_LABEL`),
    size: sizeOption(settings, `${PREFIX}_SIZE`, "or leave it empty to fit the files"),
    inodes: numberOption(settings, `${PREFIX}_INODES`, { fallback: 0 }),
    inodeSize: numberOption(settings, `${PREFIX}_INODE_SIZE`, { fallback: 256, min: 128, max: 1024, powerOfTwo: true }),
    reservedPercent: numberOption(settings, `${PREFIX}_RESBLKS`, { fallback: 5, max: 50 }),
    args: argumentsOption(settings, `${PREFIX}_MKFS_OPTIONS`),
  };
  if (Buffer.byteLength(options.label) > MAX_LABEL_BYTES) {
    throw new BrtError(`${PREFIX}_LABEL is longer than ${MAX_LABEL_BYTES} bytes`, { fix: "Shorten the label." });
  }
  return {
    hostPackages: ["host-e2fsprogs"],
    options,
    write: (output) => write(options, output),
    async finish({ file }: Output, suffix: string): Promise<void> {
      if (options.generation === 2) return;
      for (const end of new Set(["", suffix])) {
        symlinkSync(basename(file) + end, `${dirname(file)}/rootfs.ext${options.generation}${end}`);
      }
    },
  };
}

async function write(options: Ext2Options, output: Output): Promise<void> {
  checkLimits(`ext${options.generation}`, output.manifest, {
    holdsXattr: (_, entry) =>
      xattrsOf(entry).reduce((sum: number, [name, value]) => sum + name.length + value.length, 0) < MAX_XATTR_BYTES,
  });
  const mke2fs = new Mke2fs(options, output);
  const geometry =
    options.size === undefined
      ? (await fit(mke2fs, options, output, true)).geometry
      : await mke2fs.tryFormat(options.size);
  const files = countInodes(output.manifest);
  if (geometry && geometry.freeInodes < files - 1) {
    throw new BrtError(`rootfs.ext2 has inodes for ${geometry.freeInodes} files, but there are ${files - 1}`, {
      fix: `Set ${PREFIX}_INODES to ${Math.ceil(files * 1.05) + OWN_INODES} or more.`,
    });
  }
  const complaints = geometry ? await populate(output, geometry) : [];
  if (geometry && complaints.length === 0) return;
  if (options.size !== undefined) {
    const { kib } = await fit(mke2fs, options, output, false);
    if (kib > options.size) {
      throw new BrtError(
        `the files need ${kib / 1024}M in rootfs.ext2, but its size is set to ${showSize(options.size)}`,
        {
          fix: `Set ${PREFIX}_SIZE to "${kib / 1024}M" or more, or leave it empty to fit the files.`,
        },
      );
    }
    // The size was not the cause, so let mke2fs say what was.
    if (!geometry) await mke2fs.format(options.size);
  }
  throw incompleteImage("debugfs", complaints);
}

function showSize(kib: number): string {
  return kib % 1024 === 0 ? `${kib / 1024}M` : `${kib}K`;
}

/** Formats the image at a size, in whole MiB, that holds the files. Only mke2fs knows what its own tables take. */
async function fit(
  mke2fs: Mke2fs,
  options: Ext2Options,
  { manifest }: Output,
  withSpare: boolean,
): Promise<{ kib: number; geometry: Geometry }> {
  const known = new Map<number, number>();
  const kibNeeded = (blockSize: number): number => {
    const bytes = known.get(blockSize) ?? blocksNeeded(manifest, blockSize) * blockSize;
    known.set(blockSize, bytes);
    return (withSpare ? bytes * (1 + SPARE_SHARE) + SPARE_BYTES : bytes) / 1024;
  };
  const wholeMib = (kib: number): number => Math.ceil(kib / 1024) * 1024;
  const inodeKib = (Math.max(options.inodes, countInodes(manifest)) * options.inodeSize) / 1024;
  // With room to spare, a guess that is a little high is better than a second run of mke2fs.
  let kib = wholeMib((kibNeeded(mke2fs.blockSize(0)) + 2 * inodeKib) * (withSpare ? 1.16 : 1));
  for (;;) {
    const geometry = await mke2fs.format(kib);
    const { blockSize } = geometry;
    const free = ((withSpare ? geometry.unreservedBlocks : geometry.freeBlocks) * blockSize) / 1024;
    const forJournal = options.generation > 2 ? (JOURNAL_FROM_BLOCKS * blockSize) / 1024 - kib : 0;
    const missing = Math.max(kibNeeded(blockSize) - free, forJournal);
    if (missing <= 0) return { kib, geometry };
    kib = wholeMib(kib + missing * 1.1);
  }
}
