// The image formats that brt writes itself. Each is on if `BR2_TARGET_ROOTFS_` and its name in capitals is.

export { cpio } from "./cpio.ts";
export { cramfs } from "./cramfs.ts";
export { erofs } from "./erofs.ts";
export { ext2 } from "./ext2.ts";
export { jffs2 } from "./jffs2.ts";
export { squashfs } from "./squashfs.ts";
export { tar } from "./tar.ts";
export { ubifs } from "./ubifs.ts";
