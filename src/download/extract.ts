import { join, resolve } from "node:path";
import { BrtError } from "../base/error.ts";
import { listAnyNames, lstat, removeTree, stat } from "../base/files.ts";
import { onDisk } from "../base/odd-names.ts";
import type { Shell } from "../base/shell.ts";
import * as fs from "../base/unrecorded.ts";
import { compressionOf, headOf, isZip } from "./compression.ts";

export interface ExtractOptions {
  readonly stripComponents: number;
  /** Patterns as for tar's `--exclude`. */
  readonly excludes: readonly string[];
}

/** Unpacks a tar or zip archive into a new or empty folder. The files belong to the caller, who can write to all. */
export async function extractArchive(file: string, into: string, options: ExtractOptions, shell: Shell): Promise<void> {
  const [archive, folder] = [resolve(file), resolve(into)];
  if (!stat(archive)?.isFile()) throw new BrtError(`cannot extract ${archive}: there is no such file`);
  fs.mkdirSync(folder, { recursive: true });
  await (isZip(headOf(archive)) ? extractZip : extractTar)(archive, folder, options, shell);
  await makeWritable(folder, shell);
  if (options.stripComponents > 0 && listAnyNames(folder).length === 0) {
    shell.warn({
      message: `nothing is left of ${archive} without the first ${options.stripComponents} part(s) of each path`,
      fix: "If the archive has no top folder, set the package's _STRIP_COMPONENTS to 0.",
    });
  }
}

async function makeWritable(folder: string, shell: Shell): Promise<void> {
  await shell.run(["chmod", "-R", "u+rwX", folder]);
}

/** GNU tar refuses `..`, drops a leading `/`, and makes links that lead outside only after all else. */
async function extractTar(archive: string, folder: string, options: ExtractOptions, shell: Shell): Promise<void> {
  const program = compressionOf(headOf(archive))?.program;
  const argv = [
    "tar",
    "--extract",
    `--file=${archive}`,
    ...(program === undefined ? [] : [`--use-compress-program=${program}`]),
    "--no-same-owner",
    "--no-same-permissions",
    `--strip-components=${options.stripComponents}`,
    ...options.excludes.map((pattern) => `--exclude=${pattern}`),
  ];
  const { status, stderr } = await shell.run(argv, { cwd: folder, capture: true, mayFail: true });
  if (status !== 0) throw cannotExtract(archive, stderr);
}

async function extractZip(archive: string, folder: string, options: ExtractOptions, shell: Shell): Promise<void> {
  const work = fs.mkdtempSync(join(folder, ".unzip-"));
  try {
    // unzip takes the archive's own name as a pattern.
    fs.symlinkSync(archive, join(work, "archive.zip"));
    fs.mkdirSync(join(work, "files"));
    const excludes = options.excludes.flatMap((glob) =>
      [glob, `${glob}/*`, `*/${glob}`, `*/${glob}/*`].map((pattern) => pattern.replace(/^-/, "[-]")),
    );
    const argv = ["unzip", "-o", "archive.zip", "-d", "files", ...(excludes.length > 0 ? ["-x", ...excludes] : [])];
    const { status, stdout, stderr } = await shell.run(argv, { cwd: work, capture: true, mayFail: true });
    // Status 1 is a warning. One of those says that a path led outside, and was cut to fit.
    const escapes = (stdout + stderr).match(/^warning: +skipped "\.\.\/".*$/m)?.[0];
    if (escapes || (status !== 0 && status !== 1)) throw cannotExtract(archive, escapes ?? stderr);
    await makeWritable(work, shell);
    moveStripped(join(work, "files"), folder, options.stripComponents);
  } finally {
    removeTree(work);
  }
}

/** Merges what lies `depth` levels below one folder into another, and follows no link on either side. */
function moveStripped(from: string, to: string, depth: number): void {
  for (const name of listAnyNames(from)) {
    const [source, target] = [join(from, name), join(to, name)];
    const isFolder = lstat(source)?.isDirectory();
    if (depth > 0) {
      if (isFolder) moveStripped(source, to, depth - 1);
    } else if (isFolder && lstat(target)?.isDirectory()) moveStripped(source, target, 0);
    else {
      removeTree(target);
      fs.renameSync(onDisk(source), onDisk(target));
    }
  }
}

function cannotExtract(archive: string, output: string): BrtError {
  return new BrtError(`cannot extract ${archive}`, {
    details: output.trim().split("\n").slice(0, 10),
    fix: "If the file is damaged, delete it. If it is no tar or zip archive, give the recipe its own _EXTRACT_CMDS.",
  });
}
