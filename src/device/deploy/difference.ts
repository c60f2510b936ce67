// Finds what a device lacks of a build. The device keeps the manifest of what it has, so only the paths that differ from
// that are looked at. At the first deploy it has none, and is asked for the state of every path.
import { isInside } from "../../base/files.ts";
import { sha256 } from "../../base/hash.ts";
import type { Remote } from "../remote.ts";
import { BOARD, isSame, type Listing, typeOf } from "./listing.ts";
import { ancestorsOf, type Change, compare, otherNames, writtenBy } from "./plan.ts";
import { contentsOn, type Mount, type Overview, statesOn } from "./survey.ts";

const EMPTY_FILE: string = `file ${sha256("")}`;

export interface Sides {
  readonly wanted: Listing;
  /** The device's manifest. */
  readonly recorded: Listing;
  readonly overview: Overview;
  /** By path, all that earlier builds of this output folder had there. */
  readonly past: ReadonlyMap<string, readonly string[]>;
  /** Look at every path, and not only at those that the build has changed. */
  readonly isThorough: boolean;
}

export interface Difference {
  /** The names whose lines in the device's manifest must be written. */
  readonly outdated: readonly string[];
  readonly changes: readonly Change[];
  /** The paths among the changes at which the device has something of its own. */
  readonly edited: readonly string[];
  /** What a cut deploy may have put in place, without getting to restart its users. */
  readonly unfinished: readonly string[];
  /** What has changed, and no deploy can bring. */
  readonly beyondReach: readonly string[];
}

/** The file system other than the root that shows at a path. */
export function mountAt({ mounts }: Overview, path: string): Mount | undefined {
  return mounts.findLast(({ point }) => point !== "/" && isInside(path, point));
}

export async function differenceOn(
  remote: Remote,
  { wanted, recorded, overview, past, isThorough }: Sides,
): Promise<Difference> {
  const isFirst = recorded.size === 0;
  const begun = new Map<string, string[]>();
  for (const [path, state] of overview.pending) begun.set(path, [...(begun.get(path) ?? []), state?.substance ?? ""]);
  const isDifferent = (path: string): boolean => !isSame(recorded.get(path), wanted.get(path));
  const differing = [...new Set([...recorded.keys(), ...wanted.keys()])].filter(isDifferent);
  const outdated = [...new Set([...differing, ...begun.keys()])];
  // An overlay shows the image's own files. Any other mount hides them.
  const isReachable = (path: string): boolean =>
    path.startsWith("/") && (mountAt(overview, path)?.type ?? "overlay") === "overlay";
  const paths = new Set(
    [...outdated, ...(isFirst || isThorough ? [...wanted.keys(), ...past.keys()] : [])].filter(isReachable),
  );
  for (const path of otherNames(paths, wanted)) paths.add(path);

  const known = (path: string): string[] => [
    recorded.get(path)?.substance ?? "",
    ...(begun.get(path) ?? []),
    ...(past.get(path) ?? []),
  ];
  const targets = (path: string): string[] =>
    [wanted.get(path)?.substance ?? "", ...known(path)].flatMap(
      (substance) => /^link (.*)/s.exec(substance)?.[1] ?? [],
    );
  const asked = [...new Set([...paths].flatMap((path) => [path, ...ancestorsOf(path)]))];
  const found: Listing = asked.length > 0 ? await statesOn(remote, asked, targets) : new Map();
  // An image has an empty file, such as /etc/machine-id, for the device to fill.
  const isFilled = (path: string): boolean =>
    wanted.get(path)?.substance === EMPTY_FILE &&
    typeOf(found.get(path)) === "file" &&
    ![EMPTY_FILE, ...known(path)].includes(found.get(path)?.substance ?? "");
  const compared = compare({
    wanted,
    recorded,
    paths: [...paths].filter((path) => !(isFirst && !isThorough && isFilled(path))),
    found,
    isKnown: (path, substance) => known(path).includes(substance),
  });
  const changes = withWholeLinks(compared.changes, wanted, found, [...begun.keys()]);
  const hasOtherXattrs = (path: string): boolean => recorded.get(path)?.xattrs !== wanted.get(path)?.xattrs;
  return {
    outdated,
    changes,
    edited: [...compared.edited, ...(await crowdedFolders(remote, changes))],
    unfinished: isFirst ? [] : [...begun.keys()].filter(isReachable),
    beyondReach: [
      ...(isFirst ? [] : differing.filter((path) => path !== BOARD && (!isReachable(path) || hasOtherXattrs(path)))),
      ...changes.flatMap(({ path, action, wanted: state }) => (action === "write" && state?.xattrs ? path : [])),
    ],
  };
}

/** Adds the other names of each file that is written. `ls` does not show hard links, so the files that a cut deploy had in hand are written again. */
function withWholeLinks(
  changes: readonly Change[],
  wanted: Listing,
  found: Listing,
  begun: readonly string[],
): Change[] {
  const byPath = new Map(changes.map((change) => [change.path, change]));
  const doubtful = begun.filter(
    (path) => typeOf(wanted.get(path)) === "file" && found.get(path)?.substance === wanted.get(path)?.substance,
  );
  const written = new Set([...writtenBy(changes), ...doubtful]);
  for (const path of [...doubtful, ...otherNames(written, wanted)])
    if (!byPath.has(path) && found.has(path))
      byPath.set(path, { path, action: "write", found: found.get(path), wanted: wanted.get(path) });
  return [...byPath.keys()].sort().flatMap((path) => byPath.get(path) ?? []);
}

/** The folders that must give way to a file or a link, with all that the device has put into them. */
async function crowdedFolders(remote: Remote, changes: readonly Change[]): Promise<string[]> {
  const folders = changes.flatMap(({ path, action, found }) =>
    action === "write" && typeOf(found) === "folder" ? path : [],
  );
  const ours = new Set(changes.map(({ path }) => path));
  const theirs = (await contentsOn(remote, folders)).filter((path) => !ours.has(path));
  return [...folders.filter((folder) => theirs.some((path) => isInside(path, folder))), ...theirs];
}
