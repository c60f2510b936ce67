// The reasons to refuse a device before anything is written to it.
import { describeElf, headerOf, loadNeeds } from "../../base/elf.ts";
import { BrtError } from "../../base/error.ts";
import type { Settings } from "../../base/settings.ts";
import { formatSize, words } from "../../base/text.ts";
import type { Manifest } from "../../rootfs/entry.ts";
import type { Remote } from "../remote.ts";
import { ImageFiles } from "./services.ts";
import { hardwareOf, type Overview } from "./survey.ts";

/** The options that tell one board from another. */
const BOARD_OPTIONS: readonly string[] = words(`
  BR2_ARCH BR2_GCC_TARGET_CPU BR2_GCC_TARGET_ARCH BR2_LINUX_KERNEL_DEFCONFIG BR2_LINUX_KERNEL_INTREE_DTS_NAME
  BR2_TARGET_UBOOT_BOARD_DEFCONFIG BR2_BRT_QEMU_MACHINE
`);
const NEVER_WRITABLE: readonly string[] = words("squashfs erofs cramfs romfs iso9660");
const BLOCK_BYTES: number = 4096;
const FLASH: string = "Check DEVICE, or flash the image.";

export function boardOf(settings: Settings): string {
  return BOARD_OPTIONS.flatMap((name) => settings.text(name) || []).join(" ");
}

export function refuseOtherBoard(name: string, recorded: string | undefined, board: string): void {
  if (recorded === undefined || recorded === board) return;
  throw new BrtError(`${name} was last deployed as the board "${recorded}", and this build is for "${board}"`, {
    fix: `${FLASH} If it is the same board, pass FORCE=1.`,
  });
}

/** For a device that has no manifest. `deviceTrees` are those of the build. */
export async function refuseOtherHardware(
  remote: Remote,
  manifest: Manifest,
  deviceTrees: readonly Buffer[],
): Promise<void> {
  const shell = new ImageFiles(manifest).bytesOf("/bin/sh");
  const header = headerOf(shell);
  const loader = header ? loadNeeds(shell, header).interpreter : "";
  const found = await hardwareOf(remote, loader);
  const [theirs, ours] = [found.shell, header].map((one) => one && describeElf(one));
  if (theirs && ours && theirs !== ours)
    throw new BrtError(`${remote.name} is another board: it runs ${theirs}, and this build is for ${ours}`, {
      fix: FLASH,
    });
  if (!found.hasLoader)
    throw new BrtError(`${remote.name} has another C library or ABI than this build: it lacks ${loader}`, {
      fix: FLASH,
    });
  if (
    found.compatible &&
    deviceTrees.length > 0 &&
    !deviceTrees.some((tree) => tree.includes(`${found.compatible}\0`))
  ) {
    throw new BrtError(`${remote.name} is a ${found.compatible}, and this build has no device tree for that board`, {
      fix: `${FLASH} If it is the same board, pass FORCE=1.`,
    });
  }
}

/** `sizes` are those of the files to send. Each lies beside its old self for a moment. */
export function refuseUnwritable(name: string, { uid, mounts, freeBytes }: Overview, sizes: readonly number[]): void {
  if (uid !== "" && uid !== "0")
    throw new BrtError(`a deploy must log in to ${name} as root`, { fix: "Write DEVICE=root@HOST." });
  const root = mounts.findLast(({ point }) => point === "/");
  if (root?.isReadOnly) {
    throw new BrtError(`the root filesystem of ${name} is read-only`, {
      fix: NEVER_WRITABLE.includes(root.type)
        ? `A ${root.type} cannot be written to. For development, boot an ext4 image, or put a writable overlay on it.`
        : "Run `brt ssh CMD='mount -o remount,rw /'` first, or build with BR2_TARGET_GENERIC_REMOUNT_ROOTFS_RW=y.",
    });
  }
  const needed = sizes.reduce((sum, size) => sum + (Math.ceil(size / BLOCK_BYTES) + 1) * BLOCK_BYTES, 8 * BLOCK_BYTES);
  // A root that lives in memory has no size to tell.
  if (freeBytes === undefined || needed <= freeBytes || ["rootfs", "ramfs"].includes(root?.type ?? "")) return;
  throw new BrtError(`${name} has ${formatSize(freeBytes)} free, and this deploy needs ${formatSize(needed)}`, {
    fix: "Make room there, or build a larger image, as with BR2_TARGET_ROOTFS_EXT2_SIZE.",
  });
}
