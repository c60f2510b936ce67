import { basename, dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { type Answer, Disk, type Observer, type Question, type Use } from "../base/disk.ts";
import { type Diagnostic, unlessRefused } from "../base/error.ts";
import { publish, stat } from "../base/files.ts";
import { hasOddName } from "../base/odd-names.ts";
import type { Environment } from "../base/process.ts";
import { type Stats, symlinkSync, writeFileSync } from "../base/unrecorded.ts";
import { checklistOf, withoutRepeats } from "./checklist.ts";
import { nativeFile } from "./native.ts";
import {
  type Basis,
  type Call,
  formatRecord,
  isSameOnDisk,
  isSamePrinted,
  type Paths,
  printStatesSoon,
  realNameOf,
  recall,
  recordFile,
  type State,
  type Subject,
  stateFrom,
  stateOf,
  UNLISTED,
  USES,
} from "./record.ts";

/**
 * A file that changed this shortly before it was read could change again and keep its times. Linux's tick is 10 ms at
 * most.
 */
export const CLOCK_TICK_MS: number = 25;
/** The same on a file system that keeps whole seconds. */
const COARSE_TICK_MS: number = 2000;

/** Hears of each input, also when no record can be kept. `stats` is as for `Observer`. */
export type OnInput = Observer["path"];

/**
 * Notes all that one call of brt reads, so that what it found can be stored as a record.
 * An input must stay as it was first read. An output may change until `seal`, which takes it as the build left it.
 */
export class Recorder {
  /** For the user's files, brt's own tree and the host. */
  readonly inputs: Disk;
  /** For what builds write: the output folder and the downloads. */
  readonly outputs: Disk;
  /** The environment. Each name that is looked up here is noted. */
  readonly env: Environment;
  /** The warnings that a run with nothing to do would give too. */
  readonly warnings: Diagnostic[] = [];
  private readonly seen: Record<Use, Map<string, State>> = { entry: new Map(), kind: new Map(), content: new Map() };
  private readonly outputPaths: Record<Use, Set<string>> = { entry: new Set(), kind: new Set(), content: new Set() };
  private readonly realNames: Map<string, string> = new Map();
  private readonly answers: Map<string, readonly [Question, Answer]> = new Map();
  /** The variables that were read. It is absent once some code has listed them all, since any may then count. */
  private variables: Set<string> | undefined = new Set();
  private mayReadNewVariables: boolean = false;
  /** The reads that are already in a record, of this run or of an earlier one. */
  private earlier: Basis | undefined;
  private covered: Set<string> = new Set();
  private isSealing: boolean = false;
  private isPaused: boolean = false;

  /**
   * `unnotedEnv` is for an evaluator that is given all variables, and reports those that it uses with `noteVariable`.
   * With `isOn` false, no record is wanted and nothing is noted. It also becomes false when none can be trusted.
   */
  constructor(
    readonly unnotedEnv: Environment,
    private isOn: boolean,
    private readonly onInput?: OnInput,
  ) {
    const observer = (path: Observer["path"]): Observer => ({
      path: (given, use, stats) => this.isNoting && path(absolute(given), use, stats),
      realPath: (given) => this.noteRealName(absolute(given)),
      answer: (question, answer) => this.noteAnswer(question, answer),
    });
    const noting = observer((path, use, stats) => this.notePath(path, use, stats));
    const telling: OnInput = (path, use, stats) => {
      if (!this.isPaused) onInput?.(absolute(path), use, stats);
      noting.path(path, use, stats);
    };
    this.inputs = new Disk(onInput ? { ...noting, path: telling } : noting);
    this.outputs = new Disk(
      observer((path, use, stats) =>
        this.isSealing ? this.notePath(path, use, stats, true) : this.outputPaths[use].add(path),
      ),
    );
    this.env = this.watch(unnotedEnv);
  }

  /** A view of some variables that notes each name that is looked up. */
  watch(env: Environment): Environment {
    const note = (name?: string | symbol): undefined => void this.noteVariable(name?.toString());
    return new Proxy(env, {
      get: (target, name: string) => note(name) ?? target[name],
      has: (target, name) => note(name) ?? name in target,
      getOwnPropertyDescriptor: (target, name) => note(name) ?? Object.getOwnPropertyDescriptor(target, name),
      ownKeys: (target) => note() ?? Object.keys(target),
    });
  }

  /** With no name, all variables count. */
  noteVariable(name?: string): void {
    if (!this.isNoting) return;
    if (name === undefined) this.variables = undefined;
    else this.variables?.add(name);
  }

  /** For a reader that looks for too many names to list. Any variable that is not set now then counts. */
  noteUnsetVariables(): void {
    this.mayReadNewVariables ||= this.isNoting;
  }

  noteWarning(warning: Diagnostic): void {
    const { message, place, details, fix } = warning;
    const isKnown = this.warnings.some((other) => other.message === message && isDeepStrictEqual(other.place, place));
    if (this.isNoting && !isKnown) this.warnings.push({ message, place, details, fix });
  }

  /** Says that brt itself has just written an input, in a form that means the same. */
  noteRewrite(file: string): void {
    for (const use of USES) if (this.seen[use].has(file)) this.seen[use].set(file, stateOf(file, use));
  }

  /**
   * Notes nothing while `action` runs. It is for a task's action that reads through objects which also serve to decide,
   * as when it expands a recipe's commands.
   */
  unrecorded<T>(action: () => T): T {
    const wasPaused = this.isPaused;
    this.isPaused = true;
    try {
      return action();
    } finally {
      this.isPaused = wasPaused;
    }
  }

  /** What this call found in an earlier run, if that still holds. Its basis becomes part of this run's. */
  async recall<T>(call: Call, subject: Subject): Promise<T | undefined> {
    const finding = await recall<T>(call, subject);
    if (finding) this.extend(finding.basis);
    if (finding && this.onInput) {
      const { paths, further } = finding.basis;
      for (const use of USES) for (const path of paths[use].names) this.onInput(path, use);
      for (const path of further.split("\0")) if (path && !path.endsWith(UNLISTED)) this.onInput(path, "content");
    }
    return finding?.found;
  }

  /**
   * Stores a finding with all that was read so far, unless an input has changed since it was read.
   * `confirm` looks at the outputs once more, and says whether they are as the finding has them.
   * The record goes into `folder`, and the cache folder gets a link to it.
   */
  async seal(
    call: Call,
    subject: Subject,
    folder: string,
    found: unknown,
    confirm: () => boolean = () => true,
  ): Promise<void> {
    if (!this.isOn) return;
    // A file that is added to a listed folder in the tick of that folder's last change would not show in its state.
    const changed = Array.from(this.outputPaths.content, (path) => stat(path)).map((stats) =>
      stats?.isDirectory() ? stats.ctimeMs : 0,
    );
    await untilTickAfter(changed.reduce((a, b) => Math.max(a, b), 0));
    const sealedAt = Date.now();
    const { further = "", printed = "", printer } = this.earlier ?? {};
    const printing = printed && printStatesSoon(further, printer);
    this.isSealing = true;
    const isConfirmed = confirm();
    for (const use of USES) for (const path of this.outputPaths[use]) this.notePath(path, use, undefined, true);
    this.isSealing = false;
    const basis = isConfirmed && this.isOn ? this.unchangedBasis(call) : undefined;
    this.isOn = isSamePrinted({ further, printed }, await printing) && basis !== undefined;
    if (!basis || !this.isOn) return;
    const text = formatRecord(call, { basis, found });
    const link = recordFile(call, subject);
    const file = `${folder}/${basename(link)}`;
    unlessRefused(() => {
      publish(file, (temporary) => writeFileSync(temporary, text, { mode: 0o600 }));
      publish(link, (temporary) => symlinkSync(file, temporary));
    });
    for (const list of [...Object.values(this.seen), ...Object.values(this.outputPaths), this.realNames]) list.clear();
    if (subject === "packages" || subject === "options") this.extend(basis);
    // From then on, any change of an output that was just written gives it another time.
    await untilTickAfter(sealedAt);
  }

  /** Says that an input has changed in a way that its state will not show. */
  distrust(): void {
    this.isOn = false;
  }

  get isNoting(): boolean {
    return this.isOn && !this.isPaused;
  }

  private extend(basis: Basis): void {
    this.earlier = basis;
    this.covered = new Set(basis.further.split("\0"));
    for (const [question, answer] of basis.answers) this.noteAnswer(question, answer);
    const { variables, unread } = basis;
    if (!variables) this.noteUnsetVariables();
    for (const name of variables ?? Object.keys(this.unnotedEnv)) if (!unread.includes(name)) this.noteVariable(name);
  }

  private unchangedBasis(call: Call): Basis | undefined {
    const { earlier, variables } = this;
    const isListed = variables && !this.mayReadNewVariables;
    const own = checklistOf(this.seen, () =>
      nativeFile("states", call.root, [`${dirname(call.folder)}/host`], call.env.PATH ?? ""),
    );
    const pathsOf = (use: Use): Paths => {
      const { names = [], states = [] } = earlier?.paths[use] ?? {};
      const known = new Set(names);
      const isNew = (_: unknown, index: number): boolean => !known.has(own.paths[use].names[index] ?? "");
      return {
        names: [...names, ...own.paths[use].names.filter(isNew)],
        states: [...states, ...own.paths[use].states.filter(isNew)],
      };
    };
    const basis: Basis = {
      variables: isListed ? [...variables] : undefined,
      unread: isListed ? [] : Object.keys(this.unnotedEnv).filter((name) => variables?.has(name) === false),
      paths: { content: pathsOf("content"), kind: pathsOf("kind"), entry: pathsOf("entry") },
      further: (earlier?.further ?? "") + own.further,
      printed: (earlier?.printed ?? "") + own.printed,
      printer: own.printer ?? earlier?.printer,
      realNames: [...new Map([...this.realNames, ...(earlier?.realNames ?? [])])],
      answers: [...this.answers.values()],
    };
    return isSameOnDisk(basis) ? { ...basis, ...withoutRepeats(basis) } : undefined;
  }

  private notePath(path: string, use: Use, stats?: Stats | null, isOutput: boolean = false): void {
    if (this.seen[use].has(path) || (use !== "entry" && this.covered.has(path))) return;
    const state = stats === undefined ? stateOf(path, use) : stateFrom(stats ?? undefined, use);
    const [changed = 0] = state;
    // A build has only just written its outputs, and `seal` waits a fine tick out. It cannot wait for seconds.
    const tick = changed % 1000 === 0 ? COARSE_TICK_MS : isOutput ? Number.NEGATIVE_INFINITY : CLOCK_TICK_MS - 5;
    const isRecent = Date.now() - changed < tick;
    // The kernel's own files change while their times stand still.
    const isLive = use === "content" && /^\/(?:proc|sys)\//.test(path);
    // A record cannot hold a name that is not UTF-8.
    if (isRecent || isLive || hasOddName(path)) this.isOn = false;
    this.seen[use].set(path, state);
  }

  private noteRealName(path: string): void {
    if (this.isNoting && !this.realNames.has(path)) this.realNames.set(path, realNameOf(path));
  }

  private noteAnswer(question: Question, answer: Answer): void {
    if (!this.isNoting) return;
    const text = JSON.stringify(question);
    const before = this.answers.get(text)?.[1] ?? answer;
    if (answer.fault || JSON.stringify(before) !== JSON.stringify(answer)) this.isOn = false;
    this.answers.set(text, [question, answer]);
  }
}

/** This avoids `resolve`, which would take `link/..` for the folder that holds the link. */
function absolute(path: string): string {
  return path.startsWith("/") ? path : `${process.cwd()}/${path}`;
}

async function untilTickAfter(timeMs: number): Promise<void> {
  // A file server's clock may be ahead of this machine's.
  const left = Math.min(CLOCK_TICK_MS, timeMs + CLOCK_TICK_MS - Date.now());
  if (left > 0) await sleep(left);
}
