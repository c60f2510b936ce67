import { join, resolve } from "node:path";
import { BrtError } from "../base/error.ts";
import { lstat } from "../base/files.ts";
import { isLoopback } from "../base/http-address.ts";
import type { Environment, ProgramResult } from "../base/process.ts";
import * as fs from "../base/unrecorded.ts";
import { behindFence } from "./fence.ts";
import { listFiles, writeTarball } from "./git-tarball.ts";
import { DL_OPTS, runRedacted } from "./redacted-run.ts";
import type { Source, Transfer } from "./source.ts";

/** git reads the user's settings, which it needs to reach servers. These override those that would change the files. */
const NEUTRAL_SETTINGS: readonly string[] = [
  "core.autocrlf=false",
  "core.eol=lf",
  "core.symlinks=true",
  "core.attributesFile=/dev/null",
  "core.hooksPath=/dev/null",
  "core.fsmonitor=false",
  "core.abbrev=40",
  "log.showSignature=false",
  "submodule.recurse=false",
  "fetch.recurseSubmodules=false",
  "gc.auto=0",
  "maintenance.auto=false",
];

/** Set when brt runs from a git hook. They would point git at the user's own repository. */
const REPOSITORY_VARIABLES: RegExp = /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|NAMESPACE|PREFIX|.*OBJECT_DIRECTOR.*)$/;

const ALL_REFS: readonly string[] = ["--tags", "origin", "+refs/heads/*:refs/remotes/origin/*"];

/** Makes the tarball of a git ref. */
export async function fetchFromGit(source: Source, transfer: Transfer): Promise<void> {
  const { work, shell } = transfer;
  const { site, version } = source;
  if (!/^[^-+:\s][^:\s]*$/.test(version)) throw new BrtError(`"${version}" is not the name of a commit or a tag`);
  const local = hostOf(site) === "";
  const git = new Git(transfer, local);
  const tree = join(work, "tree");
  if (source.gitLfs && (await git.attempt(work, ["lfs", "version"])).status !== 0) {
    throw new BrtError("the recipe sets _GIT_LFS, but the host has no git-lfs: install the package git-lfs");
  }
  await git.run(work, ["init", "--quiet", "--template=", tree]);
  await git.run(tree, ["remote", "add", "--", "origin", local && !site.includes("://") ? resolve(site) : site]);
  await git.checkAddress(tree, "origin");
  await git.run(tree, ["checkout", "--quiet", "--force", "--detach", await fetchCommit(git, tree, version)]);
  const submodules = source.gitSubmodules ? await fetchSubmodules(git, tree) : [];
  for (const repository of source.gitLfs ? [tree, ...submodules] : []) await git.fetchLargeFiles(repository);
  const list = join(work, "list");
  await listFiles(tree, list, shell);
  await substituteFormats(git, tree, list);
  const time = Number(await git.run(tree, ["log", "-1", "--format=%ct"]));
  await writeTarball({ tree, list, root: source.archiveRoot, time }, transfer.file, shell);
}

/** Asks for the one commit first. An abbreviated hash, or a server that will not, needs the whole history. */
async function fetchCommit(git: Git, tree: string, version: string): Promise<string> {
  const fetches = async (...args: string[]): Promise<boolean> =>
    (await git.attempt(tree, ["fetch", "--quiet", DL_OPTS, ...args])).status === 0;
  let names = ["FETCH_HEAD"];
  if (!(await fetches("--depth=1", "origin", version))) {
    await git.run(tree, ["fetch", "--quiet", DL_OPTS, ...ALL_REFS]);
    if (!(await fetches("origin", version))) names = [version, `origin/${version}`];
  }
  for (const name of names) {
    const { status, stdout } = await git.attempt(tree, ["rev-parse", "--quiet", "--verify", `${name}^{commit}`]);
    if (status === 0) return stdout.trim();
  }
  throw new BrtError(`the repository has no commit or tag ${version}`);
}

