import type { Disk } from "../base/disk.ts";
import type { Place } from "../base/error.ts";
import type { Environment } from "../base/process.ts";
import type { Shell } from "../base/shell.ts";
import type { DebianRevision } from "./debian-version.ts";

/** One file that a package needs. */
export interface Source {
  readonly package: string;
  /** `FOO_DL_SUBDIR`: the file lives in this folder below the download folder. */
  readonly subdir: string;
  readonly file: string;
  /** May be empty: then only the download folder, the mirrors and Debian can serve the file. */
  readonly site: string;
  /** `FOO_SITE_METHOD`, or empty to take it from the site's URL. */
  readonly method: string;
  /** The ref or revision, and the version to ask Debian for if `debian` names none. */
  readonly version: string;
  readonly gitSubmodules: boolean;
  readonly gitLfs?: boolean;
  readonly svnExternals?: boolean;
  /** The top folder of the tarball made from a repository. */
  readonly archiveRoot: string;
  /** `FOO_DEBIAN_SOURCE`, or empty. */
  readonly debian: string;
  /** The pinned revision that has this file. Its patches are made for Debian's tarball, so no other will do. */
  readonly revision?: DebianRevision | undefined;
  /** The existing `.hash` files that apply. */
  readonly hashFiles: readonly string[];
  /** The file is in `BR_NO_CHECK_HASH_FOR`: the `.hash` files need not list it, unless hashes are forced. */
  readonly hashOptional?: boolean;
  /** `FOO_DL_OPTS` and `FOO_DL_ENV`, as shell text, and the site method whose program they were written for. */
  readonly tool?: { readonly method: string; read(): { readonly args: string; readonly env: string } };
  /** The recipe. */
  readonly place: Place;
}

export interface DownloadOptions {
  readonly folder: string;
  readonly cacheFolder: string;
  readonly primarySite: string;
  readonly primarySiteOnly: boolean;
  readonly backupSite: string;
  readonly noUpstream: boolean;
  readonly forceHashes: boolean;
  /** The caller's, for proxies, the ssh agent and `HOME`. */
  readonly env: Environment;
  /** The way to the user's files, such as `.hash` files, and the way to the download folder. */
  readonly inputs: Disk;
  readonly outputs: Disk;
}

/** What a recipe adds to the program that fetches its files. */
export interface ToolOptions {
  readonly args: readonly string[];
  readonly env: Environment;
}

/** One download from one site. */
export interface Transfer {
  readonly options: DownloadOptions;
  readonly shell: Shell;
  readonly tool: ToolOptions;
  /** The file to write, in the empty folder `work`. */
  readonly file: string;
  readonly work: string;
}

/** The site methods that make a tarball, where the others copy one. */
export const REPOSITORY_METHODS: readonly string[] = ["git", "svn", "hg", "bzr", "cvs"];

/** The scheme of a URL. A bare path has the scheme `file`. */
export function schemeOf(site: string): string {
  return /^([a-z][a-z\d+.-]*):\/\//i.exec(site)?.[1]?.toLowerCase() ?? "file";
}

export function methodOf(source: Pick<Source, "method" | "site">): string {
  return ["", "wget", "curl"].includes(source.method) ? schemeOf(source.site) : source.method;
}
