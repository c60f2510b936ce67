import { spawnSync } from "node:child_process";
import { dirname } from "node:path";
import { lstat } from "../../base/files.ts";
import {
  findArguments,
  type IdleRecord,
  isSameState,
  type Paths,
  type State,
  stateOf,
  USES,
  type Use,
} from "./record.ts";

/** The state of each path when a run first used it. */
export type Seen = Readonly<Record<Use, ReadonlyMap<string, State>>>;

/** `find` takes a third of Node's time for a file, on another processor, but starting it costs as much as 1,000 files. */
const [FEWEST_IN_FOLDER, FEWEST_IN_ALL] = [4, 1000];

/** The shortest check that notices a change of any of the paths. */
export function checklistOf(seen: Seen): Pick<IdleRecord, "paths" | "crowd"> {
  const crowd = crowdOf(seen);
  const crowded = new Set(crowd?.folders);
  const isCovered = (path: string, use: Use): boolean =>
    isImplied(seen, path, use) || (crowded.has(dirname(path)) && lstat(path)?.isFile() === true);
  const toCheck = (use: Use): Paths => {
    // What covers a path may have been looked at later than the path was.
    const left = [...seen[use]].filter(
      ([path, state]) => !isCovered(path, use) || !isSameState(stateOf(path, use), state),
    );
    return { names: left.map(([path]): string => path), states: left.map(([, state]): State => state) };
  };
  return { crowd, paths: { content: toCheck("content"), kind: toCheck("kind"), entry: toCheck("entry") } };
}

/** What was read has been asked about, too. A name appears, or a link changes, only with its folder. */
function isImplied(seen: Seen, path: string, use: Use): boolean {
  if (use === "kind" && seen.content.has(path)) return true;
  if (!isListed(seen, dirname(path))) return false;
  const own = lstat(path);
  return !own || (use === "entry" && (own.isSymbolicLink() || seen.content.has(path)));
}

function isListed({ content }: Seen, folder: string): boolean {
  return Boolean(content.get(folder)?.[0]);
}

function crowdOf(seen: Seen): IdleRecord["crowd"] {
  const counts = new Map<string, number>();
  for (const path of new Set(USES.flatMap((use: Use): string[] => [...seen[use].keys()]))) {
    const folder = dirname(path);
    if (isListed(seen, folder) && lstat(path)?.isFile()) counts.set(folder, (counts.get(folder) ?? 0) + 1);
  }
  const full = [...counts].filter(([, count]): boolean => count >= FEWEST_IN_FOLDER);
  if (full.reduce((sum: number, [, count]): number => sum + count, 0) < FEWEST_IN_ALL) return undefined;
  const folders = full.map(([folder]): string => folder);
  const { status, stdout } = spawnSync("find", findArguments(folders), { encoding: "latin1", maxBuffer: 2 ** 28 });
  return status === 0 ? { folders, files: stdout } : undefined;
}
