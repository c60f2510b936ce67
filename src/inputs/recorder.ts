import childProcess, { type SpawnSyncReturns } from "node:child_process";
import fs from "node:fs";
import { consulted } from "../base/consulted.ts";
import { unlessRefused } from "../base/error.ts";
import { publish } from "../base/files.ts";
import { checklistOf } from "./checklist.ts";
import { recall } from "./recall.ts";
import {
  type Basis,
  type Call,
  type Command,
  callOf,
  environmentDigests,
  LENGTH_DIGITS,
  realNameOf,
  recordFile,
  resultOf,
  type State,
  type Subject,
  stateFrom,
  stateOf,
  type Use,
} from "./record.ts";

const ASKERS: Readonly<Record<string, Use>> = { lstatSync: "entry", statSync: "kind" };

/** Any other function of `node:fs` that takes a path ends the watch. */
const READERS: Readonly<Record<string, Use>> = {
  accessSync: "kind",
  existsSync: "kind",
  openSync: "content",
  readdirSync: "content",
  readFileSync: "content",
  readlinkSync: "entry",
};

/** What has no part in whether the images are up to date: the lock, and what is kept to save time. */
const INCIDENTAL: RegExp = /\/\.brt\/lock$|\/host\/(?:file-hashes\.json|versions\.json|\.tmp-[\w-]+)$/;

/** A run with nothing to do needs none of these. */
const STORED: RegExp = /\/\.brt\/store\//;

/** A file that changed this shortly before it was seen could change again and keep its times. */
const [FINE_TICK_MS, COARSE_TICK_MS] = [50, 2000];

type Callable = (...args: unknown[]) => unknown;

/** Notes what a run reads, by standing in for Node's functions, so that no reader can be forgotten. */
export class Watch {
  /** What the run has said. */
  readonly output: [number, string][] = [];
  private readonly call: Call;
  private readonly seen: Record<Use, Map<string, State>> = { entry: new Map(), kind: new Map(), content: new Map() };
  private readonly realNames: Map<string, string> = new Map();
  private readonly commands: Command[] = [];
  private readonly undo: (() => void)[] = [];
  private isAside: boolean = false;

  constructor(root: string, argv: readonly string[]) {
    this.call = callOf(root, argv);
    consulted.names = new Set();
    this.before(fs.realpathSync, "native", ([path]) => this.onFile("realpathSync", path, undefined));
    for (const name of Object.keys(fs)) {
      if (!/^[a-z]/.test(name) || name === "promises" || name in ASKERS) continue;
      this.before(fs, name, ([path, flags]) => this.onFile(name, path, flags));
    }
    for (const [name, use] of Object.entries(ASKERS)) {
      this.replace(fs, name, (original, args) => this.onStat(original, args, use));
    }
    for (const name of Object.keys(fs.promises)) this.before(fs.promises, name, () => this.stop());
    for (const name of ["exec", "execFile", "execFileSync", "execSync", "fork", "spawn"]) {
      this.before(childProcess, name, ([program]) => (program === "flock" ? undefined : this.stop()));
    }
    this.replace(childProcess, "spawnSync", (original, args) => this.onCommand(original, args));
    for (const [index, stream] of [process.stdout, process.stderr].entries()) {
      this.before(stream, "write", ([text]) => void this.output.push([index + 1, String(text)]));
    }
    this.note(`${root}/dist/brt.cjs`, "content");
  }

  /** Stores what the run has found, with all that it has looked at so far. */
  keep(subject: Subject, found: unknown): void {
    if (this.undo.length === 0) return;
    const write = (file: string): void => fs.writeFileSync(file, this.record(subject, found), { mode: 0o600 });
    unlessRefused(() => this.aside(() => publish(recordFile(this.call, subject), write)));
  }

  recall<T>(subject: Subject): Promise<T | undefined> {
    return this.aside(() => recall<T>(this.call, subject));
  }

