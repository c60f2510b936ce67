import childProcess, { type SpawnSyncReturns } from "node:child_process";
import fs from "node:fs";
import { consulted } from "../../base/consulted.ts";
import { errorCode } from "../../base/error.ts";
import { publish } from "../../base/files.ts";
import { checklistOf } from "./checklist.ts";
import {
  type Command,
  callOf,
  environmentDigests,
  type IdleRecord,
  realNameOf,
  recordFile,
  resultOf,
  type State,
  stateOf,
  type Use,
} from "./record.ts";

/** Any other function of `node:fs` that takes a path ends the watch. */
const READERS: Readonly<Record<string, Use>> = {
  accessSync: "kind",
  existsSync: "kind",
  lstatSync: "entry",
  statSync: "kind",
  openSync: "content",
  readdirSync: "content",
  readFileSync: "content",
  readlinkSync: "entry",
};

/** What has no part in whether the images are up to date: the lock, the stored files, and what is kept to save time. */
const INCIDENTAL: RegExp = /\/\.brt\/(?:lock$|store\/)|\/host\/(?:file-hashes\.json|versions\.json|\.tmp-[\w-]+)$/;

/** A file that changed this shortly before it was seen could change again and keep its times. */
const [FINE_TICK_MS, COARSE_TICK_MS] = [50, 2000];

type Call = (...args: unknown[]) => unknown;

/** Notes what a run reads, by standing in for Node's functions, so that no reader can be forgotten. */
export class Watch {
  private readonly call: string;
  private readonly seen: Record<Use, Map<string, State>> = { entry: new Map(), kind: new Map(), content: new Map() };
  private readonly realNames: Map<string, string> = new Map();
  private readonly commands: Command[] = [];
  private readonly output: [number, string][] = [];
  private readonly undo: (() => void)[] = [];

  constructor(root: string, argv: readonly string[]) {
    this.call = callOf(root, argv);
    consulted.names = new Set();
    this.before(fs.realpathSync, "native", ([path]: unknown[]): void => this.onFile("realpathSync", path, undefined));
    for (const name of Object.keys(fs).filter((key: string): boolean => /^[a-z]/.test(key) && key !== "promises")) {
      this.before(fs, name, ([path, flags]: unknown[]): void => this.onFile(name, path, flags));
    }
    for (const name of Object.keys(fs.promises)) this.before(fs.promises, name, (): void => this.stop());
    for (const name of ["exec", "execFile", "execFileSync", "execSync", "fork", "spawn"]) {
      this.before(childProcess, name, ([program]: unknown[]): void => (program === "flock" ? undefined : this.stop()));
    }
    this.replace(childProcess, "spawnSync", (original: Call, args: unknown[]) => this.onCommand(original, args));
    for (const [index, stream] of [process.stdout, process.stderr].entries()) {
      this.before(stream, "write", ([text]: unknown[]): void => void this.output.push([index + 1, String(text)]));
    }
    this.note(`${root}/dist/brt.cjs`, "content");
  }

  /** Call if the run found nothing to do. */
  keep(): void {
    const [isWhole, { names, isAll }] = [this.undo.length > 0, consulted];
    this.stop();
    if (!isWhole) return;
    const record = (): IdleRecord => ({
      call: this.call,
      env: environmentDigests(),
      consulted: isAll ? undefined : ` ${[...(names ?? [])].join(" ")} `,
      ...checklistOf(this.seen),
      realNames: [...this.realNames],
      commands: this.commands,
      output: this.output,
    });
    try {
      publish(recordFile(this.call), (file: string): void =>
        fs.writeFileSync(file, JSON.stringify(record()), { mode: 0o600 }),
      );
    } catch (error) {
      if (errorCode(error) === undefined) throw error;
    }
  }

  stop(): void {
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

  private note(path: string, use: Use): void {
    if (this.seen[use].has(path)) return;
    // The kernel's own files change while their times stand still.
    if (/^\/(?:proc|sys)\//.test(path) && use === "content") this.stop();
    const state = stateOf(path, use);
    const [changed = 0] = state;
    if (Date.now() - changed < (changed % 1000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS)) this.stop();
    this.seen[use].set(path, state);
  }

  private noteRealName(path: string): void {
    if (!this.realNames.has(path)) this.realNames.set(path, realNameOf(path));
  }

  private onCommand(original: Call, call: unknown[]): unknown {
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
    this.replace(owner, name, (original: Call, args: unknown[]): unknown => {
      hook(args);
      return original(...args);
    });
  }

  private replace(owner: object, name: string, standIn: (original: Call, args: unknown[]) => unknown): void {
    const original: unknown = Reflect.get(owner, name);
    if (typeof original !== "function") return;
    const wrapper = (...args: unknown[]): unknown => standIn(original.bind(owner), args);
    Reflect.set(owner, name, Object.assign(wrapper, original));
    this.undo.push((): void => void Reflect.set(owner, name, original));
  }
}

/** Not `resolve`, which would take `link/..` for the link's own folder. */
function absolute(path: string): string {
  return path.startsWith("/") ? path : `${process.cwd()}/${path}`;
}
