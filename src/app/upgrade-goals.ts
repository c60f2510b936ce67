// The goals that compare the recipes' pins with Debian's archive, and move one on.
import { tmpdir } from "node:os";
import { rewrittenPins, rewrittenRecipe, type Upgrade } from "../authoring/upgrade.ts";
import { BrtError, UsageError } from "../base/error.ts";
import { removeTree, writeAtomically } from "../base/files.ts";
import { hashFile } from "../base/hash.ts";
import { Shell } from "../base/shell.ts";
import { bytewise, counted } from "../base/text.ts";
import { mkdtempSync } from "../base/unrecorded.ts";
import {
  compareVersions,
  cvesSince,
  type DebianArchive,
  isNative,
  isSeriesOf,
  isTarballOf,
  readSeries,
  seriesStemOf,
  upstreamOf,
} from "../download/index.ts";
import { pinOf, REVISION } from "../package/pin.ts";
import { hashFilesOf } from "../package/sources.ts";
import { shownPath } from "../project/caller.ts";
import type { Package } from "../recipe/package.ts";
import type { Session } from "./session.ts";
import { type Workspace, withWorkspace } from "./workspace.ts";

interface Finding extends Upgrade {
  /** What the changelog names since the pin. */
  readonly cves: readonly string[];
  /** Why the changelog could not be had. One such package must not hide the others. */
  readonly failure?: BrtError;
}

export function outdated(session: Session): Promise<void> {
  return withWorkspace(session, { readOnly: true, ofRecipes: true }, async (workspace) => {
    const { system, evaluation } = workspace;
    const all = system.packages.graph.reached(system.roots).filter(({ origin }) => origin.kind === "archive");
    const byRecipe = new Map(all.toSorted((a, b) => bytewise(a.kind, b.kind)).map((pkg) => [pkg.rawName, pkg]));
    const packages = [...byRecipe.values()].sort((a, b) => bytewise(a.rawName, b.rawName));
    const pinned = packages.filter((pkg) => pinOf(evaluation, pkg));
    const found = pinned.length > 0 ? await findUpgrades(session, workspace, pinned) : [];
    for (const finding of found) session.print(describe(finding));
    for (const { failure } of found) if (failure) session.warn(failure);
    const unpinned = packages.filter((pkg) => pkg.kind === "target" && !pinned.includes(pkg));
    if (unpinned.length > 0)
      session.print(`Not checked, for lack of a pin: ${unpinned.map(({ name }) => name).join(", ")}`);
    const more = found.length > 0 ? " `brt foo-upgrade` takes one." : "";
    session.say(`Debian has a newer revision for ${found.length} of ${counted(pinned.length, "pin")}.${more}`);
  });
}

export function upgrade(session: Session, name: string): Promise<void> {
  return withWorkspace(session, { readOnly: true, ofRecipes: true, named: [name] }, async (workspace) => {
    const { evaluation } = workspace;
    const pkg = workspace.system.require(name);
    const pin = pinOf(evaluation, pkg);
    if (!pin)
      throw new BrtError(`${name} is not built from a Debian revision`, {
        place: pkg.place,
        fix: `Give its recipe ${pkg.prefix}_DEBIAN_SOURCE and ${pkg.prefix}_${REVISION}.`,
      });
    const tree = evaluation.project.externals.at(-1);
    if (!tree)
      throw new UsageError("the new pin needs an external tree to go in", {
        fix: "Pass BR2_EXTERNAL=TREE. `brt init NAME` makes a tree.",
      });
    const [finding] = await findUpgrades(session, workspace, [pkg]);
    if (!finding) return session.say(`Debian has nothing newer than ${pin.name} ${pin.version}.`);
    if (finding.failure) throw finding.failure;
    const files = evaluation.project.isExternal(pkg.folder)
      ? rewrittenRecipe(finding, hashFilesOf(evaluation, pkg)[0])
      : rewrittenPins(finding, tree.path);
    session.print(describe(finding));
    // The next build must read the tree too, or it would take the old revision.
    session.perform(undefined, () => evaluation.project.remember());
    for (const [file, text] of files) {
      session.perform(`Would write ${shownPath(session, file)}`, () => {
        writeAtomically(file, text);
        session.say(`Wrote ${shownPath(session, file)}`);
      });
    }
  });
}

function describe({ pkg, pin, upload, cves, failure }: Finding): string {
  const named = cves.length > 0 ? `, which names ${cves.join(", ")}` : "";
  return `${pkg.rawName} ${pin.version} -> ${upload.version}${failure ? ", whose changelog brt could not get" : named}`;
}

async function findUpgrades(
  { signal, warn }: Session,
  { system, evaluation }: Workspace,
  packages: readonly Package[],
): Promise<Finding[]> {
  const work = mkdtempSync(`${tmpdir()}/brt-outdated-`);
  const env = { PATH: evaluation.hostTools.searchPath };
  const shell = new Shell(`${work}/log`, { env, signal, warn, progress: () => {} });
  try {
    const archive = system.downloader.debian;
    const pins = packages.flatMap((pkg) => [pinOf(evaluation, pkg) ?? []].flat().map((pin) => ({ pkg, pin })));
    const newest = await archive.newest(new Set(pins.map(({ pin }) => pin.name)), work, shell);
    const found: Finding[] = [];
    for (const { pkg, pin } of pins) {
      const upload = newest.get(pin.name);
      if (!upload) warn({ message: `Debian's release has no source package ${pin.name}`, place: pkg.place });
      if (!upload || compareVersions(upload.version, pin.version) <= 0) continue;
      const changelog = await changelogOf({ pkg, pin, upload }, archive, work, shell);
      const notes =
        typeof changelog === "string" ? { cves: cvesSince(changelog, pin.version) } : { cves: [], failure: changelog };
      found.push({ pkg, pin, upload, ...notes });
    }
    return found;
  } finally {
    shell.close();
    removeTree(work);
  }
}

async function changelogOf(
  { upload }: Upgrade,
  archive: DebianArchive,
  work: string,
  shell: Shell,
): Promise<string | BrtError> {
  const tarball = { name: upload.name, version: upstreamOf(upload.version) };
  const hasIt = (file: string): boolean => (isNative(upload) ? isTarballOf(tarball, file) : isSeriesOf(upload, file));
  const [name = `${seriesStemOf(upload)}xz`, hash] = [...upload.files].find(([file]) => hasIt(file)) ?? [];
  const details: string[] = [];
  for (const { label, fetch } of archive.placesOf(upload, name)) {
    try {
      const file = await fetch(work, shell);
      if (hashFile(file) === hash) return readSeries(file).changelog;
      details.push(`${label}: its hash is not the one in the index`);
    } catch (error) {
      if (!(error instanceof BrtError)) throw error;
      details.push(`${label}: ${error.message}`);
    }
  }
  return new BrtError(`cannot download ${name}`, {
    details,
    fix: "The mirror may be in the middle of an update. Try again.",
  });
}
