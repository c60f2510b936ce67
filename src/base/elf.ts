import { closeSync, openSync, readSync } from "node:fs";

export interface ElfHeader {
  readonly bits: 32 | 64;
  readonly endian: "little" | "big";
  /** `e_machine` */
  readonly machine: number;
}

interface Segment {
  readonly type: number;
  readonly offset: number;
  readonly address: number;
  readonly size: number;
}

const MAGIC: number = 0x7f454c46;
const HEADER_BYTES: number = 20;
const PT_LOAD: number = 1;
const PT_DYNAMIC: number = 2;
const PT_INTERP: number = 3;
const PT_NOTE: number = 4;
const PT_GNU_RELRO: number = 0x6474e552;
const ET_EXEC: number = 2;
const ET_DYN: number = 3;
const NT_GNU_BUILD_ID: number = 3;
const DT_NEEDED: number = 1;
const DT_STRTAB: number = 5;
const DT_SONAME: number = 14;
const DT_BIND_NOW: number = 24;
const DT_FLAGS: number = 30;
const DT_FLAGS_1: number = 0x6ffffffb;
const DF_BIND_NOW: number = 8;
const DF_1_NOW: number = 1;
const DF_1_PIE: number = 0x8000000;
const DT_RPATH: number = 15;
const DT_RUNPATH: number = 29;
/** Holds an address relative to its own place in the dynamic section. */
const DT_MIPS_RLD_MAP_REL: number = 0x70000035;
const EM_MIPS: number = 8;

/** The names of `e_machine` values, for messages about files of any processor. */
const MACHINES: Readonly<Record<number, string>> = {
  ...{ 2: "SPARC", 3: "x86", 4: "m68k", 8: "MIPS", 15: "PA-RISC", 18: "SPARC" },
  ...{ 20: "PowerPC", 21: "PowerPC64", 22: "s390", 40: "ARM", 42: "SuperH", 43: "SPARC64" },
  ...{ 62: "x86-64", 92: "OpenRISC", 93: "ARCompact", 94: "Xtensa", 183: "AArch64", 189: "MicroBlaze" },
  ...{ 195: "ARCv2", 243: "RISC-V", 247: "BPF", 258: "LoongArch" },
};

/** The header of an ELF file, or nothing for any other file. */
export function readElfHeader(file: string): ElfHeader | undefined {
  const bytes = Buffer.alloc(HEADER_BYTES);
  const fd = openSync(file, "r");
  try {
    return headerOf(bytes.subarray(0, readSync(fd, bytes)));
  } finally {
    closeSync(fd);
  }
}

export function headerOf(bytes: Buffer): ElfHeader | undefined {
  if (bytes.length < HEADER_BYTES || bytes.readUInt32BE(0) !== MAGIC) return undefined;
  const big = bytes[5] === 2;
  return {
    bits: bytes[4] === 2 ? 64 : 32,
    endian: big ? "big" : "little",
    machine: big ? bytes.readUInt16BE(18) : bytes.readUInt16LE(18),
  };
}

/** Such as "32-bit big-endian MIPS". */
export function describeElf(header: ElfHeader): string {
  const name = MACHINES[header.machine] ?? `machine ${header.machine}`;
  return `${header.bits}-bit ${header.endian}-endian ${name}`;
}

/** What must be there for an ELF file to be loaded. A damaged file needs nothing. */
export function loadNeeds(bytes: Buffer, header: ElfHeader): { interpreter: string; libraries: string[] } {
  try {
    const elf = new DynamicSection(bytes, header);
    const needed = elf.slots().filter((slot) => elf.word(slot) === DT_NEEDED);
    const libraries = needed.map((slot) => elf.text(elf.stringTable() + elf.word(slot + elf.width)));
    return { interpreter: elf.interpreter(), libraries };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return { interpreter: "", libraries: [] };
  }
}

/** The id that the linker has given a file, in hex. It stays the same when the file is stripped. */
export function buildIdOf(bytes: Buffer, header: ElfHeader): string | undefined {
  try {
    return new DynamicSection(bytes, header).buildId();
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return undefined;
  }
}

/** How a program was linked. */
export interface Hardening {
  readonly isPositionIndependent: boolean;
  readonly hasRelro: boolean;
  readonly bindsAtStart: boolean;
  readonly isStatic: boolean;
}

/** Nothing for a library, an object or a damaged file. */
export function hardeningOf(bytes: Buffer, header: ElfHeader): Hardening | undefined {
  try {
    const elf = new DynamicSection(bytes, header);
    const tags = new Map(elf.slots().map((slot) => [elf.word(slot), elf.word(slot + elf.width)]));
    const [flags = 0, moreFlags = 0] = [tags.get(DT_FLAGS), tags.get(DT_FLAGS_1)];
    const isStatic = elf.interpreter() === "";
    // The C library names an interpreter too, so that it can be run.
    const isPositionIndependent =
      elf.fileType() === ET_DYN && !tags.has(DT_SONAME) && (!isStatic || (moreFlags & DF_1_PIE) !== 0);
    if (!isPositionIndependent && elf.fileType() !== ET_EXEC) return undefined;
    const bindsAtStart = tags.has(DT_BIND_NOW) || (flags & DF_BIND_NOW) !== 0 || (moreFlags & DF_1_NOW) !== 0;
    return { isPositionIndependent, hasRelro: elf.hasSegment(PT_GNU_RELRO), bindsAtStart, isStatic };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return undefined;
  }
}

