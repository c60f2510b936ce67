import { closeSync, openSync, readSync } from "node:fs";
import { Readable } from "node:stream";
import { BrtError } from "../base/error.ts";
import type { Settings } from "../base/settings.ts";
import type { Entry } from "../rootfs/entry.ts";
import { tarStream } from "../rootfs/tar-writer.ts";
import { argumentsOption, choiceOption, type Output, type Plan } from "./job.ts";
import { checkLimits, inPlainNamespace } from "./limits.ts";
import { incompleteImage } from "./tool.ts";

const PREFIX: string = "BR2_TARGET_ROOTFS_SQUASHFS";
const COMPRESSORS: readonly string[] = ["gzip", "lz4", "lzma", "lzo", "xz", "zstd", "none"];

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
  return {
    hostPackages: ["host-squashfs"],
    options: { args },
    write: (output: Output): Promise<void> => write(args, output),
  };
}

async function write(args: readonly string[], { manifest, file, time, task }: Output): Promise<void> {
  // mksquashfs passes over the archive's entry for the root, and has options for all of it but attributes.
  checkLimits("squashfs", manifest, {
    holdsXattr: (name: string, { path }: Entry): boolean => inPlainNamespace(name) && path !== "/",
  });
  const { mode = 0o755, uid = 0, gid = 0 } = manifest.entries[0] ?? {};
  const command = [
    ...["mksquashfs", "-", file, "-tar", "-noappend", "-quiet", "-no-progress", "-exit-on-error", "-mem", "256M"],
    // These two are the defaults when it reads a folder.
    ...["-exports", "-no-tailends"],
    ...["-root-mode", mode.toString(8), "-root-uid", `${uid}`, "-root-gid", `${gid}`, "-root-time", `${time}`],
    ...args,
  ];
  const { stderr } = await task.run(command, {
    input: Readable.from(tarStream(manifest, { time, sparse: false }), { objectMode: false }),
    env: { SOURCE_DATE_EPOCH: `${time}` },
    capture: true,
  });
  const wanted = manifest.entries.filter(({ sameAs }: Entry): boolean => sameAs === undefined).length;
  const written = inodeCount(file);
  if (written !== wanted) throw incompleteImage("mksquashfs", [`it wrote ${written} of ${wanted} inodes`, stderr]);
}

function inodeCount(image: string): number {
  const superblock = Buffer.alloc(8);
  const fd = openSync(image, "r");
  readSync(fd, superblock);
  closeSync(fd);
  return superblock.readUInt32LE(4);
}
