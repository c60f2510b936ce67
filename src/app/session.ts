import type { Environment } from "../base/process.ts";
import type { ConfigCaller, Menus } from "../configure/caller.ts";
import type { Distribution } from "../distribution/index.ts";
import type { Emit } from "../engine/events.ts";
import { dryRunner, type Runner, realRunner } from "../engine/runners.ts";
import type { Call } from "../inputs/record.ts";
import { type OnInput, Recorder } from "../inputs/recorder.ts";
import type { Terminal } from "../project/caller.ts";
import { Project, type ProjectOptions } from "../project/project.ts";

export interface Flags {
  readonly jobs?: number | undefined;
  readonly keepGoing?: boolean;
  readonly verbose?: boolean;
}

/** What a caller gives to open a session. */
export interface SessionOptions {
  /** brt's own tree. */
  readonly root: string;
  readonly cwd: string;
  readonly env: Environment;
  /** The command line's `VAR=value` words. */
  readonly variables: ReadonlyMap<string, string>;
  readonly flags: Flags;
  readonly dryRun?: boolean;
  /** Forget the folder that the output folder was first used from. */
  readonly rehome?: boolean;
  /** The defconfig that one of the goals names. */
  readonly defconfig?: string | undefined;
  /** Set if the session is one plain build, whose findings a later equal call may take over. */
  readonly call?: Call | undefined;
  readonly distribution: Distribution;
  readonly goals: readonly Goal[];
  readonly signal: AbortSignal;
  readonly terminal: Terminal;
  readonly emit: Emit;
  menus(): Promise<Menus>;
}

/** What a goal is given. */
export interface Session extends ConfigCaller, Pick<SessionOptions, "flags" | "call" | "goals" | "emit" | "variables"> {
  readonly runner: Runner;
  /** A caller further out holds the output folder's lock. */
  readonly isLocked?: boolean;
}

/** Resolves to brt's exit status; nothing means 0. `word` is the goal as it was typed. */
export type GoalFunction = (
  session: Session,
  operands: readonly string[],
  word: string,
) => Promise<number | undefined> | Promise<void> | void;

export interface Goal {
  /** The goal's word, or its pattern if it has `matches`. */
  readonly name: string;
  /** What follows the name, such as `SYMBOL=VALUE...`. A goal that has this takes the rest of the command line. */
  readonly operands?: string;
  readonly section: "Configure" | "Build" | "Packages" | "Device" | "Ship" | "Inspect" | "Report" | "Other";
  /** A goal with none is another name, which help leaves out. */
  readonly summary: string;
  /**
   * It came after the first release, so a user's rule or a package that is on keeps the name. Only plain words are its
   * operands.
   */
  readonly yields?: boolean;
  matches?(word: string): boolean;
  /** The words that `matches` would take, for suggestions. */
  words?(session: Session): string[];
  readonly run: GoalFunction;
}

/** Opening a session reads nothing. It serves one command line, and all its state goes with it. */
export function openSession(options: SessionOptions): Session {
  const { root, cwd, variables, rehome, defconfig, call } = options;
  const warned = new Set<string>();
  // Recipes may be evaluated more than once, and their warnings are said once.
  const emit: Emit = (event) => {
    const text =
      event.kind === "warning" ? JSON.stringify([event.diagnostic.message, event.diagnostic.place]) : undefined;
    if (text === undefined || !warned.has(text)) options.emit(event);
    if (text !== undefined) warned.add(text);
  };
  const runner = options.dryRun ? dryRunner(emit) : realRunner;
  const recorder = new Recorder({ ...options.env, ...Object.fromEntries(variables) }, call !== undefined);
  return {
    ...options,
    ...speaking(emit),
    ...reading({ root, cwd, variables, recorder, rehome, defconfig }),
    runner,
    perform: runner.perform,
  };
}

/**
 * A silent session for an output folder, which may be another project's. With `onForecast` it changes nothing, and
 * tells that function what it would do.
 */
export function sessionOf(session: Session, output: string, onForecast?: Emit): Session {
  const { root, cwd, flags, distribution, goals, signal, terminal, menus } = session;
  const { BR2_EXTERNAL, BRT_CATALOG, BRT_DISTRIBUTION, ...neutralEnv } = session.env;
  const isOwn = output === session.project().output;
  return openSession({
    ...{ root, cwd, flags, distribution, goals, signal, terminal, menus },
    env: isOwn ? session.env : neutralEnv,
    variables: isOwn ? session.variables : new Map([["O", output]]),
    dryRun: onForecast !== undefined,
    emit: onForecast ?? ((): void => {}),
  });
}

/** The members of a session through which it speaks. */
export function speaking(emit: Emit): Pick<Session, "emit" | "say" | "print" | "warn" | "error"> {
  return {
    emit,
    say: (text) => emit({ kind: "note", text }),
    print: (text) => emit({ kind: "answer", text }),
    warn: (diagnostic) => emit({ kind: "warning", diagnostic }),
    error: (diagnostic) => emit({ kind: "error", diagnostic }),
  };
}

/** The same session with a project that has read nothing yet, as another build needs. */
export function reopened(session: Session, onInput?: OnInput): Session {
  const { root, cwd, variables, recorder } = session.project();
  return {
    ...session,
    ...reading({ root, cwd, variables, recorder: new Recorder(recorder.unnotedEnv, true, onInput) }),
  };
}

/** The same session without some words of its command line. They are a goal's own, and would be variables in recipes too. */
export function withoutVariables(session: Session, names: readonly string[]): Session {
  const { root, cwd, recorder } = session.project();
  const own = names.filter((name) => session.variables.has(name));
  if (own.length === 0) return session;
  const variables = new Map([...session.variables].filter(([name]) => !own.includes(name)));
  const env = Object.fromEntries(Object.entries(recorder.unnotedEnv).filter(([name]) => !own.includes(name)));
  return {
    ...session,
    variables,
    call: undefined,
    ...reading({ root, cwd, variables, recorder: new Recorder(env, false) }),
  };
}

/** The members of a session through which it reads. */
export function reading(options: ProjectOptions): Pick<Session, "env" | "disk" | "project"> {
  let project: Project | undefined;
  return {
    env: options.recorder.env,
    disk: options.recorder.inputs,
    project(): Project {
      project ??= new Project(options);
      return project;
    },
  };
}

/** Buildroot's names for the whole build, to which makefiles add prerequisites. */
export const WHOLE_BUILD: readonly string[] = ["all", "world", "target-post-image"];
