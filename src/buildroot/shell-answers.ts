// The answers to the `$(shell)` commands that a checkout's own makefiles run while they are read. Each command is
// observed, and runs again only when something that it read has changed.

import { cacheFolder } from "../base/cache-folder.ts";
import { type Answer, ask, type Question, type Use, unrecordedDisk } from "../base/disk.ts";
import { unlessRefused } from "../base/error.ts";
import { isInside } from "../base/files.ts";
import { sha256 } from "../base/hash.ts";
import type { StateFile } from "../base/state.ts";
import { words } from "../base/text.ts";
import { nativeFile } from "../inputs/native.ts";
import { isSameState, type State, stateFrom } from "../inputs/record.ts";
import { isGitStore, Trace } from "../inputs/trace.ts";
import type { Project } from "../project/project.ts";

/** The files in these change by themselves. */
const NO_INPUTS: readonly string[] = words("/proc /sys /dev /run");

interface Known {
  readonly answer: Answer;
  readonly inputs: readonly (readonly [path: string, use: Use, state: State])[];
}

export class ShellAnswers {
  private static readonly ofProjects: WeakMap<Project, ShellAnswers> = new WeakMap();
  private readonly file: StateFile<Record<string, Known>>;
  private readonly stored: Readonly<Record<string, Known>>;
  /** The answers of this run. Those with inputs are worth storing. */
  private readonly current: Map<string, Known | Pick<Known, "answer">> = new Map();
  private hasNews: boolean = false;
  private library: string | undefined;

  /** The menu and the packages are read with the same commands, so the two share their answers. */
  static of(project: Project): ShellAnswers {
    const answers = ShellAnswers.ofProjects.get(project) ?? new ShellAnswers(project);
    ShellAnswers.ofProjects.set(project, answers);
    return answers;
  }

  private constructor(private readonly project: Project) {
    this.file = project.layout.file("shellAnswers", unrecordedDisk);
    this.stored = this.file.read() ?? {};
  }

  ask(question: Question): Answer {
    const key = sha256(JSON.stringify(question));

    const stored = this.stored[key];
    const known = this.current.get(key) ?? (stored && this.holds(stored) ? stored : this.run(question));
    this.hasNews ||= !this.current.has(key) && known !== stored && "inputs" in known;
    this.current.set(key, known);
    return known.answer;
  }

  save(): void {
    const observed = [...this.current].filter((entry): entry is [string, Known] => "inputs" in entry[1]);
    if (this.hasNews) this.file.writeIfPossible(Object.fromEntries(observed));
    this.hasNews = false;
  }

  private holds({ inputs }: Known): boolean {
    return inputs.every(([path, use, state]) => isSameState(this.stateOf(path, use), state));
  }

  /** Through the recorder, so that a run with nothing to do need not repeat the command either. */
  private stateOf(path: string, use: Use): State {
    const { output, layout } = this.project;
    const disk = isInside(path, output) ? layout.disk : this.project.disk;
    if (use === "content") unlessRefused(() => disk.list(path));
    const stats = unlessRefused(() => disk.stat(path));
    return stateFrom(stats, use);
  }

  private run(question: Question): Known | Pick<Known, "answer"> {
    const { recorder, output } = this.project;
    const trace = recorder.isNoting ? this.startTrace(question) : undefined;
    const answer = ask({ ...question, env: { ...question.env, ...trace?.env } });
    if (!trace) return { answer };
    const { accesses, hidden } = trace.end();
    const inputs = [...accesses]
      // A command may be run for what it writes in the output folder, and must run again if that is gone.
      .filter(([path, { written }]) => (!written || isInside(path, output)) && !isGitStore(path))
      .map(([path, { listed }]): Known["inputs"][number] => {
        const use = listed ? "content" : "kind";
        return [path, use, this.stateOf(path, use)];
      });
    const isSteady = inputs.every(([path, , [changed = 0]]) => changed < trace.startedAt || isInside(path, output));
    if (!isSteady) recorder.distrust();
    const hasWritten = [...accesses].some(
      ([path, { written }]) => written && !isInside(path, output) && !isGitStore(path),
    );
    return isSteady && !hasWritten && hidden.length === 0 && !answer.fault ? { answer, inputs } : { answer };
  }

  private startTrace(question: Question): Trace | undefined {
    const { recorder, env, root, layout } = this.project;
    if (env.BRT_TRACE !== "0")
      this.library ??= nativeFile(
        "trace",
        root,
        [`${cacheFolder(env)}/host`, layout.path("traces")],
        question.env?.PATH ?? "",
      );
    if (!this.library) return void recorder.distrust();
    const ignored = [...NO_INPUTS, this.library];
    const rules = { watched: [], onlyChanges: [], changesAndMisses: [], guarded: [], ignored };
    return new Trace(this.library, `${layout.path("traces")}/makefile-${process.pid}`, rules, []);
  }
}
