import { dirname, join } from "node:path";
import { errorCode } from "../base/error.ts";
import { listFolder, lstat, temporaryName } from "../base/files.ts";
import * as fs from "../base/unrecorded.ts";
import type { Artifact } from "./artifact.ts";
import { isHash } from "./artifact-check.ts";
import type { Blobs } from "./blobs.ts";
import { PackError, PIECE_BYTES, peekPack, readPack, writePack } from "./pack.ts";

export interface StoredFile {
  readonly path: string;
  readonly size: number;
  readonly usedAtMs: number;
}

/** A write in progress touches its file all the time, so one this old belongs to a build that was killed. */
const ABANDONED_MS: number = 60 * 60 * 1000;

/**
 * One pack per key, with its last use as its time. An entry comes by rename and goes by unlink, and a reader holds it
 * open, so builds and prunes need no lock.
 */
export class LocalCache {
  readonly folder: string;

  constructor(cacheFolder: string) {
    this.folder = join(cacheFolder, "artifacts-1");
  }

  path(key: string): string {
    return join(this.folder, key);
  }

  has(key: string): boolean {
    return fs.existsSync(this.path(key));
  }

  async peek(key: string, signal: AbortSignal): Promise<Artifact | undefined> {
    try {
      return await peekPack(key, this.pieces(key, signal));
    } catch (error) {
      if (error instanceof PackError) return undefined;
      throw error;
    }
  }

  /** Throws a `PackError` for an entry that is damaged or unreadable, and removes it. */
  async restore(key: string, into: Blobs, signal: AbortSignal): Promise<Artifact | undefined> {
    try {
      const artifact = await readPack(key, this.pieces(key, signal), into);
      const now = new Date();
      ifPermitted(() => fs.utimesSync(this.path(key), now, now));
      return artifact;
    } catch (error) {
      if (!(error instanceof PackError)) throw error;
      if (!this.has(key)) return undefined;
      ifPermitted(() => fs.rmSync(this.path(key), { recursive: true }));
      throw error;
    }
  }

  /** Tells a fault in reading the cache, which is a miss, from one in writing the output folder, which is not. */
  private async *pieces(key: string, signal: AbortSignal): AsyncGenerator<Buffer> {
    try {
      yield* fs.createReadStream(this.path(key), { highWaterMark: PIECE_BYTES, signal });
    } catch (error) {
      signal.throwIfAborted();
      throw new PackError(`it cannot be read (${errorCode(error)})`);
    }
  }

  async save(key: string, artifact: Artifact, from: Blobs, signal: AbortSignal): Promise<void> {
    const temporary = temporaryName(this.path(key));
    fs.mkdirSync(dirname(temporary), { recursive: true });
    const fd = fs.openSync(temporary, "w");
    try {
      for await (const piece of writePack(key, artifact, from)) {
        signal.throwIfAborted();
        fs.writeFileSync(fd, piece);
      }
      fs.renameSync(temporary, this.path(key));
    } finally {
      fs.closeSync(fd);
      fs.rmSync(temporary, { force: true });
    }
  }

  /** The least recently used first. */
  entries(): StoredFile[] {
    return this.files(isHash).sort((a, b) => a.usedAtMs - b.usedAtMs);
  }

  /** Removes what killed builds left, and the least recently used entries until the rest fit. Gives those entries. */
  prune(maxBytes: number): StoredFile[] {
    for (const { path, usedAtMs } of this.files((name) => name.startsWith(".tmp-"))) {
      if (Date.now() - usedAtMs > ABANDONED_MS) fs.rmSync(path, { force: true });
    }
    const surplus = this.surplus(maxBytes);
    for (const { path } of surplus) fs.rmSync(path, { force: true });
    return surplus;
  }

  /** The entries that must go for the rest to fit. */
  surplus(maxBytes: number): StoredFile[] {
    const entries = this.entries();
    const surplus: StoredFile[] = [];
    let excess = totalSize(entries) - maxBytes;
    // An entry that is too large by itself must not first push out all the others.
    const oversized = entries.filter((entry) => entry.size > maxBytes);
    for (const entry of new Set([...oversized, ...entries])) {
      if (excess <= 0) break;
      excess -= entry.size;
      surplus.push(entry);
    }
    return surplus;
  }

  private files(wanted: (name: string) => boolean): StoredFile[] {
    return listFolder(this.folder)
      .filter(wanted)
      .flatMap((name): StoredFile[] => {
        const stats = lstat(this.path(name));
        return stats?.isFile() ? [{ path: this.path(name), size: stats.size, usedAtMs: stats.mtimeMs }] : [];
      });
  }
}

export function totalSize(files: readonly StoredFile[]): number {
  return files.reduce((sum: number, file: StoredFile) => sum + file.size, 0);
}

/** Does upkeep that a read-only or shared cache may refuse. A refusal is ignored, since no build depends on it. */
function ifPermitted(act: () => void): void {
  try {
    act();
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
  }
}
