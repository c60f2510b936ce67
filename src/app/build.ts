import { availableParallelism } from "node:os";
import { cacheFolder } from "../base/cache-folder.ts";
import { type Diagnostic, UsageError } from "../base/error.ts";
import type { Lock } from "../base/lock.ts";
import type { Environment } from "../base/process.ts";
import { unquote } from "../base/settings.ts";
import { refuseOutputOfMake } from "../buildroot/output.ts";
import { currentConfig, readProjectConfig, recipeValues, requireConfigFile } from "../configure/project-config.ts";
import type { Extent, System } from "../distribution/index.ts";
import type { Emit } from "../engine/events.ts";
import { Jobserver } from "../engine/jobserver.ts";
import { dryRunner, type Runner } from "../engine/runners.ts";
import { Scheduler } from "../engine/scheduler.ts";
import { StampFiles, type Stamps } from "../engine/stamps.ts";
import { StepError, Steps } from "../engine/step.ts";
import type { Task } from "../engine/task.ts";
import { Timeline } from "../engine/timeline.ts";
import { FileHashes } from "../inputs/file-hashes.ts";
import { HostTools, isAtLeast } from "../inputs/host-tools.ts";
import type { Call } from "../inputs/record.ts";
import type { Configuration } from "../kconfig/index.ts";
import { storeOf } from "../package/artifacts.ts";
import { remoteJobs } from "../package/compile-helpers.ts";
import { remind } from "../project/caller.ts";
import { refuseUnsafePath } from "../project/external.ts";
import { ImagesFolder } from "../project/images-folder.ts";
import { claimOutput, lockOutput } from "../project/output-lock.ts";
import { Cache } from "../store/cache.ts";
import { fullDiskNote } from "./full-disk.ts";
import type { Session } from "./session.ts";

export interface BuildOptions extends Extent {
  /** The goal only looks: it takes no lock, writes nothing, and its tasks are only forecast. */
  readonly readOnly?: boolean;
  /** The options to follow, if not those of `.config`. */
  readonly config?: ReadonlyMap<string, string> | undefined;
  /** Take over what an earlier run of this call found out about the packages, if that still holds. */
  readonly recall?: Call | undefined;
}

/** What a run had worked out from `.config`. With it, a run parses no menu. */
interface OptionsFinding {
  readonly config: readonly (readonly [symbol: string, value: string])[];
  readonly warnings: readonly Diagnostic[];
}

/** What it had worked out when its packages were up to date. With it, a run makes no keys either. */
export interface PackagesFinding extends OptionsFinding {
  readonly notes: unknown;
}

/** A distribution's system, and the engine that is to run its tasks. */
export interface Build {
  readonly system: System;
  readonly config: ReadonlyMap<string, string>;
  readonly stamps: Stamps;
  readonly images: ImagesFolder;
  readonly timeline: Timeline;
  readonly scheduler: Scheduler;
  /** Whether an earlier run's finding was taken over. */
  readonly isRecalled: boolean;
  /** Brings tasks up to date, or in a dry run tells what that would take. */
  run(tasks: readonly Task[]): Promise<void>;
  /** A second graph, whose tasks go through another runner. */
  schedulerFor(runner: Runner): Scheduler;
}

/** Runs `work` with the output folder to itself. A dry run takes no lock, since it changes nothing. */
export async function withLock<T>(session: Session, work: (session: Session) => Promise<T>): Promise<T> {
  const project = session.project();
  const take = (): Promise<Lock> => {
    project.remember();
    return lockOutput(project.layout, session);
  };
  if (session.isLocked) return work(session);
  if (project.checkout) refuseOutputOfMake(project);
  const { layout, env } = project;
  const explain = (fault: Diagnostic): void => {
    const note = fullDiskNote(fault, layout, env);
    if (note) session.warn(note);
  };
  const emit: Emit = (event) => {
    session.emit(event);
    if (event.kind === "error") explain(event.diagnostic);
  };
  let lock: Lock | undefined;
  try {
    lock = await session.perform(undefined, take);
    if (!lock) return await work(session);
    claimOutput(layout);
    return await work({ ...session, emit, isLocked: true });
  } catch (error) {
    if (error instanceof Error) explain(error);
    throw error;
  } finally {
    lock?.release();
  }
}

/** Evaluates the configuration, and holds the output folder while `work` runs. */
export function withBuild<T>(
  session: Session,
  options: BuildOptions,
  work: (build: Build) => Promise<T> | T,
): Promise<T> {
  refuseUnsafePath(session.root, "brt itself");
  if (!options.config) requireConfigFile(session);
  if (!options.readOnly) return withLock(session, (locked) => open(locked, options, work));
  const runner = dryRunner(() => {});
  return open({ ...session, runner, perform: runner.perform, isLocked: false }, options, work);
}

