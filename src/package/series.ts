// Applies the patches of a recipe's pin to its source.
import { BrtError } from "../base/error.ts";
import { lstat } from "../base/files.ts";
import type { Shell } from "../base/shell.ts";
import { utimesSync } from "../base/unrecorded.ts";
import { changesOf, type DebianPatch, readSeries } from "../download/index.ts";
import type { Package } from "../recipe/package.ts";
import { LEFT_OUT, omissionOf, type Pin, REVISION } from "./pin.ts";

/** What autoconf and automake read. A newer time on one of these would have make look for those programs. */
const AUTOTOOLS_INPUT: RegExp = /(?:^|\/)configure\.(?:ac|in)$|\.(?:am|m4)$/;

export async function applySeries(pkg: Package, pin: Pin, archive: string, shell: Shell): Promise<void> {
  const regenerates = pkg.variables.flag("AUTORECONF");
  const { patches } = readSeries(archive);
  for (const { name, bytes } of withinSource(pin, patches)) {
    if (omissionOf(pin, name)) continue;
    const kept = changesOf(bytes)
      .map(({ path }) => path.slice(pin.strip).join("/"))
      .filter((path) => !regenerates && AUTOTOOLS_INPUT.test(path))
      .map((path) => [path, lstat(`${pkg.buildDir}/${path}`)] as const);
    shell.log(`Applying Debian's ${name}`);
    // A patch that is left out may have changed the lines around another's.
    const argv = ["patch", `-p${pin.strip}`, "-g0", "-t", "-N", "-F2", "--no-backup-if-mismatch"];
    const { status, stdout, stderr } = await shell.run(argv, {
      cwd: pkg.buildDir,
      input: bytes,
      capture: true,
      mayFail: true,
    });
    if (status !== 0) {
      throw new BrtError(`the patch ${name} of Debian's ${pin.name} ${pin.version} does not apply`, {
        place: pkg.place,
        details: (stdout + stderr).trim().split("\n").slice(-15),
        fix: seriesFix(pkg, pin, bytes, patches),
      });
    }
    for (const [path, before] of kept) {
      if (!before || !lstat(`${pkg.buildDir}/${path}`)) continue;
      utimesSync(`${pkg.buildDir}/${path}`, before.atimeMs / 1000, before.mtimeMs / 1000);
      if (!path.endsWith(".am") && pkg.infrastructure === "autotools")
        shell.warn({
          message: `${pkg.name}: Debian's ${name} changes ${path}, which has no effect`,
          place: pkg.place,
          fix: `Set ${pkg.prefix}_AUTORECONF = YES, in the recipe or in local.mk.`,
        });
    }
  }
}

/**
 * Where the source is one folder of Debian's, a patch may also change a file beside that folder, and that change is
 * dropped. The folder is the one that the series changes most.
 */
function withinSource(pin: Pin, series: readonly DebianPatch[]): readonly DebianPatch[] {
  if (pin.strip === 1) return series;
  const folderOf = ({ path }: { path: readonly string[] }): string => path.slice(1, pin.strip).join("/");
  const folders = series.flatMap(({ bytes }) => changesOf(bytes).map(folderOf));
  const count = (folder: string): number => folders.filter((other) => other === folder).length;
  const [source] = [...new Set(folders)].sort((a, b) => count(b) - count(a));
  return series.map(({ name, bytes }): DebianPatch => {
    const changes = changesOf(bytes);
    const inside = changes.filter((change) => folderOf(change) === source);
    return { name, bytes: inside.length < changes.length ? Buffer.concat(inside.map((one) => one.bytes)) : bytes };
  });
}

/** A new revision's patch may build on one that the recipe leaves out. */
function seriesFix({ prefix }: Package, pin: Pin, failed: Buffer, series: readonly DebianPatch[]): string {
  const filesOf = (bytes: Buffer): string[] => changesOf(bytes).map(({ path }) => path.slice(1).join("/"));
  const files = new Set(filesOf(failed));
  const needed = series.filter(
    ({ name, bytes }) => omissionOf(pin, name) && filesOf(bytes).some((file) => files.has(file)),
  );
  const cause =
    needed.length > 0
      ? `It may build on ${needed.map(({ name }) => name).join(", ")}, which the recipe leaves out. `
      : "";
  return `${cause}Change the list ${prefix}_${LEFT_OUT}, in the recipe or with \`override define\` in local.mk.`;
}

/** The fix for a patch of the user's that does not apply after the series. */
export function conflictFix({ rawName, prefix }: Package, { name, version }: Pin): string {
  return `It comes after the patches of Debian's ${name} ${version}. Refresh it against \`brt ${rawName}-patch\`, or do without those: put \`override ${prefix}_${REVISION} =\` into local.mk.`;
}
