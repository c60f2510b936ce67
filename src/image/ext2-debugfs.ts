import { basename, dirname } from "node:path/posix";
import { closeSync, openSync, readFileSync, symlinkSync, writeFileSync } from "../base/unrecorded.ts";
import { writeContent } from "../rootfs/content.ts";
import { type Entry, type FileEntry, isDevice, linkCounts, TYPE_BITS, xattrsOf } from "../rootfs/entry.ts";
import { fixedClock, type Geometry } from "./ext2-mkfs.ts";
import { folderBlocks } from "./ext2-space.ts";
import type { Output } from "./job.ts";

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
export async function populate(output: Output, geometry: Geometry): Promise<string[]> {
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
