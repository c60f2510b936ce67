import { runProgram } from "../base/process.ts";
import type { Shell } from "../base/shell.ts";
import { compressionByName, compressionOf, headOf, isPlainTar, isZip } from "./compression.ts";

/** Whether a server sent a login or error page in place of the file of that name. */
export function isStrayPage(file: string, name: string): boolean {
  const page =
    /^\uFEFF?\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype\s+html|html|head|body|meta|script|title|h1)\b/is;
  return !/\.(x?html?|php|tmpl|in)$/i.test(name) && page.test(headOf(file).toString());
}

/** For a file that has no hash: why it cannot be the whole file of that name, if that shows. */
export async function evidentDamage(file: string, name: string, shell: Shell): Promise<string | undefined> {
  if (isStrayPage(file, name)) return "it is an HTML page";
  const head = headOf(file);
  const zip = name.endsWith(".zip");
  if (!zip && !compressionByName(name) && !name.endsWith(".tar")) return undefined;
  if (head.length === 0) return "it is empty";
  const program = isZip(head) ? "unzip" : compressionOf(head)?.program;
  if (program === undefined) return isPlainTar(head) || name.endsWith(".tar") ? undefined : "it is not an archive";
  const { status } = await runProgram([program, "-t", "-q", file], { env: shell.env, signal: shell.signal });
  // These two statuses are warnings, such as for padding after the data.
  const sound = status === 0 || (program === "gzip" && status === 2) || (program === "unzip" && status === 1);
  return sound ? undefined : "the archive is damaged or cut short";
}
