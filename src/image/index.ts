import { resolve } from "node:path";
import { removeTree } from "../base/files.ts";
import type { Settings } from "../base/settings.ts";
import type { Shell } from "../base/shell.ts";
import { mkdirSync } from "../base/unrecorded.ts";
import type { Manifest } from "../rootfs/entry.ts";
import { compress, compressorOf } from "./compress.ts";
import { cpio } from "./cpio.ts";
import { cramfs } from "./cramfs.ts";
import { erofs } from "./erofs.ts";
import { ext2 } from "./ext2.ts";
import { jffs2 } from "./jffs2.ts";
import { type Format, type ImageJob, type Locate, numberOption, type Output, type Plan } from "./job.ts";
import { SharedTree } from "./layout.ts";
import { squashfs } from "./squashfs.ts";
import { tar } from "./tar.ts";
import { ubifs } from "./ubifs.ts";

export type { ImageJob } from "./job.ts";

const FORMATS: Readonly<Record<string, Format>> = { cpio, cramfs, erofs, ext2, jffs2, squashfs, tar, ubifs };

/** The formats that have a choice of a compressed copy. */
const WITH_COPY: readonly string[] = ["cpio", "ext2", "tar", "ubifs"];

/** The enabled formats. All their options are read and checked here, before anything is built. */
export function imageJobs(settings: Settings, locate: Locate = (path: string): string => resolve(path)): ImageJob[] {
  return Object.entries(FORMATS)
    .filter(([name]) => settings.flag(symbolOf(name)))
    .map(([name, format]) => jobOf(name, format(settings, locate), settings));
}

function symbolOf(format: string): string {
  return `BR2_TARGET_ROOTFS_${format.toUpperCase()}`;
}

function jobOf(name: string, plan: Plan, settings: Settings): ImageJob {
  const time = numberOption(settings, "SOURCE_DATE_EPOCH", { fallback: 0, max: 0xffffffff });
  const compressor = WITH_COPY.includes(name) ? compressorOf(settings, `${symbolOf(name)}_`) : undefined;
  return {
    name,
    hostPackages: plan.hostPackages ?? [],
    programs: [...(plan.programs ?? []), ...(compressor?.command.slice(0, 1) ?? [])],
    options: { ...plan.options, time, compressor },
    inputs: plan.inputs ?? [],
    async write(manifest: Manifest, folder: string, shell: Shell, shared?: SharedTree): Promise<void> {
      const work = `${resolve(folder)}.work`;
      const tree = shared ?? new SharedTree(manifest, `${work}.root`);
      const output: Output = { manifest, tree, file: resolve(folder, `rootfs.${name}`), work, time, shell };
      removeTree(work);
      for (const path of [folder, work]) mkdirSync(path, { recursive: true });
      await plan.write(output);
      if (compressor) await compress(compressor, output);
      await plan.finish?.(output, compressor?.suffix ?? "");
      removeTree(work);
    },
  };
}
