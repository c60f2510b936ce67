import { basename, dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { BrtError } from "../base/error.ts";
import { isSwitchedOn } from "../base/http-address.ts";
import { CommandError, type Shell } from "../base/shell.ts";
import {
  type DebianRevision,
  type Downloader,
  HashList,
  isNative,
  isSeriesOf,
  methodOf,
  patchesIn,
  type Source,
  seriesStemOf,
} from "../download/index.ts";
import type { Inputs } from "../engine/key.ts";
import { type Run, withJob } from "../engine/task.ts";
import { CLOCK_TICK_MS } from "../inputs/recorder.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { PINS_FILE } from "../recipe/namespace.ts";
import type { Package } from "../recipe/package.ts";
import { readableEnvironment } from "../recipe/variables.ts";
import { stepEnvironment } from "./environment.ts";
import { RunExpander } from "./expansion.ts";
import { pinOf, REVISION } from "./pin.ts";

/** A file that a package downloads. */
export interface Download {
  readonly role: "source" | "patch" | "extra" | "series";
  readonly source: Source;
}

export interface Fetched extends Download {
  readonly file: string;
}

/** Stands for the content of a download that has no hash and is not there yet. */
export const NOT_DOWNLOADED: string = "not downloaded";

export function downloadsOf(evaluation: Evaluation, pkg: Package): Download[] {
  if (pkg.origin.kind === "folder" || pkg.origin.kind === "host") return [];
  const { variables } = pkg;
  const unchecked = evaluation.recipes.settings.list("BR_NO_CHECK_HASH_FOR");
  const hashFiles = hashFilesOf(evaluation, pkg);
  const tool = toolOf(evaluation, pkg);
  const pin = pkg.origin.kind === "archive" ? pinOf(evaluation, pkg) : undefined;
  const revision = pin && { name: pin.name, version: pin.version };
  const download = (role: Download["role"], given: string): Download => {
    const isUrl = given.includes("://");
    const site = role === "series" ? "" : isUrl ? dirname(given) : variables.text("SITE");
    const method = isUrl || role === "series" ? "" : variables.text("SITE_METHOD");
    const isPath = site !== "" && !site.includes(":");
    const file = isUrl ? basename(given) : given;
    const source: Source = {
      package: pkg.name,
      subdir: variables.text("DL_SUBDIR"),
      file,
      site: (isPath && evaluation.project.find(site)) || site,
      method,
      version: variables.text("DL_VERSION"),
      gitSubmodules: isOn(pkg, "GIT_SUBMODULES"),
      gitLfs: isOn(pkg, "GIT_LFS"),
      svnExternals: variables.flag("SVN_EXTERNALS"),
      archiveRoot: `${variables.text("DL_SUBDIR")}-${pkg.version}`,
      debian: role === "source" ? variables.text("DEBIAN_SOURCE") : "",
      revision: role === "source" || role === "series" ? revision : undefined,
      hashFiles,
      tool,
      // The archives of these differ between their versions.
      hashOptional: unchecked.includes(file) || ["hg", "bzr", "cvs"].includes(method),
      place: pkg.place,
    };
    return { role, source };
  };
  return [
    ...(pkg.origin.kind === "archive" ? [download("source", variables.text("SOURCE"))] : []),
    ...variables.list("PATCH").map((given) => download("patch", given)),
    ...variables.list("EXTRA_DOWNLOADS").map((given) => download("extra", given)),
    ...(pin && !isNative(pin) ? [download("series", seriesFileOf(evaluation, pin, hashFiles))] : []),
  ];
}

/** The `.hash` files tell which form the archive of a revision's patches has. */
export function seriesFileOf({ project }: Evaluation, revision: DebianRevision, hashFiles: readonly string[]): string {
  const names = new HashList(project.disk, hashFiles).names();
  return names.find((name) => isSeriesOf(revision, name)) ?? `${seriesStemOf(revision)}xz`;
}

/** Buildroot takes any text for YES. */
function isOn({ variables }: Package, suffix: string): boolean {
  return !/^(?:|no?)$/i.test(variables.text(suffix));
}

/** The options are expanded only to fetch, and unrecorded, so that a secret in them is stored nowhere. */
function toolOf({ recipes }: Evaluation, pkg: Package): NonNullable<Source["tool"]> {
  const [site, method] = [pkg.variables.text("SITE"), pkg.variables.text("SITE_METHOD")];
  const expand = (suffix: string): string => recipes.expandToRun(`$(${pkg.prefix}_${suffix})`, pkg.cwd, {});
  return {
    method: site && methodOf({ site, method }),
    read: () => ({ args: expand("DL_OPTS"), env: expand("DL_ENV") }),
  };
}

export function hashFilesOf(evaluation: Evaluation, pkg: Package): string[] {
  const { project } = evaluation;
  const exists = (file: string): boolean => project.disk.stat(file) !== undefined;
  const own = searchFolders(evaluation, pkg).flatMap(
    (folder) => [`${folder}/${pkg.version}/${pkg.rawName}.hash`, `${folder}/${pkg.rawName}.hash`].find(exists) ?? [],
  );
  const mayBeUpgraded = own.length > 0 && pkg.variables.raw(REVISION) !== "";
  return [
    ...own,
    ...(mayBeUpgraded ? project.externals.map(({ path }) => `${path}/${PINS_FILE}.hash`).filter(exists) : []),
  ];
}

/** The patches in the package's folder and in `BR2_GLOBAL_PATCH_DIR`. A version's subfolder replaces its parent. */
export function localPatches(evaluation: Evaluation, pkg: Package): string[] {
  return patchFolders(evaluation, pkg).flatMap((folder) => patchesIn(evaluation.project.disk, folder));
}

/** The folders that `localPatches` reads, the package's own first. */
export function patchFolders(evaluation: Evaluation, pkg: Package): string[] {
  return searchFolders(evaluation, pkg).map((folder) => {
    const forVersion = `${folder}/${pkg.variables.text("DL_VERSION").replace(/[\s:/]/g, "_")}`;
    return evaluation.project.disk.stat(forVersion)?.isDirectory() ? forVersion.replace(/\/$/, "") : folder;
  });
}

function searchFolders({ project, recipes }: Evaluation, pkg: Package): string[] {
  const global = recipes.settings.list("BR2_GLOBAL_PATCH_DIR");
  return [pkg.folder, ...global.map((path) => `${project.require(path, "BR2_GLOBAL_PATCH_DIR")}/${pkg.rawName}`)];
}

/** The hash in the `.hash` file stands for a download, so that the cache can be asked with nothing fetched. */
export function downloadInputs(evaluation: Evaluation, downloader: Downloader, pkg: Package): Inputs {
  const states = downloadsOf(evaluation, pkg).map(({ role, source }, index) => {
    const present = downloader.find(source);
    const content = downloader.contentIdentity(source) ?? (present && evaluation.hashes.ofFile(present));
    // What was built from a tarball of LFS pointers has the key without this mark.
    const mark = source.gitLfs && methodOf(source) === "git" ? " lfs" : "";
    return [basename(source.file), content ? `${index} ${role} ${content}${mark}` : NOT_DOWNLOADED];
  });
  return { source: Object.fromEntries(states) };
}

/** Gets a package's downloads, and checks those that are there. */
export async function fetchAll(
  evaluation: Evaluation,
  downloader: Downloader,
  pkg: Package,
  run: Run,
): Promise<Fetched[]> {
  const downloads = downloadsOf(evaluation, pkg);
  const fetched: Fetched[] = [];
  if (downloads.length === 0) return fetched;
  const quiet = downloads.every(({ source }) => downloader.find(source) !== undefined);
  const options = { name: pkg.name, version: pkg.version, step: "download", env: stepEnvironment(evaluation), quiet };
  await run.step(options, async (shell) => {
    for (const download of downloads)
      fetched.push({ ...download, file: await downloader.fetch(download.source, shell) });
  });
  // A download with no hash is read for the key. The recorder stores no record if it reads a file within a clock tick
  // of its last change, so this waits for one tick.
  if (!quiet) await sleep(CLOCK_TICK_MS);
  return fetched;
}

/** Runs a checkout's own rule for a package's downloads. It gets the caller's variables, for proxies and keys. */
export async function fetchByRules(
  evaluation: Evaluation,
  downloader: Downloader,
  pkg: Package,
  run: Run,
): Promise<void> {
  const { project, layout } = evaluation;
  const actions = pkg.rules?.download ?? [];
  if (actions.length === 0) return;
  const expander = new RunExpander(evaluation, pkg, "extract", 1);
  const callers = Object.fromEntries(readableEnvironment(project));
  const env = { ...callers, ...expander.environment(), HOME: callers.HOME ?? layout.path("home") };
  const missing = (): Download[] => downloadsOf(evaluation, pkg).filter(({ source }) => !downloader.find(source));
  const quiet = missing().length === 0;
  // The rule keeps its copy of a file on this machine for ever, and the key must follow the original.
  const copyLocal = async (shell: Shell): Promise<void> => {
    for (const { source } of missing()) {
      const original = `${source.site.replace(/^file:\/\//, "")}/${source.file}`;
      if (original.startsWith("/") && project.recorder.outputs.stat(original))
        await downloader.fetch({ ...source, method: "file" }, shell);
    }
  };
  await withJob(run, () =>
    run.step({ name: pkg.name, version: pkg.version, step: "download", env, quiet }, async (shell) => {
      await copyLocal(shell);
      for (const action of actions) {
        await shell.runLines(expander.lines(action), pkg.cwd, pkg.place).catch((error: unknown) => {
          throw error instanceof CommandError ? downloadFailure(evaluation, pkg, error, shell) : error;
        });
      }
      // A hook may have made such a file only now.
      await copyLocal(shell);
    }),
  );
  if (!quiet) await sleep(CLOCK_TICK_MS);
}

/** The rule's command fills a screen and says nothing, so only what it printed is shown. */
function downloadFailure(evaluation: Evaluation, pkg: Package, { command }: CommandError, shell: Shell): BrtError {
  const files = downloadsOf(evaluation, pkg).map(({ source }) => source.file);
  const printed = shell.tail(12).filter((line) => !line.startsWith("$ ") && !command.includes(line));
  const folder = pkg.variables.text("DL_DIR");
  return new BrtError(`cannot get ${files.join(", ") || "its files"}`, {
    place: pkg.place,
    details: printed.map((line) => `| ${line}`),
    fix: isSwitchedOn(evaluation.project.env.BRT_NO_UPSTREAM)
      ? `BRT_NO_UPSTREAM is set, so only this machine was asked. Put the file into ${folder}.`
      : `Check the address and the hash, or put the file into ${folder}.`,
  });
}
