import { resolve } from "node:path";
import { BrtError, UsageError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import type { Settings } from "../base/settings.ts";
import { eraseBlockOf } from "../image/jffs2.ts";
import { type Overlay, overlayOf } from "../image/overlay.ts";
import type { Layout } from "../project/layout.ts";
import { type Board, boardOf, DISK_DRIVERS, diskName, isCardSlot } from "./board.ts";
import type { GuestDisk } from "./disks.ts";
import { builtInOptions, findKernel, type Kernel, notBuilt } from "./kernel.ts";
import type { RunOptions } from "./run-options.ts";

/** What QEMU starts, and from which files of `images/`. */
export interface Boot {
  readonly board: Board;
  readonly has: Kernel["has"];
  readonly disks: readonly GuestDisk[];
  /** QEMU's options for the files that it loads. */
  readonly loads: Readonly<Partial<Record<"-bios" | "-kernel" | "-initrd" | "-dtb", string | undefined>>>;
  /** Nothing if a bootloader starts the kernel. */
  readonly linux?: DirectBoot;
}

export interface DirectBoot {
  readonly parameters: readonly string[];
  /** The parameter that names the first program, and the program that it stands for when it is not given. */
  readonly initParameter: string;
  readonly init: string;
}

/** In the order of preference: each format's option, its type for `mount`, and what the kernel needs for it. */
const FORMATS: Readonly<Record<string, readonly [option: string, type: string, needs: readonly string[]]>> = {
  initramfs: ["INITRAMFS", "", []],
  ext2: ["EXT2", "", ["EXT4_FS|EXT2_FS"]],
  squashfs: ["SQUASHFS", "squashfs", ["SQUASHFS"]],
  erofs: ["EROFS", "erofs", ["EROFS_FS"]],
  cpio: ["CPIO", "", ["BLK_DEV_INITRD"]],
  jffs2: ["JFFS2", "jffs2", ["JFFS2_FS", "MTD_BLOCK2MTD"]],
  cramfs: ["CRAMFS", "cramfs", ["CRAMFS"]],
};

const ALIASES: Readonly<Record<string, string>> = { ext3: "ext2", ext4: "ext2" };
const WHOLE_DISK: string = "disk";
const OVERLAY_ERASE_BLOCK: number = 0x10000;

export function planBoot(settings: Settings, layout: Layout, options: RunOptions): Boot {
  const image = (name: string): string => imageFile(layout, name);
  const wholeDisk = settings.text("BR2_BRT_QEMU_DISK_IMAGE") !== "";
  if (wholeDisk && (options.format ?? WHOLE_DISK) === WHOLE_DISK) {
    return {
      ...planCardBoot(settings, layout, options),
      disks: [{ image: image(settings.text("BR2_BRT_QEMU_DISK_IMAGE")) }],
    };
  }
  const { file, has } = findKernel(settings, layout, options.kernel);
  const board = boardOf(settings, has);
  const format = chooseFormat(settings, options.format, has, wholeDisk);
  const loads = { "-kernel": file, "-dtb": namedImage(settings, layout, "BR2_BRT_QEMU_DTB") };
  const parameters = [`console=${board.console}`];
  const inMemory = format === "initramfs" || format === "cpio";
  requireOptions(has, [...(FORMATS[format]?.[2] ?? []), ...(inMemory ? [] : DISK_DRIVERS[board.bus])], format);
  if (inMemory) {
    const initrd = format === "cpio" ? image("rootfs.cpio") : undefined;
    const linux = { parameters, initParameter: "rdinit", init: "/init" };
    return { board, has, disks: [], loads: { ...loads, "-initrd": initrd }, linux };
  }
  const overlay = format === "squashfs" ? overlayOf(settings) : undefined;
  const root = rootDisk(settings, format, image(`rootfs.${format}`));
  parameters.push(...deviceParameters("root", diskName(board.bus, 0), root.flash?.eraseBlock));
  if (FORMATS[format]?.[1]) parameters.push(`rootfstype=${FORMATS[format][1]}`);
  // The kernel finds an SD card late, and must wait for it. On other buses, waiting would turn a panic into a hang.
  if (isCardSlot(board.bus)) parameters.push("rootwait");
  // The kernel mounts a root only if its initramfs has no first program.
  if (settings.flag("BR2_TARGET_ROOTFS_INITRAMFS")) parameters.push("rdinit=/nonexistent");
  if (overlay) parameters.push(...overlayParameters(overlay, board, has));
  const hasData = settings.flag("BR2_BRT_DATA_PARTITION") && !isCardSlot(board.bus);
  const second = overlay?.image ?? (hasData ? "data.ext4" : undefined);
  const disks = [root, ...(second ? [{ image: image(second), outlivesBuilds: true }] : [])];
  const initParameter = overlay ? "overlay_init" : "init";
  return { board, has, disks, loads, linux: { parameters, initParameter, init: "/sbin/init" } };
}

/** A board whose bootloader starts the kernel, without its disk. */
export function planCardBoot(settings: Settings, layout: Layout, options: RunOptions): Boot {
  const has = builtInOptions(layout);
  const board = boardOf(settings, has);
  const bios = namedImage(settings, layout, "BR2_BRT_QEMU_BIOS");
  if (!bios && !board.hasFirmware) {
    throw new BrtError(`QEMU's ${board.machine} has no firmware that could start a disk`, {
      fix: "Name the bootloader in BR2_BRT_QEMU_BIOS, such as u-boot.bin.",
    });
  }
  if (options.kernel || options.append) {
    throw new UsageError("KERNEL and APPEND have no effect on a disk's own bootloader", {
      fix: "Add FS=ext2, or another format, to start the kernel directly.",
    });
  }
  return { board, has, disks: [], loads: { "-bios": bios, "-dtb": namedImage(settings, layout, "BR2_BRT_QEMU_DTB") } };
}

function imageFile(layout: Layout, name: string): string {
  const file = resolve(layout.images, name);
  if (!stat(file)?.isFile()) throw notBuilt(file);
  return file;
}

function namedImage(settings: Settings, layout: Layout, option: string): string | undefined {
  return settings.text(option) ? imageFile(layout, settings.text(option)) : undefined;
}

function chooseFormat(settings: Settings, asked: string | undefined, has: Kernel["has"], wholeDisk: boolean): string {
  const built = Object.keys(FORMATS).filter((name) => settings.flag(`BR2_TARGET_ROOTFS_${FORMATS[name]?.[0]}`));
  if (asked === undefined) {
    const mountable = built.find((name) => lacking(has, FORMATS[name]?.[2] ?? []).length === 0);
    const format = overlayOf(settings) ? "squashfs" : (mountable ?? built[0]);
    if (format) return format;
    throw new BrtError("this configuration makes no image that QEMU can boot", {
      fix: "Run `brt set BR2_TARGET_ROOTFS_EXT2=y`, then `brt`.",
    });
  }
  const format = Object.hasOwn(ALIASES, asked) ? (ALIASES[asked] ?? "") : asked;
  if (built.includes(format)) return format;
  if (Object.hasOwn(FORMATS, format)) {
    throw new BrtError(`this configuration makes no ${asked} image`, {
      fix: `Run \`brt set BR2_TARGET_ROOTFS_${FORMATS[format]?.[0]}=y\`, then \`brt\`.`,
    });
  }
  throw new UsageError(`brt run cannot boot FS=${asked}`, {
    fix: `This configuration has: ${[...(wholeDisk ? [WHOLE_DISK] : []), ...built].join(", ") || "nothing to boot"}.`,
  });
}

function lacking(has: Kernel["has"], needs: readonly string[]): string[] {
  return needs.filter((need) => !need.split("|").some(has)).map((need) => need.replace(/\|.*/, ""));
}

function requireOptions(has: Kernel["has"], needs: readonly string[], what: string): void {
  const lines = lacking(has, needs).map((option) => `CONFIG_${option}=y`);
  if (lines.length === 0) return;
  throw new BrtError(`the kernel cannot mount ${what} in QEMU without ${lines.join(" and ")}`, {
    fix: "Set that in `brt linux-menuconfig` or in a kernel fragment, then run `brt`.",
  });
}

function rootDisk(settings: Settings, format: string, image: string): GuestDisk {
  if (format !== "jffs2") return { image, readOnly: format !== "ext2" };
  const isWholeFlash = Number(`0x0${settings.text("BR2_TARGET_ROOTFS_JFFS2_PADSIZE").replace(/^0x/i, "")}`) > 0;
  return { image, flash: { eraseBlock: eraseBlockOf(settings), isWholeFlash } };
}

/** QEMU's machines have no flash of a free geometry, so the kernel's block2mtd makes one out of a disk. */
function deviceParameters(name: string, disk: string, eraseBlock: number | undefined): string[] {
  if (eraseBlock === undefined) return [`${name}=${disk}`];
  return [`block2mtd.block2mtd=${disk},${eraseBlock}`, `${name}="mtd:block2mtd: ${disk}"`];
}

function overlayParameters({ type, device }: Overlay, board: Board, has: Kernel["has"]): string[] {
  if (isCardSlot(board.bus)) {
    throw new BrtError(`the overlay needs a second disk, and QEMU's ${board.machine} has one card slot`, {
      fix: "Give the kernel CONFIG_VIRTIO_MMIO=y and CONFIG_VIRTIO_BLK=y, or boot a whole disk image.",
    });
  }
  if (type === "ext4" && device === "") return [];
  if (type === "jffs2") requireOptions(has, ["MTD_BLOCK2MTD"], "a jffs2 overlay");
  return deviceParameters("overlay_device", diskName(board.bus, 1), type === "jffs2" ? OVERLAY_ERASE_BLOCK : undefined);
}
