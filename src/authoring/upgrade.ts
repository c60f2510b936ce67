// Rewrites a pin and its hashes: in a recipe of the user's, or beside an external tree's `external.mk` for one of brt's.
import { BrtError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { escapeRegExp } from "../base/portable.ts";
import { readText } from "../base/text.ts";
import { isNative, isSeriesOf, isTarballOf, type Upload, upstreamOf } from "../download/index.ts";
import { type Pin, REVISION } from "../package/pin.ts";
import { prefixOf } from "../recipe/infra/declaration.ts";
import { PINS_FILE } from "../recipe/namespace.ts";
import type { Package } from "../recipe/package.ts";

const PREFACE: string = "# Newer Debian revisions for brt's own recipes. `brt foo-upgrade` writes these lines.\n";

export interface Upgrade {
  readonly pkg: Package;
  readonly pin: Pin;
  readonly upload: Upload;
}

/** The new texts of a recipe and of its `.hash` file, by path. */
export function rewrittenRecipe(upgrade: Upgrade, hashFile: string | undefined): Map<string, string> {
  const { place, folder, rawName } = upgrade.pkg;
  let text = readText(place.file);
  for (const [variable, value] of assignmentsOf(upgrade)) {
    const line = new RegExp(`^(${variable}[ \\t]*[:?]?=[ \\t]*)[^\\s#\\\\]+(?=[ \\t]*(?:#.*)?\\r?$)`, "gm");
    if (text.match(line)?.length !== 1)
      throw new BrtError(`brt finds no single line that sets ${variable}`, {
        place,
        fix: `Set it to ${value} yourself.`,
      });
    text = text.replace(line, (_, start) => start + value);
  }
  const file = hashFile ?? `${folder}/${rawName}.hash`;
  return new Map([
    [file, withHashes(upgrade, textOf(file))],
    [place.file, text],
  ]);
}

/** The new texts of a tree's files of pins, by path. */
export function rewrittenPins(upgrade: Upgrade, tree: string): Map<string, string> {
  const [makefile, hashFile] = [`${tree}/${PINS_FILE}.mk`, `${tree}/${PINS_FILE}.hash`];
  let text = textOf(makefile) || PREFACE;
  // The version is pinned too, or a later brt with a newer one would pass over this revision.
  for (const [variable, value] of new Map([versionAssignment(upgrade), ...assignmentsOf(upgrade)]))
    text = `${text.replace(new RegExp(`^override ${variable} =.*\\n`, "m"), "")}override ${variable} = ${value}\n`;
  return new Map([
    [hashFile, withHashes(upgrade, textOf(hashFile))],
    [makefile, text],
  ]);
}

function assignmentsOf(upgrade: Upgrade): [variable: string, value: string][] {
  const { pkg, pin, upload } = upgrade;
  const isNewRelease = upstreamOf(pin.version) !== upstreamOf(upload.version);
  return [
    ...(isNewRelease ? [versionAssignment(upgrade)] : []),
    [`${prefixOf(pkg.rawName)}_${REVISION}`, upload.version],
  ];
}

/** Debian may add to upstream's version, as in `1.2.13.dfsg`. The recipe adds the same to any version. */
function versionAssignment({ pkg, pin, upload }: Upgrade): [variable: string, value: string] {
  const [before, ...after] = upstreamOf(pin.version).split(pkg.variables.text("DL_VERSION")).map(escapeRegExp);
  const isSame = upstreamOf(pin.version) === upstreamOf(upload.version);
  const found =
    after.length === 1 ? new RegExp(`^${before}(.+)${after[0]}$`).exec(upstreamOf(upload.version))?.[1] : undefined;
  const version = isSame ? pkg.variables.text("DL_VERSION") : found;
  if (version !== undefined) return [`${prefixOf(pkg.rawName)}_VERSION`, version];
  throw new BrtError(`brt cannot tell which version of ${pkg.rawName} Debian's ${upload.version} is`, {
    place: pkg.place,
    fix: "Change the recipe's version, its _DEBIAN_SOURCE, its pin and its hashes yourself.",
  });
}

/** Replaces the lines of the old revision's files. A tarball that stays the same keeps its line, under whichever name. */
function withHashes({ pin, upload }: Upgrade, text: string): string {
  const isNewRelease = upstreamOf(pin.version) !== upstreamOf(upload.version);
  const isOf = ({ name, version }: Pin | Upload, file: string): boolean =>
    isSeriesOf({ name, version }, file) || (isNewRelease && isTarballOf({ name, version: upstreamOf(version) }, file));
  const added = [...upload.files].filter(([file]) => isOf(upload, file));
  if (added.length !== (isNewRelease && !isNative(upload) ? 2 : 1))
    throw new BrtError(`Debian's ${upload.name} ${upload.version} is not made of a tarball and an archive of changes`);
  const kept = text.split("\n").filter((line) => !isOf(pin, line.trim().split(/\s+/)[2] ?? ""));
  const lines = [
    ...kept
      .join("\n")
      .trimEnd()
      .split("\n")
      .filter((line, index) => line || index > 0),
    ...added.map(([file, hash]) => `sha256  ${hash}  ${file}`),
  ];
  return `${lines.join("\n")}\n`;
}

function textOf(file: string): string {
  return stat(file) ? readText(file).replace(/[^\n]$/, "$&\n") : "";
}
