import { createHash } from "node:crypto";

const ROUNDS: number = 5000;
const ALPHABET: string = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

/**
 * Ulrich Drepper's SHA-crypt, `$5$` and `$6$`, with the default rounds. It is written out here because the `unixcrypt`
 * package gives a wrong hash for a password whose length is a multiple of the digest's.
 */
export function shaCrypt(clear: string, salt: string, algorithm: "sha256" | "sha512"): string {
  const digest = (...parts: Buffer[]): Buffer => createHash(algorithm).update(Buffer.concat(parts)).digest();
  const repeated = (part: Buffer, times: number): Buffer => Buffer.alloc(part.length * times, part);
  const [key, saltBytes, nothing] = [Buffer.from(clear), Buffer.from(salt), Buffer.alloc(0)];

  const alternate = digest(key, saltBytes, key);
  const byLengthBit: Buffer[] = [];
  for (let bits = key.length; bits > 0; bits >>= 1) byLengthBit.push(bits & 1 ? alternate : key);
  let result = digest(key, saltBytes, Buffer.alloc(key.length, alternate), ...byLengthBit);
  const p = Buffer.alloc(key.length, digest(repeated(key, key.length)));
  const s = Buffer.alloc(saltBytes.length, digest(repeated(saltBytes, 16 + result.readUInt8(0))));
  for (let round = 0; round < ROUNDS; round++) {
    result = digest(round % 2 ? p : result, round % 3 ? s : nothing, round % 7 ? p : nothing, round % 2 ? result : p);
  }
  return `$${algorithm === "sha256" ? 5 : 6}$${salt}$${encode(result)}`;
}

/** Takes a byte from each third of the digest at a time. The two algorithms rotate them in opposite directions. */
function encode(digest: Buffer): string {
  const third = Math.floor(digest.length / 3);
  const turn = digest.length === 32 ? 2 : 1;
  const characters = (value: number, count: number): string =>
    Array.from({ length: count }, (_, index) => ALPHABET.charAt((value >> (6 * index)) & 63)).join("");
  let text = "";
  for (let group = 0; group < third; group++) {
    const byte = (place: number): number => digest.readUInt8(group + third * ((group * turn + place) % 3));
    text += characters((byte(0) << 16) | (byte(1) << 8) | byte(2), 4);
  }
  const rest = digest.length - 3 * third;
  return text + characters(digest.readUIntLE(3 * third, rest), rest + 1);
}
