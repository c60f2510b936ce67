// What brt's own code knows of each architecture. The compiler's flags and the kernel's name for an architecture are
// not here, because recipes need them: they are in `target/arch/`, with its options.

import type { ElfHeader } from "./elf.ts";
import type { Settings } from "./settings.ts";

export interface Architecture {
  /** The option that chooses it. */
  readonly symbol: string;
  /** The values that `BR2_ARCH` can have with that option. */
  readonly names: readonly string[];
  /** The header of its programs. */
  readonly elf: ElfHeader;
  /** Its name for `mkimage -A`. */
  readonly uboot: string;
  readonly qemu: Emulator;
  readonly ports: readonly Port[];
}

/** How `brt run` emulates an architecture, unless the configuration says otherwise. */
export interface Emulator {
  readonly program: string;
  /** The packages that have the program, for apt, dnf and pacman. */
  readonly packages: string;
  readonly machine: string;
  /** The kernel's name for that machine's first serial port. */
  readonly console: string;
  /** Whether the machine's own firmware can start a disk's bootloader. */
  readonly hasFirmware?: true;
  /** More arguments, which each of the program's machines needs. */
  readonly quirks?: readonly string[];
  /** A processor that runs the code of the configured core. */
  cpu(settings: Settings): string;
}

/** One architecture and ABI for which distributions package a compiler and a C library. */
export interface Port {
  /** Debian's name for it. */
  readonly name: string;
  readonly triplet: string;
  /** The option that chooses it, where an architecture has several. */
  readonly symbol?: string;
  /** Whether Arch Linux packages it too. Fedora's cross compilers come with no C library. */
  readonly onArch?: true;
  /** For a port that a host may be too: the folder of /lib in which Debian's loader looks first. */
  readonly multiarch?: string;
  /** The choices of the menu that its C library cannot run or link with. */
  readonly limits: readonly Limit[];
}

interface Limit {
  /** The limit is broken if any of these is on. */
  readonly symbols: readonly string[];
  readonly needs: string;
  readonly fix: string;
}

const MIPS_LIMITS: readonly Limit[] = [
  { symbols: ["BR2_mips_32", "BR2_mips_32r6"], needs: "MIPS32 release 2 to 5", fix: "set BR2_mips_32r2=y" },
  { symbols: ["BR2_MIPS_SOFT_FLOAT"], needs: "hard float", fix: "turn BR2_MIPS_SOFT_FLOAT off" },
  {
    symbols: ["BR2_MIPS_ENABLE_NAN_2008", "BR2_mips_p5600"],
    needs: "the legacy encoding of NaN",
    fix: "set BR2_mips_32r5=y and BR2_MIPS_ENABLE_NAN_LEGACY=y",
  },
];

const MALTA: Omit<Emulator, "program"> = {
  packages: "qemu-system-mips:qemu-system-mips:qemu-system-mips",
  machine: "malta",
  console: "ttyS0",
  cpu(settings: Settings): string {
    if (settings.flag("BR2_MIPS_CPU_MIPS32R6")) return "mips32r6-generic";
    // QEMU's P5600 has only the new encoding of NaN. Release 5 added no instruction that gcc uses by itself.
    return settings.flag("BR2_MIPS_NAN_2008") ? "P5600" : "24Kf";
  },
};

const PC: Omit<Emulator, "program"> = {
  packages: "qemu-system-x86:qemu-system-x86:qemu-system-x86",
  machine: "pc",
  console: "ttyS0",
  hasFirmware: true,
  cpu: () => "max",
};

