// Slips in a user's recipe that make takes without a word, and that give a wrong image or a puzzling failure.
import { basename } from "node:path";
import { distance } from "fastest-levenshtein";
import type { Diagnostic } from "../base/error.ts";
import { someOf, words } from "../base/text.ts";
import { patchesIn } from "../download/index.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { unfollowedOf } from "../recipe/unfollowed.ts";
import { externalVariables } from "../recipe/variables.ts";
import { unusedPin } from "./pin.ts";
import { downloadsOf, hashFilesOf, patchFolders } from "./sources.ts";

/** The variables that start a path or a command. If one is mistyped, what follows it acts on the host itself. */
const OFTEN_USED: readonly string[] = words(`TARGET_DIR STAGING_DIR HOST_DIR BINARIES_DIR BUILD_DIR BASE_DIR
  TARGET_CC TARGET_CROSS TARGET_CFLAGS TARGET_LDFLAGS TARGET_MAKE_ENV TARGET_CONFIGURE_OPTS HOST_CONFIGURE_OPTS`);

/** All slips of one package. brt's own recipes and the catalogue's are checked only for the user's patches. */
export function slipsOf(evaluation: Evaluation, pkg: Package): Diagnostic[] {
  const isUsers = evaluation.project.isExternal(pkg.folder);
  return [
    ...(isUsers ? [...mistypedVariables(evaluation, pkg), ...misnamedHashes(evaluation, pkg)] : []),
    ...unfollowedOf(evaluation, pkg),
    ...unusedPin(evaluation, pkg),
    ...skippedPatches(evaluation, pkg, isUsers),
  ];
}

/** References to variables that nothing sets, and whose names are close to those of often used ones. */
export function mistypedVariables(
  { project, recipes }: Evaluation,
  pkg: Pick<Package, "place" | "prefix">,
): Diagnostic[] {
  const { file } = pkg.place;
  const known = [...OFTEN_USED, `${pkg.prefix}_PKGDIR`, ...Object.keys(externalVariables(project.externals))];
  return project.disk
    .readText(file)
    .split("\n")
    .flatMap((text, index) =>
      Array.from(text.replace(/^\s*#.*/, "").matchAll(/(?<!\$)\$[({](\w+)[)}]/g)).flatMap(
        ([, name = ""]): Diagnostic | [] => {
          const isClose = (other: string): boolean => distance(name.toUpperCase(), other) <= (other.length > 9 ? 2 : 1);
          const meant = known.includes(name) ? undefined : known.find(isClose);
          if (!meant || recipes.make.isSet(name) || (name.endsWith("FLAGS") && name.length === meant.length)) return [];
          return {
            message: `$(${name}) is empty, since nothing sets it`,
            place: { file, line: index + 1 },
            fix: `Did you mean $(${meant})?`,
          };
        },
      ),
    );
}

function misnamedHashes(evaluation: Evaluation, pkg: Package): Diagnostic[] {
  const others = evaluation.project.disk.list(pkg.folder).filter((name) => name.endsWith(".hash"));
  if (others.length === 0 || hashFilesOf(evaluation, pkg).length > 0 || downloadsOf(evaluation, pkg).length === 0)
    return [];
  return others.map((name) => ({
    message: `this file is not read, so the downloads of ${pkg.name} are not checked`,
    place: { file: `${pkg.folder}/${name}` },
    fix: `Rename it to ${pkg.rawName}.hash.`,
  }));
}

/** Only `*.patch` files are taken from a folder, as in Buildroot. */
function skippedPatches(evaluation: Evaluation, pkg: Package, isUsers: boolean): Diagnostic[] {
  const { project, recipes } = evaluation;
  if (pkg.origin.kind !== "archive") return [];
  const [own = "", ...global] = patchFolders(evaluation, pkg);
  // The kernel and the bootloaders take more folders from an option, which their recipes put in FOO_PATCHES.
  const named = pkg.variables
    .list("PATCHES")
    .flatMap((path) => (path.includes("://") ? [] : (project.find(path) ?? [])));
  const commands = isUsers ? project.disk.readText(pkg.place.file) : recipes.settings.raw(`${pkg.prefix}_PATCHES`);
  return [...(isUsers ? [own] : []), ...global, ...named].flatMap((folder): Diagnostic | [] => {
    const diffs = project.disk.list(folder).filter((name) => /\.diff(?:\.\w+)?$|\.patch\.[gbx]z2?$/.test(name));
    if (diffs.length === 0 || (folder === own && commands.includes("diff"))) return [];
    const applied = patchesIn(project.disk, folder).map((file) => basename(file));
    const skipped = diffs.filter((name) => !applied.includes(name) && !commands.includes(name));
    if (skipped.length === 0) return [];
    return {
      message: `${pkg.name} is not patched with ${someOf(skipped)}`,
      place: { file: folder },
      fix: "Give each a name that ends in .patch, or list it in a file called series there.",
    };
  });
}
