// Reads a checkout's top `Makefile` as make would for one goal, in per-package mode.
import { resolve } from "node:path";
import { type Answer, type Disk, type Question, unrecordedDisk } from "../base/disk.ts";
import { BrtError, type Diagnostic, type Warn } from "../base/error.ts";
import { isInside } from "../base/files.ts";
import { isSwitchedOn } from "../base/http-address.ts";
import { pathReplacer } from "../base/portable.ts";
import type { Environment } from "../base/process.ts";
import { shellQuote, words } from "../base/text.ts";
import type { FileHashes } from "../inputs/file-hashes.ts";
import { glob, indexRules, Make, type MakeHost, RuleBook, type Variable } from "../make/index.ts";
import type { Project } from "../project/project.ts";
import { prefixOf } from "../recipe/infra/declaration.ts";
import { readableEnvironment } from "../recipe/variables.ts";
import { refuseOutputOfMake } from "./output.ts";
import { type FreshReading, type Reading, RememberedReading } from "./remembered.ts";
import { ShellAnswers } from "./shell-answers.ts";

/** These stand for what differs between hosts, also where `:=` has captured it, until a command is about to run. */
const JOBS_MARK: string = "@PARALLEL_JOBS@";
const PATH_MARK: string = "@BRT_HOST_PATH@";

/** The variables that GNU make defines itself, and that recipes use. */
const BUILT_IN: Readonly<Record<string, string>> = {
  ...{ MAKE: "make", SHELL: "/bin/sh", RM: "rm -f", AR: "ar", ARFLAGS: "rv", AS: "as", LD: "ld" },
  ...{ CC: "cc", CXX: "g++", CPP: "$(CC) -E", FC: "f77", LEX: "lex", YACC: "yacc", MAKEINFO: "makeinfo" },
};

/** All packages. Older releases keep no such list of their own. */
export const ALL_PACKAGES: string = "BRT_ALL_PACKAGES";

/** What makefiles can ask of their surroundings. */
type Surroundings = Readonly<{
  /** The hash of the brt that runs, wherever it is installed. */
  bundle(none: string): string;
  hash(file: string): string;
  exists(path: string): boolean;
  wildcard(pattern: string): string[];
  realpath(path: string): string | undefined;
  /** A command of the checkout's own makefiles. */
  shell(command: string): Answer;
  /** One of the user's may read the clock, as `date` does, so it is repeated on every run. */
  usersShell(command: string): Answer;
}>;

export interface TopOptions {
  /** Empty for a build. */
  readonly goal: string;
  readonly warn: Warn;
  readonly jobs?: number;
  /** With these, what was read is remembered for the next run. */
  readonly hashes?: FileHashes | undefined;
}

export class TopMakefile {
  /** Has the variables that the makefiles have left. */
  readonly make: Make;
  readonly book: RuleBook;
  readonly shellEnv: Environment;
  /** `$(info)` gives a warning unless this is set, as it is for a rule that the user has asked for. */
  onInfo: ((text: string) => void) | undefined;
  private readonly seeds: ReadonlyMap<string, Variable>;
  private readonly remembered: RememberedReading<Surroundings> | undefined;

  constructor(
    private readonly project: Project,
    private readonly options: TopOptions,
  ) {
    refuseOutputOfMake(project);
    const { env, disk, recorder, layout } = project;
    const { warn, hashes } = options;
    this.shellEnv = { PATH: disk.cleanPath(env.PATH), LC_ALL: "C", TZ: "UTC", HOME: env.HOME ?? "/" };
    this.seeds = this.seedsFor(options.goal);
    const questions = this.surroundings(true);
    const read = (asked: Surroundings): FreshReading => {
      // Another version of brt may read the same makefiles otherwise.
      asked.bundle("");
      return this.read(asked);
    };
    this.remembered = hashes && new RememberedReading(layout, { seeds: this.seeds, questions, read });
    const reading: Reading = this.remembered ?? read(questions);
    const used = this.remembered?.usedSeeds ?? (reading as FreshReading).sought;
    for (const name of used ?? [undefined]) recorder.noteVariable(name);
    if (this.remembered) recorder.noteUnsetVariables();
    for (const warning of reading.warnings) warn(warning);
    const use = (name?: string): void => recorder.noteVariable(name);
    this.make = new Make({ ...this.host(this.surroundings(false), () => this.make, warn), use }, reading);
    this.make.defineFunction("brt-uppercase", capitals);
    this.book = new RuleBook(reading.rules);
  }

