// Tells which files a step lacked, and which package has them.
import { basename, dirname } from "node:path";
import type { Warn } from "../base/error.ts";
import type { HostTools } from "../inputs/host-tools.ts";
import { globRegExp } from "../make/index.ts";
import type { Package } from "../recipe/package.ts";
import type { Artifact, Change } from "../store/artifact.ts";
import type { Artifacts } from "./artifacts.ts";

/** What compilers, linkers, configure scripts and shells say of a file that is not there, and the paths it may have. */
const COMPLAINTS: readonly (readonly [pattern: RegExp, endings: (name: string) => string[]])[] = [
  [/fatal error: (\S+): No such file/, (name: string) => [`/include/${name}`, `/${name}`]],
  [/cannot find -l([\w.+-]+)/, libraries],
  [/^checking for \w+ in -l([\w.+-]+)\.\.\. no/, libraries],
  [/^checking for (\S+\.h)\.\.\. no/, (name: string) => [`/include/${name}`]],
  [/(?:No package|Package) '?([\w.+-]+)'?(?: was not found| found|, required by)/, (name: string) => [`/${name}.pc`]],
  [/Could NOT find (\w+)/, (name: string) => libraries(name.toLowerCase())],
  [/provided by "([\w.+-]+)"/, (name: string) => [`/${name}Config.cmake`, `/${name.toLowerCase()}-config.cmake`]],
  [/No module named '(\w+)/, (name: string) => [`/site-packages/${name}/__init__.py`, `/site-packages/${name}.py`]],
  [/([\w.+-]+): (?:command )?not found$/, (name: string) => [`/bin/${name}`]],
];
/** A path of the view that a program could not read or make. */
const NO_SUCH_PATH: RegExp =
  /\/((?:host|target|images)\/[^\s'":]+)['"]?: (?:No such file|Not a directory|Directory nonexistent)/;

/** What compilers and linkers look for in the sysroot on every run, whether the package needs it or not. */
const TOOLS_PROBES: RegExp =
  /\.gch$|\/(?:specs|cc1\w*|collect2|(?:lib)?lto[\w.-]*|\w*crt\w*\.o|lib(?:gcc|stdc\+\+)[\w.]*|ld\.so\.conf|local|include|lib\d*|\w+-linux[\w-]*|[\d.]+)$/;

/** What tells which file a failed step lacked. */
export interface Clues {
  readonly output: readonly string[];
  /** The paths of its view that it looked for in vain. */
  readonly missed: readonly string[];
}

/** The files that a step lacked. */
export interface Sought {
  /** Paths of its view, in their `plain` form. A shell leaves a pattern that matches nothing as it is, so some have a `*`. */
  readonly paths: readonly string[];
  /** The ends of paths, from the step's own complaints, which also tell of programs that cannot be observed. */
  readonly endings: readonly string[];
}

function libraries(name: string): string[] {
  return [`/lib${name}.so`, `/lib${name}.a`];
}

/** The endings of the paths that a failed step's output says it could not find, the last complaint first. */
function missingFiles(output: readonly string[]): string[] {
  return output.toReversed().flatMap((line) =>
    COMPLAINTS.flatMap(([pattern, endings]) => {
      const name = pattern.exec(line)?.[1];
      return name === undefined ? [] : endings(name);
    }),
  );
}

/** One spelling for the paths that links such as `usr` and `lib64` make equal. */
function plain(path: string): string {
  return path
    .replace(/\/usr(?=\/)/g, "")
    .replace(/\/lib(?:32|64)\//, "/lib/")
    .replace(/\/$/, "");
}

/** What a step looked for, the last first, without what it found elsewhere. */
export function soughtBy(
  artifacts: Artifacts,
  name: string,
  early: boolean,
  clues: Clues,
  hostTools: HostTools,
): Sought {
  const layers = artifacts.seenBy(artifacts.graph.get(name), early);
  const seen = new Set(layers.flatMap(({ changes }) => changes.map(([path]) => basename(path))));
  const isFound = (path: string): boolean =>
    /^host\/s?bin\//.test(path)
      ? seen.has(basename(path)) || hostTools.find(basename(path)) !== undefined
      : path.startsWith("host/") && (seen.has(basename(path)) || TOOLS_PROBES.test(path));
  const named = clues.output.flatMap((line) => NO_SUCH_PATH.exec(line)?.[1] ?? []).map(plain);
  const missed = [...new Set(clues.missed.map(plain))].filter((path) => !isFound(path));
  // A file that could not be made may have lacked its folder.
  const folders = named.map((path) => dirname(path)).filter((path) => !seen.has(basename(path)));
  return { paths: [...missed, ...folders, ...named].reverse(), endings: missingFiles(clues.output) };
}

const plainPaths: WeakMap<Artifact, ReadonlyMap<string, Change>> = new WeakMap();

function changesOf(artifact: Artifact): ReadonlyMap<string, Change> {
  const changes = plainPaths.get(artifact) ?? new Map(artifact.changes.map(([path, change]) => [plain(path), change]));
  plainPaths.set(artifact, changes);
  return changes;
}

/** The name of the first of the sought files that an artifact has. */
export function providedFile(artifact: Artifact | undefined, { paths, endings }: Sought): string | undefined {
  const changes = artifact ? changesOf(artifact) : new Map<string, Change>();
  const isFile = (path: string): boolean => !["deleted", "folder"].includes(changes.get(path)?.type ?? "deleted");
  const matching = (pattern: RegExp): string[] => [...changes.keys()].filter((path) => pattern.test(path));
  const found = [
    ...endings.flatMap((ending) => [...changes.keys()].filter((path) => path.endsWith(plain(ending)))),
    ...paths.flatMap((path) => (path.includes("*") ? matching(globRegExp(path)) : path)),
  ].find(isFile);
  return found && basename(found);
}

/** The same for the folders among them. */
export function providedFolder(artifact: Artifact | undefined, { paths }: Sought): string | undefined {
  const found = artifact && paths.find((path) => changesOf(artifact).get(path)?.type === "folder");
  return found && `${basename(found)}/`;
}

/** After a step failed for want of a file, finds the package that has it and that the recipe does not declare. */
export class UndeclaredSearch {
  private readonly sought: Sought;
  private readonly suspects: readonly string[];
  private isOver: boolean = false;

  constructor(
    private readonly artifacts: Artifacts,
    private readonly pkg: Package,
    clues: Clues,
    wanted: readonly string[],
    hostTools: HostTools,
    private readonly warn: Warn,
  ) {
    const { graph } = artifacts;
    const isRelated = (other: string): boolean =>
      graph.closure([pkg.name]).includes(other) || graph.closure([other]).includes(pkg.name);
    this.sought = soughtBy(artifacts, pkg.name, false, clues, hostTools);
    this.suspects =
      this.sought.paths.length + this.sought.endings.length > 0 ? wanted.filter((other) => !isRelated(other)) : [];
  }

  /** Looks through what is built. If none has the file, gives the libraries, which are worth building to find out. */
  start(): string[] {
    for (const name of this.suspects) this.consider(name);
    return this.isOver
      ? []
      : this.suspects.filter((name) => this.artifacts.graph.get(name).variables.flag("INSTALL_STAGING"));
  }

  consider(name: string): void {
    const { pkg } = this;
    const result = !this.isOver && this.suspects.includes(name) && this.artifacts.result(name);
    const file = result && providedFile(result.artifact, this.sought);
    if (!file) return;
    this.isOver = true;
    this.warn({
      message: `${file} belongs to ${name}, which ${pkg.name} does not declare, and so cannot see`,
      place: pkg.place,
      fix: `Add ${name} to ${pkg.prefix}_DEPENDENCIES, and select it in Config.in.`,
    });
  }
}
