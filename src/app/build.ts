import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { UsageError } from "../base/error.ts";
import { isSwitchedOn } from "../base/http-address.ts";
import { pathReplacer } from "../base/portable.ts";
import { cleanPath } from "../base/process.ts";
import { unquote } from "../base/settings.ts";
import { shellQuote } from "../base/text.ts";
import { Display } from "../cli/display.ts";
import { currentConfig, readProjectConfig, recipeValues, requireConfigFile } from "../configure/project-config.ts";
import { nativeFunctions } from "../distribution/functions.ts";
import { noteOldSpellings } from "../distribution/old-spellings.ts";
import { packageMenu } from "../distribution/package-menu.ts";
import { Downloader } from "../download/index.ts";
import { Jobserver } from "../engine/jobserver.ts";
import { Timeline } from "../engine/timeline.ts";
import { FileHashes } from "../inputs/file-hashes.ts";
import { HostTools } from "../inputs/host-tools.ts";
import type { Configuration } from "../kconfig/index.ts";
import { compileHelpers, remoteJobs } from "../package/compile-helpers.ts";
import { Records } from "../package/records.ts";
import type { Settled } from "../package/settled.ts";
import { refuseUnsafePath } from "../project/external.ts";
import { Layout } from "../project/layout.ts";
import { claimOutput, lockOutput } from "../project/output-lock.ts";
import type { BuildContext } from "../recipe/evaluation.ts";
import { Recipes } from "../recipe/recipes.ts";
import { Blobs } from "../store/blobs.ts";
import { Cache } from "../store/cache.ts";
import { cacheFolder } from "../store/cache-folder.ts";
import { Views } from "../view/views.ts";
import type { Session } from "./session.ts";

/** The build engine, opened on an output folder. */
export interface Workspace extends BuildContext {
  readonly reporter: Display;
  /** Set if it was taken over from an earlier run. */
  readonly settled: Settled | undefined;
}

export interface WorkspaceOptions {
  /** Packages that the goal names. */
  readonly named?: readonly string[];
  /** The goal only looks: it takes no lock and writes nothing. */
  readonly readOnly?: boolean;
  /** It is about the recipes themselves, so `BR_BUILDING` is empty and they make no checks. */
  readonly ofRecipes?: boolean;
  /** Evaluate every recipe, not only those in use. */
  readonly everything?: boolean;
  /** The options to follow, if not those of `.config`. */
  readonly config?: ReadonlyMap<string, string>;
  /** Take over what an earlier run worked out, if that still holds. */
  readonly recalls?: boolean;
}

/** Evaluates the configuration and the recipes, and holds the output folder while `work` runs. */
export async function withWorkspace<T>(
  session: Session,
  options: WorkspaceOptions,
  work: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const project = session.project();
  refuseUnsafePath(project.root, "brt itself");
  if (!options.config) requireConfigFile(session);
  const layout = new Layout(project.output);
  const writes = !options.readOnly && !session.flags.dryRun;
  if (writes) project.remember();
  const lock = writes ? await lockOutput(layout, session.signal, session.warn) : undefined;
  try {
    if (writes) claimOutput(layout);
    const settled = options.recalls ? await session.watch?.recall<Settled>("packages") : undefined;
    const workspace = open({ ...session, flags: { ...session.flags, dryRun: !writes } }, layout, options, settled);
    try {
      if (writes) noteOldSpellings(workspace);
      const result = await work(workspace);
      await workspace.cache.close();
      if (writes) workspace.records.sweep(workspace.views.pool.folder);
      return result;
    } catch (error) {
      await workspace.cache.close();
      throw error;
    } finally {
      workspace.reporter.close();
      workspace.jobs.close();
      if (writes)
        for (const memory of [workspace.hashes, workspace.hostTools, workspace.reporter.timeline]) memory.save();
    }
  } finally {
    lock?.release();
  }
}

