import { setMaxListeners } from "node:events";
import { constants } from "node:os";
import { resolve } from "node:path";
import type { Goal, Session } from "../app/session.ts";
import { runTool } from "../app/tools.ts";
import { consulted } from "../base/consulted.ts";
import { BrtError, errorCode, UsageError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import { realpathSync } from "../base/unrecorded.ts";
import { Abandoned } from "../engine/scheduler.ts";
import { Watch } from "../inputs/recorder.ts";
import { MakeError } from "../make/index.ts";
import { Project } from "../project/project.ts";
import { type Arguments, parseArguments } from "./arguments.ts";
import { Terminal } from "./terminal.ts";

const FAILED: number = 1;
const MISUSED: number = 2;
const BUG: number = 70;
const STOP_SIGNALS: readonly NodeJS.Signals[] = ["SIGINT", "SIGTERM", "SIGHUP"];

/** brt was told to stop. */
class Interrupted extends Error {
  constructor(readonly signal: NodeJS.Signals) {
    super(`interrupted by ${signal}`);
  }
}

/** Runs a command line, and gives the exit status. `root` is brt's own tree. */
export async function main(root: string, argv: readonly string[]): Promise<number> {
  const terminal = new Terminal();
  try {
    if (argv[0] === "--tool") await runTool(argv.slice(1));
    else if (argv[0] === "--complete") await completeLine(root, argv.slice(1), terminal);
    else return await runGoals(root, argv, terminal);
    return 0;
  } catch (error) {
    terminal.setLive([]);
    return statusOf(error, terminal);
  }
}

async function runGoals(root: string, argv: readonly string[], terminal: Terminal): Promise<number> {
  const { findGoal, runGoal } = await goalsFor(argv);
  const args = parseArguments(argv, (word) => findGoal(word)?.operands !== undefined);
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const onSignal = (signal: NodeJS.Signals): void => stop.abort(new Interrupted(signal));
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);
  process.umask(0o022);
  const isBuild = ["", "all"].includes(args.goals.join(" ")) && !args.flags.dryRun;
  const watch = isBuild ? new Watch(root, argv) : undefined;
  const session = { ...openSession(root, args, terminal, stop.signal), watch };
  let status = 0;
  const goals = args.goals.length > 0 ? args.goals : ["all"];
  for (const word of goals) {
    try {
      status = (await runGoal(session, word, word === goals.at(-1) ? args.operands : [])) || status;
    } catch (error) {
      if (!args.flags.keepGoing || stop.signal.aborted) throw error;
      status = statusOf(error, terminal);
    }
    stop.signal.throwIfAborted();
    if (status !== 0 && !args.flags.keepGoing) break;
  }
  return status;
}

/** For the shells' scripts. The last word is the one being typed. */
async function completeLine(root: string, words: readonly string[], terminal: Terminal): Promise<void> {
  const { complete, findGoal } = await import("../app/goals.ts");
  const args = parseArguments(words.slice(0, -1), (word) => findGoal(word)?.operands !== undefined);
  await complete(openSession(root, args, terminal, new AbortController().signal), args.goals, words.at(-1) ?? "");
}

/** Loading the build engine takes a tenth of a second, which a defconfig need not wait for. */
async function goalsFor(
  argv: readonly string[],
): Promise<Pick<typeof import("../app/goals.ts"), "findGoal" | "runGoal">> {
  const words = argv.filter((word) => !/^-|=/.test(word));
  const isLight = words[0] === "kconfig" || (words.length === 1 && words[0]?.endsWith("_defconfig"));
  const { configGoals } = await import("../app/config-goals.ts");
  const goal = isLight && configGoals.find(({ name, matches }) => name === words[0] || matches?.(words[0] ?? ""));
  if (!goal || argv.some((word) => /^-[a-z]*[Chv]|^--(?:dir|help|version)/.test(word))) {
    return import("../app/goals.ts");
  }
  return { findGoal: (word): Goal | undefined => (word === words[0] ? goal : undefined), runGoal: goal.run };
}

function openSession(root: string, args: Arguments, terminal: Terminal, signal: AbortSignal): Session {
  const { flags, variables } = args;
  const folder = resolve(...args.folders);
  if (!stat(folder)?.isDirectory()) throw new UsageError(`-C names ${folder}, which is not a folder`);
  const cwd = realpathSync(folder);
  process.chdir(cwd);
  const env = consulted.watch({ ...process.env, ...Object.fromEntries(variables) } as Environment);
  const rehome = args.goals.some((word) => /(?:^|_)defconfig$/.test(word));
  let project: Project | undefined;
  const warned = new Set<string>();
  return {
    root,
    cwd,
    flags,
    env,
    signal,
    terminal,
    project: (): Project => {
      project ??= new Project({ root, cwd, variables, env, rehome });
      return project;
    },
    warn: (warning) => {
      const text = JSON.stringify([warning.message, warning.place]);
      if (!warned.has(text)) terminal.report("warning", warning);
      warned.add(text);
    },
    say: (text) => (flags.silent ? undefined : terminal.print(text)),
    print: (text) => terminal.print(text),
  };
}

/** Shows an error. One that is neither expected nor the system's is a bug, and keeps its stack. */
function statusOf(error: unknown, terminal: Terminal): number {
  if (error instanceof Abandoned) return FAILED;
  if (error instanceof Interrupted) {
    terminal.report("error", { message: error.message, fix: "The next brt goes on from here." });
    return 128 + constants.signals[error.signal];
  }
  const isSystemFault = error instanceof Error && errorCode(error) !== undefined && "syscall" in error;
  if (error instanceof BrtError || error instanceof MakeError || isSystemFault) {
    terminal.report("error", error);
    return error instanceof UsageError ? MISUSED : FAILED;
  }
  const details = String(error instanceof Error ? error.stack : error).split("\n");
  terminal.report("error", { message: "this is a bug in brt; please report it", details });
  return BUG;
}
