import { join } from "node:path";
import { BrtError } from "../base/error.ts";
import type { Environment, ProgramOptions } from "../base/process.ts";
import type { Shell } from "../base/shell.ts";
import { closeSync, openSync } from "../base/unrecorded.ts";
import { requireLocal } from "./git.ts";
import { listFiles, writeTarball } from "./git-tarball.ts";
import { runRedacted } from "./redacted-run.ts";
import type { DownloadOptions, Source } from "./source.ts";

/** One download by a program of the host's. */
export interface Transfer {
  readonly options: DownloadOptions;
  readonly shell: Shell;
  /** The file to write, in the empty folder `work`. */
  readonly file: string;
  readonly work: string;
}

/** The program behind each site method that has one. */
export const METHOD_PROGRAMS: ReadonlyMap<string, string> = new Map([
  ["ftp", "curl"],
  ["ftps", "curl"],
  ["scp", "scp"],
  ["svn", "svn"],
  ["hg", "hg"],
]);

export async function copyByFtp(url: string, transfer: Transfer): Promise<void> {
  checkAddress(url, transfer);
  const limits = ["--connect-timeout", "10", "--speed-limit", "1", "--speed-time", "60", "--retry", "2"];
  const direct = transfer.options.noUpstream ? ["--noproxy", "*"] : [];
  const argv = ["curl", "-q", "-sSfg", "--proto", "=ftp,ftps", "--ftp-skip-pasv-ip", "--netrc-optional", ...limits];
  // On the command line, other users could read a password in the URL.
  await run([...argv, ...direct, "-o", transfer.file, "-K", "-"], transfer, {
    input: `url = ${JSON.stringify(url)}\n`,
  });
}

/** `scp://[USER@]HOST:PATH`, where a relative path starts in the user's home folder. */
export async function copyByScp(url: string, transfer: Transfer): Promise<void> {
  const address = url.replace(/^scp:\/\//i, "");
  const remote = /^[^/]*:/.test(address) ? address : address.replace("/", ":/");
  checkAddress(remote, transfer);
  await run(["scp", "-q", "-o", "BatchMode=yes", "--", remote, transfer.file], transfer);
}

/** Packs a revision into the bytes of Buildroot's `-svn5.tar.gz`. */
export async function exportFromSvn(source: Source, transfer: Transfer): Promise<void> {
  const { work, shell, options } = transfer;
  checkAddress(source.site, transfer);
  if (source.svnExternals && options.noUpstream) throw new BrtError("BRT_NO_UPSTREAM forbids svn externals");
  const [tree, list, revision] = [join(work, "tree"), join(work, "list"), `${source.site}@${source.version}`];
  const svn = (command: string, ...args: string[]): Promise<string> =>
    run(["svn", command, "--non-interactive", ...args], transfer);
  const externals = source.svnExternals ? [] : ["--ignore-externals"];
  await svn("export", "--quiet", "--ignore-keywords", ...externals, "--", revision, tree);
  const time = Math.floor(
    Date.parse((await svn("info", "--show-item=last-changed-date", "--", revision)).trim()) / 1000,
  );
  await listFiles(tree, list, shell);
  await writeTarball({ tree, list, root: source.archiveRoot, time }, transfer.file, shell);
}

export async function archiveFromHg(source: Source, transfer: Transfer): Promise<void> {
  checkAddress(source.site, transfer);
  const clone = join(transfer.work, "clone");
  await run(["hg", "clone", "--noninteractive", "--quiet", "--noupdate", "--", source.site, clone], transfer);
  const argv = [
    "hg",
    "archive",
    "-R",
    clone,
    "--type=tgz",
    `--prefix=${source.archiveRoot}`,
    `--rev=${source.version}`,
  ];
  const stdout = openSync(transfer.file, "w");
  await run([...argv, "-"], transfer, { stdout }).finally(() => closeSync(stdout));
}

function checkAddress(address: string, { options }: Transfer): void {
  if (options.noUpstream) requireLocal(address);
}

async function run(argv: readonly string[], { options, shell }: Transfer, more: ProgramOptions = {}): Promise<string> {
  const direct: Environment = options.noUpstream ? { no_proxy: "*", http_proxy: "" } : {};
  // svn refuses file names that the locale cannot spell.
  const env = { ...shell.env, ...options.env, ...direct, LC_ALL: "C.UTF-8", TZ: "UTC", HGPLAIN: "1" };
  const { status, stdout, stderr } = await runRedacted(argv, { env, ...more }, shell);
  if (status === 0) return stdout;
  throw new BrtError(stderr.split("\n").at(-1) || `${argv[0]} ended with ${status}`);
}
