// Compiles an edit of a local source in the tree of the last build, and checks that nothing was left out of date.
import { basename, dirname } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { isInside, lstat, walk } from "../base/files.ts";
import { hashFile } from "../base/hash.ts";
import { hasOddName } from "../base/odd-names.ts";
import { StateFile } from "../base/state.ts";
import { readFileSync } from "../base/unrecorded.ts";
import type { Values } from "../engine/key.ts";
import type { Flow, Lasting, Making } from "../inputs/flow.ts";
import type { Layout } from "../project/layout.ts";
import { type Package, tracksItself } from "../recipe/package.ts";
import type { Step } from "../recipe/steps.ts";
import {
  type Derivations,
  derive,
  feeding,
  INSTALLED,
  isDependencyList,
  NO_DERIVATIONS,
  type Pass,
} from "./derivations.ts";
import { EDITOR_LITTER } from "./file-inputs.ts";
import type { Keys } from "./keys.ts";

/** Past this many pairs of a file and an input, the record would take longer to read than it saves. */
const MOST_EDGES: number = 5_000_000;
/** Stands for the state of a source that was saved while it was copied or compiled. */
const UNKNOWN: string = "644 unknown";
/** What a compiler or a linker says of a fault in the source. */
const SOURCE_FAULT: RegExp = /:\d+(?::\d+)?: (?:fatal )?error\b|undefined reference to/i;

/** As it is stored. A number stands for the path at that place in `paths`. */
interface Stored {
  /** The key of the steps without the source's files. */
  readonly frame: string;
  readonly sources: Values;
  /** The sources whose edit needs a fresh tree: those that configuring read, scripts, makefiles, and those that a step edits. */
  readonly fixed: readonly string[];
  /** The sources that were read, and the folders that were listed. */
  readonly used: readonly string[];
  readonly installed: readonly string[];
  readonly paths: readonly string[];
  readonly inputs: readonly (readonly number[])[];
  readonly hashes: readonly (readonly [string, string])[];
  readonly behind: readonly (readonly [string, readonly string[]])[];
}

/** What a run of the steps has come to. */
export interface Ending {
  /** Nothing if the steps could not be watched. */
  readonly flow: Flow | undefined;
  /** The paths that were read up to the end of the configure step. */
  readonly configured: ReadonlySet<string>;
  /** The sources that changed meanwhile. */
  readonly unsteady: readonly string[];
  /** The sources' states when they were copied. A file may have been saved between the making of the key and that. */
  readonly synced: Values;
  /** The paths of its artifact. Nothing if a step failed. */
  readonly installed: readonly string[] | undefined;
  /** The end of a failed step's log. */
  readonly output: readonly string[];
}

type Watched = Ending & { readonly flow: Flow };

/** An edit was compiled in the old tree, and the message says why that may not have given what a clean build gives. */
export class Incomplete extends Error {}

export function derivationsFile(layout: Layout, buildDir: string): StateFile<Stored> {
  return new StateFile(`${layout.path("derivations")}/${basename(buildDir)}.json`, 1, unrecordedDisk);
}

/** One run of the steps of a package with a local source. */
export class Incremental {
  /** The files that were edited, if that is all that has changed and the old tree can be kept. */
  readonly edited: readonly string[] | undefined;
  private readonly file: StateFile<Stored>;
  private readonly stored: Stored | undefined;
  private readonly sources: Values;
  private readonly frame: string;

  /** Nothing for a package whose edits are not compiled in this way. */
  static of(layout: Layout, pkg: Package, keys: Keys, hasWork: (step: Step) => boolean): Incremental | undefined {
    // A package that only copies files would gain nothing from its old tree, and would lose its place in the cache.
    const compiles = pkg.steps.some((step) => ["configure", "build"].includes(step.name) && hasWork(step));
    const { origin } = pkg;
    return origin.kind === "folder" && compiles && !tracksItself(pkg)
      ? new Incremental(layout, pkg, origin.path, keys)
      : undefined;
  }

  private constructor(
    private readonly layout: Layout,
    private readonly pkg: Package,
    readonly origin: string,
    keys: Keys,
  ) {
    this.file = derivationsFile(layout, pkg.buildDir);
    this.sources = keys.inputs.local ?? {};
    this.frame = keys.steps.at(-1)?.frame ?? "";
    this.stored = this.file.read();
    this.edited = this.stored?.frame === this.frame ? editsSince(this.stored, this.sources) : undefined;
  }

