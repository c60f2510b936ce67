import { createHash } from "node:crypto";
import apacheMd5 from "apache-md5";
import { BrtError, type Place } from "../base/error.ts";
import { shaCrypt } from "./sha-crypt.ts";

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