/** One level at a time, so that each address is checked before git goes there. Gives their folders. */
async function fetchSubmodules(git: Git, tree: string): Promise<string[]> {
  const folders: string[] = [];
  await git.run(tree, ["submodule", "--quiet", "init"]);
  const { stdout } = await git.attempt(tree, ["config", "--local", "-z", "--get-regexp", "^submodule\\..*\\.url$"]);
  for (const record of stdout.split("\0").slice(0, -1)) {
    await git.checkAddress(tree, record.slice(record.indexOf("\n") + 1));
  }
  await git.run(tree, ["submodule", "--quiet", "update", "--checkout"]);
  for (const record of (await git.run(tree, ["ls-files", "--stage", "-z"])).split("\0")) {
    const inner = join(tree, record.slice(record.indexOf("\t") + 1));
    if (record.startsWith("160000 ") && lstat(join(inner, ".git")))
      folders.push(inner, ...(await fetchSubmodules(git, inner)));
  }
  return folders;
}

/**
 * Fills in `$Format:…$` in files marked `export-subst`. To give Buildroot's bytes, such a file also ends in a newline
 * and loses its executable bit, and a replacement loses its newlines.
 */
async function substituteFormats(git: Git, tree: string, list: string): Promise<void> {
  const query = ["check-attr", "--stdin", "-z", "export-subst"];
  const fields = (await git.run(tree, query, fs.readFileSync(list))).split("\0");
  const files = fields
    .filter((_, at) => at % 3 === 0 && fields[at + 2] === "set")
    .map((path) => join(tree, path))
    .filter((file) => lstat(file)?.isFile() === true);
  // A format may describe the commit by its tags.
  if (files.length > 0 && lstat(join(tree, ".git/shallow"))) {
    // A depth in the recipe's options cannot go with `--unshallow`, and leaves the history short in Buildroot too.
    if (!git.isShallowByChoice) await git.run(tree, ["fetch", "--quiet", DL_OPTS, "--unshallow", ...ALL_REFS]);
  }
  for (const file of files) {
    const parts = fs.readFileSync(file, "latin1").split(/\$Format:([^$\n]+)\$/);
    for (let at = 1; at < parts.length; at += 2) {
      const format = Buffer.from(parts[at] ?? "", "latin1").toString();
      const value = await git.run(tree, ["log", "-1", `--pretty=format:${format}`]);
      parts[at] = Buffer.from(value.replaceAll("\n", "")).toString("latin1");
    }
    fs.writeFileSync(file, parts.join("").replace(/[^\n]$/, "$&\n"), "latin1");
    fs.chmodSync(file, 0o644);
  }
}

