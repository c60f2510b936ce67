// Reads the `.debian.tar.*` of a revision: its series of patches, and what its changelog says of vulnerabilities.
import { tmpdir } from "node:os";
import { basename, resolve } from "node:path";
import { BrtError } from "../base/error.ts";
import { isInside, removeTree, stat } from "../base/files.ts";
import { words } from "../base/text.ts";
import { mkdtempSync, readFileSync, spawnSync } from "../base/unrecorded.ts";
import { compareVersions, upstreamOf } from "./debian-version.ts";

export interface DebianPatch {
  /** As the series has it, which may be with folders. */
  readonly name: string;
  readonly bytes: Buffer;
}

export interface DebianSeries {
  readonly patches: readonly DebianPatch[];
  readonly changelog: string;
}

export function readSeries(archive: string): DebianSeries {
  const work = mkdtempSync(`${tmpdir()}/brt-series-`);
  try {
    const args = ["--extract", `--file=${resolve(archive)}`, "--no-same-owner", "--no-same-permissions"];
    const { status, stderr } = spawnSync("tar", args, { cwd: work, encoding: "utf8" });
    if (status !== 0) throw new BrtError(`cannot extract ${archive}`, { details: (stderr ?? "").trim().split("\n") });
    const folder = `${work}/debian/patches`;
    const textOf = (file: string): string => (stat(file)?.isFile() ? readFileSync(file, "utf8") : "");
    const names = textOf(`${folder}/series`)
      .split("\n")
      .flatMap((line) => words(line.replace(/(?:^|\s)#.*/, ""))[0] ?? []);
    const patches = names.map((name) => {
      const file = resolve(folder, name);
      if (isInside(file, folder) && stat(file)?.isFile()) return { name, bytes: readFileSync(file) };
      throw new BrtError(`the series of ${basename(archive)} lists ${name}, which is not in there`);
    });
    return { patches, changelog: textOf(`${work}/debian/changelog`) };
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
