import { basename, dirname, isAbsolute, join, relative, resolve } from "node:path";
import type { Disk } from "../base/disk.ts";
import { BrtError, type Place } from "../base/error.ts";
import { isInside } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import type { StateFile } from "../base/state.ts";
import type { Recorder } from "../inputs/recorder.ts";
import { type ExternalTree, openCatalog, openExternalTrees, refuseUnsafePath } from "./external.ts";
import { Layout } from "./layout.ts";

export interface ProjectOptions {
  /** brt's own tree. */
  readonly root: string;
  readonly cwd: string;
  /** The command line's `VAR=value` words. */
  readonly variables: ReadonlyMap<string, string>;
  readonly recorder: Recorder;
  /** Forget the folder that this output folder was first used from. */
  readonly rehome?: boolean | undefined;
}

/** What an output folder remembers. A path is relative to it if the two would be moved together. */
interface Remembered {
  readonly home: string;
  readonly configFolder: string;
  readonly externals: readonly string[];
  readonly catalog?: string | undefined;
}

/** Where the files of one build are. Opening a project writes nothing. */
export class Project {
  readonly root: string;
  readonly cwd: string;
  readonly variables: ReadonlyMap<string, string>;
  readonly recorder: Recorder;
  /** Variables and the user's files are read through these two, so that the recorder notes them. */
  readonly env: Environment;
  readonly disk: Disk;
  /** The user's folder: the current one, or the one that the output folder was configured from. */
  readonly home: string;
  readonly output: string;
  readonly layout: Layout;
  readonly configFolder: string;
  readonly configFile: string;
  readonly externals: readonly ExternalTree[];
  /** The Buildroot checkout whose packages are offered beside brt's. */
  readonly catalog: string | undefined;

  constructor(options: ProjectOptions) {
    this.root = options.root;
    this.cwd = options.cwd;
    this.variables = options.variables;
    this.recorder = options.recorder;
    this.env = options.recorder.env;
    this.disk = options.recorder.inputs;
    const { outputs } = options.recorder;
    const given = options.variables.get("O");
    const inOutput = this.memoryOf(this.cwd).read() !== undefined;
    this.output = canonical(outputs, resolve(this.cwd, given ? this.expandTilde(given) : inOutput ? "." : "output"));
    refuseUnsafePath(this.output, "the output folder");
    this.layout = new Layout(this.output, outputs);

    const memory = this.memoryOf(this.output).read();
    const recall = (path: string): string => resolve(this.output, path);
    const isDefault = !given && !inOutput;
    const keepsHome = !isDefault && (this.cwd === this.output || !options.rehome);
    this.home = memory && keepsHome && this.disk.stat(recall(memory.home)) ? recall(memory.home) : this.cwd;
    this.configFolder = isDefault ? this.cwd : recall(memory?.configFolder ?? ".");
    this.configFile = join(this.configFolder, ".config");

    const listed = options.variables.get("BR2_EXTERNAL") ?? this.env.BR2_EXTERNAL;
    this.externals = openExternalTrees(
      this.disk,
      listed === undefined ? (memory?.externals ?? []).map(recall) : this.splitTrees(listed),
    );
    const named = this.setting("BRT_CATALOG");
    const catalog =
      named === undefined
        ? memory?.catalog && recall(memory.catalog)
        : named && resolve(this.cwd, this.expandTilde(named));
    this.catalog = catalog ? openCatalog(this.disk, catalog) : undefined;
  }

  /** The folders along which a relative path is looked for. */
  get trees(): string[] {
    const externals = this.externals.map((tree) => tree.path);
    return [...new Set([this.home, this.cwd, ...externals, this.root, this.catalog ?? this.root])];
  }

  /** `TOPDIR`. Files that were written beside a catalogue name its files by this. */
  get top(): string {
    return this.catalog ?? this.root;
  }

  /** Where the commands of external trees run. */
  get workFolder(): string {
    return this.catalog ?? this.home;
  }

  /** A setting from the command line, else from the environment. */
  setting(name: string): string | undefined {
    return this.variables.get(name) ?? this.env[name];
  }

  /** Looks a path up along the trees. Buildroot's `system/…` and `fs/…` are below brt's `target/`. */
  find(path: string): string | undefined {
    const { trees } = this;
    const candidates = trees
      .toSpliced(trees.at(-1) === this.catalog ? -1 : trees.length, 0, `${this.root}/target`)
      .map((tree) => resolve(tree, path));
    return candidates.find((file) => this.disk.stat(file) !== undefined);
  }

  /** As `find`, for a path that the option or variable `namedBy` gives. */
  require(path: string, namedBy: string, place: Place = { file: this.configFile }): string {
    const found = this.find(path);
    if (found !== undefined) return found;
    throw new BrtError(`${namedBy} names ${path}, which does not exist`, {
      place,
      details: isAbsolute(path) ? [] : [`Looked in: ${this.trees.join(", ")}`],
      fix: "Correct the path, or create it.",
    });
  }

  /** Makes the output folder, and has it remember the trees for later runs. Call before writing into it. */
  remember(): void {
    const store = (path: string): string =>
      isInside(this.output, this.home) && isInside(path, this.home) ? relative(this.output, path) || "." : path;
    const now: Remembered = {
      home: store(this.home),
      configFolder: relative(this.output, this.configFolder) || ".",
      externals: this.externals.map((tree) => store(tree.path)),
      catalog: this.catalog && store(this.catalog),
    };
    const memory = this.memoryOf(this.output);
    if (JSON.stringify(memory.read()) === JSON.stringify(now)) return;
    memory.write(now);
    this.recorder.noteRewrite(memory.file);
  }

  /** It is read as an input, since another brt may change it without the output folder's lock. */
  private memoryOf(output: string): StateFile<Remembered> {
    return new Layout(output, this.disk).file("project");
  }

  private splitTrees(listed: string): string[] {
    const locate = (path: string): string => resolve(this.cwd, this.expandTilde(path));
    // Blanks also separate trees. A folder whose name has a blank is kept whole, so that the error can name it.
    const parts = listed.split(":").flatMap((part) => (this.disk.stat(locate(part)) ? [part] : part.split(/\s+/)));
    return parts.filter(Boolean).map(locate);
  }

  /** Not every shell expands `~` after `=`. */
  private expandTilde(path: string): string {
    return path.replace(/^~(?=\/|$)/, () => this.env.HOME ?? "~");
  }
}

/** The real path of a folder that may not exist yet. */
function canonical(disk: Disk, path: string): string {
  return disk.stat(path) ? disk.realPath(path) : join(canonical(disk, dirname(path)), basename(path));
}
