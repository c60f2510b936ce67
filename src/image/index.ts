// The manifest, to images, with one file for each format. Each format's own tools write the bytes, and brt checks what
// they did, since they skip what they do not understand. The same manifest and options give the same bytes.

import { resolve } from "node:path";
import { removeTree } from "../base/files.ts";
import type { Settings } from "../base/settings.ts";
import type { Shell } from "../base/shell.ts";
import { mkdirSync } from "../base/unrecorded.ts";
import type { Manifest } from "../rootfs/entry.ts";
import { compress, compressorOf } from "./compress.ts";
import { type Format, type Image, numberOption, type OptionFiles, type Output } from "./format.ts";
import * as formats from "./formats.ts";
import { SharedTree } from "./layout.ts";

export type { Image } from "./format.ts";

const FORMATS: Readonly<Record<string, Format>> = formats;

/** The Kconfig entries of the formats that bring their own. */
export function formatMenus(): string {
  return Object.values(FORMATS)
    .map(({ menu = "" }) => menu)
    .join("\n");
}

/** The enabled formats. All their options are read and checked here, before anything is built. */
export function enabledImages(settings: Settings, files: OptionFiles): Image[] {
  return Object.entries(FORMATS)
    .filter(([name]) => settings.flag(symbolOf(name)))
    .map(([name, format]) => imageOf(name, format, settings, files));
}

function symbolOf(format: string): string {
  return `BR2_TARGET_ROOTFS_${format.toUpperCase()}`;
}

function imageOf(name: string, format: Format, settings: Settings, files: OptionFiles): Image {
  const plan = format(settings, files);
  const time = numberOption(settings, "SOURCE_DATE_EPOCH", { fallback: 0, max: 0xffffffff });
  const compressor = format.hasCopy ? compressorOf(settings, `${symbolOf(name)}_`) : undefined;
  return {
    name,
    hostPackages: plan.hostPackages ?? [],
    programs: [...(plan.programs ?? []), ...(compressor?.command.slice(0, 1) ?? [])],
    options: { ...plan.options, time, compressor },
    inputs: plan.inputs ?? [],
    preparesLong: format.preparesLong,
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
