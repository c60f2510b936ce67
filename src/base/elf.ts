import { closeSync, openSync, readSync } from "node:fs";

export interface ElfHeader {
  readonly bits: 32 | 64;
  readonly endian: "little" | "big";
  /** `e_machine` */
  readonly machine: number;
}

const MAGIC: number = 0x7f454c46;
const HEADER_BYTES: number = 20;

/** Each `e_machine`, with its name and the values of `BR2_ARCH` that run it. */
const MACHINES: readonly (readonly [machine: number, name: string, arches: RegExp])[] = [
  [2, "SPARC", /^sparc$/],
  [3, "x86", /^i[3-6]86$/],
  [4, "m68k", /^m68k$/],
  [8, "MIPS", /^mips/],
  [15, "PA-RISC", /^hppa$/],
  [18, "SPARC", /^sparc$/],
  [20, "PowerPC", /^powerpc$/],
  [21, "PowerPC64", /^powerpc64/],
  [22, "s390", /^s390/],
  [40, "ARM", /^arm(eb)?$/],
  [42, "SuperH", /^sh/],
  [43, "SPARC64", /^sparc64$/],
  [62, "x86-64", /^x86_64$/],
  [92, "OpenRISC", /^or1k$/],
  [93, "ARCompact", /^arc/],
  [94, "Xtensa", /^xtensa$/],
  [183, "AArch64", /^aarch64/],
  [189, "MicroBlaze", /^microblaze/],
  [195, "ARCv2", /^arc/],
  [243, "RISC-V", /^riscv/],
  [247, "BPF", /^bpf$/],
  [258, "LoongArch", /^loongarch/],
];

/** The header of an ELF file, or nothing for any other file. */
export function readElfHeader(file: string): ElfHeader | undefined {
  const bytes = Buffer.alloc(HEADER_BYTES);
  const fd = openSync(file, "r");
  try {
    if (readSync(fd, bytes) < HEADER_BYTES || bytes.readUInt32BE(0) !== MAGIC) return undefined;
  } finally {
    closeSync(fd);
  }
  const big = bytes[5] === 2;
  return {
    bits: bytes[4] === 2 ? 64 : 32,
    endian: big ? "big" : "little",
    machine: big ? bytes.readUInt16BE(18) : bytes.readUInt16LE(18),
  };
}

/** Such as "32-bit big-endian MIPS". */
export function describeElf(header: ElfHeader): string {
  const name = MACHINES.find(([machine]) => machine === header.machine)?.[1] ?? `machine ${header.machine}`;
  return `${header.bits}-bit ${header.endian}-endian ${name}`;
}

/** Whether a file is for that `BR2_ARCH` and `BR2_ENDIAN`. An architecture that brt does not know takes any file. */
export function runsOn(header: ElfHeader, arch: string, endian: string): boolean {
  const machines = MACHINES.filter(([, , arches]) => arches.test(arch)).map(([machine]) => machine);
  if (machines.length === 0) return true;
  if (endian !== "" && endian.toLowerCase() !== header.endian) return false;
  // MIPS and RISC-V have one machine number for both word sizes.
  if (header.bits === 64 && /^(mips(el)?|riscv32)$/.test(arch)) return false;
  return machines.includes(header.machine);
}
