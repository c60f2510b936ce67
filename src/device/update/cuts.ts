// Power cuts. QEMU logs each sector that the card is given during one update. A card that has got the writes up to some
// point is the card of a board whose power went there, so a cut needs no update of its own, and a seed repeats it.
import { createHash } from "node:crypto";
import { closeSync, fstatSync, openSync, readSync, writeSync } from "../../base/unrecorded.ts";
import { SLOTS } from "../../release/card.ts";
import { type PartitionTable, SECTOR } from "../../release/partitions.ts";

/** One sector. */
export interface Write {
  readonly offset: number;
  /** Where its bytes are. */
  readonly log: string;
  readonly at: number;
}

export type Place = "the boot environment" | "the kernel" | "the root filesystem" | "the data" | "the partition table";

export interface Cut {
  /** The number of writes that came before it. */
  readonly after: number;
  readonly place: Place;
}

/** Flags of an entry in the format of Linux's dm-log-writes. */
const DISCARD: bigint = 4n;
/** Filesystems and partition tables rely on a sector being either old or new. Nothing else on the card may. */
const ATOMIC: readonly Place[] = ["the data", "the partition table"];

/** A log has a sector of its own, and then for each request one that describes it, and its data. */
export function readWrites(log: string): Write[] {
  const writes: Write[] = [];
  const fd = openSync(log, "r");
  const { size } = fstatSync(fd);
  const entry = Buffer.alloc(24);
  for (let at = SECTOR; at + SECTOR <= size; ) {
    readSync(fd, entry, 0, entry.length, at);
    at += SECTOR;
    const count = entry.readBigUInt64LE(16) & DISCARD ? 0 : Number(entry.readBigUInt64LE(8));
    for (let index = 0; index < count && at + SECTOR <= size; index++, at += SECTOR)
      writes.push({ offset: (Number(entry.readBigUInt64LE(0)) + index) * SECTOR, log, at });
  }
  closeSync(fd);
  return writes;
}

export function placeOf({ partitions, sectors }: PartitionTable, offset: number): Place {
  if (sectors.some(({ start }) => start === offset)) return "the partition table";
  const [number] = [...partitions].find(([, { start, end }]) => start <= offset && offset < end) ?? [];
  if (number === undefined) return "the boot environment";
  if (Object.values(SLOTS).some(({ kernel }) => kernel === number)) return "the kernel";
  return Object.values(SLOTS).some(({ root }) => root === number) ? "the root filesystem" : "the data";
}

/** The places take turns, since the few writes to the environment matter more than the many to a slot. */
export function chooseCuts(writes: readonly Write[], table: PartitionTable, count: number, seed: string): Cut[] {
  const byPlace = new Map<Place, number[]>([["the boot environment", []]]);
  for (const [index, { offset }] of writes.entries()) {
    const place = placeOf(table, offset);
    if (byPlace.get(place)?.push(index) === undefined) byPlace.set(place, [index]);
  }
  const cuts: Cut[] = [];
  while (cuts.length < Math.min(count, writes.length)) {
    for (const [place, left] of byPlace) {
      const draw = createHash("sha256").update(`${seed} ${cuts.length}`).digest().readUInt32BE();
      if (cuts.length < count)
        cuts.push(...left.splice(draw % (left.length || 1), 1).map((after) => ({ after, place })));
    }
  }
  return cuts;
}

/** Brings a card from before the update to the moment of a cut. The sector that was being written becomes noise. */
export function replay(card: string, writes: readonly Write[], { after, place }: Cut): void {
  const fd = openSync(card, "r+");
  const logs = new Map([...new Set(writes.map(({ log }) => log))].map((log) => [log, openSync(log, "r")]));
  const sector = Buffer.alloc(SECTOR);
  for (const { offset, log, at } of writes.slice(0, after)) {
    readSync(logs.get(log) ?? -1, sector, 0, SECTOR, at);
    writeSync(fd, sector, 0, SECTOR, offset);
  }
  const torn = writes[after];
  if (torn && !ATOMIC.includes(place))
    writeSync(fd, sector.fill(createHash("sha512").update(`${after}`).digest()), 0, SECTOR, torn.offset);
  for (const one of [fd, ...logs.values()]) closeSync(one);
}
