import { dirname } from "node:path/posix";
import { lstat, removeTree } from "../base/files.ts";
import type { Settings } from "../base/settings.ts";
import * as fs from "../base/unrecorded.ts";
import type { StepShell } from "../engine/step.ts";
import { commandLines } from "../make/index.ts";
import { storeOf } from "../package/artifacts.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { closedModesIn, closeModes } from "../rootfs/closed-modes.ts";
import { finalizeTree } from "../rootfs/finalize.ts";
import { scanTree } from "../rootfs/scan.ts";
import type { Tree } from "../rootfs/tree.ts";
import { EntryWriter } from "../view/entry-writer.ts";
import { type Tree as Files, isSame, type Placed } from "../view/layers.ts";

export interface Difference {
  readonly pkg: Package;
  /** `target/` with the package's dependencies, and with the package too. */
  readonly before: Files;
  readonly after: Files;
  /** Make text that runs its finalize hooks, or nothing. */
  readonly hooks: string;
  readonly settings: Settings;
}

export interface OwnFiles {
  readonly tree: Tree;
  /** The lines that it adds to the text files of other packages. */
  readonly added: ReadonlyMap<string, readonly string[]>;
}

/** Lays out in `root` what a package adds to a system, finalized as the image's files are. */
export async function ownFiles(
  evaluation: Evaluation,
  change: Difference,
  root: string,
  shell: StepShell,
): Promise<OwnFiles> {
  const { pkg, before, after, hooks, settings } = change;
  const blobs = storeOf(evaluation.layout);
  const writer = new EntryWriter(blobs, evaluation.layout);
  const isNew = ([path, { entry }]: [string, Placed]): boolean => {
    const old = before.get(path)?.entry;
    return !old || !isSame(old, entry);
  };
  removeTree(root);
  // A hook may read any file of the system.
  writer.mirror(root, hooks ? after : withParents(new Map([...after].filter(isNew)), after));
  if (hooks) {
    const text = evaluation.recipes.expandToRun(hooks, evaluation.project.workFolder, {
      variables: new Map([["TARGET_DIR", root]]),
    });
    const lines = commandLines(text.replaceAll(evaluation.layout.target, root));
    await shell.runLines(lines, evaluation.project.workFolder);
  }
  const added = new Map<string, string[]>();
  for (const [path, { entry, owner }] of [...before].reverse()) {
    const file = `${root}/${path}`;
    const stats = lstat(file);
    if (!stats) continue;
    if (stats.isDirectory()) {
      if (fs.readdirSync(file).length === 0) fs.rmdirSync(file);
      continue;
    }
    const isEdit = entry.type === "file" && stats.isFile() && !writer.matches(file, stats, entry);
    const lines = isEdit ? addedLines(blobs.path(entry.hash), file) : undefined;
    if (lines?.length) added.set(`/${path}`, lines);
    if (lines || writer.matches(file, stats, entry)) fs.rmSync(file);
    else shell.log(`${pkg.name} replaces /${path} of ${owner}`);
  }
  await finalizeTree(root, { settings, ownerOf: () => pkg.name }, shell);
  return { tree: closeModes(scanTree(root, shell.warn), closedModesIn(root, after)), added };
}

function withParents(files: Files, all: Files): Files {
  const wanted = new Set(files.keys());
  for (const path of wanted) if (path.includes("/")) wanted.add(dirname(path));
  return new Map([...all].filter(([path]) => wanted.has(path)));
}

/** Nothing unless the new text has every line of the old. */
function addedLines(oldFile: string, newFile: string): string[] | undefined {
  const [old = [], now = []] = [oldFile, newFile].map((file) => fs.readFileSync(file, "utf8").split("\n"));
  const [had, has] = [new Set(old), new Set(now)];
  if (now.some((line) => line.includes("\0")) || !old.every((line) => has.has(line))) {
    return undefined;
  }
  return now.filter((line) => !had.has(line));
}
