import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { stripVTControlCharacters } from "node:util";
import { BrtError, errorCode, type Place } from "./error.ts";
import { fileChunks } from "./hash.ts";

const MAX_TEXT_BYTES: number = 64 * 1024 * 1024;
/** One shared object saves time, since Node makes a new one for each call that names only the encoding. */
const AS_UTF8 = { encoding: "utf8" } as const;

/** The one reader of files that people type: any common encoding and line end gives the same text. */
export function readText(file: string, namedAt?: Place): string {
  try {
    const stats = statSync(file);
    if (stats.isFile() && stats.size <= MAX_TEXT_BYTES) return readFile(file);
    const text = stats.isFile() ? undefined : readStream(file);
    if (text !== undefined) return text;
    throw new BrtError(`${file} is larger than 64 MiB, the limit for a text file`, { place: namedAt });
  } catch (error) {
    const reason = READ_FAULTS[errorCode(error) ?? ""];
    if (reason === undefined) throw error;
    throw new BrtError(`cannot read ${file}: ${reason}`, {
      place: namedAt,
      fix: "Check the path and its permissions.",
    });
  }
}

/** Plain UTF-8 skips the decoder, which saves noticeable time in a tree of thousands of files. */
function readFile(file: string): string {
  const text = readFileSync(file, AS_UTF8);
  return /[\0\r\uFEFF\uFFFD]/.test(text) ? decodeText(readFileSync(file)) : text;
}

/** A pipe or a device does not tell its size, and may have no end. Nothing if it is too long. */
function readStream(file: string): string | undefined {
  const pieces: Buffer[] = [];
  let size = 0;
  for (const piece of fileChunks(file)) {
    size += piece.length;
    if (size > MAX_TEXT_BYTES) return undefined;
    pieces.push(Buffer.from(piece));
  }
  return decodeText(Buffer.concat(pieces));
}

const READ_FAULTS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission denied",
  ELOOP: "it is a loop of symbolic links",
};

export function decodeText(bytes: Buffer): string {
  const text = decode(bytes).replace(/^\uFEFF+/, "");
  return text.includes("\r") ? text.replace(/\r+\n|\r/g, "\n") : text;
}

function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  if (bytes.length % 2 === 0 && bytes.length > 0) {
    // Without a byte-order mark, UTF-16 shows in the zero half of its first, ASCII, character.
    if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return bytes.toString("utf16le");
    if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) {
      return Buffer.from(bytes).swap16().toString("utf16le");
    }
  }
  if (isUtf8(bytes)) return bytes.toString("utf8");
  // One Latin-1 comment must not garble the UTF-8 on other lines.
  return bytes
    .toString("latin1")
    .split("\n")
    .map((line) => {
      const raw = Buffer.from(line, "latin1");
      return isUtf8(raw) ? raw.toString("utf8") : line;
    })
    .join("\n");
}

export function words(text: string): string[] {
  return text.match(/[^ \t\n\r\v\f]+/g) ?? [];
}

/** Orders as `LC_ALL=C sort` does, for all but characters beyond the Basic Multilingual Plane. */
export function bytewise(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Makes any text one word for a POSIX shell. */
export function shellQuote(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

export function formatSize(bytes: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

/** `a, b, c and 5 more` */
export function someOf(names: readonly string[], most: number = 5): string {
  return names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Makes text from files and logs safe to print, so that its control characters cannot steer the terminal. */
export function printable(text: string): string {
  return stripVTControlCharacters(text).replace(/[^\P{Cc}\t\n]/gu, "?");
}