function open(session: Session, layout: Layout, options: WorkspaceOptions, settled: Settled | undefined): Workspace {
  const project = session.project();
  const { env, warn, signal, flags } = session;
  let menu = options.config || settled ? undefined : currentConfig(session);
  const config = menu ? recipeValues(menu) : (options.config ?? new Map(settled?.config));
  const openMenu = (): Configuration | undefined => {
    if (settled) menu ??= readProjectConfig(session).config;
    return menu;
  };
  const option = (name: string): string => project.variables.get(name) ?? unquote(config.get(name) ?? "");
  const shared = cacheFolder(env);
  const hashes = new FileHashes(`${shared}/host/file-hashes.json`);
  const hostTools = new HostTools(cleanPath(env.PATH), hashes, `${shared}/host/versions.json`);
  const budget =
    flags.jobs ?? (jobLevel(env.BR2_JLEVEL ?? option("BR2_JLEVEL")) || availableParallelism() + 1) + remoteJobs(env);
  const variables = {
    PARALLEL_JOBS: String(budget),
    BRT_HOST_PATH: hostTools.searchPath,
    BRT_TOOL: [process.execPath, `${project.root}/brt`, "--tool"].map(shellQuote).join(" "),
    BRT_DEFAULT_DL_DIR: `${shared}/dl`,
    VERBOSE: flags.verbose ? "1" : "",
    BR_BUILDING: options.ofRecipes ? "" : "y",
    ...(env.BR2_DL_DIR && { BR2_DL_DIR: resolve(session.cwd, env.BR2_DL_DIR) }),
  };
  const shellEnv = { PATH: hostTools.searchPath, LC_ALL: "C", TZ: "UTC", HOME: env.HOME ?? "/" };
  const functions = nativeFunctions(env);
  const { named = [], everything } = options;
  const reading = { named, everything, cacheFolder: shared };
  const recipes = new Recipes({ project, config, variables, functions, shellEnv, hostTools, warn, ...reading });
  const { settings } = recipes;
  const downloads = settings.raw("DL_DIR");
  const site = (name: string): string => env[name] ?? settings.text(name);
  const blobs = new Blobs(`${layout.state}/store`);
  return {
    project,
    config,
    settled,
    menu: packageMenu(openMenu),
    recipes,
    layout,
    hashes,
    hostTools,
    blobs,
    warn,
    signal,
    keepGoing: flags.keepGoing,
    downloader: new Downloader({
      folder: downloads,
      cacheFolder: shared,
      primarySite: site("BR2_PRIMARY_SITE"),
      primarySiteOnly: site("BR2_PRIMARY_SITE_ONLY") === "y",
      backupSite: site("BR2_BACKUP_SITE"),
      noUpstream: isSwitchedOn(env.BRT_NO_UPSTREAM),
      forceHashes: settings.flag("BR2_DOWNLOAD_FORCE_CHECK_HASHES"),
      env,
    }),
    cache: new Cache({ env, warn, signal }),
    records: new Records(layout, blobs),
    views: new Views(layout, blobs),
    jobs: new Jobserver(budget, `${layout.state}/jobserver`),
    reporter: new Display(session.terminal, flags, new Timeline(layout)),
    portable: pathReplacer([
      [layout.output, "$(O)"],
      [project.configFile, "$(BR2_CONFIG)"],
      [downloads, "$(DL_DIR)"],
      ...project.externals.map((tree): [string, string] => [tree.path, `$(BR2_EXTERNAL_${tree.name}_PATH)`]),
      ...(project.catalog ? [[project.catalog, "$(BRT_CATALOG)"] as [string, string]] : []),
      [project.root, "$(TOPDIR)"],
      [project.home, "."],
    ]),
    unkeyedEnv: {
      ...(flags.verbose && { VERBOSE: "1" }),
      ...(env.TMPDIR && { TMPDIR: env.TMPDIR }),
      ...(env.BRT_STRICT_CONFIG && { BRT_STRICT_CONFIG: env.BRT_STRICT_CONFIG }),
      ...compileHelpers(settings, env, hostTools, shared),
    },
  };
}

function jobLevel(text: string): number {
  if (/^\d{0,4}$/.test(text)) return Number(text);
  throw new UsageError(`BR2_JLEVEL must be a number up to 9999, or 0 to use all processors, not "${text}"`);
}
