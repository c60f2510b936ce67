import { basename, dirname, isAbsolute, join, relative, resolve } from "node:path";
import type { Disk } from "../base/disk.ts";
import { BrtError, type Place } from "../base/error.ts";
import { isInside } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import type { StateFile } from "../base/state.ts";
import { words } from "../base/text.ts";
import type { Recorder } from "../inputs/recorder.ts";
import { meansCheckout, openCheckout } from "./checkout.ts";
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
  /** The defconfig that a goal of the command line names. It tells which distribution a new output folder is for. */
  readonly defconfig?: string | undefined;
}

/** What an output folder remembers. A path is relative to it if the two would be moved together. */
interface Remembered {
  readonly home: string;
  readonly configFolder: string;
  readonly externals: readonly string[];
  readonly catalog?: string | undefined;
  readonly catalogFirst?: string | undefined;
  readonly checkout?: string | undefined;
}

const RECIPE_FOLDERS: readonly string[] = ["package", "boot", "target", "toolchain", "support"];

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
  /** The words of `BRT_CATALOG_FIRST`: the packages for which the catalogue's recipe wins over brt's. */
  readonly catalogFirst: readonly string[];
  /** The Buildroot checkout that is the distribution, in place of brt's own tree. */
  readonly checkout: string | undefined;
  /** The output folder has not been used before. */
  readonly isNew: boolean;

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
    this.catalogFirst = catalog ? words(this.setting("BRT_CATALOG_FIRST") ?? memory?.catalogFirst ?? "") : [];
    this.isNew = memory === undefined;
    this.checkout = this.chooseCheckout(
      memory && { checkout: memory.checkout && recall(memory.checkout) },
      options.defconfig,
    );
    this.layout = new Layout(this.output, outputs, this.checkout !== undefined);
  }

  /** An output folder keeps its distribution. It may follow a checkout to another place, or to another checkout. */
  private chooseCheckout(
    memory: Pick<Remembered, "checkout"> | undefined,
    defconfig: string | undefined,
  ): string | undefined {
    const { disk, cwd, root } = this;
    const named = this.setting("BRT_DISTRIBUTION");
    const externals = this.externals.map(({ path }) => path);
    const beginning = { cwd, root, externals, defconfig, file: this.setting("BR2_DEFCONFIG") || this.configFile };
    const usual = (): string | undefined =>
      memory ? memory.checkout : !this.catalog && meansCheckout(disk, beginning) ? cwd : undefined;
    const chosen = named === undefined ? usual() : named && resolve(cwd, this.expandTilde(named));
    if (memory && Boolean(chosen) !== Boolean(memory.checkout)) {
      throw new BrtError(
        `${this.output} belongs to ${memory.checkout ?? "brt's own distribution"}, and cannot change to another kind`,
        {
          fix: "Pass O=DIR with a new output folder, or leave BRT_DISTRIBUTION out.",
        },
      );
    }
    if (chosen && this.catalog) {
      throw new BrtError(`the distribution is ${chosen}, and a catalogue is only for brt's own`, {
        fix: "Leave BRT_CATALOG out.",
      });
    }
    return chosen ? openCheckout(disk, chosen) : undefined;
  }

  /** The folders along which a relative path is looked for. */
  get trees(): string[] {
    const externals = this.externals.map((tree) => tree.path);
    if (this.checkout) return [...new Set([this.checkout, this.home, this.cwd, ...externals])];
    return [...new Set([this.home, this.cwd, ...externals, this.root, this.catalog ?? this.root])];
  }

  /** `TOPDIR`. Files that were written beside a catalogue name its files by this. */
  get top(): string {
    return this.checkout ?? this.catalog ?? this.root;
  }

  /** Where the commands of external trees run. */
  get workFolder(): string {
    return this.checkout ?? this.catalog ?? this.home;
  }

  /** The user's decisions on vulnerabilities. Those of a later file win. */
  get triageFiles(): string[] {
    return this.filesNamed("cve-triage");
  }

  /** The files of this name at the top of the external trees, and of the project's own folder. */
  filesNamed(name: string): string[] {
    const folders = new Set([...this.externals.map(({ path }) => path), this.home]);
    return [...folders].map((folder) => `${folder}/${name}`).filter((file) => this.disk.stat(file));
  }

  /** Whether a path lies in one of the external trees. */
  isExternal(path: string): boolean {
    return this.externals.some((tree) => isInside(path, tree.path));
  }

  /** Whether a file is one of the recipes of brt or of the catalogue, which are not the user's to mend. */
  isShipped(file: string): boolean {
    const isIn = (tree: string): boolean => RECIPE_FOLDERS.some((folder) => isInside(file, `${tree}/${folder}`));
    return !this.isExternal(file) && [this.root, this.top].some(isIn);
  }

  /** A setting from the command line, else from the environment. */
  setting(name: string): string | undefined {
    return this.variables.get(name) ?? this.env[name];
  }

  /** Looks a path up along the trees. Buildroot's `system/…` and `fs/…` are below brt's `target/`. */
  find(path: string): string | undefined {
    const { trees } = this;
    const own = this.checkout ? [] : [`${this.root}/target`];
    const candidates = trees
      .toSpliced(trees.at(-1) === this.catalog ? -1 : trees.length, 0, ...own)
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
      catalogFirst: this.catalogFirst.join(" ") || undefined,
      checkout: this.checkout && store(this.checkout),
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
