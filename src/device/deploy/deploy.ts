// Makes a running system equal to a build: finds the difference, refuses what cannot work, and has it installed.

import { unrecordedDisk } from "../../base/disk.ts";
import type { Diagnostic } from "../../base/error.ts";
import { listFolder, lstat, removeTree, writeAtomically } from "../../base/files.ts";
import { counted, formatSize, someOf } from "../../base/text.ts";
import type { Root } from "../../distribution/index.ts";
import type { Runner } from "../../engine/runners.ts";
import { showPath } from "../../rootfs/paths.ts";
import type { Remote } from "../remote.ts";
import { type Difference, differenceOn, mountAt, type Sides } from "./difference.ts";
import { refuseOtherBoard, refuseOtherHardware, refuseUnwritable } from "./fitness.ts";
import { install } from "./install.ts";
import {
  BOARD,
  BOOT_FILE,
  formatLines,
  idOf,
  type Line,
  type Listing,
  listingFrom,
  listingOf,
  parseLines,
  typeOf,
} from "./listing.ts";
import { type Change, describe, sparing, writtenBy } from "./plan.ts";
import { type Consequences, consequencesOf } from "./services.ts";
import { manifestOn } from "./survey.ts";

const KEPT_MANIFESTS: number = 8;

export interface Deployment extends Pick<Sides, "overview" | "past" | "isThorough"> {
  readonly root: Root;
  readonly board: string;
  /** Where the host keeps copies of the manifests that it has left on devices. */
  readonly folder: string;
  readonly isForced: boolean;
  /** A dry run lists the difference in place of installing it. */
  readonly perform: Runner["perform"];
  /** Whether to overwrite the files that were edited on the device. If not, the deploy goes on without them. */
  overwrites(edited: readonly string[]): Promise<boolean>;
  say(text: string): void;
  warn(warning: Diagnostic): void;
}

/** Gives what the device's services failed to do. */
export async function deploy(remote: Remote, deployment: Deployment): Promise<string[]> {
  const { root, board, folder, overview, isForced, warn } = deployment;
  const recorded = await recordedOn(remote, overview.id, folder);
  const isFirst = recorded.size === 0;
  if (!isForced) refuseOtherBoard(remote.name, recorded.get(BOARD)?.substance, board);
  if (isFirst || isForced) await refuseOtherHardware(remote, root.manifest, isForced ? [] : root.deviceTrees());

  const wanted = listingOf(root.manifest).set(BOARD, { substance: board, access: "" });
  for (const [name, hash] of root.bootFiles) wanted.set(BOOT_FILE + name, { substance: hash, access: "" });
  const difference = await differenceOn(remote, { ...deployment, wanted, recorded });
  const withMount = (path: string): string =>
    showPath(path) + (mountAt(overview, path) ? ` (under the mount ${mountAt(overview, path)?.point})` : "");
  const needsImage = [
    ...difference.beyondReach.map(withMount),
    ...(isFirst ? root.unbuiltBootFiles.map((name) => BOOT_FILE + name) : []),
  ];
  const consequences = following(difference.changes, { difference, wanted }, root);
  const listing = listed(difference, consequences).join("\n") || `${remote.name} is up to date.`;
  const done = await deployment.perform(listing, () => apply(remote, deployment, { difference, wanted, recorded }));
  // With nothing to install, the limits were told by the deploy that met them.
  const { atBoot } = done ?? consequences;
  if (atBoot) warnOfLimits(warn, atBoot, needsImage);
  return done?.failed ?? [];
}

interface Comparison {
  readonly difference: Difference;
  readonly wanted: Listing;
  readonly recorded: Listing;
}

function following(
  changes: readonly Change[],
  { difference, wanted }: Omit<Comparison, "recorded">,
  root: Root,
): Consequences {
  const paths = new Set([...changes.map(({ path }) => path), ...difference.unfinished]);
  const files = [...paths].filter((path) => typeOf(wanted.get(path)) !== "folder");
  return consequencesOf(root.manifest, root.originOf, files);
}