  /** Text as it is to run. */
  withoutMarks(text: string, jobs: string = String(this.options.jobs ?? 1)): string {
    return text.replaceAll(JOBS_MARK, jobs).replaceAll(PATH_MARK, () => this.shellEnv.PATH ?? "");
  }

  /** Stores what spares the next run some work. */
  save(): void {
    ShellAnswers.of(this.project).save();
    this.remembered?.save();
  }

  private seedsFor(goal: string): Map<string, Variable> {
    const { project } = this;
    const { recorder, env, externals, top, output, variables } = project;
    const seeds = new Map<string, Variable>();
    const add = (entries: Iterable<readonly [string, string]>, how: Omit<Variable, "value">): void => {
      for (const [name, value] of entries) seeds.set(name, { value, ...how });
    };
    add(Object.entries(BUILT_IN), { flavor: "recursive", origin: "default" });
    if (goal) add([["MAKECMDGOALS", goal]], { flavor: "simple", origin: "default" });
    const ofBuildroot = Object.entries(recorder.unnotedEnv).filter(([name]) => /^BR2_(?!EXTERNAL|CONFIG$)/.test(name));
    add([...readableEnvironment(project), ...ofBuildroot, ["PATH", PATH_MARK]], {
      flavor: "simple",
      origin: "environment",
    });
    // With a `j` among the flags, `$(MAKE)` leaves the number of jobs to brt's jobserver. Some recipes hand these
    // flags to a make of their own, where a bare `-j` would lift every limit.
    add(Object.entries({ CURDIR: top, MAKEFLAGS: ` -j${JOBS_MARK}` }), { flavor: "simple", origin: "file" });
    const given = {
      ...Object.fromEntries([...variables].filter(([name]) => name !== "V")),
      O: output,
      BR2_EXTERNAL: externals.map(({ path }) => path).join(":"),
      BR2_PER_PACKAGE_DIRECTORIES: "y",
      PARALLEL_JOBS: JOBS_MARK,
      // The makefile would look for `.config` in the checkout only if the output folder is its own `output/`.
      CONFIG_DIR: variables.get("CONFIG_DIR") ?? project.configFolder,
      ...(isSwitchedOn(env.BRT_NO_UPSTREAM) && { BR2_PRIMARY_SITE_ONLY: "y" }),
    };
    add(Object.entries(given), { flavor: "recursive", origin: "command line" });
    return seeds;
  }

  private read(asked: Surroundings): FreshReading {
    const { top } = this.project;
    const warnings: Diagnostic[] = [];
    let sought: Set<string> | undefined = new Set();
    let [isReading, hasSeenCapitals] = [true, false];
    const host = this.host(
      asked,
      () => make,
      (warning) => warnings.push(warning),
    );
    const make: Make = new Make({
      ...host,
      use(name: string | undefined): void {
        if (!isReading) return;
        if (name === undefined) sought = undefined;
        else sought?.add(name);
      },
      include(): true {
        if (!hasSeenCapitals) hasSeenCapitals = speedUpCapitals(make);
        return true;
      },
    });
    for (const [name, seed] of this.seeds) make.set(name, seed.value, seed);
    try {
      host.resolve("Makefile");
      make.load(`${top}/Makefile`);
    } catch (error) {
      // A warning often explains the error that follows it.
      for (const warning of warnings) this.options.warn(warning);
      throw withMissingSelect(error, make);
    }
    const exported = make.exported();
    isReading = false;
    make.set(ALL_PACKAGES, make.get("PACKAGES_ALL") || declaredNames(make), { flavor: "simple" });
    const variables = { get: (name: string) => make.lookup(name), keys: () => make.names() };
    return { variables, exported, rules: indexRules(make.rules), warnings, sought };
  }

  private diskOf(path: string): Disk {
    const { top, output, disk } = this.project;
    return resolve(top, path).startsWith(`${output}/.br2-external`) ? unrecordedDisk : disk;
  }

