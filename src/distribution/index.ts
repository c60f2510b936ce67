// A distribution gives the menu, the packages and the way to images. This file is all that the engine's callers need to
// know of one, and the others in this folder are brt's own. What reads a `BR2_` option belongs to a distribution.

import type { Warn } from "../base/error.ts";
import type { Environment } from "../base/process.ts";
import type { Settings } from "../base/settings.ts";
import type { Stamps } from "../engine/stamps.ts";
import type { Task } from "../engine/task.ts";
import type { FileHashes } from "../inputs/file-hashes.ts";
import type { HostTools } from "../inputs/host-tools.ts";
import type { Configuration, KconfigTree } from "../kconfig/index.ts";
import type { ImagesFolder } from "../project/images-folder.ts";
import type { Project } from "../project/project.ts";
import type { Manifest } from "../rootfs/entry.ts";

export interface Distribution {
  /** Parses the menu. `env` adds to what `option env` sees. */
  openMenu(project: Project, warn: Warn, env?: Environment): KconfigTree;
  /** Reads what a configuration calls for. It runs nothing, and reads only through the project's recorder. */
  evaluate(inputs: SystemInputs): System | Promise<System>;
  /** Adds to an output folder what the distribution's users expect there, when its `.config` is written. */
  furnish?(project: Project, say: (text: string) => void): void;
  /** False if the project surely has no rules of the user's, which spares evaluating it to find out. */
  mayHaveRules?(project: Project): boolean;
}

/** How much of a distribution a goal is about. */
export interface Extent {
  /** Packages that the goal names, which need not be enabled. */
  readonly named?: readonly string[] | undefined;
  /** Read every recipe, not only those in use. */
  readonly everything?: boolean | undefined;
  /** The goal as make would have it in `MAKECMDGOALS`, if the distribution's own rules are to make it. */
  readonly ruleGoal?: string | undefined;
  /** It is about the recipes themselves, so `BR_BUILDING` is empty and they make no checks. */
  readonly ofRecipes?: boolean | undefined;
}

export interface SystemInputs extends Extent {
  readonly project: Project;
  /** The options, as `.config` writes them. Those that are not set are absent. */
  readonly config: ReadonlyMap<string, string>;
  /** The whole menu, which may take time to open. Nothing if the goal follows no `.config`. */
  menu(): Configuration | undefined;
  readonly stamps: Stamps;
  readonly images: ImagesFolder;
  readonly hashes: FileHashes;
  readonly hostTools: HostTools;
  /** The job budget. */
  readonly jobs: number;
  readonly verbose: boolean;
  /** The names of brt's goals that give way to a user's rule. */
  readonly yieldingGoals: readonly string[];
  /** The goal holds the output folder's lock, and so may write there. */
  readonly isLocked: boolean;
  readonly warn: Warn;
  /** For a warning that holds until something changes, and so is given on every run. */
  readonly remind: Warn;
  /** What `System.notes` gave in an earlier run that left all packages up to date, if nothing has changed since. */
  readonly notes: unknown;
}

/** The root filesystem of a build, and what the packages have put beside it. */
export interface Root {
  readonly manifest: Manifest;
  /** The package that a path comes from, or `OVERLAY` or `GENERATED`. */
  originOf(path: string): string;
  /** The hashes of the packages' files in `images/`, such as the kernel. */
  readonly bootFiles: ReadonlyMap<string, string>;
  /** Those of them whose package has changed since the images were last made. */
  readonly unbuiltBootFiles: readonly string[];
  deviceTrees(): Buffer[];
}

/** One configuration of a distribution, as tasks. */
export interface System {
  readonly settings: Settings;
  /** The packages of a whole build. Throws if the host or the configuration cannot build them. */
  packageTasks(): readonly Task[];
  /**
   * What makes the files of `images/`. Throws for a wrong option or table, so that it shows before anything is built.
   */
  imageTasks(): readonly Task[];
  /** What makes the root filesystem and no image. `use` is given it while its files are there. */
  rootTask?(use: (root: Root) => Promise<void>): Task;
  /** The downloads of a whole build. */
  sourceTasks?(): readonly Task[];
  /** The task of one package. Throws if there is no such package. */
  packageTask(name: string): Task;
  /** What pulls a package into the build. */
  reasonsToInclude?(name: string): readonly string[];
  /** The task with this id, if an action may ask for it while it runs. */
  find?(id: string): Task | undefined;
  /** The targets of the user's own rules. */
  ruleTargets?(): readonly string[];
  /** Plain data that spares a later run some work. */
  notes?(): unknown;
  /** Stores what only saves time. It is called when a goal that held the lock ends, also if that failed. */
  save?(): void;
  /** Called after a goal that held the lock has succeeded, and the cache has all that it is to get. */
  close?(): void;
}
