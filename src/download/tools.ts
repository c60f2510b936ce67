import { join } from "node:path";
import { BrtError } from "../base/error.ts";
import type { Environment, ProgramOptions } from "../base/process.ts";
import { closeSync, openSync } from "../base/unrecorded.ts";
import { behindFence } from "./fence.ts";
import { hostOf, requireLocal } from "./git.ts";
import { listFiles, writeTarball } from "./git-tarball.ts";
import { DL_OPTS, runRedacted } from "./redacted-run.ts";
import type { Source, Transfer } from "./source.ts";

/** The programs that a build asks for before it starts. The rarer ones are missed only when a file must be fetched. */
export const METHOD_PROGRAMS: ReadonlyMap<string, string> = new Map([
  ["ftp", "curl"],
  ["ftps", "curl"],
  ["scp", "scp"],
  ["svn", "svn"],
  ["hg", "hg"],
]);

/** The options of svn that `svn info` takes as well as `svn export`, with their values. */
const SVN_ACCESS: RegExp = /^--(?:username|password|config-dir|config-option|trust-server-cert-failures)(?:=|$)/;
const SVN_ACCESS_FLAGS: readonly string[] = ["--no-auth-cache", "--trust-server-cert"];

/** Options for HTTP are wget's, so wget takes the place of brt's own client for a recipe that has some. */
export async function copyByWget(url: string, transfer: Transfer): Promise<void> {
  checkAddress(url, transfer);
  const fetch = (proxies: Environment = {}): Promise<string> => {
    const limits = ["--tries=3", "--connect-timeout=10", "--read-timeout=60"];
    const fence = Object.entries(proxies).map(([name, value]) => `--execute=${name}=${value}`);
    const argv = ["wget", "--no-verbose", "--no-hsts", ...limits, DL_OPTS, ...(fence.length > 0 ? ["--proxy"] : [])];
    return run([...argv, ...fence, "-O", transfer.file, "-i", "-"], transfer, { input: `${url}\n` });
  };
  await (transfer.options.noUpstream ? behindFence(hostOf(url) ?? "", fetch) : fetch());
}

/** For FTP and SMB. */
export async function copyByCurl(url: string, transfer: Transfer): Promise<void> {
  checkAddress(url, transfer);
  const limits = ["--connect-timeout", "10", "--speed-limit", "1", "--speed-time", "60", "--retry", "2"];
  const direct = transfer.options.noUpstream ? ["--noproxy", "*"] : [];
  const argv = [
    "curl",
    "-q",
    "-sSfg",
    "--proto",
    "=ftp,ftps,smb,smbs",
    "--ftp-skip-pasv-ip",
    "--netrc-optional",
    ...limits,
  ];
  // On the command line, other users could read a password in the URL.
  await run([...argv, DL_OPTS, ...direct, "-o", transfer.file, "-K", "-"], transfer, {
    input: `url = ${JSON.stringify(url)}\n`,
  });
}

