// Reads the archive of a revision's changes: its series of patches, and what its changelog says of vulnerabilities.
import { tmpdir } from "node:os";
import { basename, resolve } from "node:path";
import { gunzipSync } from "node:zlib";
import { BrtError } from "../base/error.ts";
import { isInside, listFolder, removeTree, stat } from "../base/files.ts";
import { words } from "../base/text.ts";
import { mkdtempSync, readFileSync, spawnSync } from "../base/unrecorded.ts";
import { compressionOf, headOf } from "./compression.ts";
import { compareVersions, upstreamOf } from "./debian-version.ts";

export interface DebianPatch {
  /** As the series has it, which may be with folders. */
  readonly name: string;
  readonly bytes: Buffer;
}

interface FileChange {
  /** The parts of the file's name, as the patch has it. */
  readonly path: readonly string[];
  readonly bytes: Buffer;
}

export interface DebianSeries {
  readonly patches: readonly DebianPatch[];
  readonly changelog: string;
}

/** Takes a `.debian.tar.*`, a `.diff.gz` or a native package's tarball, whatever the file is called. */
export function readSeries(archive: string): DebianSeries {
  const text = compressionOf(headOf(archive))?.program === "gzip" ? gunzipped(archive) : "";
  return text.startsWith("--- ") ? splitDiff(text) : readTarball(archive);
}

function gunzipped(archive: string): string {
  try {
    return gunzipSync(readFileSync(archive)).toString("latin1");
  } catch (error) {
    throw new BrtError(`cannot extract ${archive}`, { details: [(error as Error).message] });
  }
}

/** Each file's change counts as a patch that has the file's name, so that a recipe can leave it out. */
function splitDiff(text: string): DebianSeries {
  const changes = changesOf(Buffer.from(text, "latin1")).map(({ path, bytes }) => ({
    name: path.slice(1).join("/"),
    bytes,
  }));
  const changelog = changes.find(({ name }) => name === "debian/changelog")?.bytes.toString() ?? "";
  return {
    patches: changes.filter(({ name }) => !name.startsWith("debian/")),
    changelog: Array.from(changelog.matchAll(/^\+(?!\+\+ )(.*\n)/gm), ([, line]) => line).join(""),
  };
}

/** Splits a patch into its changes to single files. Its header is dropped. */
export function changesOf(patch: Buffer): FileChange[] {
  const text = patch.toString("latin1");
  const start = /^diff --git /m.test(text) ? /^(?=diff --git )/m : /^(?=--- .*\n\+\+\+ .*\n@@ )/m;
  return text.split(start).flatMap((part): FileChange | [] => {
    const names = /^diff --git \S+ (\S+)|^--- (\S+).*\n\+\+\+ (\S+)/.exec(part)?.slice(1) ?? [];
    const name = names.findLast((one) => one && one !== "/dev/null");
    return name ? { path: name.split("/"), bytes: Buffer.from(part, "latin1") } : [];
  });
}

function readTarball(archive: string): DebianSeries {
  const work = mkdtempSync(`${tmpdir()}/brt-series-`);
  try {
    const args = ["--extract", `--file=${resolve(archive)}`, "--no-same-owner", "--no-same-permissions"];
    const { status, stderr } = spawnSync("tar", args, { cwd: work, encoding: "utf8" });
    if (status !== 0) throw new BrtError(`cannot extract ${archive}`, { details: (stderr ?? "").trim().split("\n") });
    const debian = stat(`${work}/debian`) ? `${work}/debian` : `${work}/${listFolder(work)[0]}/debian`;
    const folder = `${debian}/patches`;
    const textOf = (file: string): string => (stat(file)?.isFile() ? readFileSync(file, "utf8") : "");
    const names = textOf(`${folder}/series`)
      .split("\n")
      .flatMap((line) => words(line.replace(/(?:^|\s)#.*/, ""))[0] ?? []);
    const patches = names.map((name) => {
      const file = resolve(folder, name);
      if (isInside(file, folder) && stat(file)?.isFile()) return { name, bytes: readFileSync(file) };
      throw new BrtError(`the series of ${basename(archive)} lists ${name}, which is not in there`);
    });
    return { patches, changelog: textOf(`${debian}/changelog`) };
  } finally {
    removeTree(work);
  }
}

export function cvesIn(text: string): string[] {
  return [...new Set(text.toUpperCase().match(/CVE-\d{4}-\d{4,}/g))];
}

/** The CVEs that a changelog names in its entries after a version. */
export function cvesSince(changelog: string, version: string): string[] {
  const entries = entriesOf(changelog);
  const last = entries.findIndex((entry) => compareVersions(versionOf(entry), version) <= 0);
  return cvesIn(entries.slice(0, last < 0 ? undefined : last).join("")).sort((a, b) =>
    a.localeCompare(b, "en", { numeric: true }),
  );
}

/** The items that a changelog has for the revisions of one upstream version. */
export function itemsOf(changelog: string, revision: string): string[] {
  const isOurs = (entry: string): boolean => upstreamOf(versionOf(entry)) === upstreamOf(revision);
  return entriesOf(changelog)
    .filter(isOurs)
    .flatMap((entry) => entry.split(/^ {2}\* /m));
}

/** The CVEs that a patch's name or header names, or an item of the changelog that names the patch and no other. */
export function cvesOfPatch({ name, bytes }: DebianPatch, items: readonly string[]): string[] {
  const [header = ""] = bytes.toString().split(/^(?:--- |diff )/m, 1);
  const naming = items.filter((item) => basename(name).length > 8 && item.includes(basename(name)));
  return cvesIn([name, header, ...naming.filter((item) => item.match(/\.(?:patch|diff)\b/g)?.length === 1)].join(" "));
}

function entriesOf(changelog: string): string[] {
  return changelog.split(/^(?=\S+ \(\S+\) [^\n]*;)/m);
}

function versionOf(entry: string): string {
  return /^\S+ \((\S+)\)/.exec(entry)?.[1] ?? "";
}