  private record(subject: Subject, found: unknown): string {
    const { names = [], isAll } = consulted;
    const { further, ...checklist } = checklistOf(this.seen, subject === "idle" ? STORED : undefined);
    const basis: Basis = {
      call: this.call.text,
      env: environmentDigests(),
      consulted: isAll ? undefined : ` ${[...names].join(" ")} `,
      ...checklist,
      realNames: [...this.realNames],
      commands: this.commands,
    };
    const json = JSON.stringify({ basis, found });
    return `${Buffer.byteLength(json)}`.padStart(LENGTH_DIGITS) + json + further;
  }

  private aside<T>(action: () => T): T {
    this.isAside = true;
    try {
      return action();
    } finally {
      this.isAside = false;
    }
  }

  private stop(): void {
    for (const restore of this.undo.splice(0)) restore();
    consulted.names = undefined;
  }

  private onFile(name: string, path: unknown, flags: unknown): void {
    if (typeof path === "number" || (typeof path === "string" && INCIDENTAL.test(path))) return;
    const use = name === "openSync" && (flags ?? "r") !== "r" ? undefined : READERS[name];
    const isDeep = name === "readdirSync" && (flags as { recursive?: boolean } | undefined)?.recursive;
    if (typeof path !== "string" || isDeep) this.stop();
    else if (name === "readdirSync") this.note(absolute(path).replace(/(?<=.)\/+$/, ""), "content");
    else if (use) this.note(absolute(path), use);
    else if (name === "realpathSync") this.noteRealName(absolute(path));
    else if (name !== "mkdirSync" || stateOf(path, "kind").length === 0) this.stop();
  }

  /** The run's own answer is the state, which spares asking twice. */
  private onStat(original: Callable, args: unknown[], use: Use): unknown {
    const [path] = args;
    let answer: unknown;
    try {
      answer = original(...args);
      return answer;
    } finally {
      const state = answer instanceof fs.Stats ? stateFrom(answer, use) : undefined;
      if (typeof path !== "string") this.stop();
      else if (!INCIDENTAL.test(path)) this.note(absolute(path), use, state);
    }
  }

  private note(path: string, use: Use, known?: State): void {
    if (this.seen[use].has(path)) return;
    // The kernel's own files change while their times stand still.
    if (/^\/(?:proc|sys)\//.test(path) && use === "content") this.stop();
    const state = known ?? stateOf(path, use);
    const [changed = 0] = state;
    if (Date.now() - changed < (changed % 1000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS)) this.stop();
    this.seen[use].set(path, state);
  }

  private noteRealName(path: string): void {
    if (!this.realNames.has(path)) this.realNames.set(path, realNameOf(path));
  }

  private onCommand(original: Callable, call: unknown[]): unknown {
    const [program, args, { cwd = process.cwd(), env, input }] = call as [
      string,
      string[],
      Command["options"] & { input?: unknown },
    ];
    const outcome = original(...call) as SpawnSyncReturns<string>;
    if (input !== undefined || outcome.error) this.stop();
    else this.commands.push({ program, args, options: { cwd, env: env && { ...env } }, result: resultOf(outcome) });
    return outcome;
  }

  private before(owner: object, name: string, hook: (args: unknown[]) => void): void {
    this.replace(owner, name, (original, args): unknown => {
      hook(args);
      return original(...args);
    });
  }

  private replace(owner: object, name: string, standIn: (original: Callable, args: unknown[]) => unknown): void {
    const original: unknown = Reflect.get(owner, name);
    if (typeof original !== "function") return;
    const bound: Callable = original.bind(owner);
    const wrapper = (...args: unknown[]): unknown => (this.isAside ? bound(...args) : standIn(bound, args));
    Reflect.set(owner, name, Object.assign(wrapper, original));
    this.undo.push(() => void Reflect.set(owner, name, original));
  }
}

/** Not `resolve`, which would take `link/..` for the link's own folder. */
function absolute(path: string): string {
  return path.startsWith("/") ? path : `${process.cwd()}/${path}`;
}