/**
 * Rewrites, in place, the run path of an ELF file if it names one of `folders`. `rewrite` gives each such entry's
 * replacement, or nothing to drop it. A file that is no ELF file, or a damaged one, stays as it is.
 */
export function rewriteRunPath(
  bytes: Buffer,
  folders: readonly string[],
  rewrite: (entry: string) => string | undefined,
): void {
  const header = headerOf(bytes);
  if (!header) return;
  try {
    const elf = new DynamicSection(bytes, header);
    for (const slot of elf.slots().reverse()) {
      if (![DT_RPATH, DT_RUNPATH].includes(elf.word(slot))) continue;
      const start = elf.stringTable() + elf.word(slot + elf.width);
      const old = elf.text(start);
      const ends = folders.flatMap((folder) => (old.includes(folder) ? old.lastIndexOf(folder) + folder.length : []));
      if (ends.length === 0) continue;
      const entries = old
        .split(":")
        .map((entry) => (folders.some((folder) => entry.startsWith(folder)) ? rewrite(entry) : entry));
      const fresh = [...new Set(entries.filter(Boolean))].join(":");
      // The linker lets other strings share the end of this one, so the text after the last folder must stay.
      const room = Buffer.byteLength(old.slice(0, Math.max(...ends)));
      if (Buffer.byteLength(fresh) >= room) continue;
      bytes.fill(0, start, start + room).write(fresh, start);
      if (fresh === "") elf.removeSlot(slot);
    }
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
}

/** Reads and edits the dynamic section of a file in memory. A damaged file raises a `RangeError`. */
class DynamicSection {
  /** The size of an address. */
  readonly width: number;
  private readonly little: boolean;
  private readonly view: DataView;
  private readonly segments: Segment[] = [];

  constructor(
    private readonly bytes: Buffer,
    private readonly header: ElfHeader,
  ) {
    this.width = header.bits / 8;
    this.little = header.endian === "little";
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const { width } = this;
    const [table, size, count] = [this.word(24 + width), this.half(30 + 3 * width), this.half(32 + 3 * width)];
    for (let at = table; at < table + size * count; at += size) {
      const field = (index: number): number => this.word(at + index * width);
      this.segments.push({
        type: this.view.getUint32(at, this.little),
        offset: field(1),
        address: field(2),
        size: field(4),
      });
    }
  }

  word(at: number): number {
    return this.width === 8 ? Number(this.view.getBigUint64(at, this.little)) : this.view.getUint32(at, this.little);
  }

  /** The offsets of the dynamic section's entries, up to its terminator. */
  slots(): number[] {
    const { offset = 0, size = 0 } = this.segments.find(({ type }) => type === PT_DYNAMIC) ?? {};
    const slots: number[] = [];
    for (let at = offset; at < offset + size && this.word(at) !== 0; at += 2 * this.width) slots.push(at);
    return slots;
  }

  text(at: number): string {
    return this.bytes.toString("utf8", at, this.bytes.indexOf(0, at));
  }

  fileType(): number {
    return this.half(16);
  }

  hasSegment(wanted: number): boolean {
    return this.segments.some(({ type }) => type === wanted);
  }

  interpreter(): string {
    const segment = this.segments.find(({ type }) => type === PT_INTERP);
    return segment?.size ? this.text(segment.offset) : "";
  }

  buildId(): string | undefined {
    const padded = (size: number): number => Math.ceil(size / 4) * 4;
    for (const { offset, size } of this.segments.filter(({ type }) => type === PT_NOTE)) {
      for (let at = offset; at < offset + size; ) {
        const [nameSize = 0, idSize = 0, type] = [0, 4, 8].map((field) => this.view.getUint32(at + field, this.little));
        const id = at + 12 + padded(nameSize);
        if (type === NT_GNU_BUILD_ID && this.text(at + 12) === "GNU")
          return this.bytes.toString("hex", id, id + idSize);
        at = id + padded(idSize);
      }
    }
    return undefined;
  }

  stringTable(): number {
    const slot = this.slots().find((at) => this.word(at) === DT_STRTAB);
    const wanted = slot === undefined ? -1 : this.word(slot + this.width);
    const holder = this.segments.find(
      ({ type, address, size }) => type === PT_LOAD && wanted >= address && wanted < address + size,
    );
    if (!holder) throw new RangeError("no string table");
    return wanted - holder.address + holder.offset;
  }

  removeSlot(slot: number): void {
    const size = 2 * this.width;
    const later = this.slots().filter((at) => at > slot);
    for (const at of later) {
      if (this.header.machine === EM_MIPS && this.word(at) === DT_MIPS_RLD_MAP_REL) this.add(at + this.width, size);
    }
    this.bytes.copyWithin(slot, slot + size, slot + (later.length + 2) * size);
  }

  private half(at: number): number {
    return this.view.getUint16(at, this.little);
  }

  private add(at: number, amount: number): void {
    if (this.width === 4) this.view.setUint32(at, this.word(at) + amount, this.little);
    else this.view.setBigUint64(at, this.view.getBigUint64(at, this.little) + BigInt(amount), this.little);
  }
}
