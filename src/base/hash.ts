import { createHash } from "node:crypto";
import { closeSync, openSync, readSync } from "node:fs";
import { onDisk } from "./odd-names.ts";

export function sha256(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("hex");
}

const chunk: Buffer = Buffer.allocUnsafeSlow(1024 * 1024);

/** Reads a file of any size in bounded memory. Each piece is valid only until the next is asked for. */
export function* fileChunks(file: string): Generator<Buffer> {
  const fd = openSync(onDisk(file), "r");
  try {
    for (let size = readSync(fd, chunk); size > 0; size = readSync(fd, chunk)) yield chunk.subarray(0, size);
  } finally {
    closeSync(fd);
  }
}

export function hashFile(file: string, algorithm: string = "sha256"): string {
  const hash = createHash(algorithm);
  for (const piece of fileChunks(file)) hash.update(piece);
  return hash.digest("hex");
}
