import { BrtError } from "../base/error.ts";
import * as fs from "../base/unrecorded.ts";
import type { FileNode } from "./entry.ts";

export type Content = Pick<FileNode, "size" | "content">;

export interface Range {
  readonly start: number;
  end: number;
}

const CHUNK_BYTES: number = 1024 * 1024;
const ZEROS: Buffer = Buffer.alloc(4096);

/** Smaller files are not searched for holes. */
const SPARSE_FROM: number = 256 * 1024;

/** A file's bytes in pieces of bounded size, which the caller may keep. */
export function* readContent(file: Content, range: Range = { start: 0, end: file.size }): Generator<Buffer> {
  const { content } = file;
  if ("base64" in content) {
    yield Buffer.from(content.base64, "base64").subarray(range.start, range.end);
    return;
  }
  const fd = fs.openSync(content.file, "r");
  try {
    for (let at = range.start; at < range.end; at += CHUNK_BYTES) {
      const piece = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, range.end - at));
      if (fs.readSync(fd, piece, 0, piece.length, at) < piece.length) {
        throw new BrtError(`${content.file} changed while brt was reading it`, { fix: "Run brt again." });
      }
      yield piece;
    }
  } finally {
    fs.closeSync(fd);
  }
}

/**
 * The parts of a file that are not whole pages of zeros. Holes are found by content, because the host's own holes
 * depend on its filesystem and on how the file was copied.
 */
export function dataRanges(file: Content): Range[] {
  if (file.size < SPARSE_FROM) return [{ start: 0, end: file.size }];
  const ranges: Range[] = [];
  let start = 0;
  for (const piece of readContent(file)) {
    for (let at = 0; at < piece.length; at += ZEROS.length) {
      const length = Math.min(ZEROS.length, piece.length - at);
      if (ZEROS.compare(piece, at, at + length, 0, length) !== 0) {
        const last = ranges.at(-1);
        if (last?.end === start) last.end += length;
        else ranges.push({ start, end: start + length });
      }
      start += length;
    }
  }
  return ranges;
}

/** Writes content to a new file of the host, with holes for its zeros. */
export function writeContent(file: Content, to: string): void {
  const fd = fs.openSync(to, "wx");
  try {
    for (const range of dataRanges(file)) {
      let at = range.start;
      for (const piece of readContent(file, range)) {
        for (let done = 0; done < piece.length; ) done += fs.writeSync(fd, piece, done, piece.length - done, at + done);
        at += piece.length;
      }
    }
    fs.ftruncateSync(fd, file.size);
  } finally {
    fs.closeSync(fd);
  }
}

/** Joins small pieces, so that an archive of many small files takes few writes. */
export function* batched(pieces: Iterable<Buffer>): Generator<Buffer> {
  let batch: Buffer[] = [];
  let size = 0;
  for (const piece of pieces) {
    batch.push(piece);
    size += piece.length;
    if (size < CHUNK_BYTES / 4) continue;
    yield batch.length === 1 ? piece : Buffer.concat(batch);
    [batch, size] = [[], 0];
  }
  if (size > 0) yield Buffer.concat(batch);
}

/** The zeros that take `length` up to a multiple of `unit`. */
export function padding(length: number, unit: number): Buffer {
  return Buffer.alloc((unit - (length % unit)) % unit);
}