/** Gives what failed, and what only a reboot brings into use. */
async function apply(
  remote: Remote,
  deployment: Deployment,
  comparison: Comparison,
): Promise<{ failed: string[]; atBoot?: readonly string[] }> {
  const { root, folder, overview, say } = deployment;
  const { difference, wanted, recorded } = comparison;
  const { outdated, edited } = difference;
  if (difference.changes.length + outdated.length === 0) {
    say(`${remote.name} is up to date.`);
    return { failed: [] };
  }

  const linesOf = (paths: readonly string[]): string =>
    formatLines(paths.map((path): Line => [path, wanted.get(path) ?? null]));
  // The device holds these lines three times for a moment.
  refuseUnwritable(remote.name, overview, [...sizesOf(difference.changes, root), 3 * linesOf(outdated).length]);
  const kept = edited.length === 0 || (await deployment.overwrites(edited)) ? [] : edited;
  const changes = sparing(difference.changes, kept);
  // The device's manifest goes on lacking these changes, so that no later deploy takes it to be up to date.
  for (const { path } of difference.changes.filter((change) => kept.length > 0 && !changes.includes(change))) {
    const old = recorded.get(path);
    if (old) wanted.set(path, old);
    else wanted.delete(path);
  }
  const [consequences, id] = [following(changes, comparison, root), idOf(wanted)];
  keepCopy(folder, id, wanted);
  const isApart = (path: string): boolean => mountAt(overview, path) !== undefined;
  const { printed, failed } = await install(remote, {
    manifest: root.manifest,
    changes,
    consequences,
    lines: linesOf(outdated),
    lineOf: (path) => linesOf([path]),
    id,
    isApart,
  });
  const size = formatSize(sizesOf(changes, root).reduce((sum, one) => sum + one, 0));
  const shown = someOf(changes.map(({ path }) => showPath(path)));
  say(
    changes.length > 0
      ? `Deployed ${counted(changes.length, "change")} to ${remote.name} (${size}): ${shown}`
      : `No file on ${remote.name} had to change.`,
  );
  if (kept.length > 0) say(`${remote.name} keeps its own ${someOf(kept.map(showPath))}`);
  for (const line of [...printed, ...consequences.respawns.map((program) => `Restarted ${program}`)]) say(`  ${line}`);
  return { failed, atBoot: consequences.atBoot };
}

function listed({ changes, edited }: Difference, { restarts, respawns, unitCommands }: Consequences): string[] {
  return [
    ...changes.map(
      (change) =>
        `${describe(change)} ${showPath(change.path)}${edited.includes(change.path) ? " (edited on the device)" : ""}`,
    ),
    ...[...restarts.map(([script]) => script), ...respawns].map((service) => `restart ${showPath(service)}`),
    ...unitCommands.map((words) => `systemctl ${showPath(words.join(" "))}`),
  ];
}

/** Those of the files that must be sent. */
function sizesOf(changes: readonly Change[], { manifest }: Root): number[] {
  const written = writtenBy(changes);
  return manifest.entries.flatMap((entry) =>
    written.has(entry.path) ? (entry.type === "file" && !entry.sameAs ? entry.size : 0) : [],
  );
}

async function recordedOn(remote: Remote, id: string, folder: string): Promise<Listing> {
  if (id === "") return new Map();
  const copy = `${folder}/${id}`;
  return listingFrom(lstat(copy) ? parseLines(unrecordedDisk.readBytes(copy).toString()) : await manifestOn(remote));
}

function keepCopy(folder: string, id: string, listing: Listing): void {
  writeAtomically(`${folder}/${id}`, formatLines(listing));
  const timeOf = (name: string): number => lstat(`${folder}/${name}`)?.mtimeMs ?? 0;
  for (const name of listFolder(folder)
    .sort((a, b) => timeOf(b) - timeOf(a))
    .slice(KEPT_MANIFESTS))
    removeTree(`${folder}/${name}`);
}

function warnOfLimits(warn: Deployment["warn"], atBoot: readonly string[], needsImage: readonly string[]): void {
  if (atBoot.length > 0)
    warn({ message: `only a reboot brings all of this into use: ${someOf([...new Set(atBoot)].map(showPath))}` });
  if (needsImage.length === 0) return;
  warn({
    message: `only a new image brings this to the device: ${someOf([...new Set(needsImage)])}`,
    details: [
      "A deploy cannot replace a kernel or a bootloader, write below another mount, or set extended attributes.",
    ],
    fix: "Run `brt`, and flash the image or start QEMU again.",
  });
}
