// A package's patches for the SBOM, each with the vulnerabilities that it mends.
import { createHash } from "node:crypto";
import { basename } from "node:path";
import { sha256 } from "../../base/hash.ts";
import { readFileSync } from "../../base/unrecorded.ts";
import { cvesIn, cvesOfPatch, itemsOf, readSeries } from "../../download/index.ts";
import { omissionOf, type Pin } from "../../package/pin.ts";

export interface Patch {
  readonly name: string;
  /** Absent for one of Debian's, which the archive among the sources has. */
  readonly text: string | undefined;
  readonly digests: Readonly<Record<string, string>>;
  readonly mends: readonly string[];
}

/** An item of a changelog with such a word may say that a fix is not there. */
const DOUBT: RegExp =
  /\b(?:revert\w*|unfixed|not (?:yet )?fix\w*|postpone\w*|no-dsa|ignore[ds]?|drop\w*|workaround)\b/i;
/** A patch's name or `CVE:` line with such a word does not say that the fault is gone. */
const NO_CLAIM: RegExp =
  /(?<![a-z])(?:revert\w*\W+(?:\w+\W+){0,3}CVE|partial(?:ly)?\W*(?:fix|[;)])|unfixed|not\W+(?:yet\W+)?fixed)/i;

export function patchOf(file: string): Patch {
  const bytes = readFileSync(file);
  return { ...describe(basename(file), bytes), text: bytes.toString() };
}

/** The patches of a pin that are applied, and the other CVEs that its changelog names as mended. */
export function seriesOf(pin: Pin, archive: string): { patches: Patch[]; inChangelog: string[] } {
  const series = readSeries(archive);
  const items = itemsOf(series.changelog, pin.version);
  const leftOut = series.patches.filter(({ name }) => omissionOf(pin, name));
  const excused = [
    ...leftOut.flatMap((patch) => cvesOfPatch(patch, items)),
    ...pin.leftOut.flatMap(({ reason }) => cvesIn(reason)),
  ];
  // With every patch left out, nothing that Debian did is here, whatever its patches are called.
  const sure = leftOut.length === series.patches.length ? [] : items.filter((item) => !DOUBT.test(item));
  const named = cvesIn(sure.join(" ")).filter((id) => !excused.includes(id));
  const patches = series.patches
    .filter((patch) => !leftOut.includes(patch))
    .map((patch): Patch => {
      const own = describe(`debian/patches/${patch.name}`, patch.bytes);
      const confirmed = cvesOfPatch(patch, items).filter((id) => named.includes(id));
      return { ...own, text: undefined, mends: [...new Set([...own.mends, ...confirmed])] };
    });
  return { patches, inChangelog: named.filter((id) => !patches.some(({ mends }) => mends.includes(id))) };
}

function describe(name: string, bytes: Buffer): Omit<Patch, "text"> {
  const [header = ""] = bytes.toString().split(/^(?:--- |diff )/m, 1);
  const claims = [name, ...(header.match(/^CVE:.*/gm) ?? [])];
  const mends = cvesIn(claims.filter((claim) => !NO_CLAIM.test(claim)).join(" "));
  return { name, digests: { sha1: createHash("sha1").update(bytes).digest("hex"), sha256: sha256(bytes) }, mends };
}
