import { BrtError } from "../base/error.ts";
import { type DebianRevision, upstreamOf, withoutEpoch } from "./debian-version.ts";
import type { Source } from "./source.ts";

/** A Debian source package, and the upstream version as it stands in the name of its tarball. */
export interface DebianSource {
  readonly name: string;
  readonly version: string;
}

/** Reads `FOO_DEBIAN_SOURCE`. It names no Debian revision, so it outlives point releases. */
export function debianSourceOf(
  source: Pick<Source, "debian" | "version" | "package" | "place">,
): DebianSource | undefined {
  if (source.debian.trim() === "") return undefined;
  const [, name, version = source.version] =
    /^([a-z\d][a-z\d+.-]+)(?:=(?:\d+:)?([\w.+~-]+))?$/.exec(source.debian.trim()) ?? [];
  if (name !== undefined) return { name, version };
  throw new BrtError(`${source.package}: "${source.debian}" is not a Debian source package`, {
    place: source.place,
    fix: "Write NAME=VERSION, with the two parts of Debian's file name NAME_VERSION.orig.tar.*.",
  });
}

/** Whether Debian would give this name to the main tarball. That of a native package has no `.orig`. */
export function isTarballOf({ name, version }: DebianSource, file: string): boolean {
  const stem = `${name}_${version}`;
  return file.startsWith(stem) && /^(\.orig)?\.tar\.[a-z\d]+$/.test(file.slice(stem.length));
}

/** The start of the name of the archive that has a revision's patches. The compression's suffix follows. */
export function seriesStemOf({ name, version }: DebianRevision): string {
  return `${name}_${withoutEpoch(version)}.debian.tar.`;
}

/** Whether that file has a revision's changes. The older of Debian's two formats keeps them all in one diff. */
export function isSeriesOf(revision: DebianRevision, file: string): boolean {
  return (
    file.startsWith(seriesStemOf(revision)) || file === `${revision.name}_${withoutEpoch(revision.version)}.diff.gz`
  );
}

/** Debian is itself the upstream of a native package, so each revision is a whole tarball, with no patches. */
export function isNative({ version }: DebianRevision): boolean {
  return upstreamOf(version) === withoutEpoch(version);
}
