import { createHash } from "node:crypto";
import apacheMd5 from "apache-md5";
import { BrtError, type Place } from "../base/error.ts";

/** The library's types declare an ES default export, but it assigns `module.exports`. */
const md5Crypt = apacheMd5 as unknown as (password: string, salt: string) => string;

/** musl's crypt refuses a longer password, so nobody could log in with it. */
const MAX_PASSWORD_BYTES: number = 256;

const VERIFIABLE: readonly RegExp[] = [
  /^[./0-9A-Za-z]{13}$/,
  /^\$1\$[^$:]{0,8}\$[./0-9A-Za-z]{22}$/,
  /^\$5\$(rounds=\d+\$)?[^$:]{0,16}\$[./0-9A-Za-z]{43}$/,
  /^\$6\$(rounds=\d+\$)?[^$:]{0,16}\$[./0-9A-Za-z]{86}$/,
];

const OTHER_KINDS: readonly (readonly [prefix: RegExp, name: string])[] = [
  [/^\$g?y\$/, "yescrypt"],
  [/^\$2[abxy]?\$/, "bcrypt"],
  [/^\$7\$/, "scrypt"],
  [/^\$argon2/, "Argon2"],
  [/^\$apr1\$/, "Apache MD5"],
];

/** A crypt(3) hash by `md5`, `sha-256` or `sha-512`. The salt comes from `saltSeed`, so that builds repeat. */
export function hashPassword(clear: string, method: string, saltSeed: string): string {
  if (Buffer.byteLength(clear) > MAX_PASSWORD_BYTES) {
    throw new BrtError(`a password is longer than ${MAX_PASSWORD_BYTES} bytes`, { fix: "Shorten it." });
  }
  const salt = createHash("sha256").update(saltSeed).digest("base64").replaceAll("+", ".");
  // This library takes one byte from each character.
  if (method === "md5") return md5Crypt(Buffer.from(clear).toString("latin1"), `$1$${salt.slice(0, 8)}`);
  if (method === "sha-256") return shaCrypt(clear, salt.slice(0, 16), "sha256");
  if (method === "sha-512") return shaCrypt(clear, salt.slice(0, 16), "sha512");
  throw new BrtError(`"${method}" is not a password method`, {
    fix: "Set BR2_TARGET_GENERIC_PASSWD_METHOD to sha-256, sha-512 or md5.",
  });
}

/** Whether a hash is that of a password. It is false for a kind of hash that `hashPassword` does not make. */
export function isHashOf(hash: string, clear: string): boolean {
  const [, kind, salt = ""] = /^\$([156])\$([^$]*)\$[^$]+$/.exec(hash) ?? [];
  if (kind === "1") return md5Crypt(Buffer.from(clear).toString("latin1"), `$1$${salt}`) === hash;
  return kind !== undefined && shaCrypt(clear, salt, kind === "5" ? "sha256" : "sha512") === hash;
}

/** Whether a field of `/etc/shadow` is a hash of a kind that BusyBox's own crypt lacks. */
export function isForeignHash(field: string): boolean {
  return OTHER_KINDS.some(([prefix]) => prefix.test(field));
}

/** Refuses a field of `/etc/shadow` that BusyBox's login cannot verify. Empty and locked ones pass. */
export function checkPasswordHash(field: string, user: string, place?: Place): void {
  if (/^($|[!*]|x$)/.test(field) || VERIFIABLE.some((form) => form.test(field))) return;
  const kind = OTHER_KINDS.find(([prefix]) => prefix.test(field))?.[1];
  throw new BrtError(
    kind
      ? `the password of ${user} is a ${kind} hash, which the target's login cannot check`
      : `the password of ${user} is not a whole crypt(3) hash, so nobody could log in with it`,
    {
      place,
      fix: kind
        ? "Make a SHA-512 hash with `openssl passwd -6`."
        : "In a users table, put = before a clear password. In a .mk file or .config, write each $ of a hash as $$.",
    },
  );
}

const ROUNDS: number = 5000;
const ALPHABET: string = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

/**
 * Ulrich Drepper's SHA-crypt, `$5$` and `$6$`, with the default rounds. It is written out here because the `unixcrypt`
 * package gives a wrong hash for a password whose length is a multiple of the digest's.
 */
function shaCrypt(clear: string, salt: string, algorithm: "sha256" | "sha512"): string {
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
