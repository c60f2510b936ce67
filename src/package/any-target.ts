// Lets a checkout's host packages outlive a change of the architecture or the C library.
//
// The checkout's rules name the target in every package's steps: they make and list the sysroot, look for patches of
// one architecture, and check the programs in `target/`. So a host package is keyed without those names, and is stored
// with a mark for the sysroot, as it is for its view. One that turns out to depend on the target in any other way gets
// the target as an observed input.
import { dirname } from "node:path";
import { isInside } from "../base/files.ts";
import { escapeRegExp } from "../base/portable.ts";
import { readFileSync } from "../base/unrecorded.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import type { Artifact, Change } from "../store/artifact.ts";
import type { Blobs } from "../store/blobs.ts";
import { fileHolds } from "../view/capture.ts";
import { type Observed, ObservedInputs, useOf } from "./observed.ts";

const SYSROOT_MARK: string = "@BRT_SYSROOT@";
const LARGEST_TEXT: number = 16 * 1024 * 1024;

/** The macro that checks what a package has put in `target/`. */
export const TARGET_CHECK: string = "check_bin_arch";

/** Whether a package is keyed without the target. Only observing can tell when that was wrong. */
export function mayServeAnyTarget({ project }: Evaluation, { rules, kind }: Package): boolean {
  return rules !== undefined && kind === "host" && project.env.BRT_TRACE !== "0";
}

/** A command, or a value of the environment, as it enters a package's key. */
export function withoutTarget(evaluation: Evaluation, pkg: Package, text: string): string {
  if (!mayServeAnyTarget(evaluation, pkg)) return text;
  const { settings } = evaluation.recipes;
  const suffix = new RegExp(`(?<=\\*\\.patch\\.)${escapeRegExp(settings.raw("ARCH"))}(?![\\w.-])`, "g");
  return text.replaceAll(settings.raw("STAGING_SUBDIR") || SYSROOT_MARK, SYSROOT_MARK).replace(suffix, "@ARCH@");
}

/** What that leaves out. A build folder always depends on these, since its makefiles may hold them. */
export function targetInputs(evaluation: Evaluation, pkg: Package): Observed[] {
  const names = ["STAGING_SUBDIR", "ARCH", "BR2_READELF_ARCH_NAME", `${pkg.prefix}_BIN_ARCH_EXCLUDE`];
  return mayServeAnyTarget(evaluation, pkg) ? names.map((name): Observed => `variable ${name}`) : [];
}

/** The artifact with marks, and without the target among its inputs. It is left as it is if it suits this target alone. */
export function forAnyTarget(evaluation: Evaluation, pkg: Package, artifact: Artifact, blobs: Blobs): Artifact {
  const sysroot = evaluation.recipes.settings.raw("STAGING_SUBDIR");
  const observed = (artifact.observed ?? []) as readonly Observed[];
  if (!mayServeAnyTarget(evaluation, pkg) || !sysroot.includes("/") || hasPatchOfOneTarget(evaluation, observed))
    return artifact;
  const triplet = dirname(sysroot);
  const namesTarget = (text: string = ""): boolean => text.replaceAll(sysroot, "").includes(triplet);
  const isTied = ([path, change]: readonly [string, Change]): boolean =>
    isInside(path, "target") ||
    namesTarget(path) ||
    (change.type === "link" && namesTarget(change.target)) ||
    (change.type === "file" && change.base !== undefined && fileHolds(blobs.path(change.base), triplet));
  if (artifact.changes.some(isTied)) return artifact;
  const naming = new Set<string>();
  for (const [, change] of artifact.changes) {
    if (change.type !== "file" || !fileHolds(blobs.path(change.hash), triplet)) continue;
    // A name of another length fits only into text.
    const text = change.size <= LARGEST_TEXT ? readFileSync(blobs.path(change.hash), "latin1") : "\0";
    if (text.includes("\0") || namesTarget(text)) return artifact;
    naming.add(change.hash);
  }
  const changes = renamed(artifact.changes, { from: sysroot, to: SYSROOT_MARK, files: naming }, blobs);
  const marked = changes.flatMap(([, change], index) =>
    change.type === "file" && change.hash !== hashIn(artifact.changes[index]) ? change.hash : [],
  );
  const isSame = JSON.stringify(changes) === JSON.stringify(artifact.changes);
  const ofTarget = targetInputs(evaluation, pkg);
  return {
    ...artifact,
    changes,
    observed: observed.filter((input) => !ofTarget.includes(input)),
    ...(!isSame && { namesSysroot: marked }),
  };
}

/** The artifact with a sysroot in place of the marks. The store must have its files. */
export function forSysroot(artifact: Artifact, sysroot: string, blobs: Blobs): Artifact {
  const files = new Set(artifact.namesSysroot);
  return { ...artifact, changes: renamed(artifact.changes, { from: SYSROOT_MARK, to: sysroot, files }, blobs) };
}

/** Releases up to 2023 apply `*.patch.arm` for that architecture alone. */
function hasPatchOfOneTarget(evaluation: Evaluation, observed: readonly Observed[]): boolean {
  const inputs = new ObservedInputs(evaluation);
  const folders = observed.map(useOf).flatMap(([use, name]) => (use === "listing" ? inputs.pathOf(name) : []));
  return folders.some((folder) => evaluation.project.disk.list(folder).some((name) => /\.patch\.\w+$/.test(name)));
}

function hashIn(entry: readonly [string, Change] | undefined): string | undefined {
  return entry?.[1].type === "file" ? entry[1].hash : undefined;
}

interface Renaming {
  readonly from: string;
  readonly to: string;
  /** The hashes of the files whose text has the name. */
  readonly files: ReadonlySet<string>;
}

function renamed(changes: Artifact["changes"], { from, to, files }: Renaming, blobs: Blobs): Artifact["changes"] {
  const rename = (text: string): string => text.replaceAll(from, to);
  const changed = (change: Change): Change => {
    if (change.type === "link") return { ...change, target: rename(change.target) };
    if (change.type !== "file") return change;
    const file = { ...change, ...(change.sameAs && { sameAs: rename(change.sameAs) }) };
    if (!files.has(change.hash)) return file;
    const bytes = Buffer.from(rename(readFileSync(blobs.path(change.hash), "latin1")), "latin1");
    return { ...file, hash: blobs.addBytes(bytes), size: bytes.length };
  };
  return changes.map(([path, change]) => [rename(path), changed(change)]);
}
