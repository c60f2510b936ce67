import { redact } from "../base/http-address.ts";
import { type ProgramOptions, type ProgramResult, runProgram } from "../base/process.ts";
import type { Shell } from "../base/shell.ts";
import { shellQuote } from "../base/text.ts";
import type { ToolOptions } from "./source.ts";
import { hideValues, isEmpty, NO_TOOL_OPTIONS } from "./tool-options.ts";

/** Marks the place of the recipe's options in a command, and is what the log shows of them. */
export const DL_OPTS: string = "DL_OPTS";

/** Runs a program that handles URLs, and logs its command and its complaints without their credentials. */
export async function runRedacted(
  argv: readonly string[],
  options: ProgramOptions,
  shell: Shell,
  tool: ToolOptions = NO_TOOL_OPTIONS,
): Promise<ProgramResult> {
  const shown = argv.filter((word) => word !== DL_OPTS || tool.args.length > 0);
  shell.log(`$ ${shown.map(redact).map(shellQuote).join(" ")}`);
  const whole = argv.flatMap((word) => (word === DL_OPTS ? tool.args : word));
  const result = await runProgram(whole, { ...options, signal: shell.signal });
  const stderr = hideValues(redact(result.stderr), tool).trim();
  // An option may turn on a trace that has a secret in another encoding, so then only the reason of a failure is told.
  if (stderr !== "" && isEmpty(tool)) shell.log(stderr);
  return { ...result, stderr };
}
