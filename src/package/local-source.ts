import { basename, dirname, resolve } from "node:path";
import type { Warn } from "../base/error.ts";
import { copyFile, isInside, lstat, removeTree } from "../base/files.ts";
import { someOf } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { setAside } from "../project/set-aside.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import type { BuildFolder } from "./build-folder.ts";
import { localFiles } from "./file-inputs.ts";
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
  const stale = [...new Set([...Object.keys(before), ...files.keys()])].filter(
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
  for (const path of stale) if (files.has(path)) copyEntry(source, pkg.buildDir, path, isFirst);
  folder.setSynced(files);

  const patches = [...pkg.variables.list("PATCH"), ...localPatches(evaluation, pkg)].map((patch) => basename(patch));
  if (patches.length > 0) {
    warn({
      message: `${pkg.name}: patches are not applied to the local source ${source}: ${someOf(patches)}`,
      fix: "Apply them to that folder yourself, if it needs them.",
    });
  }
}

/** The first copy keeps the times, which autotools compare. A later one is new, so that make sees every edit. */
function copyEntry(source: string, buildDir: string, path: string, keepTime: boolean): void {
  const [from, to] = [`${source}/${path}`, `${buildDir}/${path}`];
  const stats = fs.lstatSync(from);
  if (stats.isDirectory()) fs.mkdirSync(to, { recursive: true });
  else if (stats.isSymbolicLink()) {
    const target = fs.readlinkSync(from);
    const reached = resolve(dirname(from), target);
    // A relative link that leaves the source would lead nowhere from the build folder.
    fs.symlinkSync(isInside(reached, source) ? target : reached, to);
  } else if (stats.isFile()) {
    copyFile(from, to);
    fs.chmodSync(to, stats.mode & 0o111 ? 0o755 : 0o644);
    if (keepTime) fs.utimesSync(to, stats.atime, stats.mtime);
  }
}
