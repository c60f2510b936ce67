import { createHash } from "node:crypto";
import { dirname } from "node:path";
import { setImmediate as yieldToEvents } from "node:timers/promises";
import { temporaryName } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import * as fs from "../base/unrecorded.ts";
import { type Artifact, blobsOf } from "./artifact.ts";
import { artifactFault, isCount, isHash } from "./artifact-check.ts";
import type { Blobs } from "./blobs.ts";

/*
 * A pack is one artifact in one stream, so that thousands of files cost one read or one request:
 * a header of fixed size (`brt-pack-1`, the manifest's length and its SHA-256), the manifest as JSON, and the blobs in
 * the manifest's order.
 */
export const PACK_FORMAT: string = "brt-pack-1";

interface Manifest {
  readonly key: string;
  readonly artifact: Artifact;
  readonly blobs: readonly (readonly [hash: string, size: number])[];
}

/** A pack is not what it should be. The message says how, as a clause. */
export class PackError extends Error {}

export const PIECE_BYTES: number = 1024 * 1024;
const MAX_MANIFEST_BYTES: number = 256 * 1024 * 1024;
const HEADER_BYTES: number = header(Buffer.alloc(0)).length;

function header(manifest: Buffer): Buffer {
  return Buffer.from(`${PACK_FORMAT} ${String(manifest.length).padStart(10, "0")} ${sha256(manifest)}\n`);
}

/** The bytes of an artifact's pack, in pieces of bounded size. They are the same each time. */
export async function* writePack(key: string, artifact: Artifact, from: Blobs): AsyncGenerator<Buffer> {
  const blobs = [...blobsOf(artifact)].map((hash): [string, number] => [hash, fs.statSync(from.path(hash)).size]);
  const manifest = Buffer.from(JSON.stringify({ key, artifact, blobs } satisfies Manifest));
  yield Buffer.concat([header(manifest), manifest]);
  let piece = Buffer.allocUnsafe(PIECE_BYTES);
  let filled = 0;
  for (const [hash] of blobs) {
    const fd = fs.openSync(from.path(hash), "r");
    try {
      for (let size = -1; size !== 0; ) {
        size = fs.readSync(fd, piece, filled, piece.length - filled, null);
        filled += size;
        if (filled < piece.length) continue;
        yield piece;
        [piece, filled] = [Buffer.allocUnsafe(PIECE_BYTES), 0];
        await yieldToEvents();
      }
    } finally {
      fs.closeSync(fd);
    }
  }
  if (filled > 0) yield piece.subarray(0, filled);
}

/** Checks a pack as it streams by. A blob enters `into` only after its hash is seen to be right. */
export async function readPack(key: string, pieces: AsyncIterable<Buffer>, into: Blobs): Promise<Artifact> {
  const input = new Input(pieces[Symbol.asyncIterator]());
  try {
    const { artifact, blobs } = await readManifest(key, input);
    for (const [hash, size] of blobs) await readBlob(hash, size, input, into);
    if (!(await input.isAtEnd())) throw new PackError("it has bytes after its end");
    return artifact;
  } finally {
    await input.close();
  }
}

/** A pack's list of files, without the files. */
export async function peekPack(key: string, pieces: AsyncIterable<Buffer>): Promise<Artifact> {
  const input = new Input(pieces[Symbol.asyncIterator]());
  try {
    return (await readManifest(key, input)).artifact;
  } finally {
    await input.close();
  }
}

async function readManifest(key: string, input: Input): Promise<Manifest> {
  const head = await input.read(HEADER_BYTES);
  const [format, length = ""] = head.toString("latin1").split(" ");
  if (format !== PACK_FORMAT || !/^\d+$/.test(length) || Number(length) > MAX_MANIFEST_BYTES) {
    throw new PackError("it is not a pack");
  }
  const bytes = await input.read(Number(length));
  if (!header(bytes).equals(head)) throw new PackError("its list of files has the wrong hash");
  const manifest = parseJson(bytes) as Manifest | undefined;
  if (manifest?.key !== key) throw new PackError("it is for another key");
  const fault = artifactFault(manifest.artifact) ?? blobsFault(manifest);
  if (fault !== undefined) throw new PackError(fault);
  return manifest;
}

function parseJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    throw new PackError("its list of files is not JSON");
  }
}

function blobsFault({ artifact, blobs }: Manifest): string | undefined {
  const sound = (blob: unknown): boolean => Array.isArray(blob) && isHash(blob[0]) && isCount(blob[1]);
  if (!Array.isArray(blobs) || !blobs.every(sound)) return "it has a bad list of blobs";
  const sizes = new Map<string, number>(blobs);
  const needed = blobsOf(artifact);
  if (blobs.length !== needed.size || ![...needed].every((hash) => sizes.has(hash))) {
    return "its blobs are not those of its files";
  }
  for (const [path, change] of artifact.changes) {
    if (change.type === "file" && sizes.get(change.hash) !== change.size)
      return `${JSON.stringify(path)} has a bad size`;
  }
  return undefined;
}

async function readBlob(hash: string, size: number, input: Input, into: Blobs): Promise<void> {
  const actual = createHash("sha256");
  const temporary = temporaryName(into.path(hash));
  const fd = into.has(hash) ? undefined : create(temporary);
  try {
    await input.take(size, (piece) => {
      actual.update(piece);
      if (fd !== undefined) fs.writeFileSync(fd, piece);
    });
    if (actual.digest("hex") !== hash) throw new PackError("a file in it has the wrong hash");
    if (fd !== undefined) fs.renameSync(temporary, into.path(hash));
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

function create(file: string): number {
  if (!fs.existsSync(dirname(file))) fs.mkdirSync(dirname(file), { recursive: true });
  return fs.openSync(file, "w", 0o644);
}

/** Hands out exact counts of bytes from pieces of any size. */
class Input {
  private rest: Buffer = Buffer.alloc(0);

  constructor(private readonly pieces: AsyncIterator<Buffer>) {}

  async isAtEnd(): Promise<boolean> {
    while (this.rest.length === 0) {
      const next = await this.pieces.next();
      if (next.done) return true;
      this.rest = next.value;
    }
    return false;
  }

  async take(count: number, use: (piece: Buffer) => void): Promise<void> {
    for (let left = count; left > 0; ) {
      if (this.rest.length === 0 && (await this.isAtEnd())) throw new PackError("it is cut short");
      const piece = this.rest.subarray(0, left);
      this.rest = this.rest.subarray(piece.length);
      left -= piece.length;
      use(piece);
    }
  }

  async read(count: number): Promise<Buffer> {
    const pieces: Buffer[] = [];
    await this.take(count, (piece) => void pieces.push(piece));
    return Buffer.concat(pieces);
  }

  async close(): Promise<void> {
    await this.pieces.return?.();
  }
}
