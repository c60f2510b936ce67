import { setMaxListeners } from "node:events";
import { constants } from "node:os";
import { resolve } from "node:path";
import { GOALS } from "../app/goal-table.ts";
import { findGoal, isTaken, runGoal, runOwnGoal } from "../app/goals.ts";
import { type Goal, openSession, type Session } from "../app/session.ts";
import { BrtError, isSystemFault, UsageError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import { realpathSync } from "../base/unrecorded.ts";
import { versionOf } from "../base/version.ts";
import { anyDistribution } from "../buildroot/index.ts";
import { Abandoned } from "../engine/scheduler.ts";
import { type Call, callOf } from "../inputs/record.ts";
import { MakeError } from "../make/index.ts";
import { type Arguments, parseArguments } from "./arguments.ts";
import { Display } from "./display.ts";
import { Console } from "./terminal.ts";

const FAILED: number = 1;
const MISUSED: number = 2;
const BUG: number = 70;
const STOP_SIGNALS: readonly NodeJS.Signals[] = ["SIGINT", "SIGTERM", "SIGHUP"];

/** The goals that are about the command line itself come after those of the application. */
export const ALL_GOALS: readonly Goal[] = [
  ...GOALS,
  {
    name: "help",
    operands: "[GOAL]",
    section: "Other",
    summary: "Show this list, or what one goal does and where the manual has more",
    async run({ root, goals, print }, words) {
      const { goalHelp, helpText } = await import("./help.ts");
      if (words.length === 0) print(helpText(goals));
      for (const word of words) print(goalHelp(root, goals, findGoal(goals, word), word));
    },
  },
  {
    name: "completion",
    operands: "bash|zsh",
    section: "Other",
    summary: "Print the script that completes brt's words in that shell",
    run: async ({ root, print }, operands) => print((await import("./completion.ts")).completionScript(root, operands)),
  },
  {
    name: "version",
    section: "Other",
    summary: "Show brt's version (also --version)",
    run: ({ root, disk, print }) => print(`brt ${versionOf(disk, root)}`),
  },
];

/** brt was told to stop. */
class Interrupted extends Error {
  constructor(readonly signal: NodeJS.Signals) {
    super(`interrupted by ${signal}`);
  }
}

/** Runs a command line, and gives the exit status. `root` is brt's own tree. */
export async function main(root: string, argv: readonly string[]): Promise<number> {
  const terminal = new Console();
  const env = process.env as Environment;
  try {
    if (argv[0] === "--tool")
      await (await import("../app/tools.ts")).runTool(argv.slice(1), { env, print: (line) => terminal.print(line) });
    else if (argv[0] === "--complete") await completeLine(root, argv.slice(1), terminal);
    else return await runGoals(root, argv, terminal);
    return 0;
  } catch (error) {
    terminal.setLive([]);
    return statusOf(error, terminal);
  }
}

async function runGoals(root: string, argv: readonly string[], terminal: Console): Promise<number> {
  let args = parse(argv);
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const onSignal = (signal: NodeJS.Signals): void => stop.abort(new Interrupted(signal));
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);
  process.umask(0o022);
  const isBuild = ["", "all"].includes(args.goals.join(" ")) && !args.flags.dryRun;
  const call = isBuild ? callOf(root, process.cwd(), argv, { ...process.env } as Environment) : undefined;
  const start = process.cwd();
  let session = sessionOf(root, args, terminal, stop.signal, call);
  const last = args.goals.at(-1) ?? "";
  // What follows a user's own goal of that name are more goals.
  if (args.operands.length > 0 && !args.ownGoals.has(last) && (await isTaken(session, last))) {
    args = parse(argv, last);
    process.chdir(start);
    session = sessionOf(root, args, terminal, stop.signal, call);
  }
  let status = 0;
  const goals = args.goals.length > 0 ? args.goals : ["all"];
  for (const word of goals) {
    try {
      status =
        (await (args.ownGoals.has(word) ? runOwnGoal : runGoal)(
          session,
          word,
          word === goals.at(-1) ? args.operands : [],
        )) || status;
    } catch (error) {
      if (!args.flags.keepGoing || stop.signal.aborted) throw error;
      status = statusOf(error, terminal);
    }
    stop.signal.throwIfAborted();
    if (status !== 0 && !args.flags.keepGoing) break;
  }
  return status;
}

function parse(argv: readonly string[], taken?: string): Arguments {
  return parseArguments(argv, (word, isOwn) => {
    const goal = word === taken && !isOwn ? undefined : findGoal(ALL_GOALS, word);
    return goal?.operands !== undefined && (goal.yields ? "plain" : true);
  });
}

/** For the shells' scripts. The last word is the one being typed. */
async function completeLine(root: string, words: readonly string[], terminal: Console): Promise<void> {
  const args = parse(words.slice(0, -1));
  const session = sessionOf(root, args, terminal, new AbortController().signal, undefined);
  const { completions } = await import("./completion.ts");
  const last = findGoal(ALL_GOALS, args.goals.at(-1) ?? "");
  for (const word of await completions(session, ALL_GOALS, last, words.at(-1) ?? "")) terminal.print(word);
}

function sessionOf(
  root: string,
  args: Arguments,
  terminal: Console,
  signal: AbortSignal,
  call: Call | undefined,
): Session {
  const { flags, variables } = args;
  const folder = resolve(...args.folders);
  if (!stat(folder)?.isDirectory()) throw new UsageError(`-C names ${folder}, which is not a folder`);
  const cwd = realpathSync(folder);
  process.chdir(cwd);
  const display = new Display(terminal, flags);
  const session = openSession({
    ...{ root, cwd, variables, flags, signal, terminal, call },
    env: process.env as Environment,
    dryRun: flags.dryRun,
    rehome: args.goals.some((word) => /(?:^|_)defconfig$/.test(word)),
    defconfig: args.goals.find((word) => word.endsWith("_defconfig")),
    distribution: anyDistribution,
    goals: ALL_GOALS,
    emit: (event) => display.draw(event),
    menus: () => import("../menu/index.ts"),
  });
  // The folder may be reached through a link, which could come to lead elsewhere.
  session.disk.realPath(folder);
  return session;
}

/** Shows an error. One that is neither expected nor the system's is a bug, and keeps its stack. */
function statusOf(error: unknown, terminal: Console): number {
  if (error instanceof Abandoned) return FAILED;
  if (error instanceof Interrupted) {
    terminal.report("error", { message: error.message, fix: "The next brt goes on from here." });
    return 128 + constants.signals[error.signal];
  }

  if (error instanceof BrtError || error instanceof MakeError || isSystemFault(error)) {
    terminal.report("error", error);
    return error instanceof UsageError ? MISUSED : FAILED;
  }
  const details = String(error instanceof Error ? error.stack : error).split("\n");
  terminal.report("error", { message: "this is a bug in brt; please report it", details });
  return BUG;
}
