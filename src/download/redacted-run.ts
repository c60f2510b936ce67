import { redact } from "../base/http-address.ts";
import { type ProgramOptions, type ProgramResult, runProgram } from "../base/process.ts";
import type { Shell } from "../base/shell.ts";
import { shellQuote } from "../base/text.ts";

/** Runs a program that handles URLs, and logs its command and its complaints without their credentials. */
export async function runRedacted(
  argv: readonly string[],
  options: ProgramOptions,
  shell: Shell,
): Promise<ProgramResult> {
  shell.log(`$ ${argv.map(redact).map(shellQuote).join(" ")}`);
  const result = await runProgram(argv, { ...options, signal: shell.signal });
  const stderr = redact(result.stderr).trim();
  if (stderr !== "") shell.log(stderr);
  return { ...result, stderr };
}
