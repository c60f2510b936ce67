import { join } from "node:path";
import { listFolder, stat } from "../base/files.ts";
import { readText } from "../base/text.ts";

/** The host's apt sources by file name, each entry turned into one for source packages. */
export function sourceEntries(mainList: string, partsFolder: string): Map<string, string> {
  const parts = listFolder(partsFolder).filter((name) => /^[\w.-]+\.(list|sources)$/.test(name));
  const files = [mainList, ...parts.map((name) => join(partsFolder, name))];
  const entries = new Map<string, string>();
  for (const file of files) {
    const stats = stat(file);
    // A list that holds a password is often for root's eyes alone.
    if (!stats?.isFile() || (process.getuid?.() !== stats.uid && (stats.mode & 0o004) === 0)) continue;
    const text = readText(file);
    if (file.endsWith(".sources"))
      entries.set(`${entries.size}.sources`, text.replace(/^Types:.*/gim, "Types: deb-src"));
    else entries.set(`${entries.size}.list`, text.replace(/^[ \t]*deb(?=\s)/gm, "deb-src"));
  }
  return entries;
}
