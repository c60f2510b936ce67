import { basename, dirname } from "node:path";
import type { Place } from "../base/error.ts";
import { listFolder, stat } from "../base/files.ts";
import { readText } from "../base/text.ts";

/**
 * BusyBox's build makes each folder's `Config.in` from its `Config.src` and the `//config:` lines of its C files.
 * This gives the same text, line for line, so that a source can be configured before it is built.
 */
export function readBusyboxText(file: string, namedAt?: Place): string {
  const folder = dirname(file);
  if (basename(file) !== "Config.in" || !stat(`${folder}/Config.src`)) return readText(file, namedAt);
  const inserted = listFolder(folder)
    .filter((name) => /^[^.].*\.c$/.test(name))
    .flatMap((name) => readText(`${folder}/${name}`).match(/(?<=^\/\/config:).*/gm) ?? [])
    .map((line) => `${line}\n`);
  const [, before = "", after = ""] =
    /^(.*?)(?:^INSERT$\n?(.*)|(?!.))/ms.exec(readText(`${folder}/Config.src`, namedAt)) ?? [];
  return `# Made from Config.src\n${before}${inserted.join("")}${after}`;
}
