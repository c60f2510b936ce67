// Watches one run of a package's steps: what they used, what they changed, and what someone else changed meanwhile.

import { dirname } from "node:path";
import type { Warn } from "../base/error.ts";
import { diskTime, isInside, lstat, removeTree, walk } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import { writeFileSync } from "../base/unrecorded.ts";
import type { Inputs } from "../engine/key.ts";
import { Flow } from "../inputs/flow.ts";
import { type Activity, bytesFrom } from "../inputs/trace.ts";
import type { Layout } from "../project/layout.ts";
import type { Package } from "../recipe/package.ts";
import type { Observation, Watch, Watcher } from "./watcher.ts";

/** The fix for a step that writes to the host, or tries to. */
export const NOT_TO_THE_HOST: string =
  "Start the path with $(TARGET_DIR), $(STAGING_DIR) or $(HOST_DIR), or pass DESTDIR.";

/** A longer log of the flow would take more memory than brt may use. */
const LONGEST_FLOW: number = 200 * 1024 * 1024;

export interface StepsObservation extends Omit<Observation, "usesInBuild"> {
  /** The paths of the view that the last step looked for in vain. */
  readonly missed: readonly string[];
  /** Those that the steps before it did. */
  readonly missedBefore: readonly string[];
  /** The files of the build folder that changed while the steps ran, and not by them. */
  readonly saved: readonly string[];
}

/** The time in which some of the recipe's commands ran, by the file system's clock, and what they did. */
interface Stretch extends Pick<Activity, "isPartial"> {
  readonly from: number;
  readonly to: number;
  readonly written: ReadonlySet<string>;
}

/** With no observer at work, it still notices a declared input that changes. */
export class StepsWatch {
  private readonly watch: Watch | undefined;
  private readonly view: string;
  private readonly startedAt: number;
  private readonly stretches: Stretch[] = [];
  private readonly inView: Set<string> = new Set();
  /** What the commands that run now, or ran last, have done. */
  private present: { readonly written: Set<string>; isPartial: boolean } = { written: new Set(), isPartial: false };
  private missed: string[] = [];
  private missedBefore: string[] = [];
  private isOver: boolean = false;
  /** What was made from what, if that was asked for. */
  readonly flow: Flow | undefined;
  private readonly flowLog: string;
  private flowBytesRead: number = 0;
  private isConfigured: boolean = false;

  constructor(
    private readonly watcher: Watcher,
    isObserved: boolean,
    private readonly layout: Layout,
    private readonly pkg: Package,
    warn: Warn,
    followsFlow: boolean,
  ) {
    this.view = layout.view(pkg.name);
    this.watch = isObserved ? watcher.start(pkg.name, warn, { build: pkg.buildDir, view: this.view }) : undefined;
    this.startedAt = diskTime(layout.state);
    this.flowLog = `${layout.path("traces")}/${pkg.name}.flow`;
    this.flow = followsFlow && this.watch ? new Flow(this.watch.nameOf) : undefined;
    if (this.flow) writeFileSync(this.flowLog, "");
  }

  get isObserving(): boolean {
    return this.watch !== undefined;
  }

  get env(): Environment {
    // With its cache of inodes, ccache would know a header without reading it.
    return { ...this.watch?.env, ...(this.flow && { BRT_TRACE_FLOW: this.flowLog, CCACHE_NOINODECACHE: "1" }) };
  }

  /** Adds to `flow` what the steps have done since the last call. */
  followFlow(copier?: string): void {
    if (!this.flow || this.isOver) return;
    const bytes = bytesFrom(this.flowLog, this.flowBytesRead);
    const whole = bytes.lastIndexOf(0) + 1;
    this.flowBytesRead += whole;
    if (this.flowBytesRead > LONGEST_FLOW) this.flow.isPartial = true;
    else this.flow.add(bytes.toString("latin1", 0, whole), copier);
  }

  /** The paths of the view that the steps have written until now. */
  writtenInView(): ReadonlySet<string> {
    this.take();
    return this.inView;
  }

