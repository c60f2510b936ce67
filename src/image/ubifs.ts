import { BrtError } from "../base/error.ts";
import { fileChunks } from "../base/hash.ts";
import { argumentsOption, type Settings } from "../base/settings.ts";
import { FAKEROOT_PROGRAMS } from "../rootfs/fakeroot.ts";
import { choiceOption, numberOption, type OptionFiles, type Output, type Plan } from "./format.ts";
import { checkLimits, inPlainNamespace } from "./limits.ts";
import { runOnTree } from "./tool.ts";
import { ubi } from "./ubi.ts";

const PREFIX: string = "BR2_TARGET_ROOTFS_UBIFS";

/** From `ubifs-media.h`. */
const NODE_MAGIC: Buffer = Buffer.from("31181006", "hex");
const NODE_TYPE_OFFSET: number = 20;
const XATTR_NODE: number = 3;

/** UBIFS, and the UBI image around it if that is on. */
export function ubifs(settings: Settings, files: OptionFiles): Plan {
  const minIo = numberOption(settings, `${PREFIX}_MINIOSIZE`, { hex: true, fallback: 0x800, min: 1, powerOfTwo: true });
  const lebSize = numberOption(settings, `${PREFIX}_LEBSIZE`, {
    hex: true,
    fallback: 0x1f800,
    min: 0x3c00,
    max: 0x200000,
  });
  const maxLebs = numberOption(settings, `${PREFIX}_MAXLEBCNT`, { fallback: 2048, min: 1 });
  if (lebSize % Math.max(minIo, 8) !== 0) {
    throw new BrtError(`${PREFIX}_LEBSIZE is not a multiple of 8 and of ${PREFIX}_MINIOSIZE`, {
      fix: "Take both from `ubinfo` on the board.",
    });
  }
  const compressor = choiceOption(settings, `${PREFIX}_RT_`, ["none", "zlib", "lzo"]) ?? "lzo";
  const args = [
    ...["-m", `${minIo}`, "-e", `${lebSize}`, "-c", `${maxLebs}`, "-x", compressor],
    ...argumentsOption(settings, `${PREFIX}_OPTS`),
  ];
  const wrapper = settings.flag("BR2_TARGET_ROOTFS_UBI") ? ubi(settings, files, minIo, lebSize) : undefined;
  return {
    hostPackages: ["host-mtd"],
    programs: [...FAKEROOT_PROGRAMS],
    options: { args, ubi: wrapper?.options },
    inputs: wrapper?.inputs ?? [],
    async write(output: Output): Promise<void> {
      checkLimits("UBIFS", output.manifest, { holdsXattr: inPlainNamespace });
      await runOnTree(output, "UBIFS needs", (root) => ["mkfs.ubifs", ...args, "-d", root, "-o", output.file]);
      checkXattrs(output);
      await wrapper?.write(output);
    },
  };
}
ubifs.hasCopy = true;

/** A mkfs.ubifs that was built with SELinux, as Debian's is, drops all other attributes and exits with 0. */
function checkXattrs({ manifest, file }: Output): void {
  if (manifest.entries.every(({ xattrs }) => xattrs === undefined)) return;
  for (const piece of fileChunks(file)) {
    for (let at = piece.indexOf(NODE_MAGIC); at >= 0; at = piece.indexOf(NODE_MAGIC, at + 1)) {
      if (at % 8 === 0 && piece[at + NODE_TYPE_OFFSET] === XATTR_NODE) return;
    }
  }
  const fix = "Remove the attribute, or put a mkfs.ubifs that was built --without-selinux first on the PATH.";
  checkLimits("UBIFS from this host's mkfs.ubifs", manifest, { holdsXattr: () => false }, fix);
}