  /** The source's files as the build folder has them. */
  get copied(): ReadonlyMap<string, string> {
    return new Map(Object.entries(this.stored?.sources ?? {}));
  }

  /** Call after a run from a fresh source has succeeded. */
  start({ flow, ...rest }: Ending): void {
    if (!flow) return;
    const ending = { ...rest, flow };
    const { buildDir } = this.pkg;
    const written = new Set(ending.flow.written());
    let isExplained = true;
    // A file whose writer is not known came from a program that was not seen, or within a folder that was renamed.
    walk(
      buildDir,
      (path, stats): undefined => {
        isExplained &&=
          stats.isDirectory() ||
          written.has(`${buildDir}/${path}`) ||
          this.isSource(path) ||
          path.startsWith(".stamp_");
      },
      true,
    );
    if (isExplained) this.store(ending, derive(NO_DERIVATIONS, this.passOf(ending, [])), undefined);
  }

  /** Call after a run in the old tree. If its result, or its failure, may not be a clean build's, it gives the tree up. */
  async conclude({ flow, ...ending }: Ending, giveUp: () => Promise<void>): Promise<void> {
    const doubt = flow ? this.doubtOf({ ...ending, flow }) : "it could not be watched";
    if (doubt === undefined) return;
    await giveUp();
    throw new Incomplete(doubt);
  }

  private doubtOf(ending: Watched): string | undefined {
    const { stored, edited = [] } = this;
    if (!stored) return "nothing is known of its last build";
    const { flow, installed, output } = ending;
    if (flow.isPartial) return "a program ran that cannot be watched";
    const before = unpack(stored);
    const after = derive(before, this.passOf(ending, edited));
    const read = this.named(flow.takeReads());
    const relevant = feeding(before.inputs);

    const litter = read.find(
      (path) => this.isSource(path) && EDITOR_LITTER.test(basename(path)) && !stored.used.includes(path),
    );
    if (litter) return `the build has read ${litter}`;
    if (!installed) {
      const doubtful = read.find((path) => after.behind.has(path));
      if (doubtful) return `it failed after it read ${doubtful}, which is out of date`;
      if (output.length > 0 && !output.some((line) => SOURCE_FAULT.test(line))) return "it failed in the old tree";
    } else {
      const [path, [input] = []] = [...after.behind][0] ?? [];
      if (path) return explain(path, input ?? "", before);
      const gone = [...relevant].find(
        (one) => before.inputs.has(one) && one !== INSTALLED && !lstat(`${this.pkg.buildDir}/${one}`),
      );
      if (gone) return `${gone} was not made again`;
      if (installed.join("\0") !== stored.installed.join("\0")) return "it has installed other files than before";
    }
    this.store({ ...ending, configured: new Set() }, after, stored, read);
    return undefined;
  }

  private store(
    ending: Watched,
    { inputs, hashes, behind }: Derivations,
    old: Stored | undefined,
    read?: string[],
  ): void {
    const { flow, configured, synced } = ending;
    const savedEarly = Object.keys({ ...this.sources, ...synced }).filter(
      (path) => this.sources[path] !== synced[path],
    );
    const unsteady = [...this.named(ending.unsteady), ...savedEarly];
    const paths = [...new Set([...inputs.keys(), ...[...inputs.values()].flat()])];
    const numbers = new Map(paths.map((path, index) => [path, index]));
    const edges = Array.from(inputs.values(), (list) => list.map((path) => numbers.get(path) ?? 0));
    if (flow.isPartial || edges.reduce((sum, { length }) => sum + length, 0) > MOST_EDGES || paths.some(hasOddName))
      return;
    const fixed = this.named([...configured, ...flow.scripts, ...flow.written()]).filter((path) => this.isSource(path));
    const used = [...this.named(configured), ...(read ?? this.named(flow.takeReads()))];
    this.file.writeIfPossible({
      frame: this.frame,
      sources: { ...this.sources, ...Object.fromEntries(unsteady.map((path) => [path, UNKNOWN])) },
      fixed: [...new Set([...(old?.fixed ?? []), ...fixed])],
      used: [...new Set([...(old?.used ?? []), ...used.filter((path) => path.endsWith("/") || this.isSource(path))])],
      installed: ending.installed ?? old?.installed ?? [],
      ...{ paths, inputs: edges, hashes: [...hashes], behind: [...behind] },
    });
  }

