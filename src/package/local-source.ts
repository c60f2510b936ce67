import { basename, dirname, resolve } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import type { Warn } from "../base/error.ts";
import { copyFile, isInside, lstat, removeTree } from "../base/files.ts";
import { onDisk } from "../base/odd-names.ts";
import { someOf } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import type { Values } from "../engine/key.ts";
import { setAside } from "../project/set-aside.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import type { BuildFolder } from "./build-folder.ts";
import { FOR_THE_TARGET, hardLinkIn, localFiles } from "./file-inputs.ts";
import { localPatches } from "./sources.ts";

/** Copies a source folder of the user's into the build folder. A second time, it copies only what changed. */
export function syncSource(
  evaluation: Evaluation,
  pkg: Package,
  source: string,
  folder: BuildFolder,
  edited: readonly string[],
  warn: Warn,
): void {
  const before = folder.synced;
  const isFirst = Object.keys(before).length === 0;
  const files = localFiles(evaluation, pkg, source);
  // In the order of the new list, a file comes before its hard links.
  const stale = [...new Set([...files.keys(), ...Object.keys(before)])].filter(
    (path) => before[path] !== files.get(path),
  );
  const overwritten = edited.filter((path) => stale.includes(path));
  if (overwritten.length > 0) {
    const kept = setAside(evaluation.layout, basename(pkg.buildDir), pkg.buildDir, overwritten);
    warn({
      message: `${pkg.name}: ${source} replaces your edits of ${someOf(overwritten)}; they are in ${kept}`,
    });
  }
  for (const path of isFirst ? [] : stale) if (lstat(`${pkg.buildDir}/${path}`)) removeTree(`${pkg.buildDir}/${path}`);
  for (const path of stale) {
    const state = files.get(path);
    const first = state && hardLinkIn(state);
    if (first) fs.linkSync(onDisk(`${pkg.buildDir}/${first}`), onDisk(`${pkg.buildDir}/${path}`));
    else if (state) copyEntry(source, pkg.buildDir, path, state, isFirst);
  }
  folder.setSynced(files);
  warnOfUnappliedPatches(evaluation, pkg, source, warn);
}

export function warnOfUnappliedPatches(evaluation: Evaluation, pkg: Package, source: string, warn: Warn): void {
  const patches = [...pkg.variables.list("PATCH"), ...localPatches(evaluation, pkg)].map((patch) => basename(patch));
  if (patches.length > 0) {
    warn({
      message: `${pkg.name}: patches are not applied to the local source ${source}: ${someOf(patches)}`,
      fix: "Apply them to that folder yourself, if it needs them.",
    });
  }
}

/** The first copy keeps the times, which autotools compare. A later one is new, so that make sees every edit. */
function copyEntry(source: string, buildDir: string, path: string, state: string, keepTime: boolean): void {
  const [from, to] = [`${source}/${path}`, `${buildDir}/${path}`];
  const stats = fs.lstatSync(onDisk(from));
  if (stats.isDirectory()) fs.mkdirSync(onDisk(to), { recursive: true });
  else if (stats.isSymbolicLink()) {
    const target = unrecordedDisk.readLink(from);
    const reached = resolve(dirname(from), target);
    // A relative link to a file beside the source would lead nowhere from the build folder.
    const isKept = isInside(reached, source) || state.endsWith(FOR_THE_TARGET);
    fs.symlinkSync(onDisk(isKept ? target : reached), onDisk(to));
  } else if (stats.isFile()) {
    copyFile(from, to);
    fs.chmodSync(onDisk(to), stats.mode & 0o111 ? 0o755 : 0o644);
    if (keepTime) fs.utimesSync(onDisk(to), stats.atime, stats.mtime);
  }
}

/** Lines of a log in which the copies of a local source are named as the user's own files, for an editor to open. */
export function withOwnPaths(lines: readonly string[], { origin, buildDir }: Package, files: Values): string[] {
  if (origin.kind !== "folder") return [...lines];
  const paths = Object.keys(files);
  let folder = buildDir;
  const ownPath = (named: string): string => {
    const file = resolve(folder, named);
    const exact = isInside(file, buildDir) ? file.slice(buildDir.length + 1) : "";
    // Not every build system says which folder it works in.
    const ending = `/${named.replace(/^(?:\.\.?\/)+/, "")}`;
    const alike = named.startsWith("/") ? [] : paths.filter((path) => `/${path}`.endsWith(ending));
    const path = Object.hasOwn(files, exact) ? exact : alike.length === 1 ? alike[0] : undefined;
    return path === undefined ? named : `${origin.path}/${path}`;
  };
  return lines.map((line) => {
    folder = /: Entering directory [`'](.+)'$/.exec(line)?.[1] ?? folder;
    return line.replace(/(?<=^|^In file included from |^ +from | at |--> )[^\s:'"]+(?=:\d|: In |: At )/g, ownPath);
  });
}
