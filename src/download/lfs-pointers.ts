// Tells a tarball that has Git LFS's files from one that has only their pointers. The two have the same name.
import { basename, dirname, join } from "node:path";
import { createGunzip } from "node:zlib";
import type { Disk } from "../base/disk.ts";
import { isSystemFault } from "../base/error.ts";
import { writeAtomically } from "../base/files.ts";
import * as fs from "../base/unrecorded.ts";
import { compressionOf, headOf } from "./compression.ts";

const BLOCK: number = 512;
const POINTER: RegExp =
  /^version https:\/\/git-lfs\.github\.com\/spec\/v1\n(?:ext-.*\n)*oid sha256:[\da-f]{64}\nsize \d+\n\0/;

/** Whether a `.tar.gz` has a file that is a pointer. Each file of a tarball starts a block. */
export async function hasPointers(tarball: string): Promise<boolean> {
  if (compressionOf(headOf(tarball))?.program !== "gzip") return false;
  const [packed, plain] = [fs.createReadStream(tarball), createGunzip()];
  packed.on("error", (error: Error) => plain.destroy(error)).pipe(plain);
  let rest = Buffer.alloc(0);
  try {
    for await (const piece of plain) {
      rest = Buffer.concat([rest, piece]);
      for (; rest.length >= BLOCK; rest = rest.subarray(BLOCK)) {
        if (POINTER.test(rest.toString("latin1", 0, BLOCK))) return true;
      }
    }
  } catch (error) {
    // Extraction reports a damaged archive.
    if (!(error instanceof Error && "code" in error && String(error.code).startsWith("Z_"))) throw error;
  } finally {
    packed.destroy();
  }
  return false;
}

/** The tarballs that are known to have their files. A hidden file beside each keeps that, with the tarball's size. */
export class WholeTarballs {
  /** For a download folder that is read-only. */
  private readonly known: Set<string> = new Set();

  constructor(private readonly disk: Disk) {}

  has(tarball: string): boolean {
    const note = noteOf(tarball);
    const isNoted = this.disk.stat(note) && this.disk.readText(note) === String(this.disk.stat(tarball)?.size);
    return isNoted || this.known.has(tarball);
  }

  add(tarball: string): void {
    try {
      writeAtomically(noteOf(tarball), String(fs.statSync(tarball).size));
    } catch (error) {
      if (!isSystemFault(error)) throw error;
      this.known.add(tarball);
    }
  }
}

function noteOf(tarball: string): string {
  return join(dirname(tarball), `.${basename(tarball)}.lfs`);
}
