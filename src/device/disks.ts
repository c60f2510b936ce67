import { basename } from "node:path";
import { BrtError, type Warn } from "../base/error.ts";
import { copySparse, publish, stat } from "../base/files.ts";
import { appendFileSync, chmodSync, statSync, truncateSync } from "../base/unrecorded.ts";
import { type Bus, isCardSlot } from "./board.ts";

export interface GuestDisk {
  readonly image: string;
  /** The filesystem cannot be written to, so there is nothing to keep. */
  readonly readOnly?: boolean;
  /** It holds only the guest's changes, so a kept copy is never out of date. */
  readonly outlivesBuilds?: boolean;
  /** With `isWholeFlash`, the image has the size of the board's flash already. */
  readonly flash?: { readonly eraseBlock: number; readonly isWholeFlash: boolean };
}

export interface Drive {
  readonly file: string;
  /** QEMU writes to a temporary file of its own. */
  readonly snapshot: boolean;
  /** A file in which QEMU notes each write. */
  readonly writeLog?: string | undefined;
}

export interface DiskPlaces {
  readonly keep: string | undefined;
  /** A folder that goes when QEMU has ended. */
  readonly scratch: string;
  readonly bus: Bus;
  readonly warn: Warn;
}

const SPARE_FLASH_BYTES: number = 4 * 1024 * 1024;
/** jffs2 holds five erase blocks back for its garbage collector. */
const SPARE_ERASE_BLOCKS: number = 8;

/** Gives the guest a disk that it can write to, while the image stays as it is. */
export function driveFor(disk: GuestDisk, { keep, scratch, bus, warn }: DiskPlaces): Drive {
  const isKept = keep !== undefined && !disk.readOnly;
  if (!isKept && !disk.flash && !isCardSlot(bus)) return { file: disk.image, snapshot: true };
  const file = `${isKept ? keep : scratch}/${basename(disk.image)}`;
  const [kept, built] = [stat(file), statSync(disk.image)];
  if (kept?.ino === built.ino && kept.dev === built.dev) {
    throw new BrtError(`KEEP would let the guest write to ${disk.image} itself`, { fix: "Name another folder." });
  }
  if (!kept) publish(file, (temporary) => copyImage(disk, bus, temporary));
  else if (built.mtimeMs > (kept.birthtimeMs || kept.mtimeMs) && !disk.outlivesBuilds) {
    warn({ message: `${file} is a copy of an earlier build`, fix: "Delete it to boot the last one." });
  }
  return { file, snapshot: false };
}

export function copyImage({ image, flash }: GuestDisk, bus: Bus, to: string): void {
  copySparse(image, to);
  chmodSync(to, 0o644);
  const { size } = statSync(to);
  let wanted = size;
  if (flash) {
    const { eraseBlock, isWholeFlash } = flash;
    const spare = isWholeFlash ? 0 : Math.max(SPARE_FLASH_BYTES, SPARE_ERASE_BLOCKS * eraseBlock);
    wanted = Math.ceil((size + spare) / eraseBlock) * eraseBlock;
  }
  // QEMU takes only cards whose size is a power of two.
  if (isCardSlot(bus)) wanted = 2 ** Math.ceil(Math.log2(wanted));
  if (flash) appendFileSync(to, Buffer.alloc(wanted - size, 0xff));
  else truncateSync(to, wanted);
}