  private passOf({ flow, installed }: Watched, edited: readonly string[]): Pass {
    const { buildDir, name } = this.pkg;
    const stateOf = remembered(lstat);
    const isList = remembered(
      (file) => stateOf(file)?.isFile() === true && isDependencyList(file, readFileSync(file, "latin1")),
    );
    const isMade = (file: string): boolean => isInside(file, buildDir) && !this.isSource(this.nameOf(file) ?? "");
    const lasting: Lasting = {
      has: remembered(
        (file) => this.nameOf(file) !== undefined && (file.endsWith("/") || stateOf(file)?.isDirectory() === false),
      ),
      listsDependencies: (file, byMake) => (byMake || file.endsWith(".d")) && isMade(file) && isList(file),
    };
    const makingOf = (files: readonly string[]): Making => {
      const { inputs, early, isReplacing } = flow.makingOf(files, lasting);
      return { inputs: new Set(this.named(inputs)), early: new Set(this.named(early)), isReplacing };
    };
    const written = flow.written();
    const made = new Map<string, Making>();
    for (const file of written.filter((one) => isInside(one, buildDir) && lasting.has(one))) {
      const path = this.nameOf(file) ?? "";
      if (!path.startsWith(".stamp_") && !lasting.listsDependencies(file, flow.scripts.has(file)))
        made.set(path, makingOf([file]));
    }
    if (installed) made.set(INSTALLED, makingOf(written.filter((file) => isInside(file, this.layout.view(name)))));
    const hashOf = (path: string): string => {
      const file = `${buildDir}/${path}`;
      return stateOf(file)?.isSymbolicLink()
        ? unrecordedDisk.readLink(file)
        : stateOf(file)?.isFile()
          ? hashFile(file)
          : "";
    };
    return {
      edited,
      made,
      hashOf,
      exists: (path) => lasting.has(`${buildDir}/${path}`),
      isSource: (path) => this.isSource(path),
      isEmpty: (path) => stateOf(`${buildDir}/${path}`)?.size === 0,
    };
  }

  private isSource(path: string): boolean {
    return Object.hasOwn(this.sources, path);
  }

  /** A step may also read the user's own file in place of the copy. The output folder may lie in the source. */
  private nameOf(file: string): string | undefined {
    const { buildDir } = this.pkg;
    if (isInside(file, buildDir)) return file.slice(buildDir.length + 1) || "./";
    const path = isInside(file, this.origin) ? file.slice(this.origin.length + 1) : undefined;
    return path !== undefined && this.isSource(path) ? path : undefined;
  }

  private named(files: Iterable<string>): string[] {
    return [...files].flatMap((file) => this.nameOf(file) ?? []);
  }
}

/** The files whose content has changed. Nothing if there is any other change, or if one of them is fixed. */
function editsSince({ sources, fixed, used }: Stored, now: Values): string[] | undefined {
  const stateIn = (states: Values, path: string): string => (Object.hasOwn(states, path) && states[path]) || "";
  const changed = Object.keys({ ...sources, ...now }).filter((path) => stateIn(sources, path) !== stateIn(now, path));
  // An editor's swap and backup files come and go with each save.
  const isUnnoticed = (path: string): boolean =>
    EDITOR_LITTER.test(basename(path)) && !used.includes(path) && !used.includes(`${dirname(path)}/`);
  const modeIn = (states: Values, path: string): string | undefined =>
    /^(\d+) (?!folder)/.exec(stateIn(states, path))?.[1];
  const isEdit = (path: string): boolean =>
    modeIn(now, path) !== undefined && modeIn(now, path) === modeIn(sources, path) && !fixed.includes(path);
  const edited = changed.filter((path) => !isUnnoticed(path));
  return edited.every(isEdit) ? edited : undefined;
}

function unpack({ paths, inputs, hashes, behind }: Stored): Derivations {
  const named = inputs.map((list, index) => [paths[index] ?? "", list.map((number) => paths[number] ?? "")] as const);
  return { inputs: new Map(named), hashes: new Map(hashes), behind: new Map(behind) };
}

function explain(path: string, input: string, before: Derivations): string {
  const made = path === INSTALLED ? "what it installs" : path;
  if (!before.inputs.has(path)) return `${path} is new`;
  if (input.endsWith("/")) return `${made} was made from a list of ${input}, which holds files of the last build`;
  if (input === path) return `${path} was added to, and not made anew`;
  return before.inputs.get(path)?.includes(input)
    ? `${made} was not made again after ${input} changed`
    : `${made} now needs ${input}`;
}

function remembered<T>(find: (path: string) => T): (path: string) => T {
  const known = new Map<string, T>();
  return (path: string): T => {
    if (!known.has(path)) known.set(path, find(path));
    return known.get(path) as T;
  };
}
