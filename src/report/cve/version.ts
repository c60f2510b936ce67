// Orders upstream's versions as their projects do: 6.1-rc1 < 6.1 = 6.1.0, 1.1.1 < 1.1.1w < 1.1.1za, and 9.2 < 9.2p1.

type Part = number | string;

/** The words that lead up to a release, earliest first. */
const BEFORE: readonly string[] = ["dev", "test", "alpha", "beta", "pre", "rc"];
const SPELLINGS: Readonly<Record<string, string>> = { a: "alpha", b: "beta", preview: "pre", patch: "p" };
const known: Map<string, readonly Part[]> = new Map();

/** A commit or a branch has no place among releases. */
export function isRelease(version: string): boolean {
  return /^v?\d/.test(version) && !/^(?=.*[a-f])[\da-f]{7,}$/.test(version);
}

/** Whether all have a place in one order. A date has none among numbered releases. */
export function areOrdered(versions: readonly string[]): boolean {
  const areDates = versions.map((version) => /^(?:19|20)\d\d(-?)[01]\d\1[0-3]\d(?!\d)/.test(version));
  return versions.every(isRelease) && new Set(areDates).size === 1;
}

export function compareReleases(a: string, b: string): number {
  const [left, right] = [partsOf(a), partsOf(b)];
  for (let at = 0; at < Math.max(left.length, right.length); at++) {
    const order = compareParts(left[at], right[at]);
    if (order !== 0) return order;
  }
  return 0;
}

/** Whether a version is that release itself, or a patch level of it such as OpenSSH's portable `p1`. */
export function isOfRelease(version: string, release: string): boolean {
  return [version, version.replace(/(?<=\d)[._-]?p(?:atch)?\d+$/, "")].some(
    (one) => compareReleases(one, release) === 0,
  );
}

function partsOf(version: string): readonly Part[] {
  const found = known.get(version);
  if (found) return found;
  const pieces =
    version
      .toLowerCase()
      .replace(/^v/, "")
      .match(/\d+|[a-z]+/g) ?? [];
  const parts: Part[] = [];
  for (const [at, piece] of [...pieces, ""].entries()) {
    // 6.1.0 is 6.1, also before an -rc1.
    if (!/^\d/.test(piece)) while (parts.length > 1 && parts.at(-1) === 0) parts.pop();
    // Python's 3.11.0a1 is an alpha, and OpenSSL's 1.1.1a is the release after 1.1.1.
    const isSpelled = Object.hasOwn(SPELLINGS, piece) && (piece.length > 1 || at + 1 < pieces.length);
    if (piece) parts.push(/^\d/.test(piece) ? Number(piece) : isSpelled ? (SPELLINGS[piece] ?? piece) : piece);
  }
  known.set(version, parts);
  return parts;
}

function compareParts(a: Part | undefined, b: Part | undefined): number {
  const rankOf = (part: Part | undefined): number =>
    part === undefined
      ? 0
      : typeof part === "number"
        ? 2
        : BEFORE.includes(part)
          ? BEFORE.indexOf(part) - BEFORE.length
          : 1;
  return rankOf(a) - rankOf(b) || (a === b ? 0 : (a ?? "") < (b ?? "") ? -1 : 1);
}
