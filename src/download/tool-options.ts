// `FOO_DL_OPTS` and `FOO_DL_ENV`. They may hold secrets, so they are read only when a file must be fetched.
import { BrtError } from "../base/error.ts";
import { runProgram } from "../base/process.ts";
import type { Shell } from "../base/shell.ts";
import type { DownloadOptions, Source, ToolOptions } from "./source.ts";

export const NO_TOOL_OPTIONS: ToolOptions = { args: [], env: {} };

/** Buildroot passes the options through two shells. These signs show a word that was written for the second. */
const FOR_SECOND_SHELL: RegExp = /['"\\]|\$[\w{(]|^$|^-[\w-]+\s|\s--?[a-z]/i;

/** Shorter texts would be found all over a message. */
const SHORTEST_SECRET: number = 3;

export function isEmpty({ args, env }: ToolOptions): boolean {
  return args.length === 0 && Object.keys(env).length === 0;
}

/** Has bash split and expand the two variables, since a recipe writes them as parts of a command. */
export async function toolOptionsOf(source: Source, options: DownloadOptions, shell: Shell): Promise<ToolOptions> {
  const { args = "", env = "" } = source.tool?.read() ?? {};
  if (`${args}${env}`.trim() === "") return NO_TOOL_OPTIONS;
  const bash = async (script: string): Promise<string[] | undefined> => {
    const given = { input: script, env: { ...shell.env, ...options.env }, signal: shell.signal };
    const { status, stdout } = await runProgram(["bash", "--norc", "-f"], given);
    return status === 0 ? stdout.split("\0").slice(0, -1) : undefined;
  };
  const split = (text: string): Promise<string[] | undefined> =>
    bash(`set -- ${text}\n[ $# = 0 ] || printf '%s\\0' "$@"`);
  const [once, before, after] = [await split(args), await bash("env -0"), await bash(`${env} env -0`)];
  if (!once || !after) {
    throw new BrtError(`${source.package}: the shell cannot read its ${once ? "_DL_ENV" : "_DL_OPTS"}`, {
      place: source.place,
      fix: once ? "Write it as NAME=VALUE words, and close each quote." : "Close each quote.",
    });
  }
  const twice = once.some((word) => FOR_SECOND_SHELL.test(word)) ? await split(once.join(" ")) : undefined;
  const added = after.filter((entry) => !before?.includes(entry)).map((entry) => entry.split(/=(.*)/s, 2));
  return { args: twice ?? once, env: Object.fromEntries(added) };
}

/** Takes the options' values out of a program's message. */
export function hideValues(text: string, { args, env }: ToolOptions): string {
  const values = [...args.map((word) => word.replace(/^--[a-z-]+(?:=|$)|^-\w/, "")), ...Object.values(env)];
  return [...values, ...values.flatMap((value) => value.split(/[\s=:]+/))]
    .filter((value) => value.length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length)
    .reduce((shown: string, value: string) => shown.replaceAll(value, "***"), text);
}
