import { BrtError } from "../base/error.ts";
import type { Settings } from "../base/settings.ts";
import type { Kernel } from "./kernel.ts";

/** How a disk is attached. */
export type Bus = "virtio-mmio" | "virtio-pci" | "ide" | "scsi" | "sd";

/** The emulated hardware. */
export interface Board {
  readonly program: string;
  /** The packages that have the program, for apt, dnf and pacman. */
  readonly packages: string;
  readonly machine: string;
  readonly cpu: string | undefined;
  readonly memory: string;
  readonly console: string;
  readonly bus: Bus;
  /** Whether the machine's own firmware can start a disk's bootloader. */
  readonly hasFirmware: boolean;
}

interface Family {
  readonly arches: RegExp;
  readonly qemu: (arch: string) => string;
  readonly packages: string;
  readonly machine: string;
  readonly cpu: (settings: Settings) => string;
}

const FAMILIES: readonly Family[] = [
  {
    arches: /^arm$/,
    qemu: () => "arm",
    packages: "qemu-system-arm:qemu-system-arm:qemu-system-arm",
    machine: "virt",
    cpu: (settings) => (settings.flag("BR2_ARM_CPU_ARMV8A") ? "max" : "cortex-a15"),
  },
  {
    arches: /^aarch64$/,
    qemu: () => "aarch64",
    packages: "qemu-system-arm:qemu-system-aarch64:qemu-system-aarch64",
    machine: "virt",
    // "max" runs the code of any core, but emulating its pointer authentication is slow.
    cpu: (settings) =>
      /^cortex-a(?:35|53|57|72|73)\b/.test(settings.text("BR2_GCC_TARGET_CPU")) ? "cortex-a53" : "max",
  },
  {
    arches: /^mips(?:el)?$/,
    qemu: (arch) => arch,
    packages: "qemu-system-mips:qemu-system-mips:qemu-system-mips",
    machine: "malta",
    cpu(settings: Settings): string {
      if (settings.flag("BR2_MIPS_CPU_MIPS32R6")) return "mips32r6-generic";
      return settings.flag("BR2_MIPS_CPU_MIPS32R5") ? "P5600" : "24Kf";
    },
  },
  {
    arches: /^(?:i[3-6]86|x86_64)$/,
    qemu: (arch) => (arch === "x86_64" ? arch : "i386"),
    packages: "qemu-system-x86:qemu-system-x86:qemu-system-x86",
    machine: "pc",
    cpu: () => "max",
  },
];

/** By machine: the console, and the buses for a disk, best first. */
const MACHINES: readonly (readonly [names: RegExp, console: string, buses: readonly Bus[]])[] = [
  [/^virt\b/, "ttyAMA0", ["virtio-mmio", "virtio-pci"]],
  [/^vexpress-/, "ttyAMA0", ["virtio-mmio", "sd"]],
  [/^versatile/, "ttyAMA0", ["virtio-pci", "scsi"]],
  [/^(?:malta|pc|q35)\b/, "ttyS0", ["virtio-pci", "ide"]],
  [/^/, "ttyS0", ["sd"]],
];

/** The kernel options that a disk on each bus needs. */
export const DISK_DRIVERS: Readonly<Record<Bus, readonly string[]>> = {
  "virtio-mmio": ["VIRTIO_MMIO", "VIRTIO_BLK"],
  "virtio-pci": ["VIRTIO_PCI", "VIRTIO_BLK"],
  ide: ["ATA", "BLK_DEV_SD"],
  scsi: ["SCSI_SYM53C8XX_2", "BLK_DEV_SD"],
  sd: ["MMC_BLOCK"],
};

/** The configuration's `BR2_BRT_QEMU_*` options, over what suits the architecture and the kernel's drivers. */
export function boardOf(settings: Settings, has: Kernel["has"]): Board {
  const arch = settings.text("BR2_ARCH");
  const family = FAMILIES.find(({ arches }) => arches.test(arch));
  if (!family) throw new BrtError(`brt run knows no QEMU machine for ${arch}`);
  const machine = settings.text("BR2_BRT_QEMU_MACHINE") || family.machine;
  const [, console = "", buses = []] = MACHINES.find(([names]) => names.test(machine)) ?? [];
  // The machines of real boards have one processor, and refuse any other.
  const takesAnyCpu = /^(?:virt|malta|pc|q35)\b/.test(machine);
  return {
    program: `qemu-system-${family.qemu(arch)}`,
    packages: family.packages,
    machine,
    cpu: settings.text("BR2_BRT_QEMU_CPU") || (takesAnyCpu ? family.cpu(settings) : undefined),
    memory: settings.text("BR2_BRT_QEMU_MEMORY") || "256",
    console: settings.text("BR2_BRT_QEMU_CONSOLE") || console,
    bus: buses.find((bus) => DISK_DRIVERS[bus].every(has)) ?? buses[0] ?? "sd",
    hasFirmware: family.machine === "pc",
  };
}

/** The guest's name for its first disk, or a later one. */
export function diskName(bus: Bus, index: number): string {
  if (bus === "sd") return `/dev/mmcblk${index}`;
  return `/dev/${bus.startsWith("virtio") ? "vd" : "sd"}${String.fromCharCode(97 + index)}`;
}
