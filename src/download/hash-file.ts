import { createHash, type Hash } from "node:crypto";
import type { Disk } from "../base/disk.ts";
import { BrtError, type Place } from "../base/error.ts";
import { sha256 } from "../base/hash.ts";
import { createReadStream } from "../base/unrecorded.ts";

/** What one line of a `.hash` file promises. */
export interface HashLine {
  readonly algorithm: string;
  readonly digest: string;
  readonly file: string;
  readonly place: Place;
}

export interface Mismatch {
  readonly expected: HashLine;
  readonly actual: string;
}

const DIGITS: ReadonlyMap<string, number> = new Map([
  ["md5", 32],
  ["sha1", 40],
  ["sha224", 56],
  ["sha256", 64],
  ["sha384", 96],
  ["sha512", 128],
]);

/** Old `.hash` files use this type to say that a file has no hash. */
const NONE: string = "none";

/** The lines of a package's `.hash` files. As in Buildroot, a bad line is an error only for the file that it names. */
export class HashList {
  private readonly lines: HashLine[];

  constructor(
    disk: Disk,
    readonly files: readonly string[],
  ) {
    this.lines = files.flatMap((file) => parseHashFile(disk.readText(file), file));
  }

  /** The names of the files that have a line. */
  names(): string[] {
    return [...new Set(this.lines.map((line) => line.file))];
  }

  /** The hashes that a file must have. */
  of(name: string): HashLine[] {
    const lines = this.lines.filter((line) => line.file === name && line.algorithm !== NONE);
    lines.forEach(validate);
    return lines;
  }

  /** One digest of all that is promised for these files, whatever the lines' order and layout. */
  digest(names: readonly string[]): string | undefined {
    const lines = names.flatMap((name) => this.of(name));
    const promises = new Set(lines.map((line) => `${line.algorithm} ${line.digest}`));
    return promises.size === 0 ? undefined : sha256([...promises].sort().join("\n"));
  }
}

function parseHashFile(text: string, file: string): HashLine[] {
  return text.split("\n").flatMap((line, index): HashLine[] => {
    const fields = line.trim().split(/\s+/);
    const comment = fields.findIndex((field) => field.startsWith("#"));
    if (comment >= 0) fields.length = comment;
    if (fields.length < 2) return [];
    // A line pasted from `sha256sum` has no type, and one from `sha256sum -b` has a star before the name.
    const [algorithm = "", digest = "", ...name] = fields.length === 2 ? ["", ...fields] : fields;
    return [
      {
        algorithm: algorithm.toLowerCase(),
        digest: digest.toLowerCase(),
        file: name.join(" ").replace(/^\*/, ""),
        place: { file, line: index + 1 },
      },
    ];
  });
}

function validate({ algorithm, digest, file, place }: HashLine): void {
  const digits = DIGITS.get(algorithm);
  const fix = `Write the line as \`TYPE  HASH  ${file}\`, where TYPE is one of ${[...DIGITS.keys()].join(", ")}.`;
  if (algorithm === "") throw new BrtError(`the line for ${file} has two columns, not three`, { place, fix });
  if (digits === undefined) throw new BrtError(`unknown hash type ${algorithm} for ${file}`, { place, fix });
  if (digest.length !== digits || /[^\da-f]/.test(digest)) {
    throw new BrtError(`the ${algorithm} hash of ${file} is not ${digits} hexadecimal digits`, {
      place,
      fix: `Copy the whole hash, as \`${algorithm}sum\` prints it.`,
    });
  }
}

/** Reads the file once, and gives the first line that it does not match. */
export async function findMismatch(
  file: string,
  lines: readonly HashLine[],
  signal?: AbortSignal,
): Promise<Mismatch | undefined> {
  if (lines.length === 0) return undefined;
  const checks = lines.map((line): [HashLine, Hash] => [line, createHash(line.algorithm)]);
  for await (const piece of createReadStream(file, { highWaterMark: 1024 * 1024 })) {
    signal?.throwIfAborted();
    for (const [, hash] of checks) hash.update(piece);
  }
  return checks
    .map(([expected, hash]): Mismatch => ({ expected, actual: hash.digest("hex") }))
    .find(({ expected, actual }) => actual !== expected.digest);
}
