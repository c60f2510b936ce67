import { stat, walk } from "../base/files.ts";
import { hashFile, sha256 } from "../base/hash.ts";
import { readlinkSync } from "../base/unrecorded.ts";

/** One hash for the content of some files and folders, wherever they are. */
export function identityOf(inputs: readonly string[]): string {
  const parts: string[] = [];
  for (const input of inputs) {
    if (stat(input)?.isFile()) parts.push(hashFile(input));
    walk(input, (path, stats): undefined => {
      if (stats.isFile()) parts.push(path, hashFile(`${input}/${path}`));
      else if (stats.isSymbolicLink()) parts.push(path, readlinkSync(`${input}/${path}`));
    });
  }
  return sha256(parts.join("\0"));
}
