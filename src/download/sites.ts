import { join } from "node:path";
import { BrtError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { redact } from "../base/http-address.ts";
import type { Shell } from "../base/shell.ts";
import { promises } from "../base/unrecorded.ts";
import { Apt } from "./apt.ts";
import type { DebianSource } from "./debian-source.ts";
import { fetchFromGit } from "./git.ts";
import { type DownloadOptions, methodOf, schemeOf } from "./source.ts";
import { archiveFromHg, copyByFtp, copyByScp, exportFromSvn } from "./tools.ts";
import type { Wanted } from "./wanted.ts";
import { Web } from "./web.ts";

/** One place that may have a source. */
export interface Site {
  /** For messages: it holds no credentials. */
  readonly label: string;
  readonly kind: "copy" | "debian" | "git";
  /** Brings the file into the empty folder `work`, or throws a `BrtError` that says why not. */
  fetch(work: string, shell: Shell): Promise<Arrival>;
}

/** A file that is not yet checked. */
export interface Arrival {
  readonly file: string;
  /** The name to check it by, and to keep it under. */
  readonly name: string;
}

/** The places to try for a source, in order. */
export class Sites {
  private readonly web: Web;
  private readonly apt: Apt;

  constructor(private readonly options: DownloadOptions) {
    this.web = new Web(options);
    this.apt = new Apt(options);
  }

  of(wanted: Wanted): Site[] {
    const primary = this.mirror(this.options.primarySite, wanted);
    if (this.options.primarySiteOnly) return primary;
    return [
      ...primary,
      ...(wanted.debian && this.hasDebian() ? [this.debian(wanted, wanted.debian)] : []),
      ...(wanted.source.site === "" ? [] : [this.upstream(wanted)]),
      ...this.mirror(this.options.backupSite, wanted),
    ];
  }

  hasDebian(): boolean {
    return !this.options.primarySiteOnly && this.apt.isOnHost();
  }

  /** A mirror is a copy of someone's download folder, so it may have either name, in either layout. */
  private mirror(site: string, wanted: Wanted): Site[] {
    if (site === "") return [];
    const scheme = schemeOf(site);
    const encode = (path: string): string =>
      scheme === "file" ? path : path.split("/").map(encodeURIComponent).join("/");
    return wanted.names().flatMap((name): Site[] => {
      const paths = new Set([join(wanted.source.subdir, name), name]);
      return [...paths].map((path) => this.copy(scheme, below(site, encode(path)), name, wanted));
    });
  }

  private upstream(wanted: Wanted): Site {
    const { source, name } = wanted;
    const method = methodOf(source);
    if (!["git", "svn", "hg"].includes(method)) return this.copy(method, below(source.site, source.file), name, wanted);
    const fetch = async (work: string, shell: Shell): Promise<Arrival> => {
      if (!wanted.mayUse(name)) throw wanted.missingHash(name);
      const file = join(work, "download");
      shell.progress(`${source.version} from ${method}`);
      if (method === "git") await fetchFromGit(source, file, work, this.options, shell);
      else
        await (method === "svn" ? exportFromSvn : archiveFromHg)(source, { options: this.options, shell, file, work });
      return { file, name };
    };
    return { label: `${redact(source.site)} at ${source.version}`, kind: "git", fetch };
  }

  private debian(wanted: Wanted, debian: DebianSource): Site {
    const fetch = async (work: string, shell: Shell): Promise<Arrival> => {
      const tarball = await this.apt.fetch(debian, work, shell);
      const name = wanted.nameForDebians(tarball);
      if (!wanted.mayUse(name)) throw wanted.missingHash(tarball);
      // apt links to a file of a `file:` archive, and the download folder must outlive that.
      const file = join(work, "download");
      await copyLocal(join(work, tarball), file);
      return { file, name };
    };
    return { label: `Debian's ${debian.name}_${debian.version}.orig.tar.*`, kind: "debian", fetch };
  }

  private copy(method: string, url: string, name: string, wanted: Wanted): Site {
    const fetch = async (work: string, shell: Shell): Promise<Arrival> => {
      if (!wanted.mayUse(name)) throw wanted.missingHash(name);
      const file = join(work, "download");
      const transfer = { options: this.options, shell, file, work };
      if (method === "http" || method === "https") await this.web.fetch(url, file, shell);
      else if (method === "file") await copyLocal(url.replace(/^file:\/\//i, ""), file);
      else if (method === "ftp" || method === "ftps") await copyByFtp(url, transfer);
      else if (method === "scp") await copyByScp(url, transfer);
      else throw new BrtError(`brt has no site method ${method}; it has http, ftp, scp, file, git, svn, hg and local`);
      return { file, name };
    };
    return { label: redact(url), kind: "copy", fetch };
  }
}

function below(site: string, path: string): string {
  return site.endsWith("/") ? site + path : `${site}/${path}`;
}

async function copyLocal(from: string, to: string): Promise<void> {
  const stats = stat(from);
  if (!stats?.isFile()) throw new BrtError("there is no such file");
  await promises.copyFile(from, to);
  await promises.chmod(to, 0o644);
  await promises.utimes(to, stats.atime, stats.mtime);
}