export const ARCHITECTURES: readonly Architecture[] = [
  {
    symbol: "BR2_arm",
    names: ["arm"],
    elf: { machine: 40, bits: 32, endian: "little" },
    uboot: "arm",
    qemu: {
      program: "qemu-system-arm",
      packages: "qemu-system-arm:qemu-system-arm:qemu-system-arm",
      machine: "virt",
      console: "ttyAMA0",
      cpu: (settings) => (settings.flag("BR2_ARM_CPU_ARMV8A") ? "max" : "cortex-a15"),
    },
    ports: [
      {
        name: "armhf",
        triplet: "arm-linux-gnueabihf",
        symbol: "BR2_ARM_EABIHF",
        limits: [
          {
            symbols: ["BR2_ARM_CPU_ARMV5", "BR2_ARM_CPU_ARMV6"],
            needs: "ARMv7-A or later",
            fix: "set BR2_ARM_EABI=y, which can still use the FPU",
          },
        ],
      },
      {
        name: "armel",
        triplet: "arm-linux-gnueabi",
        symbol: "BR2_ARM_EABI",
        limits: [{ symbols: ["BR2_ARM_CPU_ARMV4"], needs: "ARMv5TE or later", fix: "choose a later core" }],
      },
    ],
  },
  {
    symbol: "BR2_aarch64",
    names: ["aarch64"],
    elf: { machine: 183, bits: 64, endian: "little" },
    uboot: "arm64",
    qemu: {
      program: "qemu-system-aarch64",
      packages: "qemu-system-arm:qemu-system-aarch64:qemu-system-aarch64",
      machine: "virt",
      console: "ttyAMA0",
      // "max" runs the code of any core, but emulating its pointer authentication is slow.
      cpu: (settings) =>
        /^cortex-a(?:35|53|57|72|73)\b/.test(settings.text("BR2_GCC_TARGET_CPU")) ? "cortex-a53" : "max",
    },
    ports: [{ name: "arm64", triplet: "aarch64-linux-gnu", onArch: true, multiarch: "aarch64-linux-gnu", limits: [] }],
  },
  {
    symbol: "BR2_mips",
    names: ["mips"],
    elf: { machine: 8, bits: 32, endian: "big" },
    uboot: "mips",
    qemu: { ...MALTA, program: "qemu-system-mips" },
    ports: [{ name: "mips", triplet: "mips-linux-gnu", limits: MIPS_LIMITS }],
  },
  {
    symbol: "BR2_mipsel",
    names: ["mipsel"],
    elf: { machine: 8, bits: 32, endian: "little" },
    uboot: "mips",
    qemu: { ...MALTA, program: "qemu-system-mipsel" },
    ports: [{ name: "mipsel", triplet: "mipsel-linux-gnu", limits: MIPS_LIMITS }],
  },
  {
    symbol: "BR2_i386",
    names: ["i386", "i486", "i586", "i686"],
    elf: { machine: 3, bits: 32, endian: "little" },
    uboot: "x86",
    qemu: { ...PC, program: "qemu-system-i386" },
    ports: [
      {
        name: "i386",
        triplet: "i686-linux-gnu",
        multiarch: "i386-linux-gnu",
        limits: [{ symbols: ["BR2_BRT_X86_CPU_BEFORE_I686"], needs: "an i686 or later", fix: "set BR2_x86_i686=y" }],
      },
    ],
  },
  {
    symbol: "BR2_x86_64",
    names: ["x86_64"],
    elf: { machine: 62, bits: 64, endian: "little" },
    uboot: "x86_64",
    qemu: { ...PC, program: "qemu-system-x86_64" },
    ports: [{ name: "amd64", triplet: "x86_64-linux-gnu", multiarch: "x86_64-linux-gnu", limits: [] }],
  },
  {
    symbol: "BR2_riscv",
    names: ["riscv64"],
    elf: { machine: 243, bits: 64, endian: "little" },
    uboot: "riscv",
    qemu: {
      program: "qemu-system-riscv64",
      packages: "qemu-system-misc:qemu-system-riscv:qemu-system-riscv",
      machine: "virt",
      console: "ttyS0",
      cpu: () => "rv64",
    },
    ports: [
      {
        name: "riscv64",
        triplet: "riscv64-linux-gnu",
        onArch: true,
        limits: [
          { symbols: ["BR2_BRT_RISCV_LACKS_RVC"], needs: "compressed instructions", fix: "set BR2_RISCV_ISA_RVC=y" },
        ],
      },
    ],
  },
  {
    symbol: "BR2_powerpc",
    names: ["powerpc"],
    elf: { machine: 20, bits: 32, endian: "big" },
    uboot: "powerpc",
    qemu: {
      program: "qemu-system-ppc",
      packages: "qemu-system-ppc:qemu-system-ppc:qemu-system-ppc",
      machine: "mac99",
      console: "ttyS0",
      // OpenBIOS would look for a screen, and without one take a slow exception for each word that Linux prints.
      quirks: ["-machine", "graphics=off"],
      cpu: () => "g4",
    },
    ports: [{ name: "powerpc", triplet: "powerpc-linux-gnu", limits: [] }],
  },
];

/** The entry for a value of `BR2_ARCH`. */
export function architectureOf(name: string): Architecture | undefined {
  return ARCHITECTURES.find(({ names }) => names.includes(name));
}

/** Whether a file is for that `BR2_ARCH`. An architecture that brt does not know takes any file. */
export function runsOn(header: ElfHeader, name: string): boolean {
  const { machine, bits, endian } = architectureOf(name)?.elf ?? header;
  // A 64-bit processor may have an ABI of 32 bits under its own machine number, such as x32.
  return header.machine === machine && header.endian === endian && header.bits <= bits;
}
