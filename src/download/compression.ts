import { extname } from "node:path";
import { closeSync, openSync, readSync } from "../base/unrecorded.ts";

export interface Compression {
  readonly suffixes: readonly string[];
  /** The first bytes of such a file, in hexadecimal. */
  readonly magic: string;
  readonly program: string;
  /** Buildroot's default for `BR2_ZCAT` and its kin. */
  readonly extractor: string;
}

const COMPRESSIONS: readonly Compression[] = [
  { suffixes: [".gz", ".tgz"], magic: "1f8b", program: "gzip", extractor: "gzip -d -c" },
  { suffixes: [".Z"], magic: "1f9d", program: "gzip", extractor: "gzip -d -c" },
  { suffixes: [".bz2", ".tbz", ".tbz2"], magic: "425a68", program: "bzip2", extractor: "bzcat" },
  { suffixes: [".xz", ".txz"], magic: "fd377a585a00", program: "xz", extractor: "xzcat" },
  { suffixes: [".lzma"], magic: "5d0000", program: "xz", extractor: "xzcat" },
  { suffixes: [".lz"], magic: "4c5a4950", program: "lzip", extractor: "lzip -d -c" },
  { suffixes: [".zst", ".tzst"], magic: "28b52ffd", program: "zstd", extractor: "zstdcat" },
];

export function compressionByName(file: string): Compression | undefined {
  return COMPRESSIONS.find(({ suffixes }) => suffixes.includes(extname(file)));
}

/** Goes by the content, since servers and people misname files. */
export function compressionOf(head: Buffer): Compression | undefined {
  const start = head.toString("hex", 0, 8);
  return COMPRESSIONS.find(({ magic }) => start.startsWith(magic));
}

export function isZip(head: Buffer): boolean {
  return ["504b0304", "504b0506"].includes(head.toString("hex", 0, 4));
}

export function isPlainTar(head: Buffer): boolean {
  return head.toString("latin1", 257, 262) === "ustar";
}

/** Enough of a file's start to tell its kind. */
export function headOf(file: string): Buffer {
  const head = Buffer.alloc(512);
  const fd = openSync(file, "r");
  try {
    return head.subarray(0, readSync(fd, head));
  } finally {
    closeSync(fd);
  }
}

/** Buildroot's `suitable-extractor`: the command that writes the file's plain content, or nothing. */
export function extractorOf(file: string): string {
  return extname(file) === ".tar" ? "cat" : (compressionByName(file)?.extractor ?? "");
}
