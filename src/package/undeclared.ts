import { basename } from "node:path";
import type { Warn } from "../base/error.ts";
import type { HostTools } from "../inputs/host-tools.ts";
import type { Package } from "../recipe/package.ts";
import type { Artifact } from "../store/artifact.ts";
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
  [/([\w.+-]+): (?:command )?not found$/, (name: string) => [`/bin/${name}`]],
  [/\/((?:host|target|images)\/[^\s'":]+)['"]?: No such file/, (name: string) => [name]],
];

/** What compilers and linkers look for in the sysroot on every run, whether the package needs it or not. */
const TOOLS_PROBES: RegExp =
  /\.gch$|\/(?:specs|cc1\w*|collect2|(?:lib)?lto[\w.-]*|\w*crt\w*\.o|lib(?:gcc|stdc\+\+)[\w.]*|ld\.so\.conf|local|include|lib\d*|\w+-linux[\w-]*|[\d.]+)$/;

/** What tells which file a failed step lacked. */
export interface Clues {
  readonly output: readonly string[];
  /** The paths of its view that it looked for in vain. */
  readonly missed: readonly string[];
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

/** The paths that a failed step looked for in its view, the last first, without those that it found elsewhere. */
function soughtFiles(artifacts: Artifacts, pkg: Package, missed: readonly string[], hostTools: HostTools): string[] {
  const seen = new Set(artifacts.seenBy(pkg, false).flatMap(({ changes }) => changes.map(([path]) => basename(path))));
  const isFound = (path: string): boolean =>
    /^host\/s?bin\//.test(path)
      ? hostTools.find(basename(path)) !== undefined || seen.has(basename(path))
      : path.startsWith("host/") && (seen.has(basename(path)) || TOOLS_PROBES.test(path));
  const throughLinks = (path: string): string =>
    path.replace(/^host\/usr\//, "host/").replace(/\/lib(?:32|64)\//, "/lib/");
  return missed
    .map(throughLinks)
    .filter((path) => !isFound(path))
    .reverse();
}

/** The name of the first of those files that an artifact has. */
function provided(artifact: Artifact, endings: readonly string[]): string | undefined {
  const has = (ending: string): boolean =>
    artifact.changes.some(
      ([path, change]) => change.type !== "deleted" && change.type !== "folder" && path.endsWith(ending),
    );
  const found = endings.find(has);
  return found && basename(found);
}

/** After a step failed for want of a file, finds the package that has it and that the recipe does not declare. */
export class UndeclaredSearch {
  private readonly endings: readonly string[];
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
    this.endings = [...missingFiles(clues.output), ...soughtFiles(artifacts, pkg, clues.missed, hostTools)];
    this.suspects = this.endings.length > 0 ? wanted.filter((other) => !isRelated(other)) : [];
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
    const file = result && provided(result.artifact, this.endings);
    if (!file) return;
    this.isOver = true;
    this.warn({
      message: `${file} belongs to ${name}, which ${pkg.name} does not declare, and so cannot see`,
      place: pkg.place,
      fix: `Add ${name} to ${pkg.prefix}_DEPENDENCIES, and select it in Config.in.`,
    });
  }
}
