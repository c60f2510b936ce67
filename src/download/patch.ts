import { join, resolve } from "node:path";
import { type Disk, unrecordedDisk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";
import { removeTree, stat } from "../base/files.ts";
import type { Shell } from "../base/shell.ts";
import { decodeText, words } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { compressionOf, headOf } from "./compression.ts";
import { extractArchive } from "./extract.ts";

/** No questions, no backups, and a patch that is already applied is a failure. */
const PATCH: readonly string[] = ["patch", "-p1", "-g0", "-t", "-N", "--no-backup-if-mismatch"];

const ARCHIVE: RegExp = /\.(tar(\.\w+)?|tbz2?|tgz|zip)$/;
const ANY_PATCH: RegExp = /\.(patch|diff|gz$|bz2$|xz$|Z$)/;

/** The patches that a folder's `series` file lists, or else its `*.patch` files in bytewise order. */
export function patchesIn(disk: Disk, folder: string): string[] {
  return seriesOf(disk, folder) ?? visibleFiles(disk, folder).filter((file) => file.endsWith(".patch"));
}

function visibleFiles(disk: Disk, folder: string): string[] {
  const names = disk.list(folder).filter((name) => !name.startsWith("."));
  return names.map((name) => join(folder, name));
}

function seriesOf(disk: Disk, folder: string): string[] | undefined {
  const series = join(folder, "series");
  if (!disk.stat(series)?.isFile()) return undefined;
  return disk
    .readText(series)
    .split("\n")
    .flatMap((line, index) => {
      const [name] = words(line);
      if (name === undefined || name.startsWith("#")) return [];
      if (stat(join(folder, name))) return [join(folder, name)];
      throw new BrtError(`there is no patch ${name} in ${folder}`, {
        place: { file: series, line: index + 1 },
        fix: "Add the patch, or take its line out.",
      });
    });
}

export interface PatchOptions {
  /** How many lines of context may differ. */
  readonly fuzz?: number;
  /** Set if a revision's patches came first, which this one was perhaps not written for. It is the fix for a failure. */
  readonly afterSeries?: string | undefined;
}

/** Applies a patch, plain or compressed, or all the patches in an archive or a folder. */
export async function applyPatch(
  file: string,
  folder: string,
  shell: Shell,
  options: PatchOptions = {},
): Promise<void> {
  const work = fs.mkdtempSync(join(resolve(folder), ".patch-"));
  try {
    await applyAny(resolve(file), file, { ...options, folder, work, shell });
  } finally {
    removeTree(work);
  }
}

interface Patching extends PatchOptions {
  readonly folder: string;
  /** For what must be unpacked first. */
  readonly work: string;
  readonly shell: Shell;
}

async function applyAny(file: string, shownAs: string, patching: Patching): Promise<void> {
  const stats = stat(file);
  if (!stats) throw new BrtError(`there is no patch ${shownAs}`, { fix: "Check the path." });
  if (stats.isDirectory()) {
    const wanted = (path: string): boolean =>
      ANY_PATCH.test(path.slice(file.length)) || stat(path)?.isDirectory() === true;
    for (const inner of seriesOf(unrecordedDisk, file) ?? visibleFiles(unrecordedDisk, file).filter(wanted)) {
      await applyAny(inner, shownAs + inner.slice(file.length), patching);
    }
  } else if (ARCHIVE.test(file)) {
    const unpacked = fs.mkdtempSync(join(patching.work, "archive-"));
    await extractArchive(file, unpacked, { stripComponents: 0, excludes: [] }, patching.shell);
    await applyAny(unpacked, shownAs, patching);
  } else await applyOne(await readPatch(file, patching), shownAs, patching);
}

/** Keeps the bytes, which must match the source's, apart from what Windows editors do to a whole file. */
async function readPatch(file: string, { work, shell }: Patching): Promise<Buffer> {
  const program = compressionOf(headOf(file))?.program;
  const plain = program === undefined ? file : join(work, "plain");
  if (program !== undefined) {
    const fd = fs.openSync(plain, "w");
    await shell.run([program, "-d", "-c", file], { stdout: fd }).finally(() => fs.closeSync(fd));
  }
  const bytes = fs.readFileSync(plain);
  if (["fffe", "feff"].includes(bytes.toString("hex", 0, 2))) return Buffer.from(decodeText(bytes));
  return bytes.toString("hex", 0, 3) === "efbbbf" ? bytes.subarray(3) : bytes;
}

async function applyOne(
  input: Buffer,
  shownAs: string,
  { folder, shell, fuzz = 0, afterSeries }: Patching,
): Promise<void> {
  const patch = [...PATCH, `-F${afterSeries ? Math.max(fuzz, 2) : fuzz}`];
  shell.log(`Applying ${shownAs}`);
  const options = { cwd: folder, input, capture: true, mayFail: true };
  const applies = async (...argv: string[]): Promise<boolean> =>
    (await shell.run([...argv, "--dry-run"], options)).status === 0;
  if (afterSeries && !(await applies(...PATCH, "-F0")) && (await applies("patch", "-p1", "-g0", "-f", "-R", "-F0"))) {
    shell.warn({ message: `${shownAs} is left out, since Debian's patches have made its change`, fix: "Remove it." });
    return;
  }
  const crlf = input.includes("\r\n");
  // If a patch's headers end in CRLF, `patch` drops every CR, which is right only for a source that has none.
  const keepsCr = crlf && !(await applies(...patch));
  const binary = keepsCr && (await applies(...patch, "--binary"));
  const { status, stdout, stderr } = await shell.run(binary ? [...patch, "--binary"] : patch, options);
  if (status === 0) return;
  const output = stdout + stderr;
  throw new BrtError(`the patch ${shownAs} does not apply`, {
    details: output.trim().split("\n").slice(-15),
    fix:
      crlf || output.includes("different line endings")
        ? "The patch or the file that it changes has CRLF line ends. Give both the same ends, or refresh the patch."
        : (afterSeries ?? "Refresh it against this version of the source. Patches apply with -p1 and no fuzz."),
  });
}
