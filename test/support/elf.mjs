// Small ELF files that are the same on every machine. As a program: `elf.mjs FILE mips|x86_64 RUN_PATH`.
import { writeFileSync } from "node:fs";

const KINDS = {
  mips: { machine: 8, width: 4, order: "BE" },
  x86_64: { machine: 62, width: 8, order: "LE" },
};
const [PROGRAM_HEADERS, DYNAMIC, STRINGS, SIZE, ADDRESS] = [64, 256, 512, 2048, 0x10000];

/** A file with a header, and a dynamic section that holds a run path and an entry after it. */
export function elf(kind, runPath = "") {
  const { machine, width, order } = KINDS[kind];
  const bytes = Buffer.alloc(SIZE);
  const put = (at, size, value) =>
    size === 8 ? bytes[`writeBigUInt64${order}`](BigInt(value), at) : bytes[`writeUInt${order}`](value, at, size);
  bytes.set([0x7f, ...Buffer.from("ELF"), width / 4, order === "LE" ? 1 : 2, 1]);
  put(18, 2, machine);
  put(24 + width, width, PROGRAM_HEADERS);
  put(30 + 3 * width, 2, 8 * width);
  put(32 + 3 * width, 2, 2);
  const segments = { PT_LOAD: [1, 0, SIZE], PT_DYNAMIC: [2, DYNAMIC, STRINGS - DYNAMIC] };
  for (const [index, [type, offset, size]] of Object.values(segments).entries()) {
    const at = PROGRAM_HEADERS + index * 8 * width;
    put(at, 4, type);
    put(at + width, width, offset);
    put(at + 2 * width, width, ADDRESS + offset);
    put(at + 4 * width, width, size);
  }
  const entries = { DT_STRTAB: [5, ADDRESS + STRINGS], DT_RUNPATH: [29, 1], DT_MIPS_RLD_MAP_REL: [0x70000035, 64] };
  for (const [index, word] of Object.values(entries).flat().entries()) put(DYNAMIC + index * width, width, word);
  bytes.write(runPath, STRINGS + 1);
  return bytes;
}

if (process.argv[1]?.endsWith("elf.mjs")) writeFileSync(process.argv[2], elf(process.argv[3], process.argv[4]));
