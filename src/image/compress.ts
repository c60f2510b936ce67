import { basename, dirname } from "node:path";
import type { Settings } from "../base/settings.ts";
import { chmodSync, closeSync, openSync, utimesSync } from "../base/unrecorded.ts";
import { choiceOption, type Output } from "./format.ts";

export interface Compressor {
  readonly suffix: string;
  readonly command: readonly [program: string, ...args: string[]];
}

/** Each writes the variant that Linux can unpack as an initramfs, and the same bytes on any number of cores. */
const COMPRESSORS: Readonly<Record<string, Compressor>> = {
  gzip: { suffix: ".gz", command: ["gzip", "-9", "-n"] },
  bzip2: { suffix: ".bz2", command: ["bzip2", "-9"] },
  lz4: { suffix: ".lz4", command: ["lz4", "-9", "-l"] },
  lzma: { suffix: ".lzma", command: ["xz", "-9", "--format=lzma"] },
  lzo: { suffix: ".lzo", command: ["lzop", "-9"] },
  xz: { suffix: ".xz", command: ["xz", "-9", "--check=crc32", "--threads=1"] },
  zstd: { suffix: ".zst", command: ["zstd", "-19", "-q"] },
};

export function compressorOf(settings: Settings, prefix: string): Compressor | undefined {
  return COMPRESSORS[choiceOption(settings, prefix, Object.keys(COMPRESSORS)) ?? ""];
}

/** Writes a compressed copy beside the image. */
export async function compress(
  { command, suffix }: Compressor,
  { file, time, shell }: Pick<Output, "file" | "time" | "shell">,
): Promise<void> {
  // lzop stores the file's name, mode and time.
  chmodSync(file, 0o644);
  utimesSync(file, time, time);
  const stdout = openSync(file + suffix, "w");
  try {
    await shell.run([...command, "-c", basename(file)], { cwd: dirname(file), stdout });
  } finally {
    closeSync(stdout);
  }
}
