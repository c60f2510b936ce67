import { CommandError } from "../base/shell.ts";
import { closeSync, openSync, readSync, writeFileSync } from "../base/unrecorded.ts";
import { countInodes } from "../rootfs/entry.ts";
import { needsLargeBlocks } from "./ext2-space.ts";
import type { Output } from "./format.ts";
import { imageUuid } from "./tool.ts";

export interface Ext2Options {
  readonly generation: number;
  readonly label: string;
  /** In KiB. Nothing to size the image to fit. */
  readonly size: number | undefined;
  /** 0 to choose. */
  readonly inodes: number;
  readonly inodeSize: number;
  readonly reservedPercent: number;
  readonly args: readonly string[];
}

/** An empty filesystem, as its superblock describes it. */
export interface Geometry {
  readonly blockSize: number;
  /** Those that an ordinary user may fill. */
  readonly unreservedBlocks: number;
  readonly freeBlocks: number;
  readonly freeInodes: number;
  readonly firstFreeInode: number;
}

/** The reserved inodes, lost+found and a few for optional features. */
export const OWN_INODES: number = 16;

const SMALL_KIB: number = 512 * 1024;

/**
 * In place of the host's `/etc/mke2fs.conf`, which would make the image depend on the distribution. It has no feature
 * that is newer than Linux 3.18.
 */
function configuration(blockSize: number): string {
  return `[defaults]
base_features = sparse_super,large_file,filetype,resize_inode,dir_index,ext_attr
default_mntopts = acl,user_xattr
enable_periodic_fsck = 0
blocksize = ${blockSize}
[fs_types]
ext2 = {
}
ext3 = {
features = has_journal
}
ext4 = {
features = has_journal,extent,huge_file,flex_bg,metadata_csum,64bit,dir_nlink,extra_isize
}
${["floppy", "small", "big", "huge"].map((type) => `${type} = {\n}\n`).join("")}`;
}

/** The variables that give e2fsprogs a fixed clock, on which 0 would mean the real time. */
export function fixedClock(time: number): Record<string, string> {
  return { E2FSPROGS_FAKE_TIME: `${Math.max(time, 1)}`, SOURCE_DATE_EPOCH: `${Math.max(time, 1)}` };
}

/** Runs mke2fs on an image, at as many sizes as it takes to find the right one. */
export class Mke2fs {
  private readonly uuid: string;
  private readonly largeBlocks: boolean;
  private readonly files: number;

  constructor(
    private readonly options: Ext2Options,
    private readonly output: Output,
  ) {
    this.uuid = imageUuid(output, options);
    this.largeBlocks = needsLargeBlocks(output.manifest);
    this.files = countInodes(output.manifest);
  }

  blockSize(kib: number): number {
    return this.largeBlocks || kib >= SMALL_KIB ? 4096 : 1024;
  }

  async format(kib: number): Promise<Geometry> {
    const { generation, label, inodes, inodeSize, reservedPercent } = this.options;
    const { file, work, time, shell } = this.output;
    const config = `${work}/mke2fs.conf`;
    writeFileSync(config, configuration(this.blockSize(kib)));
    writeFileSync(file, "");
    // mke2fs's usual bytes per inode, unless the files need more.
    const byRatio = Math.floor(kib / (kib < SMALL_KIB ? 4 : 16));
    const ownChoice = this.options.args.some((arg) => /^-[iT]/.test(arg));
    const count = inodes || (ownChoice ? 0 : Math.max(byRatio, Math.ceil(this.files * 1.2) + OWN_INODES));
    // The last three options are set because their defaults depend on the host's kernel and filesystem.
    const extended = [
      `hash_seed=${this.uuid}`,
      "root_owner=0:0",
      "nodiscard",
      "lazy_itable_init=0",
      "lazy_journal_init=0",
    ];
    const command = [
      ...["mke2fs", "-q", "-F", "-t", `ext${generation}`, "-U", this.uuid, "-L", label],
      ...["-N", `${count}`, "-I", `${inodeSize}`, "-m", `${reservedPercent}`],
      ...mergeExtended(extended, this.options.args),
      ...[file, `${kib}k`],
    ];
    await shell.run(command, { env: { ...fixedClock(time), MKE2FS_CONFIG: config } });
    return readGeometry(file);
  }

  /** Nothing if mke2fs fails, as it does when the size cannot hold the inode tables. */
  async tryFormat(kib: number): Promise<Geometry | undefined> {
    try {
      return await this.format(kib);
    } catch (error) {
      if (error instanceof CommandError) return undefined;
      throw error;
    }
  }
}

/** mke2fs takes only the last `-E`. */
function mergeExtended(own: readonly string[], args: readonly string[]): string[] {
  const extended = [...own];
  const rest: string[] = [];
  for (const [index, arg] of args.entries()) {
    if (args[index - 1] === "-E") extended.push(arg);
    else if (!arg.startsWith("-E")) rest.push(arg);
    else if (arg !== "-E") extended.push(arg.slice(2));
  }
  return ["-E", extended.join(","), ...rest];
}

function readGeometry(image: string): Geometry {
  const superblock = Buffer.alloc(28);
  const fd = openSync(image, "r");
  readSync(fd, superblock, 0, superblock.length, 1024);
  closeSync(fd);
  const [freeBlocks, freeInodes] = [superblock.readUInt32LE(12), superblock.readUInt32LE(16)];
  return {
    blockSize: 1024 << superblock.readUInt32LE(24),
    unreservedBlocks: freeBlocks - superblock.readUInt32LE(8),
    freeBlocks,
    freeInodes,
    firstFreeInode: superblock.readUInt32LE(0) - freeInodes + 1,
  };
}