  /** Gives what the steps so far have read. A program that cannot be watched is a gap in `flow` only from here on. */
  endConfiguring(): ReadonlySet<string> {
    this.take();
    this.followFlow();
    this.isConfigured = true;
    // What a configure script compiles are only its tests.
    this.flow?.commands.splice(0);
    return this.flow?.takeReads() ?? new Set();
  }

  nextStep(): void {
    this.missedBefore = this.missedBefore.concat(this.missed);
    this.missed = [];
  }

  /** Runs some of the recipe's commands. What brt's own code writes is not logged, so it must stay outside of this. */
  async during(commands: () => Promise<void>): Promise<void> {
    if (!this.watch) return commands();
    this.take();
    this.present = { written: new Set(), isPartial: false };
    const from = diskTime(this.layout.state);
    await commands().finally(() => {
      this.take();
      this.stretches.push({ from, to: diskTime(this.layout.state), ...this.present });
    });
  }

  end(declared: Inputs): StepsObservation {
    this.followFlow();
    if (this.flow) removeTree(this.flowLog);
    this.isOver = true;
    const {
      inputs = [],
      unsteady = [],
      inBuild = [],
      writtenInBuild = [],
      strays = [],
      refused = [],
    } = this.watch?.end() ?? {};
    const isOfOthers = (path: string): boolean => !this.inView.has(path);
    const changed = new Set([...unsteady, ...this.changedAmong(declared)]);
    return {
      inputs,
      unsteady: [...changed],
      inBuild,
      writtenInBuild,
      strays,
      refused,
      missed: this.missed.filter(isOfOthers),
      missedBefore: this.missedBefore.filter(isOfOthers),
      saved: this.savedMeanwhile(),
    };
  }

  private take(): void {
    if (!this.watch || this.isOver) return;
    const { written, remoded, missed, isPartial } = this.watch.take();
    const belowView = (paths: readonly string[]): string[] =>
      paths.flatMap((path) => (isInside(path, this.view) ? path.slice(this.view.length + 1) : []));
    for (const path of belowView(written)) this.inView.add(path);
    this.missed = this.missed.concat(belowView(missed));
    for (const path of written) this.present.written.add(path);
    // `chmod -R` in the build folder must not make every file there the step's own.
    for (const path of remoded) if (!isInside(path, this.pkg.buildDir)) this.present.written.add(path);
    this.present.isPartial ||= isPartial;
    if (this.flow && this.isConfigured) this.flow.isPartial ||= isPartial;
  }

  /** The observer does not see what brt itself or a static program reads, so all declared files are looked at. */
  private changedAmong({ file, patch, local }: Inputs): string[] {
    const { origin } = this.pkg;
    const paths = [
      ...Object.keys({ ...file, ...patch }).map((name) => this.watcher.inputs.pathOf(name)),
      ...(origin.kind === "folder" ? Object.keys(local ?? {}).map((path) => `${origin.path}/${path}`) : []),
    ];
    return paths.filter((path) => {
      const stats = lstat(path);
      if (!stats || stats.isDirectory() || stats.ctimeMs <= this.startedAt) return false;
      // A step may write beside its recipe. The key is made again afterwards, and tells whether that changed anything.
      return !this.stretches.some(({ written }) => written.has(path));
    });
  }

  private savedMeanwhile(): string[] {
    const { buildDir } = this.pkg;
    const saved: string[] = [];
    if (this.stretches.length === 0) return saved;
    const holds = (written: ReadonlySet<string>, path: string): boolean =>
      path !== buildDir && (written.has(path) || holds(written, dirname(path)));
    walk(
      buildDir,
      (path, stats): undefined => {
        if (!stats.isFile() || stats.ctimeMs <= this.startedAt || path.startsWith(".stamp_")) return;
        const first = this.stretches.findIndex(({ from, to }) => stats.mtimeMs > from && stats.mtimeMs <= to);
        if (first < 0) return;
        // A later command may have moved the file, or a folder that holds it.
        const later = this.stretches.slice(first);
        if (!later.some(({ isPartial, written }) => isPartial || holds(written, `${buildDir}/${path}`)))
          saved.push(path);
      },
      true,
    );
    return saved;
  }
}