/** The host in any of git's forms of address: empty for a path, and nothing for a form that hides it. */
export function hostOf(address: string): string | undefined {
  if (/^[\w+.-]+::/.test(address)) return undefined;
  if (address.startsWith("file://")) return "";
  if (address.includes("://")) {
    return /^[\w+]+:\/\/(?:[^/@?#\\]*@)?(\[[\da-f:]+\]|[\w.-]+)(?::\d*)?\//i.exec(`${address}/`)?.[1];
  }
  return /^[^/]*:/.test(address) ? /^(?:[\w.-]+@)?(\[[\da-f:]+\]|[\w.-]+):/i.exec(address)?.[1] : "";
}

class Git {
  private readonly env: Environment;

  constructor(
    private readonly transfer: Transfer,
    local: boolean,
  ) {
    const { options, shell, tool } = transfer;
    const settings = [
      ...NEUTRAL_SETTINGS,
      // By default git waits for a silent server for ever.
      "http.lowSpeedLimit=1",
      "http.lowSpeedTime=60",
      // A repository on this machine may have its submodules here too; one from a server may not.
      ...(local ? ["protocol.file.allow=always"] : []),
      ...(options.noUpstream ? ["http.followRedirects=false"] : []),
    ];
    const kept = ([name]: [string, string]): boolean => !REPOSITORY_VARIABLES.test(name);
    this.env = {
      ...shell.env,
      ...Object.fromEntries(Object.entries(options.env).filter(kept)),
      ...tool.env,
      ...(options.noUpstream ? { no_proxy: "*", NO_PROXY: "*", GIT_PROXY_COMMAND: "" } : {}),
      // This does what `git -c` does, but keeps a dozen settings out of each line of the log.
      GIT_CONFIG_PARAMETERS: [tool.env.GIT_CONFIG_PARAMETERS ?? [], settings.map((setting) => `'${setting}'`)]
        .flat()
        .join(" "),
      GIT_TERMINAL_PROMPT: "0",
      GIT_LFS_SKIP_SMUDGE: "1",
      LC_ALL: "C",
      TZ: "UTC",
    };
  }

  get isShallowByChoice(): boolean {
    return this.transfer.tool.args.some((word) => /^--(?:depth|deepen|shallow-)/.test(word));
  }

  attempt(cwd: string, args: readonly string[], input?: Buffer, more: Environment = {}): Promise<ProgramResult> {
    const { shell, tool } = this.transfer;
    return runRedacted(["git", ...args], { cwd, env: { ...this.env, ...more }, input }, shell, tool);
  }

  /** Puts Git LFS's files in place of their pointers. */
  async fetchLargeFiles(cwd: string): Promise<void> {
    await this.run(cwd, ["lfs", "install", "--local", "--skip-repo"]);
    const fetch = (env?: Environment): Promise<ProgramResult> =>
      this.attempt(cwd, ["lfs", "fetch", "origin", "HEAD"], undefined, env);
    const fenced = ({ http_proxy: proxy = "", no_proxy: exempt = "" }: Environment): Promise<ProgramResult> =>
      fetch({
        ...{ HTTP_PROXY: proxy, HTTPS_PROXY: proxy, NO_PROXY: exempt, no_proxy: exempt },
        GIT_CONFIG_PARAMETERS: `${this.env.GIT_CONFIG_PARAMETERS} 'http.proxy=${proxy}' 'lfs.transfer.maxretries=1'`,
      });
    const { noUpstream } = this.transfer.options;
    const settings = noUpstream ? await this.run(cwd, ["lfs", "env"]) : "";
    for (const [, address = ""] of settings.matchAll(/^(?:Endpoint| +SSH)=(\S+)/gm)) requireLocal(address);
    const { status, stderr } = await (noUpstream ? behindFence("", fenced) : fetch());
    if (status !== 0) throw new BrtError(`git lfs fetch failed: ${stderr.split("\n").slice(-2).join("; ")}`);
    await this.run(cwd, ["lfs", "checkout"]);
  }

  async run(cwd: string, args: readonly string[], input?: Buffer): Promise<string> {
    const { status, stdout, stderr } = await this.attempt(cwd, args, input);
    if (status === 0) return stdout;
    throw new BrtError(
      `git ${args[0]} failed: ${(/^fatal: (.*)/m.exec(stderr) ?? /^error: (.*)/m.exec(stderr))?.[1] ?? stderr.split("\n")[0]}`,
    );
  }

  /** Judges the address that git will use, after the user's `insteadOf` rules. */
  async checkAddress(cwd: string, remote: string): Promise<void> {
    if (!this.transfer.options.noUpstream) return;
    const address = (await this.run(cwd, ["ls-remote", "--get-url", "--", remote])).trim();
    requireLocal(address);
  }
}

/** Enforces `BRT_NO_UPSTREAM`, under which an address must be a path or lead to this machine. */
export function requireLocal(address: string): void {
  const host = hostOf(address);
  if (host === "" || (host !== undefined && isLoopback(host))) return;
  throw new BrtError(`BRT_NO_UPSTREAM forbids ${host ?? "an address whose host is unclear"}`);
}
