import CRC32 from "crc-32";
import { BrtError } from "../base/error.ts";
import type { Settings } from "../base/settings.ts";
import {
  appendFileSync,
  closeSync,
  fstatSync,
  openSync,
  readSync,
  renameSync,
  statSync,
  writeFileSync,
  writeSync,
} from "../base/unrecorded.ts";
import { type Entry, isDevice, type Manifest, TYPE_BITS } from "../rootfs/entry.ts";
import { childPath, showPath } from "../rootfs/paths.ts";
import { numberOption, type Output, type Plan } from "./format.ts";
import { checkLimits, inPlainNamespace } from "./limits.ts";
import { incompleteImage, runOnTree } from "./tool.ts";

const PREFIX: string = "BR2_TARGET_ROOTFS_JFFS2";

/** mkfs.jffs2 raises a smaller erase block to this, or takes the number as KiB. */
const MIN_ERASE_BLOCK: number = 0x2000;

interface Jffs2Options {
  readonly eraseBlock: number;
  readonly pageSize: number;
  readonly bigEndian: boolean;
  readonly cleanMarkers: boolean;
  /** 0 pads to the end of an erase block. */
  readonly padTo: number | undefined;
  readonly summary: boolean;
}

export function eraseBlockOf(settings: Settings): number {
  const rule = { hex: true, fallback: 0x20000, min: 0x1000, max: 0x4000000 };
  return Math.max(MIN_ERASE_BLOCK, numberOption(settings, `${PREFIX}_EBSIZE`, rule));
}

export function jffs2(settings: Settings): Plan {
  const hex = (name: string, fallback: number, min: number, max: number): number =>
    numberOption(settings, `${PREFIX}_${name}`, { hex: true, fallback, min, max });
  const flag = (name: string): boolean => settings.flag(`${PREFIX}_${name}`);
  const options: Jffs2Options = {
    eraseBlock: eraseBlockOf(settings),
    // The tool's default is the page size of the host.
    pageSize: flag("USE_CUSTOM_PAGESIZE") ? hex("CUSTOM_PAGESIZE", 0x1000, 0x100, 0x10000) : 0x1000,
    bigEndian: flag("BE") || (!flag("LE") && settings.text("BR2_ENDIAN") === "BIG"),
    cleanMarkers: !flag("NOCLEANMARKER"),
    padTo: flag("PAD") ? hex("PADSIZE", 0, 0, 0x7fffffff) : undefined,
    summary: flag("SUMMARY"),
  };
  if (options.eraseBlock % 4 !== 0) {
    throw new BrtError(`${PREFIX}_EBSIZE is not a multiple of 4`, { fix: "Set it to the flash's erase block size." });
  }
  return { hostPackages: ["host-mtd"], options, write: (output) => write(options, output) };
}

async function write(options: Jffs2Options, output: Output): Promise<void> {
  const { manifest, file, work, time, shell } = output;
  const { eraseBlock, bigEndian, padTo } = options;
  checkLimits("jffs2", manifest, {
    uid: 0xffff,
    gid: 0xffff,
    nameBytes: 254,
    targetBytes: 254,
    fileSize: 0xfffffffe,
    deviceNumber: 0xff,
    holdsXattr: inPlainNamespace,
  });
  const root = manifest.entries[0];
  if (root && (root.mode !== 0o755 || root.uid !== 0 || root.gid !== 0)) {
    shell.warn({ message: "mkfs.jffs2 stores no mode or owner for /, which is 755 root:root in rootfs.jffs2" });
  }
  const flash = ["-e", `${eraseBlock}`, bigEndian ? "-b" : "-l", ...(options.cleanMarkers ? [] : ["-n"])];
  const pad = padTo === undefined ? [] : [padTo === 0 ? "-p" : `--pad=${padTo}`];
  await runMkfs(["mkfs.jffs2", ...flash, "-s", `${options.pageSize}`, ...pad, "-o", file], output);
  const faults = stampNodes({ file, eraseBlock, bigEndian }, manifest, time);
  if (faults.length > 0) throw incompleteImage("mkfs.jffs2", faults);
  if (options.summary) {
    await shell.run(["sumtool", ...flash, ...(padTo === undefined ? [] : ["-p"]), "-i", file, "-o", `${work}/summary`]);
    renameSync(`${work}/summary`, file);
  }
  if (padTo) padExactly(file, padTo, eraseBlock);
}

/** The tool's table makes nodes without fakeroot, but it has no attributes and no blanks in names. */
async function runMkfs(command: readonly string[], output: Output): Promise<void> {
  const { manifest, work, shell } = output;
  const isNode = (entry: Entry): boolean => isDevice(entry) || entry.type === "fifo";
  const beyondTable = manifest.entries.find((entry) => entry.xattrs || (isNode(entry) && /\s/.test(entry.path)));
  if (beyondTable) {
    const reason = `mkfs.jffs2 needs for ${showPath(beyondTable.path)}`;
    await runOnTree(output, reason, (root) => [...command, "--with-xattr", "-d", root]);
    return;
  }
  const table = manifest.entries.filter(isNode).map((entry) => {
    const [type, major, minor] = isDevice(entry) ? [entry.type[0], entry.major, entry.minor] : ["p", 0, 0];
    return `${entry.path} ${type} 0 0 0 ${major} ${minor} 0 0 0\n`;
  });
  writeFileSync(`${work}/table`, table.join(""));
  await shell.run([...command, ...(table.length > 0 ? ["-D", `${work}/table`] : []), "-d", output.tree.lay(output)]);
}

/** brt checks and pads the size itself, because mkfs.jffs2 exceeds it in silence and sumtool drops the padding. */
function padExactly(file: string, padTo: number, eraseBlock: number): void {
  const { size } = statSync(file);
  if (size > eraseBlock * Math.ceil(padTo / eraseBlock)) {
    const needed = `0x${(eraseBlock * Math.ceil(size / eraseBlock)).toString(16)}`;
    throw new BrtError(
      `the files need ${needed} bytes in rootfs.jffs2, but it is to be padded to 0x${padTo.toString(16)}`,
      {
        fix: `Set ${PREFIX}_PADSIZE to ${needed} or more, or to 0x0 for the next erase block.`,
      },
    );
  }
  for (let at = size; at < padTo; at += eraseBlock) appendFileSync(file, Buffer.alloc(eraseBlock, 0xff));
}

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

interface Jffs2Image {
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
function stampNodes(image: Jffs2Image, manifest: Manifest, time: number): string[] {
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
