// Finds the programs of an image that could not start on the device, because something that they need is not in it.

import { basename } from "node:path/posix";
import { runsOn } from "../base/architectures.ts";
import { headerOf, loadNeeds } from "../base/elf.ts";
import type { Diagnostic } from "../base/error.ts";
import { someOf, words } from "../base/text.ts";
import { readContent } from "./content.ts";
import type { FileEntry, Manifest } from "./entry.ts";
import { withOrigin } from "./inventory.ts";
import { showPath } from "./paths.ts";
import { Tree } from "./tree.ts";

const HEAD_BYTES: number = 1024;
/** A larger program is not read into memory, and so not checked. */
const LARGEST_CHECKED: number = 96 * 1024 * 1024;
/** Scripts here are most often examples, or modules that are imported and never run. */
const NOT_RUN: RegExp = /^(?:\/usr)?\/(?:share|lib)\//;
const FIXES = {
  library: "Have its package install it to $(TARGET_DIR) too, or link the program statically.",
  interpreter: "Turn on the package that has it, or correct the path.",
  daemon: "Install the program at that path, or correct the path that SYSTEM_INSTALL_DAEMON is given.",
} as const;

interface Need {
  readonly kind: keyof typeof FIXES;
  /** A path, or a name that is searched for. */
  readonly name: string;
}

/** One warning for each missing file. `originOf` tells which package or overlay brought a path. */
export function unrunnablePrograms(manifest: Manifest, arch: string, originOf: (path: string) => string): Diagnostic[] {
  const wanted = new Map<string, { need: Need; paths: string[] }>();
  for (const entry of manifest.entries) {
    if (entry.type !== "file" || entry.sameAs || !(entry.mode & 0o111 || /\.so(?:\.|$)/.test(entry.path))) continue;
    for (const need of needsOf(entry, arch)) {
      const known = wanted.get(need.name) ?? { need, paths: [] };
      known.paths.push(entry.path);
      wanted.set(need.name, known);
    }
  }
  if (wanted.size === 0) return [];
  const tree = Tree.of(manifest);
  const isFile = (path: string): boolean => tree.find(path)?.type === "file";
  // A start-up script may set any search path, so a name counts wherever in the image it is.
  const named = manifest.entries.filter(({ path }) => wanted.has(basename(path)) && isFile(path));
  const found = new Set(named.map(({ path }) => basename(path)));
  return [...wanted.values()]
    .filter(({ need: { name } }) => !(name.includes("/") ? isFile(name) : found.has(name)))
    .map(({ need: { kind, name }, paths }) => ({
      message: `the ${kind} ${showPath(name)} is not in the image, so what needs it will not start`,
      details: [`Needed by: ${someOf(paths.map((path) => withOrigin(path, originOf)))}`],
      fix: FIXES[kind],
    }));
}

function needsOf(file: FileEntry, arch: string): Need[] {
  const head = Buffer.concat([...readContent(file, { start: 0, end: Math.min(file.size, HEAD_BYTES) })]);
  const header = headerOf(head);
  if (!header) return file.mode & 0o111 && !NOT_RUN.test(file.path) ? scriptNeeds(file.path, head.toString()) : [];
  if (!runsOn(header, arch) || file.size > LARGEST_CHECKED) return [];
  const { interpreter, libraries } = loadNeeds(Buffer.concat([...readContent(file)]), header);
  const needs = libraries.map((name): Need => ({ kind: "library", name }));
  return interpreter ? [{ kind: "interpreter", name: interpreter }, ...needs] : needs;
}

function scriptNeeds(path: string, head: string): Need[] {
  // The kernel takes a carriage return for a part of the interpreter's name.
  const [interpreter, ...args] = (/^#![ \t]*([^\n]+)/.exec(head)?.[1] ?? "").split(/[ \t]+/);
  if (!interpreter) return [];
  const searched =
    basename(interpreter) === "env" ? words(args.join(" ")).find((word) => !/^-|=/.test(word)) : undefined;
  const daemon = path.startsWith("/etc/init.d/") ? /^program=(\/[\w./+-]+)$/m.exec(head)?.[1] : undefined;
  const needs = [interpreter, ...(searched ? [searched] : [])].map((name): Need => ({ kind: "interpreter", name }));
  return daemon ? [...needs, { kind: "daemon", name: daemon }] : needs;
}