  /** A clean build reads the makefiles before anything is built, so with `isReading` they find no earlier build's files. */
  private surroundings(isReading: boolean): Surroundings {
    const { project, shellEnv } = this;
    const { top, layout } = project;
    const hidden = isReading ? layout.products : [];
    const isHidden = (path: string): boolean => hidden.some((folder) => isInside(resolve(top, path), folder));
    const exists = (path: string): boolean =>
      !isHidden(path) && this.diskOf(path).stat(resolve(top, path)) !== undefined;
    const hide = pathReplacer(hidden.map((folder) => [folder, `${folder}.absent`]));
    const shell = (command: string, shellOf: { ask(question: Question): Answer }): Answer => {
      // brt builds with this umask, and the makefile would otherwise do nothing but start make again.
      if (isUmask(command)) return { status: 0, stdout: "0022\n", stderr: "", fault: undefined };
      const args = ["-c", this.withoutMarks(isReading ? hide(command) : command)];
      const answer = shellOf.ask({ program: "bash", args, cwd: top, env: shellEnv });
      return isReading ? { ...answer, stdout: answer.stdout.replaceAll(".absent", "") } : answer;
    };
    const hash = (file: string): string =>
      (isReading && this.options.hashes?.ofFile(file, this.diskOf(file).stat(file))) || "";
    return {
      bundle: () => hash(`${project.root}/dist/brt.cjs`),
      hash,
      exists,
      wildcard: (pattern) => (isHidden(pattern) ? [] : glob(this.diskOf(pattern), pattern, top)),
      realpath: (path) => (exists(path) ? this.diskOf(path).realPath(resolve(top, path)) : undefined),
      shell: (command) =>
        shell(command, isReading || project.recorder.isNoting ? ShellAnswers.of(project) : project.disk),
      usersShell: (command) => shell(command, project.disk),
    };
  }

  private host(asked: Surroundings, make: () => Make, warn: Warn): MakeHost {
    const { project } = this;
    const { top } = project;
    /** How each file was named. The checkout names its own by relative paths. */
    const names = new Map<string, string>();
    return {
      read: (file, namedAt) => {
        asked.hash(file);
        return this.diskOf(file).readText(file, namedAt);
      },
      resolve: (path) => {
        if (!asked.exists(path)) return undefined;
        names.set(resolve(top, path), path);
        return resolve(top, path);
      },
      listedAs: (file) => names.get(file) ?? file,
      wildcard: asked.wildcard,
      realpath: asked.realpath,
      cwd: () => top,
      shell: (command) => {
        const { file = "", place } = make();
        const isOfCheckout = names.get(file) !== file && !project.isExternal(file) && !readsClock(command);
        // The makefile starts under /bin/sh, and the command by which it finds bash gives another path under bash itself.
        const program = make().get("SHELL");
        const text =
          program.endsWith("bash") || isUmask(command) ? command : `exec ${program} -c ${shellQuote(command)}`;
        const { stdout, stderr, status } = (isOfCheckout ? asked.shell : asked.usersShell)(text);
        if (stderr) warn({ message: stderr.trimEnd(), place });
        return { stdout, status: status ?? 127 };
      },
      message: (kind, message, place) =>
        kind === "info" && this.onInfo ? this.onInfo(message) : warn({ message, place }),
    };
  }
}

/** Buildroot's error for a dependency that is off gives its own line, and not the option to select. */
function withMissingSelect(error: unknown, make: Make): unknown {
  const [message, needed, user] = /^(\S+) is in the dependency chain of (\S+).*/.exec((error as Error).message) ?? [];
  if (!message || !needed || !user) return error;
  const symbolOf = (name: string): string => make.get(`${prefixOf(name)}_KCONFIG_VAR`);
  return new BrtError(message, {
    place: make.lookup(`${prefixOf(user)}_DEPENDENCIES`)?.place,
    fix: `Add \`select ${symbolOf(needed)}\` to ${symbolOf(user)} in its Config.in.`,
  });
}

/** `date -d @SECONDS` only spells a time out. */
function readsClock(command: string): boolean {
  return /\bdate\b(?! (?:-d |--date[= ])["']?@\d)/.test(command);
}

function isUmask(command: string): boolean {
  return command.trim() === "umask";
}

function declaredNames(make: Make): string {
  const prefixes = [...make.names()].flatMap((name) => /^(.+)_TARGET_DIRCLEAN$/.exec(name)?.[1] ?? []);
  return prefixes.map((prefix) => make.get(`${prefix}_NAME`)).join(" ");
}

function capitals([text = ""]: string[]): string {
  return words(text)
    .join(" ")
    .replace(/[a-z]+/g, (letters) => letters.toUpperCase())
    .replace(/[-.]/g, "_");
}

/** `UPPERCASE` evaluates a line for each letter, several times for each package. Returns whether it is defined yet. */
function speedUpCapitals(make: Make): boolean {
  if (!make.lookup("UPPERCASE")) return false;
  const sample = "abcdefghijklm  nopqrstuvwxyz-._+/0AZ";
  if (make.expand(`$(call UPPERCASE,${sample})`) === capitals([sample])) {
    make.defineFunction("brt-uppercase", capitals);
    make.set("UPPERCASE", "$(brt-uppercase $(1))");
  }
  return true;
}
