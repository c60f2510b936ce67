import { basename, dirname } from "node:path/posix";
import { BrtError } from "../base/error.ts";
import { argumentsOption, type Settings } from "../base/settings.ts";
import { closeSync, openSync, readFileSync, symlinkSync, writeFileSync } from "../base/unrecorded.ts";
import { writeContent } from "../rootfs/content.ts";
import { countInodes, type Entry, type FileEntry, isDevice, linkCounts, TYPE_BITS, xattrsOf } from "../rootfs/entry.ts";
import { type Ext2Options, fixedClock, type Geometry, Mke2fs, OWN_INODES } from "./ext2-mkfs.ts";
import { blocksNeeded, folderBlocks } from "./ext2-space.ts";
import { numberOption, type Output, type Plan, sizeOption } from "./format.ts";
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
ext2.hasCopy = true;
ext2.preparesLong = true;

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

const ROOT_INODE: number = 2;
const LOST_AND_FOUND_INODE: number = 11;
/** debugfs reads a script's lines into a buffer of 8 KiB. */
const MAX_LINE_BYTES: number = 8000;

/** One process of debugfs: a script, or one command that no script can hold. */
type Run = string[] | string;

/**
 * The debugfs commands that fill an empty filesystem. It hands inodes out in order, so they name each file by its
 * number: that needs no quoting and no search of a folder.
 */
class Script {
  readonly runs: Run[] = [];
  /** The inodes that debugfs should say that it gave out: those of files and nodes. */
  readonly announced: number[] = [];
  private readonly inodes: Map<string, number> = new Map([
    ["/", ROOT_INODE],
    ["/lost+found", LOST_AND_FOUND_INODE],
  ]);
  private readonly links: Map<string, number>;
  private readonly folders: Map<string, number>;
  private nextInode: number;
  private folder: number = ROOT_INODE;
  private scratchFiles: number = 0;

  constructor(
    private readonly output: Output,
    geometry: Geometry,
  ) {
    this.nextInode = geometry.firstFreeInode;
    this.links = linkCounts(output.manifest);
    this.folders = folderBlocks(output.manifest, geometry.blockSize);
    for (const entry of output.manifest.entries) this.addEntry(entry);
    // This field is cleared because it counts what the tools wrote to the host's disk, which differs between hosts.
    this.add("ssv kbytes_written 0");
  }

  private addEntry(entry: Entry): void {
    if (entry.sameAs !== undefined) {
      this.addNamed(`ln <${this.inodes.get(entry.sameAs)}>`, entry.path);
      return;
    }
    const inode = this.inodes.get(entry.path) ?? this.create(entry);
    const set = (field: string, value: number | string): void => this.add(`sif <${inode}> ${field} ${value}`);
    if (entry.type !== "link") set("mode", TYPE_BITS[entry.type] | entry.mode);
    for (const id of ["uid", "gid"] as const) if (entry[id] !== 0) set(id, entry[id]);
    const links = this.links.get(entry.path);
    if (links) set("links_count", links);
    if (this.output.time === 0) for (const field of ["atime", "ctime", "mtime"]) set(field, "@0");
    // debugfs's `mknod` takes no minor number above 16 bits, so a larger one is written into the inode.
    if (isDevice(entry) && entry.minor > 0xffff) {
      set("block[1]", (entry.minor & 0xff) + entry.major * 0x100 + (entry.minor >> 8) * 0x100000);
    }
    for (const [name, value] of xattrsOf(entry)) {
      const file = this.scratchName();
      writeFileSync(`${this.output.work}/${file}`, value);
      this.add(`ea_set -f ${file} <${inode}> ${quote(name)}`);
    }
    // debugfs's `ln` fails in a full folder, so the folder gets all its blocks now.
    for (let more = (this.folders.get(entry.path) ?? 1) - 1; more > 0; more--) this.add(`expand_dir <${inode}>`);
  }

  private create(entry: Entry): number {
    const inode = this.nextInode++;
    this.inodes.set(entry.path, inode);
    if (entry.type === "folder") this.addNamed("mkdir", entry.path);
    else if (entry.type === "link") this.addNamed("symlink", entry.path, quote(entry.target));
    else if (entry.type === "file") {
      this.announced.push(inode);
      this.addNamed(`write ${this.source(entry)}`, entry.path);
    } else {
      this.announced.push(inode);
      const kind = isDevice(entry) ? `${entry.type[0]} ${entry.major} ${Math.min(entry.minor, 0xffff)}` : "p";
      if (fitsScript(basename(entry.path))) this.addNamed("mknod", entry.path, kind);
      else {
        // mknod takes no path, so a command that runs alone could not reach the folder.
        this.enter(LOST_AND_FOUND_INODE);
        this.add(`mknod brt-node ${kind}`);
        this.addNamed(`ln <${inode}>`, entry.path);
        this.add("unlink /lost+found/brt-node");
      }
    }
    return inode;
  }

  private source(entry: FileEntry): string {
    const { content } = entry;
    if ("file" in content && fitsScript(content.file)) return quote(content.file);
    const name = this.scratchName();
    if ("file" in content) symlinkSync(content.file, `${this.output.work}/${name}`);
    else writeContent(entry, `${this.output.work}/${name}`);
    return name;
  }

  private scratchName(): string {
    return `${this.nextInode}-${this.scratchFiles++}`;
  }

  /** A command that creates `path`. */
  private addNamed(before: string, path: string, after: string = ""): void {
    const line = `${before} ${quote(basename(path))} ${after}`;
    if (fitsScript(line)) {
      this.enter(this.inodes.get(dirname(path)) ?? ROOT_INODE);
      this.add(line);
    } else {
      // The dot keeps debugfs from splitting a path at the root into an empty folder name.
      this.addAlone(`${before} ${quote(`.${path}`)} ${after}`);
    }
  }

  private enter(folder: number): void {
    if (folder !== this.folder) this.add(`cd <${folder}>`);
    this.folder = folder;
  }

  private add(line: string): void {
    const last = this.runs.at(-1);
    if (!fitsScript(line)) this.addAlone(line);
    else if (Array.isArray(last)) last.push(line);
    else this.runs.push([line]);
  }

  private addAlone(command: string): void {
    this.runs.push(command);
    this.folder = ROOT_INODE;
  }
}

function quote(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}

function fitsScript(text: string): boolean {
  return !/[\n\r]/.test(text) && Buffer.byteLength(text) < MAX_LINE_BYTES;
}

/** Puts the manifest into an empty filesystem. It gives debugfs's complaints, since debugfs exits 0 after any. */
async function populate(output: Output, geometry: Geometry): Promise<string[]> {
  const { file, work, time, shell } = output;
  const script = new Script(output, geometry);
  const transcript = `${work}/debugfs.out`;
  const stdout = openSync(transcript, "w");
  try {
    for (const run of script.runs) {
      if (Array.isArray(run)) writeFileSync(`${work}/script`, `${run.join("\n")}\n`);
      const command = ["debugfs", "-w", ...(Array.isArray(run) ? ["-f", "script"] : ["-R", run]), file];
      const { stderr } = await shell.run(command, { cwd: work, env: fixedClock(time), stdout, capture: true });
      const complaints = stderr.split("\n").filter((line) => !/^(debugfs \d.*|\s*)$/.test(line));
      if (complaints.length > 0) return complaints;
    }
  } finally {
    closeSync(stdout);
  }
  const given = Array.from(readFileSync(transcript, "latin1").matchAll(/^Allocated inode: (\d+)$/gm), ([, n]) => n);
  return `${given}` === `${script.announced}` ? [] : ["it did not hand out inodes in order"];
}
