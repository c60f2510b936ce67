// Fetches the vulnerability data into the cache. Each update fills a new folder, and a link is switched to it at the end.
import { basename } from "node:path";
import { BrtError } from "../../base/error.ts";
import { listFolder, publish, removeTree, writeAtomically } from "../../base/files.ts";
import { isLoopback, isSwitchedOn, redact } from "../../base/http-address.ts";
import { acquireLock } from "../../base/lock.ts";
import type { Environment } from "../../base/process.ts";
import type { Shell } from "../../base/shell.ts";
import { chmodSync, mkdirSync, mkdtempSync, readlinkSync, realpathSync, symlinkSync } from "../../base/unrecorded.ts";
import { hostOf, Web } from "../../download/index.ts";
import { DATE_FILE, Database, fetchedFolder, indexFolder } from "./database.ts";
import { KERNEL } from "./ranges.ts";

const NVD: string = "https://github.com/fkie-cad/nvd-json-data-feeds.git";
const VULNS: string = "https://git.kernel.org/pub/scm/linux/security/vulns.git";
const KEV: string = "https://www.cisa.gov/sites/default/files/feeds/known_exploited_vulnerabilities.json";

export async function updateData(env: Environment, shell: Shell): Promise<Database> {
  mkdirSync(fetchedFolder(env), { recursive: true });
  const top = realpathSync(fetchedFolder(env));
  const noUpstream = isSwitchedOn(env.BRT_NO_UPSTREAM);
  const lock = await acquireLock(`${top}/lock`, { signal: shell.signal });
  const next = mkdtempSync(`${top}/data-`);
  chmodSync(next, 0o755);
  const from = async (variable: string, usual: string, fetch: (url: string) => Promise<void>): Promise<void> => {
    const url = env[variable] || usual;
    shell.progress(redact(url));
    await fetch(url).catch((error: unknown) => {
      if (!(error instanceof BrtError)) throw error;
      throw new BrtError(`cannot fetch ${redact(url)}`, {
        details: [error.message, ...error.details].map(redact),
        fix: `The data that you had is as it was. Check ${env[variable] ? variable : "the network"}, and try again.`,
      });
    });
  };
  try {
    const repository =
      (name: string, pattern: string) =>
      (url: string): Promise<void> =>
        checkOut({ url, pattern, noUpstream, gitFolder: `${top}/${name}.git`, folder: `${next}/${name}` }, shell);
    await from("BRT_CVE_KEV_URL", KEV, (url) => new Web({ env, noUpstream }).fetch(url, `${next}/kev.json`, shell));
    await from("BRT_CVE_KERNEL_URL", VULNS, repository("kernel", "cve/*.json"));
    await from("BRT_CVE_NVD_URL", NVD, repository("nvd", "CVE-*.json"));
    shell.progress("reading the records");
    const database = new Database(next, env);
    database.recordsOf([KERNEL]);
    publish(`${top}/current`, (temporary) => symlinkSync(basename(next), temporary));
    return database;
  } finally {
    const current = listFolder(top).includes("current") ? readlinkSync(`${top}/current`) : "";
    for (const name of listFolder(top).filter((one) => one.startsWith("data-") && one !== current))
      for (const folder of [`${top}/${name}`, indexFolder(env, `${top}/${name}`)]) removeTree(folder);
    lock.release();
  }
}

interface Checkout {
  readonly url: string;
  /** Which of its files are wanted. */
  readonly pattern: string;
  readonly noUpstream: boolean;
  /** It is kept, so that the next update fetches only what has changed. */
  readonly gitFolder: string;
  readonly folder: string;
}

async function checkOut({ url, pattern, noUpstream, gitFolder, folder }: Checkout, shell: Shell): Promise<void> {
  const host = hostOf(url);
  if (noUpstream && host && !isLoopback(host)) throw new BrtError(`BRT_NO_UPSTREAM forbids ${host}`);
  const settings = noUpstream ? ["-c", "http.followRedirects=false", "-c", "http.proxy="] : [];
  const git = async (...args: string[]): Promise<string> => {
    const argv = ["git", `--git-dir=${gitFolder}`, ...settings, ...args];
    const { status, stdout, stderr } = await shell.run(argv, { capture: true, mayFail: true });
    if (status !== 0) throw new BrtError(stderr.trim() || "git failed");
    return stdout;
  };
  mkdirSync(folder);
  await git("init", "--quiet", "--bare");
  // This process holds the cache's lock, so any of git's was left by one that was killed.
  for (const name of ["index", "index.lock", "shallow.lock", "refs/data.lock"]) removeTree(`${gitFolder}/${name}`);
  await git("fetch", "--quiet", "--depth=1", "--", url, "+HEAD:refs/data");
  await git(`--work-tree=${folder}`, "-C", folder, "checkout", "--quiet", "refs/data", "--", pattern);
  writeAtomically(`${folder}/${DATE_FILE}`, await git("log", "-1", "--format=%cs", "refs/data"));
}
