import type { Disk } from "../base/disk.ts";
import { compressionByName } from "./compression.ts";
import { debianSourceOf, isTarballOf } from "./debian-source.ts";
import { HashList } from "./hash-file.ts";
import { methodOf, type Source } from "./source.ts";
import { METHOD_PROGRAMS } from "./tools.ts";

/** The host programs that fetching and extracting a source may need. apt is never needed, only used if it is there. */
export function programsFor(disk: Disk, source: Source): string[] {
  const debian = debianSourceOf(source);
  const repacked = debian
    ? new HashList(disk, source.hashFiles).names().filter(isTarballOf.bind(undefined, debian))
    : [];
  const method = methodOf(source);
  const fetcher = method === "git" ? method : METHOD_PROGRAMS.get(method);
  const forSite = [
    ...(fetcher ? [fetcher] : []),
    ...(["git", "svn"].includes(method) ? ["find", "sort", "tar", "gzip"] : []),
  ];
  return [...new Set(["flock", ...forSite, ...[source.file, ...repacked].flatMap(unpackersOf)])];
}

function unpackersOf(file: string): string[] {
  if (file.endsWith(".zip")) return ["unzip"];
  const program = compressionByName(file)?.program;
  return [...(/\.(tar|t[gbx]z2?|tzst)\b/.test(file) ? ["tar"] : []), ...(program ? [program] : [])];
}
