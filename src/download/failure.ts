import { join } from "node:path";
import { BrtError } from "../base/error.ts";
import type { Mismatch } from "./hash-file.ts";
import type { Site } from "./sites.ts";
import type { Wanted } from "./wanted.ts";

/** Why one place did not give the source. */
export interface Failure {
  readonly label: string;
  readonly kind: Site["kind"] | "present";
  readonly reason: string;
  readonly mismatch?: Mismatch;
}

const MISMATCH_FIXES: Readonly<Record<Failure["kind"], string>> = {
  present: "Replace that file with the right one, or correct the hash if you trust the file.",
  copy: "The file has changed or was tampered with. Correct the hash only if you trust the new file.",
  git: "The ref has moved, or the host's gzip is not GNU's. Correct the hash only if you trust the new tarball.",
  debian: "If Debian repacked the source, give its tarball a line of its own, under Debian's file name.",
};

export function hashLines({ expected, actual }: Mismatch): string[] {
  return [`expected ${expected.digest}`, `got      ${actual}`];
}

/** The error when no site had the source. A wrong hash comes first, since it says more than a missing file. */
export function downloadError(wanted: Wanted, failures: readonly Failure[]): BrtError {
  const { source } = wanted;
  const name = wanted.ofRevision ?? wanted.name;
  const line = ({ label, reason }: Failure): string => `${label}: ${reason}`;
  const wrong = failures.filter((failure) => failure.mismatch !== undefined);
  const lead = wrong.find((failure) => failure.kind !== "debian") ?? wrong[0];
  if (lead?.mismatch) {
    const { algorithm, place } = lead.mismatch.expected;
    const others = failures.filter((failure) => failure !== lead);
    return new BrtError(`${source.package}: wrong ${algorithm} hash for ${lead.label}`, {
      place,
      details: [...hashLines(lead.mismatch), ...others.map(line)],
      fix: MISMATCH_FIXES[lead.kind] + (wanted.needsLfs ? " The hash may be that of a tarball of LFS pointers." : ""),
    });
  }
  return new BrtError(`${source.package}: cannot download ${name}`, {
    place: source.place,
    details: failures.length > 0 ? failures.map(line) : ["There is no site to try."],
    fix: `Check the site and the network, or put the file at ${join(wanted.folder, name)}.`,
  });
}