/** `scp://[USER@]HOST:PATH` or the same with `sftp`, where a relative path starts in the user's home folder. */
export async function copyBySsh(program: string, url: string, transfer: Transfer): Promise<void> {
  const address = url.replace(/^(?:scp|sftp):\/\//i, "");
  const remote = /^[^/]*:/.test(address) ? address : address.replace("/", ":/");
  checkAddress(remote, transfer);
  await run([program, "-q", DL_OPTS, "-o", "BatchMode=yes", "--", remote, transfer.file], transfer);
}

export async function copyByCp(path: string, transfer: Transfer): Promise<void> {
  await run(["cp", DL_OPTS, "--", path, transfer.file], transfer);
}

/** Packs a revision into the bytes of Buildroot's `-svn5.tar.gz`. */
export async function exportFromSvn(source: Source, transfer: Transfer): Promise<void> {
  const { work, shell, options, tool } = transfer;
  checkAddress(source.site, transfer);
  if (source.svnExternals && options.noUpstream) throw new BrtError("BRT_NO_UPSTREAM forbids svn externals");
  const [tree, list, revision] = [join(work, "tree"), join(work, "list"), `${source.site}@${source.version}`];
  const svn = (command: string, args: readonly string[], ...words: string[]): Promise<string> =>
    run(["svn", command, "--non-interactive", DL_OPTS, ...words], { ...transfer, tool: { ...tool, args } });
  const isValue = (at: number): boolean => /^[^=]*$/.test(SVN_ACCESS.exec(tool.args[at - 1] ?? "")?.[0] ?? "=");
  const access = tool.args.filter(
    (word, at) => SVN_ACCESS.test(word) || SVN_ACCESS_FLAGS.includes(word) || isValue(at),
  );
  const externals = source.svnExternals ? [] : ["--ignore-externals"];
  await svn("export", tool.args, "--quiet", "--ignore-keywords", ...externals, "--", revision, tree);
  const time = Math.floor(
    Date.parse((await svn("info", access, "--show-item=last-changed-date", "--", revision)).trim()) / 1000,
  );
  await listFiles(tree, list, shell);
  await writeTarball({ tree, list, root: source.archiveRoot, time }, transfer.file, shell);
}

export async function archiveFromHg(source: Source, transfer: Transfer): Promise<void> {
  checkAddress(source.site, transfer);
  const clone = join(transfer.work, "clone");
  await run(["hg", "clone", "--noninteractive", "--quiet", DL_OPTS, "--noupdate", "--", source.site, clone], transfer);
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

export async function exportFromBzr(source: Source, transfer: Transfer): Promise<void> {
  const { site, version, archiveRoot } = source;
  checkAddress(site, transfer);
  const argv = ["bzr", "export", "--quiet", `--root=${archiveRoot}/`, "--format=tgz", "--per-file-timestamps", DL_OPTS];
  await run([...argv, `--revision=${version}`, "--", transfer.file, site], transfer);
}

/** `cvs://HOST:PATH` is an anonymous pserver, and `cvs://:METHOD:…` any other root. The module is the package's name. */
export async function checkOutFromCvs(source: Source, transfer: Transfer): Promise<void> {
  const { work, shell } = transfer;
  const given = source.site.replace(/^cvs:\/\//i, "");
  const root = given.startsWith(":") ? given : `:pserver:anonymous@${given}`;
  checkAddress(root.replace(/^:\w+:(?:[^/]*@)?/, ""), transfer);
  // A tag cannot start with a digit, so such a version is a date.
  const revision = [/^\d/.test(source.version) ? "-D" : "-r", source.version];
  const module = source.package.replace(/^host-/, "");
  const argv = ["cvs", "-Q", "-z3", "-d", root, "checkout", DL_OPTS, "-d", "tree", ...revision, "-P", "--", module];
  await run(argv, transfer, { cwd: work });
  const [tree, list] = [join(work, "tree"), join(work, "list")];
  await listFiles(tree, list, shell);
  await writeTarball({ tree, list, root: source.archiveRoot, time: 0 }, transfer.file, shell);
}

function checkAddress(address: string, { options }: Transfer): void {
  if (options.noUpstream) requireLocal(address);
}

async function run(
  argv: readonly string[],
  { options, shell, tool }: Transfer,
  more: ProgramOptions = {},
): Promise<string> {
  const direct: Environment = options.noUpstream ? { no_proxy: "*", http_proxy: "" } : {};
  // svn refuses file names that the locale cannot spell.
  const env = { ...shell.env, ...options.env, ...tool.env, ...direct, LC_ALL: "C.UTF-8", TZ: "UTC", HGPLAIN: "1" };
  const { status, stdout, stderr } = await runRedacted(argv, { env, ...more }, shell, tool);
  if (status === 0) return stdout;
  const lines = stderr.split("\n");
  // A program that is given a wrong option says so first, and then prints its usage.
  const wrongOption = lines.find((line) => /\b(?:unrecognized|unknown|invalid|no such) option\b/i.test(line));
  throw new BrtError(wrongOption || lines.at(-1) || `${argv[0]} ended with ${status}`);
}
