import { copyFile, publish } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import { chmodSync, existsSync, writeFileSync } from "../base/unrecorded.ts";

/** A folder of files, each named by the SHA-256 of its content. They are copied out, so no edit can reach them. */
export class Blobs {
  constructor(readonly folder: string) {}

  path(hash: string): string {
    return `${this.folder}/${hash.slice(0, 2)}/${hash}`;
  }

  has(hash: string): boolean {
    return existsSync(this.path(hash));
  }

  /** Copies in a file whose hash the caller has taken. */
  addFile(file: string, hash: string): void {
    if (this.has(hash)) return;
    publish(this.path(hash), (temporary) => {
      copyFile(file, temporary);
      chmodSync(temporary, 0o644);
    });
  }

  addBytes(bytes: Uint8Array): string {
    const hash = sha256(bytes);
    if (!this.has(hash)) publish(this.path(hash), (temporary) => writeFileSync(temporary, bytes));
    return hash;
  }
}
