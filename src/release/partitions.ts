// Reads a card's MBR, and writes the block map with which bmaptool skips what the card does not use.
import { createHash } from "node:crypto";
import { sha256 } from "../base/hash.ts";
import { statSync } from "../base/unrecorded.ts";
import { type Range, readContent } from "../rootfs/content.ts";

export const SECTOR: number = 512;
const BLOCK: number = 4096;
const EXTENDED: readonly number[] = [0x05, 0x0f, 0x85];
/** A damaged chain of logical partitions may run in a circle. */
const MOST_TABLES: number = 64;

export interface PartitionTable {
  /** By their numbers in Linux. An extended partition is left out. */
  readonly partitions: ReadonlyMap<number, Range>;
  /** The sectors that hold the table. */
  readonly sectors: readonly Range[];
}

/** A file that is no card has no partitions. */
export function readPartitionTable(file: string): PartitionTable {
  const { size } = statSync(file);
  const partitions = new Map<number, Range>();
  const sectors: Range[] = [];
  let extended = 0;
  for (let at: number | undefined = 0; at !== undefined && at + SECTOR <= size && sectors.length < MOST_TABLES; ) {
    const range: Range = { start: at, end: at + SECTOR };
    const table = Buffer.concat([...readContent({ size, content: { file } }, range)]);
    if (table.readUInt16LE(510) !== 0xaa55) break;
    sectors.push(range);
    at = undefined;
    for (let index = 0; index < 4; index++) {
      const entry = table.subarray(446 + 16 * index);
      const [start, length] = [entry.readUInt32LE(8) * SECTOR, entry.readUInt32LE(12) * SECTOR];
      if (EXTENDED.includes(entry.readUInt8(4))) {
        at = extended + start;
        extended ||= start;
      } else if (length > 0) {
        const number = range.start === 0 ? index + 1 : sectors.length + 3;
        partitions.set(number, { start: range.start + start, end: range.start + start + length });
      }
    }
  }
  return { partitions, sectors };
}

export function hashRange(file: string, range: Range): string {
  const hash = createHash("sha256");
  for (const piece of readContent({ size: range.end, content: { file } }, range)) hash.update(piece);
  return hash.digest("hex");
}

/**
 * A block map in format 2.0. bmaptool's own would follow the file's holes, which differ between hosts, and would skip
 * zeros that must replace what a used card has there.
 */
export function blockMap(file: string, used: readonly Range[]): string {
  const { size } = statSync(file);
  const ranges: Range[] = [];
  for (const { start, end } of [...used].sort((a, b) => a.start - b.start)) {
    const whole = { start: start - (start % BLOCK), end: Math.min(size, Math.ceil(end / BLOCK) * BLOCK) };
    const last = ranges.at(-1);
    if (last && whole.start <= last.end) last.end = Math.max(last.end, whole.end);
    else ranges.push(whole);
  }
  const blocks = (bytes: number): number => Math.ceil(bytes / BLOCK);
  const lines = ranges.map(
    (range) => `    <Range chksum="${hashRange(file, range)}">${blocks(range.start)}-${blocks(range.end) - 1}</Range>`,
  );
  const text = (checksum: string): string => `<?xml version="1.0" ?>
<bmap version="2.0">
  <ImageSize>${size}</ImageSize>
  <BlockSize>${BLOCK}</BlockSize>
  <BlocksCount>${blocks(size)}</BlocksCount>
  <MappedBlocksCount>${ranges.reduce((sum, { start, end }) => sum + blocks(end - start), 0)}</MappedBlocksCount>
  <ChecksumType>sha256</ChecksumType>
  <BmapFileChecksum>${checksum}</BmapFileChecksum>
  <BlockMap>
${lines.join("\n")}
  </BlockMap>
</bmap>
`;
  return text(sha256(text("0".repeat(64))));
}
