// Reads a checkout's top `Makefile` as make would for one goal, in per-package mode.
import { resolve } from "node:path";
import { cacheFolder } from "../base/cache-folder.ts";
import { type Answer, ask, type Disk, unrecordedDisk } from "../base/disk.ts";
import { unlessRefused, type Warn } from "../base/error.ts";
import { isInside } from "../base/files.ts";
import { isSwitchedOn } from "../base/http-address.ts";
import { pathReplacer } from "../base/portable.ts";
import type { Environment } from "../base/process.ts";
import { words } from "../base/text.ts";
import { isGitStore, Trace, traceLibrary } from "../inputs/trace.ts";
import { glob, Make, type MakeHost } from "../make/index.ts";
import type { Project } from "../project/project.ts";
import { readableEnvironment } from "../recipe/variables.ts";
import { refuseOutputOfMake } from "./output.ts";

/** These stand for what differs between hosts, also where `:=` has captured it, until a command is about to run. */
const JOBS_MARK: string = "@PARALLEL_JOBS@";
const PATH_MARK: string = "@BRT_HOST_PATH@";

/** The variables that GNU make defines itself, and that recipes use. */
const BUILT_IN: Readonly<Record<string, string>> = {
  ...{ MAKE: "make", SHELL: "/bin/sh", RM: "rm -f", AR: "ar", ARFLAGS: "rv", AS: "as", LD: "ld" },
  ...{ CC: "cc", CXX: "g++", CPP: "$(CC) -E", FC: "f77", LEX: "lex", YACC: "yacc", MAKEINFO: "makeinfo" },
};

const NO_INPUTS: readonly string[] = words(
  "/bin /sbin /lib /lib64 /usr/bin /usr/lib /usr/share /etc /proc /sys /dev/null /run",
);

/** The menu and the packages are read with the same `$(shell)` commands, which need to run only once. */
const answersOf: WeakMap<Project, Map<string, Answer>> = new WeakMap();

export class TopMakefile {
  readonly make: Make;
  readonly shellEnv: Environment;
  /** `$(info)` gives a warning unless this is set, as it is for a rule that the user has asked for. */
  onInfo: ((text: string) => void) | undefined;
  private readonly names: Map<string, string> = new Map();
  private readonly trace: Trace | undefined;
  private isLoading: boolean = true;
  private hasSeenCapitals: boolean = false;

  /** `goal` is empty for a build. */
  constructor(
    private readonly project: Project,
    goal: string,
    private readonly warn: Warn,
    private readonly jobs: number = 1,
  ) {
    refuseOutputOfMake(project);
    const { env, disk, top } = project;
    this.shellEnv = { PATH: disk.cleanPath(env.PATH), LC_ALL: "C", TZ: "UTC", HOME: env.HOME ?? "/" };
    this.make = new Make(this.host());
    this.seed(goal);
    this.trace = this.startTrace();
    this.names.set(`${top}/Makefile`, "Makefile");
    try {
      this.make.load(`${top}/Makefile`);
    } finally {
      this.isLoading = false;
      this.noteTraced();
    }
  }

  /** Text as it is to run. */
  withoutMarks(text: string, jobs: string = String(this.jobs)): string {
    return text.replaceAll(JOBS_MARK, jobs).replaceAll(PATH_MARK, () => this.shellEnv.PATH ?? "");
  }

  private seed(goal: string): void {
    const { make, project } = this;
    const { recorder, env, externals, top, output, variables } = project;
    for (const [name, value] of Object.entries(BUILT_IN)) make.set(name, value, { origin: "default" });
    const ofBuildroot = Object.entries(recorder.unnotedEnv).filter(([name]) => /^BR2_(?!EXTERNAL|CONFIG$)/.test(name));
    for (const [name, value] of [...readableEnvironment(project), ...ofBuildroot, ["PATH", PATH_MARK] as const]) {
      make.set(name, value, { flavor: "simple", origin: "environment" });
    }
    // With a `j` among the flags, `$(MAKE)` leaves the number of jobs to brt's jobserver.
    for (const [name, value] of Object.entries({ CURDIR: top, MAKEFLAGS: " -j" }))
      make.set(name, value, { flavor: "simple" });
    if (goal) make.set("MAKECMDGOALS", goal, { flavor: "simple", origin: "default" });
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
    for (const [name, value] of Object.entries(given)) make.set(name, value, { origin: "command line" });
  }

