// Debian's version numbers, which have the form [EPOCH:]UPSTREAM-REVISION.

export function withoutEpoch(version: string): string {
  return version.replace(/^\d+:/, "");
}

/** The part that names the upstream tarball. */
export function upstreamOf(version: string): string {
  return withoutEpoch(version).replace(/-[^-]*$/, "");
}

/** Orders versions as section 5.6.12 of Debian's policy does. The result is negative if `a` is the older. */
export function compareVersions(a: string, b: string): number {
  const partsOf = (version: string): string[] => [
    /^(\d+):/.exec(version)?.[1] ?? "0",
    upstreamOf(version),
    withoutEpoch(version).slice(upstreamOf(version).length + 1),
  ];
  const theirs = partsOf(b);
  return partsOf(a).reduce((order, part, index) => order || compareParts(part, theirs[index] ?? ""), 0);
}

function compareParts(a: string, b: string): number {
  const [ours = [], theirs = []] = [a, b].map((part) => [...part.matchAll(/(\D*)(\d*)/g)]);
  for (let run = 0; run < Math.max(ours.length, theirs.length); run++) {
    const [[, text = "", number = ""] = [], [, otherText = "", otherNumber = ""] = []] = [ours[run], theirs[run]];
    for (let at = 0; at < Math.max(text.length, otherText.length); at++) {
      const order = weightOf(text[at]) - weightOf(otherText[at]);
      if (order !== 0) return order;
    }
    if (BigInt(number) !== BigInt(otherNumber)) return BigInt(number) < BigInt(otherNumber) ? -1 : 1;
  }
  return 0;
}

/** A tilde comes before all, even the end of the text, and letters come before the other signs. */
function weightOf(character: string | undefined): number {
  if (character === undefined) return 0;
  if (character === "~") return -1;
  return character.charCodeAt(0) + (/[a-z]/i.test(character) ? 0 : 256);
}

/** One upload of a source package. Its version is the whole one, such as `1:1.35.0-4+deb12u1`. */
export interface DebianRevision {
  readonly name: string;
  readonly version: string;
}
