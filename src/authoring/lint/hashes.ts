import { basename } from "node:path";
import { unrecordedDisk } from "../../base/disk.ts";
import { BrtError, type Diagnostic } from "../../base/error.ts";
import { HashList } from "../../download/index.ts";
import { downloadsOf } from "../../package/sources.ts";
import type { Evaluation } from "../../recipe/evaluation.ts";
import type { Declaration } from "../../recipe/infra/declaration.ts";

/** The downloads that no hash checks. */
export function hashFaults(evaluation: Evaluation, { name, rawName, place }: Declaration): Diagnostic[] {
  try {
    const pkg = evaluation.recipes.find(name);
    // The source of such a package follows from options, which are unset while it is off.
    if (!pkg || (!pkg.enabled && pkg.version === "")) return [];
    return downloadsOf(evaluation, pkg).flatMap(({ source }): Diagnostic | [] => {
      const file = basename(source.file);
      const hashes = new HashList(unrecordedDisk, source.hashFiles);
      // Debian's repacked tarball may be the only one whose hash is known.
      const isListed =
        hashes.of(file).length > 0 || (source.debian !== "" && hashes.names().some((one) => one.includes(".orig.")));
      if (isListed || source.hashOptional) return [];
      return {
        message: `${file} has no hash`,
        place: source.hashFiles[0] ? { file: source.hashFiles[0] } : place,
        fix: `Put the line \`sha256  HASH  ${file}\` in ${pkg.folder}/${rawName}.hash.`,
      };
    });
  } catch (error) {
    if (error instanceof BrtError) return [error];
    throw error;
  }
}
