import { join, resolve } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";
import { listFolder, publish, stat, writeAtomically } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import { acquireLock } from "../base/lock.ts";
import type { Environment, ProgramResult } from "../base/process.ts";
import type { Shell } from "../base/shell.ts";
import { readText } from "../base/text.ts";
import { mkdirSync, writeFileSync } from "../base/unrecorded.ts";
import { runRedacted } from "./redacted-run.ts";
import type { DownloadOptions } from "./source.ts";

/** Clears the hooks of the host's apt, because they would act on the host's own lists and caches. */
const CONFIG: string = `#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
#clear APT::Update::Post-Invoke-Stats;
APT::Default-Release "";
Acquire::GzipIndexes "true";
Acquire::Languages "none";
Acquire::Retries "1";
Acquire::http::Timeout "15";
Dir::Cache::pkgcache "";
Dir::Cache::srcpkgcache "";
Dir::Etc::sourcelist "/dev/null";
Dir::State::status "/dev/null";
`;

/** A file of a source package: its upstream tarball, or the archive of Debian's changes. */
export interface AptRequest {
  readonly name: string;
  readonly part: "tar" | "diff";
  isWanted(file: string): boolean;
}

/** One revision of a source package that has the wanted tarball. */
interface Revision {
  readonly version: string;
  readonly tarball: string;
  readonly security: boolean;
}

/** Gets source files from the host's apt archives, with lists of its own: it needs no root and changes no host file. */
export class Apt {
  private folder: Promise<string> | undefined;
  private update: Promise<string | undefined> | undefined;

  constructor(private readonly options: DownloadOptions) {}

  private get env(): Environment {
    return { ...this.options.env, PATH: unrecordedDisk.cleanPath(this.options.env.PATH), LC_ALL: "C" };
  }

  isOnHost(): boolean {
    return (
      this.options.inputs.findProgram("apt-get", this.options.inputs.cleanPath(this.options.env.PATH)) !== undefined
    );
  }

  /** Downloads into the folder `work`, and gives the tarball's name there. Lists that do not lead to it are renewed. */
  async fetch(source: AptRequest, work: string, shell: Shell): Promise<string> {
    this.folder ??= this.prepare(shell);
    const folder = await this.folder;
    const first = stat(join(folder, "lists/lock")) && (await this.download(folder, source, work, shell));
    if (typeof first === "string") return first;
    this.update ??= this.updateLists(folder, shell);
    const updateFault = await this.update;
    const second = await this.download(folder, source, work, shell);
    if (typeof second === "string") return second;
    throw new BrtError(second.fault + (updateFault ? ` (apt-get update: ${updateFault})` : ""));
  }

  /** Each set of sources has its own folder, since containers of several releases may share a cache. */
  private async prepare(shell: Shell): Promise<string> {
    const query = ["apt-config", "shell", "LIST", "Dir::Etc::sourcelist/f", "PARTS", "Dir::Etc::sourceparts/d"];
    const { stdout } = await runRedacted(query, { env: this.env }, shell);
    const path = (name: string): string => new RegExp(`^${name}='(.*)'$`, "m").exec(stdout)?.[1] ?? "";
    const entries = sourceEntries(path("LIST"), path("PARTS"));
    if (entries.size === 0) throw new BrtError("the host has no apt sources");
    const folder = resolve(this.options.cacheFolder, "apt-1", sha256(JSON.stringify([...entries])).slice(0, 16));
    mkdirSync(join(folder, "lists/partial"), { recursive: true });
    writeAtomically(join(folder, "apt.conf"), CONFIG);
    for (const [name, text] of entries) {
      publish(join(folder, "sources", name), (file) => writeFileSync(file, text, { mode: 0o600 }));
    }
    return folder;
  }

  /** Gives apt's complaint, if any. A source that is down is no failure while another has the package. */
  private async updateLists(folder: string, shell: Shell): Promise<string | undefined> {
    shell.progress("updating apt's source lists");
    let waited = false;
    const onWait = (): void => {
      waited = true;
    };
    const lock = await acquireLock(join(folder, "lock"), { signal: shell.signal, onWait });
    try {
      if (waited && lock.tookOverFrom === undefined) return undefined;
      return complaint(await this.run(folder, ["apt-get", "update"], folder, shell));
    } finally {
      lock.release();
    }
  }

  private async download(
    folder: string,
    source: AptRequest,
    work: string,
    shell: Shell,
  ): Promise<string | { fault: string }> {
    const { stdout } = await this.run(folder, ["apt-cache", "showsrc", "--only-source", source.name], work, shell);
    const listed = [...new Set(stdout.match(/(?<=^Version: ).*/gm))].join(", ");
    let fault = listed ? `apt lists only ${source.name} ${listed}` : `apt lists no source package ${source.name}`;
    for (const { version, tarball } of revisionsWith(source, stdout)) {
      shell.progress(`${tarball} from apt`);
      const argv = [
        "apt-get",
        "source",
        "--download-only",
        `--${source.part}-only`,
        "--only-source",
        `${source.name}=${version}`,
      ];
      const result = await this.run(folder, argv, work, shell);
      if (result.status === 0 && stat(join(work, tarball))) return tarball;
      fault = complaint(result) ?? `apt-get did not deliver ${tarball}`;
    }
    return { fault };
  }

  private run(folder: string, argv: readonly string[], cwd: string, shell: Shell): Promise<ProgramResult> {
    const settings = [
      `--config-file=${folder}/apt.conf`,
      `--option=Dir::Etc::sourceparts=${folder}/sources`,
      `--option=Dir::State::lists=${folder}/lists`,
      `--option=Dir::Cache=${folder}`,
    ];
    return runRedacted([...argv, ...settings], { cwd, env: this.env }, shell);
  }
}

/** Security archives come last, as mirrors often lack their source files. */
function revisionsWith(source: AptRequest, records: string): Revision[] {
  const revisions = records.split("\n\n").flatMap((record): Revision[] => {
    const version = /^Version: (.*)/m.exec(record)?.[1];
    const files: string[] = record.match(/(?<=^ [\da-f]+ \d+ )\S+$/gm) ?? [];
    const tarball = files.find(source.isWanted);
    return version && tarball ? [{ version, tarball, security: /^Directory: pool\/updates\//m.test(record) }] : [];
  });
  return revisions.sort((a, b) => Number(a.security) - Number(b.security));
}

function complaint({ stderr }: ProgramResult): string | undefined {
  return (/^E: (.*)/m.exec(stderr) ?? /^W: (Failed to fetch.*)/m.exec(stderr))?.[1];
}

/** The host's apt sources by file name, each entry turned into one for source packages. */
function sourceEntries(mainList: string, partsFolder: string): Map<string, string> {
  const parts = listFolder(partsFolder).filter((name) => /^[\w.-]+\.(list|sources)$/.test(name));
  const files = [mainList, ...parts.map((name) => join(partsFolder, name))];
  const entries = new Map<string, string>();
  for (const file of files) {
    const stats = stat(file);
    // A list that holds a password is often for root's eyes alone.
    if (!stats?.isFile() || (process.getuid?.() !== stats.uid && (stats.mode & 0o004) === 0)) continue;
    const text = readText(file);
    if (file.endsWith(".sources"))
      entries.set(`${entries.size}.sources`, text.replace(/^Types:.*/gim, "Types: deb-src"));
    else entries.set(`${entries.size}.list`, text.replace(/^[ \t]*deb(?=\s)/gm, "deb-src"));
  }
  return entries;
}
