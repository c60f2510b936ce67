// Debian's own servers: the archive, that of the security updates, and the snapshot service that keeps what has left them.
import { join } from "node:path";
import { BrtError } from "../base/error.ts";
import { redact } from "../base/http-address.ts";
import type { Shell } from "../base/shell.ts";
import { closeSync, openSync, readFileSync } from "../base/unrecorded.ts";
import type { DebianRevision } from "./debian-version.ts";
import { compareVersions } from "./debian-version.ts";
import type { DownloadOptions } from "./source.ts";
import { Web } from "./web.ts";

/** The release that brt's own recipes follow. */
const SUITE: string = "bookworm";
const MIRROR: string = "https://deb.debian.org/debian";
const SNAPSHOT: string = "https://snapshot.debian.org";

/** A revision as the archive's index has it. */
export interface Upload extends DebianRevision {
  /** The SHA-256 of each of its files, by name. */
  readonly files: ReadonlyMap<string, string>;
}

export interface DebianPlace {
  readonly label: string;
  /** Brings the file into the folder `work`, and gives its path. */
  fetch(work: string, shell: Shell): Promise<string>;
}

export class DebianArchive {
  private readonly web: Web;

  constructor(private readonly options: DownloadOptions) {
    this.web = new Web(options);
  }

  /** Where one of a revision's files may be, in the order to try. */
  placesOf(revision: DebianRevision, file: string): DebianPlace[] {
    const { name, version } = revision;
    const path = `main/${/^(?:lib)?./.exec(name)?.[0]}/${name}/${encodeURIComponent(file)}`;
    const snapshot = this.address("BRT_DEBIAN_SNAPSHOT", SNAPSHOT);
    const list = `${snapshot}/mr/package/${name}/${encodeURIComponent(version)}/srcfiles?fileinfo=1`;
    const fromSnapshot = async (work: string, shell: Shell): Promise<string> => {
      const hash = hashIn(readFileSync(await this.get(list, work, shell), "utf8"), file);
      if (hash === undefined) throw new BrtError(`it does not list ${file}`);
      return this.get(`${snapshot}/file/${hash}`, work, shell);
    };
    return [
      ...[`${this.mirror}/pool/${path}`, `${this.mirror}-security/pool/updates/${path}`].map(
        (url): DebianPlace => ({ label: redact(url), fetch: (work, shell) => this.get(url, work, shell) }),
      ),
      { label: redact(list), fetch: fromSnapshot },
    ];
  }

  /** The newest upload of each of these source packages in the release, with its security updates. */
  async newest(names: ReadonlySet<string>, work: string, shell: Shell): Promise<Map<string, Upload>> {
    const suite = this.options.env.BRT_DEBIAN_SUITE || SUITE;
    const newest = new Map<string, Upload>();
    for (const folder of [`${this.mirror}/dists/${suite}`, `${this.mirror}-security/dists/${suite}-security`]) {
      for (const upload of uploadsIn(await this.readIndex(`${folder}/main/source/Sources.xz`, work, shell), names)) {
        const known = newest.get(upload.name);
        if (!known || compareVersions(known.version, upload.version) < 0) newest.set(upload.name, upload);
      }
    }
    return newest;
  }

  private get mirror(): string {
    return this.address("BRT_DEBIAN_MIRROR", MIRROR);
  }

  private address(variable: string, fallback: string): string {
    return (this.options.env[variable] || fallback).replace(/\/+$/, "");
  }

  private async get(url: string, work: string, shell: Shell): Promise<string> {
    const file = join(work, "download");
    await this.web.fetch(url, file, shell);
    return file;
  }

  private async readIndex(url: string, work: string, shell: Shell): Promise<string> {
    const plain = join(work, "Sources");
    const stdout = openSync(plain, "w");
    try {
      await shell.run(["xz", "-d", "-c", await this.get(url, work, shell)], { stdout });
    } catch (error) {
      if (!(error instanceof BrtError)) throw error;
      throw new BrtError(`cannot read Debian's index ${redact(url)}`, {
        details: [error.message],
        fix: "Check the network, or name another archive with BRT_DEBIAN_MIRROR=URL.",
      });
    } finally {
      closeSync(stdout);
    }
    return readFileSync(plain, "utf8");
  }
}

/** Names and versions go into makefiles and addresses, so only the signs that Debian's policy allows are taken. */
function uploadsIn(index: string, names: ReadonlySet<string>): Upload[] {
  return index.split("\n\n").flatMap((record): Upload | [] => {
    const name = /^Package: (.*)/m.exec(record)?.[1] ?? "";
    const version = names.has(name) ? /^Version: (\d[\w.+~:-]*)$/m.exec(record)?.[1] : undefined;
    // Such an upload is kept only because an old binary was built from it.
    if (version === undefined || /^Extra-Source-Only: yes/m.test(record)) return [];
    const files = Array.from(
      record.matchAll(/^ ([\da-f]{64}) \d+ ([\w.+~-]+)$/gm),
      ([, hash = "", file = ""]) => [file, hash] as const,
    );
    return { name, version, files: new Map(files) };
  });
}

/** The snapshot service names a file by its SHA-1. */
function hashIn(answer: string, file: string): string | undefined {
  try {
    const { fileinfo } = JSON.parse(answer) as { fileinfo: Record<string, { name: string }[]> };
    return Object.keys(fileinfo).find(
      (hash) => /^[\da-f]+$/.test(hash) && fileinfo[hash]?.some(({ name }) => name === file),
    );
  } catch {
    return undefined;
  }
}
