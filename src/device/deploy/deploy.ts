// Makes a running system equal to a build. The device keeps the manifest of what it has, and a deploy sends the difference.
// At the first deploy it has none, so it is asked for the state of every path.
import { unrecordedDisk } from "../../base/disk.ts";
import type { Diagnostic } from "../../base/error.ts";
import { isInside, listFolder, lstat, removeTree, writeAtomically } from "../../base/files.ts";
import { counted, formatSize, someOf } from "../../base/text.ts";
import type { Root } from "../../distribution/index.ts";
import { showPath } from "../../rootfs/paths.ts";
import type { Remote } from "../remote.ts";
import { refuseOtherBoard, refuseOtherHardware, refuseUnwritable } from "./fitness.ts";
import { install } from "./install.ts";
import {
  BOARD,
  BOOT_FILE,
  formatLines,
  idOf,
  isSame,
  type Line,
  type Listing,
  listingFrom,
  listingOf,
  parseLines,
  typeOf,
} from "./listing.ts";
import { ancestorsOf, type Change, compare, describe, otherNames, sparing } from "./plan.ts";
import { consequencesOf } from "./services.ts";
import { contentsOn, type Mount, manifestOn, overviewOf, statesOn } from "./survey.ts";

const KEPT_MANIFESTS: number = 8;

export interface Deployment {
  readonly root: Root;
  readonly board: string;
  /** By path, all that earlier builds of this output folder had there. */
  past(): ReadonlyMap<string, readonly string[]>;
  /** Where the host keeps copies of the manifests that it has left on devices. */
  readonly folder: string;
  readonly isForced: boolean;
  /** Look at every path, and not only at those that the build has changed. */
  readonly isThorough: boolean;
  /** Only list the difference. */
  readonly isListing: boolean;
  /** Whether to overwrite the files that were edited on the device. If not, the deploy goes on without them. */
  overwrites(edited: readonly string[]): Promise<boolean>;
  say(text: string): void;
  print(text: string): void;
  warn(warning: Diagnostic): void;
}

