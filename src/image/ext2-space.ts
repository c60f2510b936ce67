import { basename, dirname } from "node:path/posix";
import { dataRanges, type Range } from "../rootfs/content.ts";
import { type Entry, type Manifest, xattrsOf } from "../rootfs/entry.ts";

/** With `metadata_csum`, each block of a folder ends in a checksum. */
const CHECKSUM_BYTES: number = 12;
const DOT_ENTRIES_BYTES: number = 24;
const DIRECT_BLOCKS: number = 12;
/** A shorter link target is stored in the inode. */
const FAST_LINK_BYTES: number = 60;

/** Whether a link's target or a file's attributes need more than a block of 1 KiB. Each must fit in one. */
export function needsLargeBlocks(manifest: Manifest): boolean {
  return manifest.entries.some((entry) => oneBlockBytes(entry) >= 1024);
}

function oneBlockBytes(entry: Entry): number {
  const xattrs = xattrsOf(entry).reduce((sum: number, [name, value]) => sum + 24 + name.length + value.length, 36);
  return Math.max(xattrs, entry.type === "link" ? Buffer.byteLength(entry.target) : 0);
}

/** For each folder that has entries, a number of blocks that is sure to hold them. */
export function folderBlocks(manifest: Manifest, blockSize: number): Map<string, number> {
  const blocks = new Map<string, number>();
  const filled = new Map<string, number>();
  for (const { path } of manifest.entries.slice(1)) {
    const folder = dirname(path);
    const record = 8 + 4 * Math.ceil(Buffer.byteLength(basename(path)) / 4);
    // The root starts with lost+found.
    const used = filled.get(folder) ?? DOT_ENTRIES_BYTES + (folder === "/" ? 20 : 0);
    const fits = used + record <= blockSize - CHECKSUM_BYTES;
    filled.set(folder, fits ? used + record : record);
    blocks.set(folder, (blocks.get(folder) ?? 1) + (fits ? 0 : 1));
  }
  return blocks;
}

/** An upper bound of the blocks that the manifest's content takes. */
export function blocksNeeded(manifest: Manifest, blockSize: number): number {
  const folders = folderBlocks(manifest, blockSize);
  let total = 0;
  for (const entry of manifest.entries) {
    if (entry.sameAs !== undefined) continue;
    if (entry.xattrs) total += 1;
    if (entry.type === "link" && Buffer.byteLength(entry.target) >= FAST_LINK_BYTES) total += 1;
    if (entry.type === "file") total += mappedBlocks(dataRanges(entry), blockSize);
    if (entry.type === "folder") {
      total += mappedBlocks([{ start: 0, end: (folders.get(entry.path) ?? 1) * blockSize }], blockSize);
    }
  }
  return total;
}

/** Data blocks, with the indirect blocks or extents that map them. */
function mappedBlocks(ranges: readonly Range[], blockSize: number): number {
  let total = 0;
  for (const { start, end } of ranges) {
    const blocks = Math.ceil(end / blockSize) - Math.floor(start / blockSize);
    total += blocks;
    if (end > DIRECT_BLOCKS * blockSize) total += 2 + Math.ceil((blocks * 4.1) / blockSize);
    // An inode holds four extents, and a file with blocks of zeros may need more.
    else if (blocks > 8) total += 1;
  }
  return total;
}
