import CRC32 from "crc-32";
import { closeSync, fstatSync, openSync, readSync, writeSync } from "../base/unrecorded.ts";
import { type Entry, type Manifest, TYPE_BITS } from "../rootfs/entry.ts";
import { childPath, showPath } from "../rootfs/paths.ts";

/** From `linux/jffs2.h`. */
const MAGIC: number = 0x1985;
const ROOT_INODE: number = 1;
const NODE_TYPE = { dirent: 0xe001, inode: 0xe002, xref: 0xe009 } as const;
const HEADER = { type: 2, length: 4, end: 12 } as const;
const DIRENT = { parent: 12, inode: 20, time: 24, nameLength: 28, crcUpTo: 32, crc: 32, name: 40 } as const;
const INODE = {
  inode: 12,
  mode: 20,
  uid: 24,
  gid: 26,
  times: [32, 36, 40],
  dataSize: 52,
  crcUpTo: 60,
  crc: 64,
} as const;
const XREF_INODE: number = 12;

export interface Jffs2Image {
  readonly file: string;
  readonly eraseBlock: number;
  readonly bigEndian: boolean;
}

interface Found {
  readonly entry: Entry;
  dataBytes: number;
  xattrs: number;
}

/**
 * Writes each file's mode, owner and time into the nodes that mkfs.jffs2 made, and gives what the image lacks.
 * The tool's own table has no column for a time, and skips a name with a blank in silence.
 */
export function stampNodes(image: Jffs2Image, manifest: Manifest, time: number): string[] {
  const little = !image.bigEndian;
  const unseen = new Map(manifest.entries.map((entry): [string, Entry] => [entry.path, entry]));
  const inodes = new Map<number, Found>();
  const faults: string[] = [];
  const claim = (path: string, inode: number): void => {
    const entry = unseen.get(path);
    const first = inodes.get(inode)?.entry;
    unseen.delete(path);
    if (!entry) faults.push(`${showPath(path)} should not be there`);
    else if (!first) inodes.set(inode, { entry, dataBytes: 0, xattrs: 0 });
    else if ((first.sameAs ?? first.path) !== (entry.sameAs ?? entry.path)) {
      faults.push(`${showPath(path)} became a hard link`);
    }
  };
  claim("/", ROOT_INODE);

  rewriteNodes(image, (type, node) => {
    const view = new DataView(node.buffer, node.byteOffset, node.length);
    const read = (at: number): number => view.getUint32(at, little);
    const write = (at: number, value: number): void => view.setUint32(at, value, little);
    if (type === NODE_TYPE.dirent) {
      const name = node.toString("utf8", DIRENT.name, DIRENT.name + view.getUint8(DIRENT.nameLength));
      claim(childPath(inodes.get(read(DIRENT.parent))?.entry.path ?? "?", name), read(DIRENT.inode));
      write(DIRENT.time, time);
      write(DIRENT.crc, crc(node, DIRENT.crcUpTo));
    } else if (type === NODE_TYPE.inode) {
      const found = inodes.get(read(INODE.inode));
      if (!found) return;
      const { entry } = found;
      found.dataBytes += read(INODE.dataSize);
      write(INODE.mode, TYPE_BITS[entry.type] | entry.mode);
      view.setUint16(INODE.uid, entry.uid, little);
      view.setUint16(INODE.gid, entry.gid, little);
      for (const at of INODE.times) write(at, time);
      write(INODE.crc, crc(node, INODE.crcUpTo));
    } else if (type === NODE_TYPE.xref) {
      const found = inodes.get(read(XREF_INODE));
      if (found) found.xattrs++;
    }
  });

  for (const path of unseen.keys()) faults.push(`${showPath(path)} is missing`);
  for (const { entry, dataBytes, xattrs } of inodes.values()) {
    if (entry.type === "file" && dataBytes !== entry.size) faults.push(`${showPath(entry.path)} is not whole`);
    if (xattrs < Object.keys(entry.xattrs ?? {}).length) faults.push(`${showPath(entry.path)} lacks attributes`);
  }
  return faults;
}

/** JFFS2's CRC-32 inverts neither its start nor its result. */
function crc(node: Buffer, length: number): number {
  return ~CRC32.buf(node.subarray(0, length), ~0) >>> 0;
}

/** Lets `edit` change each node in place. No node crosses an erase block, and 0xff fills the rest of one. */
function rewriteNodes(image: Jffs2Image, edit: (type: number, node: Buffer) => void): void {
  const little = !image.bigEndian;
  const block = Buffer.alloc(image.eraseBlock);
  const view = new DataView(block.buffer, block.byteOffset, block.length);
  const fd = openSync(image.file, "r+");
  try {
    const { size } = fstatSync(fd);
    for (let start = 0; start < size; start += block.length) {
      const filled = readSync(fd, block, 0, block.length, start);
      for (let at = 0; at + HEADER.end <= filled && view.getUint16(at, little) === MAGIC; ) {
        const length = Math.max(HEADER.end, view.getUint32(at + HEADER.length, little));
        edit(view.getUint16(at + HEADER.type, little), block.subarray(at, at + length));
        at += 4 * Math.ceil(length / 4);
      }
      writeSync(fd, block, 0, filled, start);
    }
  } finally {
    closeSync(fd);
  }
}