/** Gives what the device's services failed to do. */
export async function deploy(remote: Remote, deployment: Deployment): Promise<string[]> {
  const { root, board, folder, isForced, say, warn } = deployment;
  const overview = await overviewOf(remote);
  const recorded = await recordedOn(remote, overview.id, folder);
  const isFirst = recorded.size === 0;
  if (!isForced) refuseOtherBoard(remote.name, recorded.get(BOARD)?.substance, board);
  if (isFirst || isForced) await refuseOtherHardware(remote, root.manifest, isForced ? [] : root.deviceTrees());

  const wanted = listingOf(root.manifest).set(BOARD, { substance: board, access: "" });
  for (const [name, hash] of root.bootFiles) wanted.set(BOOT_FILE + name, { substance: hash, access: "" });
  const isDifferent = (path: string): boolean => !isSame(recorded.get(path), wanted.get(path));
  const differing = [
    ...new Set([
      ...[...recorded.keys(), ...wanted.keys()].filter(isDifferent),
      ...overview.pending.map(([path]) => path),
    ]),
  ];
  const past = deployment.past();
  const looked = isFirst || deployment.isThorough ? [...differing, ...wanted.keys(), ...past.keys()] : differing;
  const mountOf = (path: string): Mount | undefined =>
    overview.mounts.findLast(({ point }) => point !== "/" && isInside(path, point));
  const isReachable = (path: string): boolean =>
    path.startsWith("/") && (mountOf(path)?.type ?? "overlay") === "overlay";
  const paths = new Set(looked.filter(isReachable));
  for (const path of otherNames(paths, wanted)) paths.add(path);

  const begun = new Map<string, string[]>();
  for (const [path, state] of overview.pending) begun.set(path, [...(begun.get(path) ?? []), state?.substance ?? ""]);
  const known = (path: string): string[] => [
    recorded.get(path)?.substance ?? "",
    ...(begun.get(path) ?? []),
    ...(past.get(path) ?? []),
  ];
  const targets = (path: string): string[] =>
    [wanted.get(path)?.substance ?? "", ...known(path)].flatMap((substance) =>
      substance.startsWith("link ") ? substance.slice(5) : [],
    );
  const found =
    paths.size > 0
      ? await statesOn(remote, [...new Set([...paths].flatMap((path) => [path, ...ancestorsOf(path)]))], targets)
      : new Map();
  const isKnown = (path: string, substance: string): boolean => known(path).includes(substance);
  const compared = compare({ wanted, recorded, paths: [...paths], found, isKnown });
  const all = withWholeLinks(compared.changes, wanted, found, new Set(begun.keys()));
  const edited = [...compared.edited, ...(await crowdedFolders(remote, all))];

  // What a cut deploy has written may not be in use yet, although it is in place.
  const concerned = (changes: readonly Change[]): string[] =>
    [
      ...new Set([
        ...changes.map(({ path }) => path),
        ...[...begun.keys()].filter((path) => !isFirst && isDifferent(path) && !edited.includes(path)),
      ]),
    ].filter((path) => path.startsWith("/") && typeOf(wanted.get(path)) !== "folder");
  const needsImage = isFirst
    ? root.unbuiltBootFiles.map((name) => BOOT_FILE + name)
    : differing.filter(
        (path) =>
          isDifferent(path) &&
          path !== BOARD &&
          (!isReachable(path) || recorded.get(path)?.xattrs !== wanted.get(path)?.xattrs),
      );
  const losesXattrs = all.flatMap(({ path, action, wanted: state }) =>
    action === "write" && state?.xattrs ? path : [],
  );
  if (deployment.isListing) {
    const { restarts, respawns, atBoot } = consequencesOf(root.manifest, root.originOf, concerned(all));
    for (const change of all)
      deployment.print(
        `${describe(change)} ${showPath(change.path)}${edited.includes(change.path) ? " (edited on the device)" : ""}`,
      );
    for (const service of [...restarts.map(([script]) => script), ...respawns])
      deployment.print(`restart ${showPath(service)}`);
    if (all.length === 0) deployment.print(`${remote.name} is up to date.`);
    warnOfLimits(warn, atBoot, [...needsImage, ...losesXattrs]);
    return [];
  }

  const sizes = new Map(
    root.manifest.entries.map((entry) => [entry.path, entry.type === "file" && !entry.sameAs ? entry.size : 0]),
  );
  const sizesOf = (changes: readonly Change[]): number[] =>
    changes.flatMap(({ path, action }) => (action === "write" ? (sizes.get(path) ?? 0) : []));
  const lines = formatLines(differing.map((path): Line => [path, wanted.get(path) ?? null]));
  const isIdle = all.length === 0 && differing.length === 0;
  if (!isIdle) refuseUnwritable(remote.name, overview, [...sizesOf(all), 3 * lines.length]);
  const changes = edited.length === 0 || (await deployment.overwrites(edited)) ? all : sparing(all, edited);
  const consequences = consequencesOf(root.manifest, root.originOf, concerned(changes));
  const id = idOf(wanted);
  keepCopy(folder, id, wanted);
  const isApart = (path: string): boolean => mountOf(path) !== undefined;
  const { printed = [], failed = [] } = isIdle
    ? {}
    : await install(remote, { manifest: root.manifest, changes, consequences, lines, id, isApart });
  const size = formatSize(sizesOf(changes).reduce((sum, one) => sum + one, 0));
  const shown = someOf(changes.map(({ path }) => showPath(path)));
  say(
    changes.length > 0
      ? `Deployed ${counted(changes.length, "change")} to ${remote.name} (${size}): ${shown}`
      : `${remote.name} is up to date.`,
  );
  for (const line of [...printed, ...consequences.respawns.map((program) => `Restarted ${program}`)]) say(`  ${line}`);
  warnOfLimits(warn, consequences.atBoot, [...needsImage, ...losesXattrs]);
  return failed;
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

/** Adds the other names of each file that is written. `ls` does not show hard links, so those that a cut deploy had in hand are written again. */
function withWholeLinks(
  changes: readonly Change[],
  wanted: Listing,
  found: Listing,
  begun: ReadonlySet<string>,
): Change[] {
  const byPath = new Map(changes.map((change) => [change.path, change]));
  const doubtful = [...begun].filter(
    (path) => typeOf(wanted.get(path)) === "file" && found.get(path)?.substance === wanted.get(path)?.substance,
  );
  const written = new Set([...changes.flatMap(({ path, action }) => (action === "write" ? path : [])), ...doubtful]);
  for (const path of [...doubtful, ...otherNames(written, wanted)])
    if (!byPath.has(path) && found.has(path))
      byPath.set(path, { path, action: "write", found: found.get(path), wanted: wanted.get(path) });
  return [...byPath.keys()].sort().flatMap((path) => byPath.get(path) ?? []);
}

/** The folders that must give way to a file or a link, and that hold something of the device's own. */
async function crowdedFolders(remote: Remote, changes: readonly Change[]): Promise<string[]> {
  const folders = changes.flatMap(({ path, action, found }) =>
    action === "write" && typeOf(found) === "folder" ? path : [],
  );
  const ours = new Set(changes.map(({ path }) => path));
  const theirs = (await contentsOn(remote, folders)).filter((path) => !ours.has(path));
  return folders.filter((folder) => theirs.some((path) => isInside(path, folder)));
}

function warnOfLimits(warn: Deployment["warn"], atBoot: readonly string[], needsImage: readonly string[]): void {
  if (atBoot.length > 0)
    warn({ message: `only a reboot brings all of this into use: ${someOf([...new Set(atBoot)].map(showPath))}` });
  if (needsImage.length === 0) return;
  warn({
    message: `only a new image brings this to the device: ${someOf([...new Set(needsImage)].map(showPath))}`,
    details: [
      "A deploy cannot replace a kernel or a bootloader, write below another mount, or set extended attributes.",
    ],
    fix: "Run `brt`, and flash the image or start QEMU again.",
  });
}
