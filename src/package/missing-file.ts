import { basename } from "node:path";
import type { Artifact } from "../store/artifact.ts";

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

function libraries(name: string): string[] {
  return [`/lib${name}.so`, `/lib${name}.a`];
}

/** The endings of the paths that a failed step's output says it could not find, the last complaint first. */
export function missingFiles(output: readonly string[]): string[] {
  return output.toReversed().flatMap((line) =>
    COMPLAINTS.flatMap(([pattern, endings]) => {
      const name = pattern.exec(line)?.[1];
      return name === undefined ? [] : endings(name);
    }),
  );
}

/** The name of the first of those files that an artifact has. */
export function provided(artifact: Artifact, endings: readonly string[]): string | undefined {
  const has = (ending: string): boolean =>
    artifact.changes.some(([path, change]) => change.type !== "deleted" && path.endsWith(ending));
  const found = endings.find(has);
  return found && basename(found);
}
