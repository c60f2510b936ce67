// The commands that compiled the files of a build folder, which an editor needs to understand them.
import { basename, resolve } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { StateFile } from "../base/state.ts";
import type { Command } from "../inputs/flow.ts";
import type { Layout } from "../project/layout.ts";

const COMPILER: RegExp = /(?:^|[-/])(?:g?cc|[cg]\+\+|clang(?:\+\+)?)(?:-[\d.]+|\.br_real)?$/;
export const SOURCE_FILE: RegExp = /^[^-].*\.(?:c|cc|cp|cpp|cxx|c\+\+|C|S)$/;

/** By the path of the source file. */
export function compilesFile(layout: Layout, buildDir: string): StateFile<Record<string, Command>> {
  return new StateFile(`${layout.path("compiles")}/${basename(buildDir)}.json`, 1, unrecordedDisk);
}

/** A wrapper runs before the real compiler, which has all the flags. So the last command for a file is kept. */
export function addCompiles(layout: Layout, buildDir: string, commands: readonly Command[]): void {
  const file = compilesFile(layout, buildDir);
  const known = file.read() ?? {};
  for (const { folder, words: all } of commands) {
    const words = all.slice(/(?:ccache|distcc)$/.test(all[0] ?? "") ? 1 : 0);
    if (!COMPILER.test(words[0] ?? "") || words.some((word) => /^-(?:E|MM?)$/.test(word))) continue;
    for (const source of words.filter((word) => SOURCE_FILE.test(word)))
      known[resolve(folder, source)] = { folder, words };
  }
  file.writeIfPossible(known);
}
