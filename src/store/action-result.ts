import { BinaryReader, BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { isHash } from "./artifact-check.ts";
import { PACK_FORMAT } from "./pack.ts";

/*
 * What stands under `/ac/`: an `ActionResult` of Bazel's remote execution API, whose one output file is the pack.
 * bazel-remote refuses anything else, adds fields of its own, and hides a result whose pack it has evicted.
 */
const OUTPUT_FILES: number = 2;
const FILE_PATH: number = 1;
const FILE_DIGEST: number = 2;
const DIGEST_HASH: number = 1;
const DIGEST_SIZE: number = 2;

export function encodeActionResult(packHash: string, packSize: number): Uint8Array {
  const writer = new BinaryWriter();
  writer.tag(OUTPUT_FILES, WireType.LengthDelimited).fork();
  writer.tag(FILE_PATH, WireType.LengthDelimited).string(PACK_FORMAT);
  writer.tag(FILE_DIGEST, WireType.LengthDelimited).fork();
  writer.tag(DIGEST_HASH, WireType.LengthDelimited).string(packHash);
  writer.tag(DIGEST_SIZE, WireType.Varint).int64(packSize);
  return writer.join().join().finish();
}

/** The SHA-256 of the pack that a result names, or nothing if the bytes are no such result. */
export function packHashOf(result: Uint8Array): string | undefined {
  try {
    const hash = Buffer.from([OUTPUT_FILES, FILE_DIGEST, DIGEST_HASH].reduce(field, result)).toString();
    return isHash(hash) ? hash : undefined;
  } catch {
    return undefined;
  }
}

function field(message: Uint8Array, wanted: number): Uint8Array {
  for (const reader = new BinaryReader(message); reader.pos < reader.len; ) {
    const [number, type] = reader.tag();
    if (number === wanted && type === WireType.LengthDelimited) return reader.bytes();
    reader.skip(type, number);
  }
  return new Uint8Array();
}
