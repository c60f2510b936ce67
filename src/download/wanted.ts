import { basename, join, resolve } from "node:path";
import { BrtError } from "../base/error.ts";
import { sha256 } from "../base/hash.ts";
import { nearest } from "../base/suggest.ts";
import { type DebianSource, debianSourceOf, isTarballOf } from "./debian-source.ts";
import { HashList } from "./hash-file.ts";
import { type DownloadOptions, methodOf, REPOSITORY_METHODS, type Source } from "./source.ts";

/** Setting a file's time loses its finest digits. */
const SAME_TIME_MS: number = 2;

/** The names that a source may have in the download folder, and what is promised for each. */
export class Wanted {
  /** Upstream's name. */
  readonly name: string;
  /** The name of Debian's tarball, if the `.hash` files list it as a file of its own. */
  readonly repacked: string | undefined;
  /** The package's own folder in the download folder. */
  readonly folder: string;
  readonly debian: DebianSource | undefined;
  readonly hashes: HashList;

  constructor(
    readonly source: Source,
    private readonly options: DownloadOptions,
  ) {
    this.name = basename(source.file);
    if (["", ".", ".."].includes(this.name) || source.subdir.split("/").includes("..")) {
      throw new BrtError(`${source.package}: "${source.subdir}/${source.file}" is no file in the download folder`, {
        place: source.place,
        fix: "Give _SOURCE a file name, and _DL_SUBDIR a folder name with no `..`.",
      });
    }
    this.folder = join(resolve(options.folder), source.subdir);
    this.debian = debianSourceOf(source);
    this.hashes = new HashList(options.inputs, source.hashFiles);
    this.repacked = this.hashes.names().find((name) => this.isDebians(name));
  }

  get needsLfs(): boolean {
    return this.source.gitLfs === true && methodOf(this.source) === "git";
  }

  /** Its name in Debian's archive, if it is a pinned revision's file that upstream does not have. */
  get ofRevision(): string | undefined {
    const isOwnName = !this.debian || isTarballOf(this.debian, this.name);
    return this.source.revision && (isOwnName ? this.name : this.repacked);
  }

  /** The names to look for, upstream's first. */
  names(): string[] {
    if (this.repacked === undefined) return [this.name];
    return this.source.revision ? [this.repacked] : [this.name, this.repacked];
  }

  /** The files that may be the source, best first. None is checked yet. */
  present(): string[] {
    const unlisted = this.options.outputs
      .list(this.folder)
      .filter((name) => this.isDebians(name) && this.nameForDebians(name) === name);
    return [...new Set([...this.names(), ...unlisted])]
      .filter((name) => name !== this.name || this.repacked === undefined || this.mayUse(name))
      .flatMap((name) => [join(this.folder, name), resolve(this.options.folder, name)])
      .filter(
        (file) =>
          this.options.outputs.stat(file)?.isFile() === true && !this.isOutdated(file) && !this.isOtherSites(file),
      );
  }

  /** Debian's tarball takes upstream's name only where a hash will prove it to be upstream's. */
  nameForDebians(tarball: string): string {
    const mustBeUpstreams = this.hashes.of(this.name).length > 0 || !this.mayUse(tarball);
    return this.hashes.names().includes(tarball) || !mustBeUpstreams ? tarball : this.name;
  }

  /** False for a file that the `.hash` files should list, and do not. */
  mayUse(name: string): boolean {
    if (this.hashes.files.length === 0 || this.hashes.of(name).length > 0) return true;
    return !this.options.forceHashes && (this.source.hashOptional === true || this.hashes.names().includes(name));
  }

  missingHash(name: string): BrtError {
    const near = nearest(name, this.hashes.names());
    return new BrtError(`${this.source.package}: there is no hash for ${name}`, {
      place: { file: this.hashes.files[0] ?? this.source.place.file },
      details: near === undefined || near === name ? [] : [`There is one for ${near}.`],
      fix: `Add the line \`sha256  HASH  ${name}\`, with the hash that upstream publishes.`,
    });
  }

  /**
   * A fork may have the same tag as its origin, and so give a tarball of the same name, as does one commit with and
   * without its submodules. Where no hash tells them apart, this file beside the tarball says how it was made. It holds
   * a hash, since a site may hold a password.
   */
  get siteNote(): { readonly file: string; readonly text: string } | undefined {
    const { site, version, gitSubmodules, gitLfs, svnExternals } = this.source;
    if (!REPOSITORY_METHODS.includes(methodOf(this.source)) || this.hashes.of(this.name).length > 0) return undefined;
    const origin = /^[\da-f]{40}$/.test(version) ? "" : site.replace(/(?<=:\/\/)[^/]*@/, "");
    const parts = [origin, gitSubmodules && "submodules", gitLfs && "lfs", svnExternals && "externals"];
    return { file: join(this.folder, `.${this.name}.site`), text: sha256(parts.filter(Boolean).join(" ")) };
  }

  /** A tarball with no note may be Buildroot's, or may have been put there by hand, and is taken as it is. */
  private isOtherSites(tarball: string): boolean {
    const { outputs } = this.options;
    const note = this.siteNote;
    if (!note || basename(tarball) !== this.name || !outputs.stat(note.file)) return false;
    return outputs.readBytes(note.file).toString() !== note.text;
  }

  /** With no hash to tell, a copy of a file on this machine holds only as long as that file is unchanged. */
  private isOutdated(copy: string): boolean {
    const { site, file, method } = this.source;
    const isLocal = (method === "" || method === "file") && /^(?:file:\/\/)?\//i.test(site);
    if (!isLocal || this.hashes.of(basename(copy)).length > 0) return false;
    const original = this.options.inputs.stat(join(site.replace(/^file:\/\//i, ""), file));
    const copied = this.options.outputs.stat(copy);
    if (!original || !copied || original.ino === copied.ino) return false;
    const isAlike = original.size === copied.size && Math.abs(original.mtimeMs - copied.mtimeMs) < SAME_TIME_MS;
    return !isAlike || original.ctimeMs > copied.ctimeMs;
  }

  private isDebians(name: string): boolean {
    return this.debian !== undefined && name !== this.name && isTarballOf(this.debian, name);
  }
}
