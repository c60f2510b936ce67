import { architectureOf, type Emulator } from "../base/architectures.ts";
import { BrtError } from "../base/error.ts";
import type { Settings } from "../base/settings.ts";
import type { Kernel } from "./kernel.ts";

/** How a disk is attached. */
export type Bus = "virtio-mmio" | "virtio-pci" | "ide" | "scsi" | "sd" | "sd-pci";

/** The emulated hardware. */
export interface Board extends Pick<Emulator, "program" | "packages" | "machine" | "console"> {
  readonly cpu: string | undefined;
  readonly memory: string;
  readonly bus: Bus;
  /** Whether the machine's own firmware can start a disk's bootloader. */
  readonly hasFirmware: boolean;
  /** QEMU has no watchdog for it, and Linux cannot even restart it. */
  readonly lacksReset: boolean;
  /** More arguments for QEMU. */
  readonly quirks: readonly string[];
}

/** The buses for a disk on the machines that brt knows, best first. Any other machine gets an SD card. */
const BUSES: readonly (readonly [machines: RegExp, buses: readonly Bus[]])[] = [
  [/^virt\b/, ["virtio-mmio", "virtio-pci"]],
  [/^vexpress-/, ["virtio-mmio", "sd"]],
  [/^versatile/, ["virtio-pci", "scsi"]],
  [/^(?:malta|pc|q35|mac99|g3beige)\b/, ["virtio-pci", "ide"]],
];

/** The kernel options that a disk on each bus needs. */
export const DISK_DRIVERS: Readonly<Record<Bus, readonly string[]>> = {
  "virtio-mmio": ["VIRTIO_MMIO", "VIRTIO_BLK"],
  "virtio-pci": ["VIRTIO_PCI", "VIRTIO_BLK"],
  ide: ["ATA", "BLK_DEV_SD"],
  scsi: ["SCSI_SYM53C8XX_2", "BLK_DEV_SD"],
  sd: ["MMC_BLOCK"],
  "sd-pci": ["MMC_BLOCK", "MMC_SDHCI_PCI"],
};

/** The configuration's `BR2_BRT_QEMU_*` options, over what suits the architecture and the kernel's drivers. */
export function boardOf(settings: Settings, has: Kernel["has"]): Board {
  const arch = settings.text("BR2_ARCH");
  const qemu = architectureOf(arch)?.qemu;
  if (!qemu) throw new BrtError(`brt run knows no QEMU machine for ${arch}`);
  const machine = settings.text("BR2_BRT_QEMU_MACHINE") || qemu.machine;
  const buses = BUSES.find(([machines]) => machines.test(machine))?.[1];
  const isOrangePi = /^orangepi-pc\b/.test(machine);
  // U-Boot looks for a card on an MMC bus, which a machine with other disks gets through PCI.
  const cardBus = settings.flag("BR2_BRT_CARD") && /^virt\b/.test(machine) ? "sd-pci" : undefined;
  // The machines of real boards have one processor, and refuse any other.
  const takesAnyCpu = /^q35\b/.test(machine) || machine.split(/\W/)[0] === qemu.machine;
  return {
    program: qemu.program,
    packages: qemu.packages,
    machine,
    cpu: settings.text("BR2_BRT_QEMU_CPU") || (takesAnyCpu ? qemu.cpu(settings) : undefined),
    memory: settings.text("BR2_BRT_QEMU_MEMORY") || "256",
    console: settings.text("BR2_BRT_QEMU_CONSOLE") || (buses ? qemu.console : "ttyS0"),
    bus: cardBus ?? buses?.find((bus) => DISK_DRIVERS[bus].every(has)) ?? buses?.[0] ?? "sd",
    hasFirmware: qemu.hasFirmware === true || isOrangePi,
    lacksReset: isOrangePi,
    // U-Boot tells Linux the real board's timer frequency, so with QEMU's own the guest's clock would race.
    quirks: isOrangePi ? ["-global", "cortex-a7-arm-cpu.cntfrq=24000000"] : (qemu.quirks ?? []),
  };
}

export function isCardSlot(bus: Bus): boolean {
  return bus.startsWith("sd");
}

/** The guest's name for its first disk, or a later one. */
export function diskName(bus: Bus, index: number): string {
  if (isCardSlot(bus)) return `/dev/mmcblk${index}`;
  return `/dev/${bus.startsWith("virtio") ? "vd" : "sd"}${String.fromCharCode(97 + index)}`;
}
