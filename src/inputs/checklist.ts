import { dirname } from "node:path";
import type { Use } from "../base/disk.ts";
import { constants } from "../base/unrecorded.ts";
import {
  type Basis,
  isSameState,
  type Paths,
  printStates,
  type State,
  stateFrom,
  stateOf,
  UNLISTED,
  USES,
} from "./record.ts";

/** The state of each path when a run first used it. */
export type Seen = Readonly<Record<Use, ReadonlyMap<string, State>>>;

type Checklist = Pick<Basis, "paths" | "further" | "printed" | "printer">;

interface Item {
  readonly path: string;
  readonly use: Use;
  readonly state: State;
}

/** Starting `stat` costs as much as looking at this many paths in Node, so fewer are not handed to it. */
const FEWEST_FOR_STAT: number = 1000;

/** The quickest check that notices a change of any of the paths. */
export function checklistOf(seen: Seen, buildPrinter: () => string | undefined): Checklist {
  const items = USES.flatMap((use): Item[] => Array.from(seen[use], ([path, state]) => ({ path, use, state })));
  // An implied path is left out only if it is unchanged, since the path that implies it may have been seen later.
  const needed = items.filter(
    (item) => !isImplied(seen, item) || !isSameState(stateOf(item.path, item.use), item.state),
  );
  // `stat` prints a folder's time, which changes with what is in it, and the check is then slower. Some folders, such as
  // the home folder, change all the time, so a folder is left to `stat` only if it or its parent was listed.
  const fitting = needed.filter(
    ({ path, state }) =>
      state.length > 2 && !isLink(state) && !path.endsWith(UNLISTED) && (state[0] || isInListed(seen, path)),
  );
  const further = fitting.map(({ path, state }) => `${path}${state[0] ? "" : UNLISTED}\0`).join("");
  const printer = fitting.length < FEWEST_FOR_STAT ? undefined : buildPrinter();
  const printed = fitting.length < FEWEST_FOR_STAT ? "" : printStates(further, printer);
  const lines = printed.split("\n");
  const covered = new Set(fitting.filter((item, index) => agrees(item, lines[index] ?? "")));
  const pathsOf = (use: Use): Paths => {
    const left = needed.filter((item) => item.use === use && !covered.has(item));
    return { names: left.map(({ path }) => path), states: left.map(({ state }) => state) };
  };
  const paths = { content: pathsOf("content"), kind: pathsOf("kind"), entry: pathsOf("entry") };
  return { paths, printed, printer, further: printed && further };
}

/** Takes from a checklist, which was joined from those of several records, what it would check twice. */
export function withoutRepeats({ paths, further, printed }: Checklist): Checklist {
  const lines = printed.split("\n");
  const names = further.split("\0").slice(0, -1);
  const pairs = [...new Map(names.map((name, index) => [`${name}\0${lines[index]}`, [name, lines[index]]])).values()];
  const covered = new Set(names.map((name) => (name.endsWith(UNLISTED) ? name.slice(0, -UNLISTED.length) : name)));
  const isLeft = (_: unknown, index: number): boolean => !covered.has(paths.kind.names[index] ?? "");
  return {
    paths: { ...paths, kind: { names: paths.kind.names.filter(isLeft), states: paths.kind.states.filter(isLeft) } },
    further: pairs.map(([name]) => `${name}\0`).join(""),
    printed: pairs.map(([, line]) => `${line}\n`).join(""),
  };
}

/** Whether another item would show this one's change: a name appears, or a link changes, only with its folder. */
function isImplied(seen: Seen, { path, use, state }: Item): boolean {
  if (state.length === 0) return isMissing(seen, path);
  if (use === "kind") return seen.content.has(path);
  return use === "entry" && isInListed(seen, path) && (isLink(state) || seen.content.has(path));
}

/** Whether a listed folder lacks the path's name, or that of a folder on its way. */
function isMissing(seen: Seen, path: string): boolean {
  return stateOf(path, "entry").length === 0 && (isInListed(seen, path) || isMissing(seen, dirname(path)));
}

function isInListed({ content }: Seen, path: string): boolean {
  return !path.endsWith("/") && content.get(dirname(path))?.length === 4;
}

function isLink([, , , mode = 0]: State): boolean {
  return (mode & constants.S_IFMT) === constants.S_IFLNK;
}

function agrees({ use, state }: Item, line: string): boolean {
  const [seconds, nanoseconds, ino, size, mode = ""] = line.split(/[. ]/);
  const ctimeMs = Number(seconds) * 1e3 + Number(nanoseconds) / 1e6;
  return isSameState(
    stateFrom({ ctimeMs, ino: Number(ino), size: Number(size), mode: Number.parseInt(mode, 16) }, use),
    state,
  );
}