  /** What the checkout's `$(shell)` commands read goes into the record, so that an idle run need not repeat them. */
  private startTrace(): Trace | undefined {
    const { recorder, env, root, layout } = this.project;
    if (!recorder.isNoting) return undefined;
    const folders = [`${cacheFolder(env)}/host`, layout.path("traces")];
    const library =
      env.BRT_TRACE !== "0" && traceLibrary(`${root}/support/trace/trace.c`, folders, this.shellEnv.PATH ?? "");
    if (!library) return void recorder.distrust();
    const rules = { watched: [], onlyChanges: [], changesAndMisses: [], guarded: [], ignored: [...NO_INPUTS, library] };
    return new Trace(library, `${layout.path("traces")}/makefile-${process.pid}`, rules, []);
  }

  private noteTraced(): void {
    const { disk, recorder, output } = this.project;
    for (const [path, { written, listed }] of this.trace?.end().accesses ?? []) {
      if (written || isInside(path, output) || isGitStore(path)) continue;
      const stats = unlessRefused(() => disk.stat(path));
      if (listed) unlessRefused(() => disk.list(path));
      if (stats?.isFile() && stats.ctimeMs > (this.trace?.startedAt ?? 0)) recorder.distrust();
    }
  }

  private shell(given: string): Answer {
    const { project, make, shellEnv } = this;
    const { top, layout, disk, output } = project;
    // brt builds with this umask, and the makefile would otherwise do nothing but start make again.
    if (given.trim() === "umask") return { status: 0, stdout: "0022\n", stderr: "", fault: undefined };
    // A clean build reads the makefiles before anything is built, so they must not find an earlier build's programs.
    const hide = pathReplacer(layout.products.map((folder) => [folder, `${folder}.absent`]));
    const command = this.withoutMarks(this.isLoading ? hide(given) : given);
    const question = { program: "bash", args: ["-c", command], cwd: top, env: shellEnv };
    const file = make.file ?? "";
    const isOfCheckout = this.isLoading && this.names.get(file) !== file && !project.isExternal(file);
    // One of the user's may read the clock, so the record repeats it.
    if (!isOfCheckout) return disk.ask(question);
    const answers = answersOf.get(project) ?? new Map<string, Answer>();
    answersOf.set(project, answers);
    const answer = answers.get(command) ?? ask({ ...question, env: { ...shellEnv, ...this.trace?.env } });
    // A command that names the output folder is run for what it writes there.
    if (!command.includes(output)) answers.set(command, answer);
    return answer;
  }

  /** `UPPERCASE` evaluates a line for each letter, which is a third of the time that reading a checkout takes. */
  private speedUpCapitals(): true {
    const { make } = this;
    if (this.hasSeenCapitals || !make.lookup("UPPERCASE")) return true;
    this.hasSeenCapitals = true;
    const capitals = ([text = ""]: string[]): string =>
      words(text)
        .join(" ")
        .replace(/[a-z]+/g, (letters) => letters.toUpperCase())
        .replace(/[-.]/g, "_");
    const sample = "abcdefghijklm  nopqrstuvwxyz-._+/0AZ";
    if (make.expand(`$(call UPPERCASE,${sample})`) !== capitals([sample])) return true;
    make.defineFunction("brt-uppercase", capitals);
    make.set("UPPERCASE", "$(brt-uppercase $(1))");
    return true;
  }

  private host(): MakeHost {
    const { top, layout, output, recorder } = this.project;
    const diskOf = (path: string): Disk =>
      resolve(top, path).startsWith(`${output}/.br2-external`) ? unrecordedDisk : this.project.disk;
    const isHidden = (path: string): boolean =>
      this.isLoading && layout.products.some((folder) => isInside(resolve(top, path), folder));
    const existing = (path: string): string | undefined =>
      !isHidden(path) && diskOf(path).stat(resolve(top, path)) ? resolve(top, path) : undefined;
    return {
      read: (file, namedAt) => diskOf(file).readText(file, namedAt),
      resolve: (path) => {
        const file = existing(path);
        if (file) this.names.set(file, path);
        return file;
      },
      include: () => this.speedUpCapitals(),
      listedAs: (file) => this.names.get(file) ?? file,
      wildcard: (pattern) => (isHidden(pattern) ? [] : glob(diskOf(pattern), pattern, top)),
      realpath: (path) => (existing(path) ? diskOf(path).realPath(resolve(top, path)) : undefined),
      cwd: () => top,
      shell: (command) => {
        const { stdout, stderr, status } = this.shell(command);
        if (stderr) this.warn({ message: stderr.trimEnd(), place: this.make.place });
        return { stdout: this.isLoading ? stdout.replaceAll(".absent", "") : stdout, status: status ?? 127 };
      },
      message: (kind, message, place) =>
        kind === "info" && this.onInfo ? this.onInfo(message) : this.warn({ message, place }),
      use: (name) => recorder.noteVariable(name),
    };
  }
}
