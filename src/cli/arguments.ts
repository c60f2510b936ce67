import type { Flags } from "../app/session.ts";
import { UsageError } from "../base/error.ts";
import { nearest } from "../base/suggest.ts";

export interface CommandFlags extends Flags {
  readonly silent: boolean;
  readonly dryRun: boolean;
}

export interface Arguments {
  readonly flags: CommandFlags;
  /** `-C`, in order. */
  readonly folders: readonly string[];
  readonly variables: ReadonlyMap<string, string>;
  readonly goals: readonly string[];
  /** Those of them that came after `--goal`. */
  readonly ownGoals: ReadonlySet<string>;
  /** What follows the last goal, if that takes operands. */
  readonly operands: readonly string[];
}

const LONG_OPTIONS: Readonly<Record<string, string>> = {
  "--jobs": "-j",
  "--keep-going": "-k",
  "--silent": "-s",
  "--quiet": "-s",
  "--dry-run": "-n",
  "--just-print": "-n",
  "--directory": "-C",
  "--help": "-h",
  "--version": "-v",
  // Wrappers around Buildroot's make pass this, and brt prints no such lines.
  "--no-print-directory": "-",
};

/** The words that stay brt's own options and variables, even among a goal's operands. */
const ALWAYS_OURS: RegExp = /^(?:(?:O|V|BR2_EXTERNAL|BRT_\w+|KCONFIG_\w+)=|-[sCnh]$|--help$)/;

/** Reads a command line as make does. A goal takes all that follows it as operands, or only the `plain` words, or none. */
export function parseArguments(
  argv: readonly string[],
  takesOperands: (goal: string, isOwn: boolean) => boolean | "plain",
): Arguments {
  const ownGoals = new Set<string>();
  const flags = { jobs: undefined as number | undefined, keepGoing: false, silent: false, dryRun: false };
  const [folders, goals, operands]: [string[], string[], string[]] = [[], [], []];
  const variables = new Map<string, string>();
  const rest = [...argv];
  let instead: "help" | "version" | undefined;
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, name, value = ""] = /^([\w.-]+?)\s*:?=(.*)$/s.exec(word) ?? [];
    const last = goals.at(-1) ?? "";
    const takes = takesOperands(last, ownGoals.has(last));
    if (takes === "plain" ? !name && !word.startsWith("-") : takes && !ALWAYS_OURS.test(word)) operands.push(word);
    else if (/^--goal(?:=|$)/.test(word)) {
      const own = word.slice("--goal=".length) || rest.shift();
      if (!own) throw new UsageError("--goal needs a goal's name", { fix: "For example: brt --goal test" });
      goals.push(own);
      ownGoals.add(own);
    } else if (word.startsWith("--")) rest.unshift(...shortForm(word));
    else if (word.startsWith("-")) {
      const [letter, more] = [word.charAt(1), word.slice(2)];
      if (letter === "C") folders.push(more || required(rest.shift()));
      else if (letter === "j") flags.jobs = jobCount(more || (/^\d+$/.test(rest[0] ?? "") ? rest.shift() : undefined));
      else if (letter === "k") flags.keepGoing = true;
      else if (letter === "s") flags.silent = true;
      else if (letter === "n") flags.dryRun = true;
      else if (letter === "h") instead = "help";
      else if (letter === "v") instead ??= "version";
      else if (letter !== "")
        throw new UsageError(`there is no option -${letter}`, { fix: "`brt help` lists the options." });
      if (more && !"Cj".includes(letter)) rest.unshift(`-${more}`);
    } else if (name) variables.set(name, value);
    else goals.push(word);
  }
  const common = { flags: { ...flags, verbose: variables.get("V") === "1" }, folders, variables, ownGoals };
  // `brt clean --help` must not clean.
  if (instead) return { ...common, goals: [instead], operands: instead === "help" ? goals : [] };
  return { ...common, goals, operands };
}

function shortForm(word: string): string[] {
  const [name = "", value] = word.split(/=(.*)/s);
  const short = LONG_OPTIONS[name];
  if (short) return [short + (value ?? "")];
  const near = nearest(name, [...Object.keys(LONG_OPTIONS), "--goal"]);
  throw new UsageError(`there is no option ${name}`, {
    fix: near ? `Did you mean ${near}?` : "`brt help` lists the options.",
  });
}

function required(folder: string | undefined): string {
  if (folder === undefined) throw new UsageError("-C needs a folder");
  return folder;
}

/** A bare `-j` leaves the count to brt. */
function jobCount(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (!/^[1-9]\d{0,3}$/.test(text)) throw new UsageError(`-j needs a number from 1 to 9999, not "${text}"`);
  return Number(text);
}
