import { dirname, resolve } from "node:path/posix";
import { BrtError } from "../base/error.ts";
import type { Settings } from "../base/settings.ts";
import { writeFileSync } from "../base/unrecorded.ts";
import type { Manifest } from "../rootfs/entry.ts";
import { Tree } from "../rootfs/tree.ts";
import { Mke2fs } from "./ext2-mkfs.ts";
import { type Output, sizeOption } from "./format.ts";

/** The writable partition over a squashfs root. */
export interface Overlay {
  readonly type: "ext4" | "jffs2";
  /** What the board mounts, or empty for the partition that is named `rootfs_data`. */
  readonly device: string;
  readonly kib: number;
  /** The empty partition's name in `images/`. */
  readonly image: string;
}

const PREFIX: string = "BR2_BRT_SQUASHFS_OVERLAY";
const NAME: string = "rootfs_data";
const REAL_INIT: string = "/usr/libexec/overlay-root/init";

/** Below these sizes, ext4 would have no journal, and jffs2 no room beyond the blocks that it holds in reserve. */
const SIZES: Readonly<Record<Overlay["type"], readonly [leastKib: number, mostKib: number]>> = {
  ext4: [2048, 2 ** 32],
  jffs2: [512, 1024 * 1024],
};

export function overlayOf(settings: Settings): Overlay | undefined {
  if (!settings.flag(PREFIX)) return undefined;
  const type = settings.flag(`${PREFIX}_JFFS2`) ? "jffs2" : "ext4";
  const kib = sizeOption(settings, `${PREFIX}_SIZE`) ?? 0;
  const [least, most] = SIZES[type];
  if (kib < least || kib > most) {
    throw new BrtError(`${PREFIX}_SIZE is too ${kib < least ? "small" : "large"} for ${type}`, {
      fix: `Set it to ${kib < least ? `${least}K or more` : `${most / 1024}M or less`}.`,
    });
  }
  return { type, device: settings.text(`${PREFIX}_DEVICE`), kib, image: `${NAME}.${type}` };
}

/** Puts `/sbin/overlay-root` in the place of init, whatever that is, so that a bootloader needs no `init=`. */
export function withOverlayInit(manifest: Manifest): Manifest {
  const tree = Tree.of(manifest);
  const path = tree.resolve("/sbin/init", undefined, false);
  const init = tree.get(path);
  if (!init) {
    throw new BrtError("the overlay has no /sbin/init to start", { fix: `Add one, or turn ${PREFIX} off.` });
  }
  // BusyBox goes by the name that it was started with, so the real one is still called init.
  const real = tree.resolve(REAL_INIT, undefined, false);
  tree.makeFolder(dirname(real), 0o755);
  tree.set(real, init.type === "link" ? { ...init, target: resolve(dirname(path), init.target) } : init);
  tree.set(path, { type: "link", mode: 0o777, uid: 0, gid: 0, target: "overlay-root" });
  return tree.manifest();
}

export async function writeEmptyOverlay({ type, kib, image }: Overlay, output: Output): Promise<void> {
  const file = `${dirname(output.file)}/${image}`;
  // Erased flash is an empty jffs2 of any geometry.
  if (type === "jffs2") return writeFileSync(file, Buffer.alloc(kib * 1024, 0xff));
  const options = { generation: 4, label: NAME, size: kib, inodes: 0, inodeSize: 256, reservedPercent: 0, args: [] };
  await new Mke2fs(options, { ...output, file, manifest: new Tree().manifest() }).format(kib);
}
