import { spawnSync } from "node:child_process";
import { dirname } from "node:path";
import { lstat } from "../../base/files.ts";
import {
  type Basis,
  findArguments,
  isSameState,
  type Paths,
  type State,
  stateFrom,
  stateOf,
  USES,
  type Use,
} from "./record.ts";

/** The state of each path when a run first used it. */
export type Seen = Readonly<Record<Use, ReadonlyMap<string, State>>>;

/** `find` takes a third of Node's time for a file, on another processor, but starting it costs as much as 1,000 files. */
const [FEWEST_IN_FOLDER, FEWEST_IN_ALL] = [4, 1000];

/** The shortest check that notices a change of any of the paths. */
export function checklistOf(seen: Seen): Pick<Basis, "paths" | "crowd"> {
  const listed = new Set([...seen.content].filter(([, [changed]]) => changed).map(([path]): string => path));
  const isInListed = (path: string): boolean => !path.endsWith("/") && listed.has(dirname(path));
  const inner = new Set(USES.flatMap((use: Use): string[] => [...seen[use].keys()].filter(isInListed)));
  const mayBeFile = (path: string): boolean => Boolean(seen.entry.get(path)?.[0] ?? seen.kind.get(path)?.[0]);
  const crowd = crowdOf([...inner].filter(mayBeFile));
  const crowded = new Set(crowd?.folders);
  /** What covers a path was looked at later than the path was, so the path must not have changed until now. */
  const isCovered = (path: string, use: Use, state: State): boolean => {
    // What was read has been asked about, too.
    if (use === "kind" && seen.content.has(path)) return isSameState(stateOf(path, use), state);
    if (!inner.has(path)) return false;
    const own = lstat(path);
    // A name appears, or a link changes, only with its folder.
    const goesWithFolder = !own || (use === "entry" && (own.isSymbolicLink() || seen.content.has(path)));
    return (goesWithFolder || (own.isFile() && crowded.has(dirname(path)))) && isSameState(stateFrom(own, use), state);
  };
  const toCheck = (use: Use): Paths => {
    const left = [...seen[use]].filter(([path, state]): boolean => !isCovered(path, use, state));
    return { names: left.map(([path]): string => path), states: left.map(([, state]): State => state) };
  };
  return { crowd, paths: { content: toCheck("content"), kind: toCheck("kind"), entry: toCheck("entry") } };
}

function crowdOf(files: readonly string[]): Basis["crowd"] {
  const counts = new Map<string, number>();
  for (const folder of files.map(dirname)) counts.set(folder, (counts.get(folder) ?? 0) + 1);
  const full = [...counts].filter(([, count]): boolean => count >= FEWEST_IN_FOLDER);
  if (full.reduce((sum: number, [, count]): number => sum + count, 0) < FEWEST_IN_ALL) return undefined;
  const folders = full.map(([folder]): string => folder);
  const { status, stdout } = spawnSync("find", findArguments(folders), { encoding: "latin1", maxBuffer: 2 ** 28 });
  return status === 0 ? { folders, files: stdout } : undefined;
}
