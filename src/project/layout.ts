import type { Disk } from "../base/disk.ts";
import { sha256 } from "../base/hash.ts";
import { StateFile } from "../base/state.ts";

export const STATE_FOLDER: string = ".brt";
const TRASH: string = ".brt-trash-";
const VIEW_LENGTH_STEP: number = 100;
const SHORTEST_SLOT: number = 16;

/** The files of brt's state that have one place each. */
const STATE_FILES = {
  project: "project.json",
  writtenConfig: "config-written.json",
  configOfDefconfig: "config-of-defconfig.json",
  oldSpellings: "noted.json",
  products: "products.json",
  timeline: "timeline.json",
  evaluation: "evaluation.json",
  shellAnswers: "shell-answers.json",
  unsharedPaths: "pool.json",
  hostFiles: "stages/host-files.json",
  targetFiles: "stages/target-files.json",
  imagesFiles: "stages/images-files.json",
  inventoryFiles: "inventory/files.json",
  inventoryStamp: "inventory/stamp.json",
  inventoryBuild: "inventory/build.json",
  inventoryPast: "past-files.json",
} as const;

/** Its other files and folders. */
const STATE_PATHS = {
  lock: "lock",
  /** On a file system that folds case, the lock answers to this name too. */
  lockInCapitals: "LOCK",
  claimed: "claimed",
  jobserver: "jobserver",
  store: "store",
  pool: "pool",
  spareViews: "spare",
  packageStamps: "packages",
  otherStamps: "stages",
  folderRecords: "folders",
  derivations: "derivations",
  compiles: "compiles",
  menuChanges: "menuconfig",
  masks: "masks",
  records: "records",
  traces: "traces",
  observations: "observed",
  habits: "habits",
  home: "home",
  ipks: "ipk",
  formats: "formats",
  newImages: "new-images",
  lastImages: "last-images",
  machine: "machine",
  deployed: "deployed",
  debug: "debug",
} as const;

/** The folders of an output folder. */
export class Layout {
  readonly build: string;
  readonly host: string;
  readonly target: string;
  readonly images: string;
  readonly views: string;
  /** brt's own state. What lies in it is named here alone. */
  readonly state: string;
  /** The folders whose content builds make. */
  readonly products: readonly string[];
  /** The length in bytes of every view's path. */
  readonly viewLength: number;

  /**
   * `disk` is the one that tasks' outputs are checked through. Buildroot's scripts need `hasFlatViews`: they expect one
   * name between `per-package/` and `host/`.
   */
  constructor(
    readonly output: string,
    readonly disk: Disk,
    private readonly hasFlatViews: boolean = false,
  ) {
    this.build = `${output}/build`;
    this.host = `${output}/host`;
    this.target = `${output}/target`;
    this.images = `${output}/images`;
    this.views = `${output}/per-package`;
    this.state = `${output}/${STATE_FOLDER}`;
    this.products = [this.build, this.host, this.target, this.images, this.views, `${output}/staging`];
    const needed = Buffer.byteLength(`${this.views}/`) + SHORTEST_SLOT;
    this.viewLength = Math.ceil(needed / VIEW_LENGTH_STEP) * VIEW_LENGTH_STEP;
  }

  /**
   * The parent of a package's private `host/`, `target/` and `images/`. It is padded to one length for all packages
   * and most output folders, so that a path compiled into a binary can be replaced where it stands.
   */
  view(name: string): string {
    const room = this.viewLength - Buffer.byteLength(`${this.views}/`);
    const fits = Buffer.byteLength(name) + 2 <= room;
    const slot = fits ? name : `${name.replace(/[^\w-]/g, "").slice(0, room - 11)}-${sha256(name).slice(0, 8)}`;
    return `${this.views}/${slot}${this.hasFlatViews ? "." : "/"}${"_".repeat(room - Buffer.byteLength(slot) - 1)}`;
  }

  path(name: keyof typeof STATE_PATHS): string {
    return `${this.state}/${STATE_PATHS[name]}`;
  }

  /** One of the state's files. None has changed its format yet, so all have format 1. */
  file<T>(name: keyof typeof STATE_FILES, disk: Disk = this.disk): StateFile<T> {
    return new StateFile(`${this.state}/${STATE_FILES[name]}`, 1, disk);
  }

  /** A task's id starts with the name of one of the two folders of stamps. */
  stamp(id: string): string {
    return `${this.state}/${id}.json`;
  }

  /** A folder for one piece of work, which removes it when it is done. */
  scratch(name: string): string {
    return `${this.state}/${name}`;
  }

  /** Where a build folder lies while it is deleted. It is in `build/`, which may be on a file system of its own. */
  trash(name: string): string {
    return `${this.build}/${TRASH}${name}`;
  }

  /** What a killed brt has left of such folders. */
  leftTrash(): string[] {
    return this.disk.list(this.build).flatMap((name) => (name.startsWith(TRASH) ? `${this.build}/${name}` : []));
  }

  /**
   * The paths in `.brt/`. `configuration` came from the user, and `clean` keeps it. `built` is what `clean` deletes.
   */
  contents(): { readonly configuration: string[]; readonly built: string[] } {
    const configuration = [
      STATE_FILES.writtenConfig,
      STATE_FILES.configOfDefconfig,
      STATE_PATHS.menuChanges,
    ] as string[];
    // A QEMU in the background outlives the build that it has booted.
    const kept = [...configuration, STATE_PATHS.machine, STATE_FILES.project, STATE_PATHS.lock];
    // The stamps come first, and so are deleted first: they are what says that the rest is whole.
    const names = [STATE_PATHS.packageStamps, STATE_PATHS.otherStamps, ...this.disk.list(this.state)];
    const paths = (chosen: string[]): string[] => chosen.map((name) => `${this.state}/${name}`);
    return {
      configuration: paths(names.filter((name) => configuration.includes(name))),
      built: paths(names.filter((name) => !kept.includes(name))),
    };
  }

  log(name: string, step: string): string {
    return `${this.state}/logs/${name}/${step}.log`;
  }
}

/** Whether brt has used a folder as its output. */
export function isOutputFolder(disk: Disk, folder: string): boolean {
  return disk.lstat(`${folder}/${STATE_FOLDER}/${STATE_FILES.project}`) !== undefined;
}