async function open<T>(session: Session, options: BuildOptions, work: (build: Build) => Promise<T> | T): Promise<T> {
  const { env, disk, warn, signal, flags, runner, isLocked = false } = session;
  const project = session.project();
  const { layout } = project;
  // The bundle is noted as an input, since another version of brt may decide otherwise from the same files.
  disk.stat(`${project.root}/dist/brt.cjs`);
  const { recall } = options;
  const found = recall && (await project.recorder.recall<PackagesFinding>(recall, "packages"));
  // The menu takes a tenth of a second to read, and a checkout's ten times that, which is worth a record of its own.
  const ofOptions = found ? undefined : recall;
  const known = found ?? (ofOptions && (await project.recorder.recall<OptionsFinding>(ofOptions, "options")));
  for (const warning of known?.warnings ?? []) remind(session, warning);
  let menu = options.config || known ? undefined : currentConfig(session);
  const config = menu ? recipeValues(menu) : (options.config ?? new Map(known?.config));
  if (ofOptions && !known && isLocked) {
    const finding: OptionsFinding = { config: [...config], warnings: project.recorder.warnings };
    await project.recorder.seal(ofOptions, "options", layout.path("records"), finding);
  }
  const hashes = new FileHashes(disk, `${cacheFolder(env)}/host/file-hashes.json`);
  const hostTools = new HostTools(disk, disk.cleanPath(env.PATH), hashes, `${cacheFolder(env)}/host/versions.json`);
  const jobs = new Jobserver(flags.jobs ?? jobBudget(env, config), layout.path("jobserver"), () =>
    makeTakesFifo(hostTools),
  );
  const [stamps, images, timeline] = [new StampFiles(layout), new ImagesFolder(layout), new Timeline(layout)];
  const system = await session.distribution.evaluate({
    ...options,
    ...{ project, config, stamps, images, hashes, hostTools, isLocked, warn },
    jobs: jobs.budget,
    verbose: flags.verbose === true,
    notes: found?.notes,
    yieldingGoals: session.goals.flatMap(({ name, yields }) => (yields ? name : [])),
    remind: (warning) => remind(session, warning),
    menu(): Configuration | undefined {
      if (known) menu ??= readProjectConfig(session).config;
      return menu;
    },
  });
  const failed: string[] = [];
  const emit: Emit = (event) => {
    if (event.kind === "error" && event.diagnostic instanceof StepError) failed.push(event.diagnostic.step.name);
    timeline.hear(event);
    session.emit(event);
  };
  const cache = new Cache({ env, warn, signal });
  const tools = {
    stamps,
    cache,
    jobs,
    signal,
    warn,
    emit,
    blobs: storeOf(layout),
    steps: new Steps(layout, jobs, { signal, warn, emit }),
  };
  const schedulerFor = (used: Runner): Scheduler =>
    new Scheduler(used, tools, { keepGoing: flags.keepGoing === true, find: (id) => system.find?.(id) });
  const scheduler = schedulerFor(runner);
  const run = async (tasks: readonly Task[]): Promise<void> => {
    await scheduler.run(tasks);
    runner.conclude(scheduler.endings(), tools);
  };
  try {
    const build = {
      system,
      config,
      stamps,
      images,
      timeline,
      scheduler,
      run,
      schedulerFor,
      isRecalled: found !== undefined,
    };
    const result = await (async () => work(build))().finally(() => cache.close());
    if (isLocked) system.close?.();
    return result;
  } catch (error) {
    if (failed.length > 0) (await import("./findings.ts")).repeatFindings(session, system, failed);
    throw error;
  } finally {
    jobs.close();
    if (isLocked) for (const memory of [hashes, hostTools, timeline, system]) memory.save?.();
  }
}

function jobBudget(env: Environment, config: ReadonlyMap<string, string>): number {
  const level = env.BR2_JLEVEL ?? unquote(config.get("BR2_JLEVEL") ?? "");
  if (/^\d{0,4}$/.test(level)) return (Number(level) || availableParallelism() + 1) + remoteJobs(env);
  throw new UsageError(`BR2_JLEVEL must be a number up to 9999, or 0 to use all processors, not "${level}"`);
}

function makeTakesFifo(hostTools: HostTools): boolean {
  const make = hostTools.find("make");
  return make !== undefined && isAtLeast(hostTools.version(make, "--version"), "4.4");
}
