import { join } from "node:path";
import { BrtError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { redact } from "../base/http-address.ts";
import type { Shell } from "../base/shell.ts";
import { promises } from "../base/unrecorded.ts";
import { Apt, type AptRequest } from "./apt.ts";
import type { DebianArchive } from "./debian-archive.ts";
import { isTarballOf } from "./debian-source.ts";
import { fetchFromGit, hostOf } from "./git.ts";
import { type DownloadOptions, methodOf, type Source, schemeOf, type ToolOptions, type Transfer } from "./source.ts";
import { isEmpty, NO_TOOL_OPTIONS } from "./tool-options.ts";
import {
  archiveFromHg,
  checkOutFromCvs,
  copyByCp,
  copyByCurl,
  copyBySsh,
  copyByWget,
  exportFromBzr,
  exportFromSvn,
} from "./tools.ts";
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

const REPOSITORIES: ReadonlyMap<string, (source: Source, transfer: Transfer) => Promise<void>> = new Map([
  ["git", fetchFromGit],
  ["svn", exportFromSvn],
  ["hg", archiveFromHg],
  ["bzr", exportFromBzr],
  ["cvs", checkOutFromCvs],
]);

/** The places to try for a source, in order. */
export class Sites {
  private readonly web: Web;
  private readonly apt: Apt;

  constructor(
    private readonly options: DownloadOptions,
    private readonly archive: DebianArchive,
  ) {
    this.web = new Web(options);
    this.apt = new Apt(options);
  }

  /** The backup site is often a stranger's, so it gets the recipe's options only if it is on the package's server. */
  of(wanted: Wanted, tool: ToolOptions): Site[] {
    const { primarySite, backupSite } = this.options;
    const isOwnServer = hostOf(backupSite) === hostOf(wanted.source.site);
    const primary = this.mirror(primarySite, wanted, tool);
    if (this.options.primarySiteOnly) return primary;
    return [
      ...primary,
      ...(this.hasDebian() ? this.byApt(wanted) : []),
      ...(wanted.ofRevision ? this.ofDebian(wanted) : wanted.source.site === "" ? [] : [this.upstream(wanted, tool)]),
      ...this.mirror(backupSite, wanted, isOwnServer ? tool : NO_TOOL_OPTIONS),
    ];
  }

  hasDebian(): boolean {
    return !this.options.primarySiteOnly && this.apt.isOnHost();
  }

  /** A mirror is a copy of someone's download folder, so it may have either name, in either layout. */
  private mirror(site: string, wanted: Wanted, tool: ToolOptions): Site[] {
    if (site === "") return [];
    const scheme = schemeOf(site);
    const encode = (path: string): string =>
      scheme === "file" ? path : path.split("/").map(encodeURIComponent).join("/");
    return wanted.names().flatMap((name): Site[] => {
      const paths = new Set([join(wanted.source.subdir, name), name]);
      return [...paths].map((path) => this.copy(scheme, below(site, encode(path)), name, wanted, tool));
    });
  }

  private upstream(wanted: Wanted, tool: ToolOptions): Site {
    const { source, name } = wanted;
    const method = methodOf(source);
    const pack = REPOSITORIES.get(method);
    if (!pack) return this.copy(method, below(source.site, source.file), name, wanted, tool);
    const fetch = async (work: string, shell: Shell): Promise<Arrival> => {
      if (!wanted.mayUse(name)) throw wanted.missingHash(name);
      const file = join(work, "download");
      shell.progress(`${source.version} from ${method}`);
      await pack(source, { options: this.options, shell, file, work, tool: suited(tool, source, method) });
      return { file, name };
    };
    return { label: `${redact(source.site)} at ${source.version}`, kind: "git", fetch };
  }

  /** Debian's own servers, which any host can ask. */
  private ofDebian({ source, ofRevision: name = "" }: Wanted): Site[] {
    return (source.revision ? this.archive.placesOf(source.revision, name) : []).map(({ label, fetch }) => ({
      label,
      kind: "copy",
      fetch: async (work, shell) => ({ file: await fetch(work, shell), name }),
    }));
  }

  private byApt(wanted: Wanted): Site[] {
    const { debian, source } = wanted;
    const request: AptRequest | undefined = debian
      ? { name: debian.name, part: "tar", isWanted: (file) => isTarballOf(debian, file) }
      : source.revision && {
          name: source.revision.name,
          part: wanted.name.includes(".orig.") ? "tar" : "diff",
          isWanted: (file) => file === wanted.name,
        };
    if (!request) return [];
    const fetch = async (work: string, shell: Shell): Promise<Arrival> => {
      const tarball = await this.apt.fetch(request, work, shell);
      const name = wanted.nameForDebians(tarball);
      if (!wanted.mayUse(name)) throw wanted.missingHash(tarball);
      // apt links to a file of a `file:` archive, and the download folder must outlive that.
      const file = join(work, "download");
      await copyLocal(join(work, tarball), file);
      return { file, name };
    };
    const label = `Debian's ${debian ? `${debian.name}_${debian.version}.orig.tar.*` : wanted.name}`;
    return [{ label, kind: "debian", fetch }];
  }

  private copy(method: string, url: string, name: string, wanted: Wanted, given: ToolOptions): Site {
    const tool = suited(given, wanted.source, method);
    const fetch = async (work: string, shell: Shell): Promise<Arrival> => {
      if (!wanted.mayUse(name)) throw wanted.missingHash(name);
      const file = join(work, "download");
      const transfer = { options: this.options, shell, file, work, tool };
      if (method === "http" || method === "https") await this.copyByHttp(url, wanted.source, transfer);
      else if (method === "file") await copyLocal(url.replace(/^file:\/\//i, ""), file, transfer);
      else if (["ftp", "ftps", "smb"].includes(method)) await copyByCurl(url, transfer);
      else if (method === "scp" || method === "sftp") await copyBySsh(method, url, transfer);
      else {
        const known = ["http", "ftp", "smb", "scp", "sftp", "file", ...REPOSITORIES.keys()].join(", ");
        throw new BrtError(`brt has no site method ${method}; it has ${known} and local`);
      }
      return { file, name };
    };
    return { label: redact(url), kind: "copy", fetch };
  }

  private async copyByHttp(url: string, source: Source, transfer: Transfer): Promise<void> {
    const { tool, file, shell } = transfer;
    if (isEmpty(tool)) return this.web.fetch(url, file, shell);
    const env = { ...this.options.env, ...tool.env };
    if (env.PATH?.split(":").some((folder) => stat(join(folder, "wget")))) return copyByWget(url, transfer);
    if (tool.args.length > 0) {
      const message = `${source.package}: its _DL_OPTS are not used, since the host has no wget`;
      shell.warn({ message, place: source.place, fix: "Install wget." });
    }
    return new Web({ ...this.options, env }).fetch(url, file, shell);
  }
}

/** One program's options mean nothing to another, such as git's to the wget that fetches a patch. */
function suited(tool: ToolOptions, source: Source, method: string): ToolOptions {
  const family = (name: string): string => name.replace(/(?<=^http|^ftp)s$/, "");
  const meant = source.tool?.method || method;
  return family(meant) === family(method) ? tool : { args: [], env: tool.env };
}

function below(site: string, path: string): string {
  return site.endsWith("/") ? site + path : `${site}/${path}`;
}

async function copyLocal(from: string, to: string, transfer?: Transfer): Promise<void> {
  const stats = stat(from);
  if (!stats?.isFile()) throw new BrtError("there is no such file");
  await (transfer?.tool.args.length ? copyByCp(from, transfer) : promises.copyFile(from, to));
  await promises.chmod(to, 0o644);
  await promises.utimes(to, stats.atime, stats.mtime);
}
