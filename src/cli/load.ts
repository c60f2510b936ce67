import { createRequire } from "node:module";
import { Script } from "node:vm";
import { cacheFolderOfCall } from "../base/cache-folder.ts";
import { unlessRefused } from "../base/error.ts";
import { writeAtomically } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import type { Environment } from "../base/process.ts";
import { readFileSync } from "../base/unrecorded.ts";
import type { main } from "./main.ts";

const SEAL_BYTES: number = 64;

/**
 * Runs `dist/brt.cjs` with the bytecode that an earlier build left in the cache, which saves a tenth of a second.
 * This is a bundle of its own. Node has such a cache itself from version 22.
 */
export async function run(root: string, argv: readonly string[]): Promise<number> {
  const filename = `${root}/dist/brt.cjs`;
  const source = readFileSync(filename, "utf8");
  const file = `${cacheFolderOfCall(argv, process.env as Environment)}/code/${sha256(root + process.version).slice(0, 2)}`;
  // V8 checks only the length of the source and trusts the bytecode, so a hash of both guards against a mismatch.
  const sealOf = (code: Buffer): string => sha256(sha256(source) + sha256(code));
  const stored = unlessRefused((): Buffer => readFileSync(file));
  const code = stored?.subarray(SEAL_BYTES);
  const cachedData = code && stored?.toString("latin1", 0, SEAL_BYTES) === sealOf(code) ? code : undefined;
  const script = new Script(`(function(module, require){${source}\n})`, { filename, cachedData });
  const loaded = { exports: {} as { main: typeof main } };
  script.runInThisContext()(loaded, createRequire(filename));
  const status = await loaded.exports.main(root, argv);
  // The bytecode holds only the functions that have run, so it is stored after a build, which runs the most.
  const isBuild = argv.every((word) => /^(?:all|-j\d*|\w+=.*)$/.test(word));
  if (status === 0 && isBuild && (!cachedData || script.cachedDataRejected)) {
    const made = script.createCachedData();
    unlessRefused(() => writeAtomically(file, Buffer.concat([Buffer.from(sealOf(made)), made])));
  }
  return status;
}
