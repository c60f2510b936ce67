// Works out what must be done on a device, from what it has and what it should have.
import { dirname } from "node:path";
import { isInside } from "../../base/files.ts";
import { isSame, type Listing, type State, typeOf } from "./listing.ts";

export interface Change {
  readonly path: string;
  /** `write` puts a new file, link or node in place by rename. `adjust` only sets owner and mode. */
  readonly action: "write" | "adjust" | "remove";
  readonly found: State | undefined;
  readonly wanted: State | undefined;
}

export interface Comparison {
  readonly wanted: Listing;
  /** The device's manifest. It is empty at the first deploy. */
  readonly recorded: Listing;
  /** The paths to bring in line. */
  readonly paths: readonly string[];
  /** What the device has at those, and at the folders above them. */
  readonly found: Listing;
  /** Whether a build or a deploy has ever had this at that path. */
  isKnown(path: string, substance: string): boolean;
}

export function ancestorsOf(path: string): string[] {
  return path === "/" ? [] : [dirname(path), ...ancestorsOf(dirname(path))];
}

/** The changes, parents first, and the paths among them at which the device has something of its own. */
export function compare({ wanted, recorded, paths, found: seen, isKnown }: Comparison): {
  changes: Change[];
  edited: string[];
} {
  // What shows through a link is not at that path.
  const foundAt = (path: string): State | undefined =>
    ancestorsOf(path).every((folder) => typeOf(seen.get(folder)) === "folder") ? seen.get(path) : undefined;
  const lacking = paths
    .filter((path) => wanted.has(path))
    .flatMap(ancestorsOf)
    .filter((folder) => typeOf(foundAt(folder)) !== "folder");
  const changes: Change[] = [];
  const edited: string[] = [];
  for (const path of [...new Set([...paths, ...lacking])].sort()) {
    const [found, want, record] = [foundAt(path), wanted.get(path), recorded.get(path)];
    const isOwn = found !== undefined && found.substance !== want?.substance && !isKnown(path, found.substance);
    // An init script may replace a link into a tmpfs with a folder that lasts, as dropbear's does for its keys.
    const isSettled =
      isOwn && typeOf(found) === "folder" && typeOf(want) === "link" && (!record || isSame(record, want));
    if (isSettled || (isOwn && !want && !record)) continue;
    const isRelinked = (recorded.size > 0 && record?.sameAs !== want?.sameAs) || found?.access !== want?.access;
    // A hard link shares its mode with the file's other names, so a file is always replaced.
    const isWritten = found?.substance !== want?.substance || (typeOf(want) === "file" && isRelinked);
    const action = !want ? found && "remove" : isWritten ? "write" : found?.access !== want.access && "adjust";
    if (action) changes.push({ path, action, found, wanted: want });
    if (action && isOwn) edited.push(path);
  }
  return { changes, edited };
}

/** The other names of the hard-linked files among some paths. All names of a file are written together. */
export function otherNames(paths: ReadonlySet<string>, wanted: Listing): string[] {
  const firsts = new Set([...paths].map((path) => wanted.get(path)?.sameAs ?? path));
  return [...wanted].flatMap(([path, { sameAs }]) => (!paths.has(path) && firsts.has(sameAs ?? path) ? path : []));
}

/** The changes that leave some paths, and all below them, as they are. */
export function sparing(changes: readonly Change[], kept: readonly string[]): Change[] {
  return changes.filter(({ path }) => !kept.some((one) => isInside(path, one)));
}

/** For people. */
export function describe({ action, found, wanted }: Change): string {
  if (action === "remove") return "remove";
  if (!found) return "add";
  return found.substance === wanted?.substance && found.access !== wanted.access
    ? `set to ${wanted.access}`
    : "replace";
}

export function writtenBy(changes: readonly Change[]): Set<string> {
  return new Set(changes.flatMap(({ path, action }) => (action === "write" ? path : [])));
}
