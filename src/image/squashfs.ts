import { BrtError } from "../base/error.ts";
import { argumentsOption, type Settings } from "../base/settings.ts";
import { closeSync, openSync, readSync, writeFileSync } from "../base/unrecorded.ts";
import { countInodes, isDevice, type Manifest } from "../rootfs/entry.ts";
import { showPath } from "../rootfs/paths.ts";
import { choiceOption, type Output, type Plan } from "./format.ts";
import { checkLimits, inPlainNamespace } from "./limits.ts";
import { overlayOf, withOverlayInit, writeEmptyOverlay } from "./overlay.ts";
import { incompleteImage, runOnTree } from "./tool.ts";

const PREFIX: string = "BR2_TARGET_ROOTFS_SQUASHFS";
const COMPRESSORS: readonly string[] = ["gzip", "lz4", "lzma", "lzo", "xz", "zstd", "none"];
const MAX_COMPARISONS: number = 10_000_000;

export function squashfs(settings: Settings): Plan {
  const compressor = choiceOption(settings, `${PREFIX}4_`, COMPRESSORS) ?? "gzip";
  const blockSize = settings.text(`${PREFIX}_BS`) || "128K";
  if (!/^(4|8|16|32|64|128|256|512|1024)K$/.test(blockSize)) {
    throw new BrtError(`${PREFIX}_BS cannot be ${blockSize}`, { fix: "Choose a block size from 4K to 1024K." });
  }
  const args = [
    ...["-b", blockSize],
    ...(settings.flag(`${PREFIX}_PAD`) ? [] : ["-nopad"]),
    ...(compressor === "none" ? ["-noI", "-noD", "-noF", "-noX"] : ["-comp", compressor]),
    ...argumentsOption(settings, `${PREFIX}_COMP_OPTS`),
  ];
  const overlay = overlayOf(settings);
  return {
    hostPackages: ["host-squashfs", ...(overlay?.type === "ext4" ? ["host-e2fsprogs"] : [])],
    options: { args, overlay },
    async write(output: Output): Promise<void> {
      await write(args, overlay ? { ...output, manifest: withOverlayInit(output.manifest) } : output);
      if (overlay) await writeEmptyOverlay(overlay, output);
    },
  };
}

async function write(args: readonly string[], output: Output): Promise<void> {
  const { manifest, file, time, shell } = output;
  checkLimits("squashfs", manifest, { holdsXattr: inPlainNamespace });
  const search = isWorthDeduplicating(manifest) ? [] : ["-no-duplicates"];
  // SOURCE_DATE_EPOCH is unset: it only caps the times, and mksquashfs refuses the options that set them beside it.
  const command = (root: string): string[] => [
    ...["/usr/bin/env", "-u", "SOURCE_DATE_EPOCH", "mksquashfs", root, file],
    ...["-noappend", "-quiet", "-no-progress", "-exit-on-error", "-mem", "256M"],
    ...search,
    ...["-mkfs-time", `${time}`, "-all-time", `${time}`, ...args],
  ];
  // Before 4.6, pseudo definitions have no attributes. A tar stream has, but 4.5 gives its root to the user who builds.
  const withXattrs = manifest.entries.find((entry) => entry.xattrs !== undefined);
  if (withXattrs) await runOnTree(output, `mksquashfs needs for ${showPath(withXattrs.path)}`, command);
  else await shell.run([...command(output.tree.lay(output)), "-no-xattrs", ...pseudoArguments(output)]);
  const [written, wanted] = [inodeCount(file), countInodes(manifest)];
  if (written !== wanted) throw incompleteImage("mksquashfs", [`it wrote ${written} of ${wanted} inodes`]);
}

/**
 * To find duplicates, mksquashfs compares each file with every earlier one of its size. That takes minutes for 100,000
 * files of one size, so it is left out where it would be slow and save under a hundredth.
 */
function isWorthDeduplicating(manifest: Manifest): boolean {
  const hashes = new Set<string>();
  const countBySize = new Map<number, number>();
  let [comparisons, total, saved] = [0, 0, 0];
  for (const entry of manifest.entries) {
    if (entry.type !== "file" || entry.sameAs !== undefined) continue;
    const earlier = countBySize.get(entry.size) ?? 0;
    comparisons += earlier;
    total += entry.size;
    if (hashes.has(entry.hash)) saved += entry.size;
    else countBySize.set(entry.size, earlier + 1);
    hashes.add(entry.hash);
  }
  return comparisons < MAX_COMPARISONS || saved > total / 100;
}

/** The arguments that give each file its mode and owner, and make the nodes. */
function pseudoArguments({ manifest, work }: Output): string[] {
  const args: string[] = [];
  const lines: string[] = [];
  for (const entry of manifest.entries) {
    const [mode, uid, gid] = [entry.mode.toString(8), `${entry.uid}`, `${entry.gid}`];
    const name = entry.path.replace(/[\s"\\]/g, "\\$&");
    let definition = `${name} m ${mode} ${uid} ${gid}`;
    if (isDevice(entry)) definition = `${name} ${entry.type[0]} ${mode} ${uid} ${gid} ${entry.major} ${entry.minor}`;
    if (entry.type === "fifo") definition = `${name} i ${mode} ${uid} ${gid} f`;
    if (entry.path === "/") args.push("-root-mode", mode, "-root-uid", uid, "-root-gid", gid);
    else if (name.includes("\n")) args.push("-p", definition);
    else lines.push(`${definition}\n`);
  }
  writeFileSync(`${work}/pseudo`, lines.join(""));
  return [...args, "-pf", `${work}/pseudo`];
}

function inodeCount(image: string): number {
  const superblock = Buffer.alloc(8);
  const fd = openSync(image, "r");
  readSync(fd, superblock);
  closeSync(fd);
  return superblock.readUInt32LE(4);
}
