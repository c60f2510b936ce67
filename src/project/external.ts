import type { Disk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";

/** A `BR2_EXTERNAL` tree. */
export interface ExternalTree {
  /** The `NAME` of `BR2_EXTERNAL_NAME_PATH`. */
  readonly name: string;
  readonly description: string;
  readonly path: string;
}

export function openExternalTrees(disk: Disk, paths: readonly string[]): ExternalTree[] {
  const trees: ExternalTree[] = [];
  for (const tree of paths.map((path) => openExternalTree(disk, path))) {
    const twin = trees.find((other) => other.name === tree.name);
    if (!twin) trees.push(tree);
    else if (twin.path !== tree.path) {
      throw new BrtError(`the external trees ${twin.path} and ${tree.path} are both named ${tree.name}`, {
        place: { file: `${tree.path}/external.desc` },
        fix: "Give one of them another name.",
      });
    }
  }
  return trees;
}

function openExternalTree(disk: Disk, given: string): ExternalTree {
  if (!disk.stat(given)?.isDirectory()) {
    throw new BrtError(`BR2_EXTERNAL names ${given}, which is not a folder`, {
      fix: "Pass BR2_EXTERNAL=PATH with the tree's place, or BR2_EXTERNAL= to do without.",
    });
  }
  const path = disk.realPath(given);
  refuseUnsafePath(path, "the external tree");
  for (const name of ["external.desc", "external.mk", "Config.in"]) {
    if (disk.stat(`${path}/${name}`)) continue;
    throw new BrtError(`the external tree ${path} has no ${name}`, {
      fix: name === "external.desc" ? "Create it, with a line such as `name: MY_TREE`." : "Create it. It may be empty.",
    });
  }
  return { path, ...readDescription(disk, `${path}/external.desc`) };
}

function readDescription(disk: Disk, file: string): Omit<ExternalTree, "path"> {
  const fields = new Map<string, string>();
  for (const [index, line] of disk.readText(file).split("\n").entries()) {
    const [, key, value = ""] = /^\s*(name|desc)\s*:\s*(.*?)\s*$/i.exec(line) ?? [];
    if (key?.toLowerCase() === "name" && !/^\w+$/.test(value)) {
      throw new BrtError(`"${value}" cannot be the name of a tree`, {
        place: { file, line: index + 1 },
        fix: "Use only letters, digits and underscores.",
      });
    }
    if (key) fields.set(key.toLowerCase(), value);
  }
  const name = fields.get("name");
  if (!name)
    throw new BrtError("the tree has no name", { place: { file }, fix: "Add a line such as `name: MY_TREE`." });
  return { name, description: fields.get("desc") || name };
}

/** The real path of the Buildroot checkout that `BRT_CATALOG` names. */
export function openCatalog(disk: Disk, given: string): string {
  if (!disk.stat(`${given}/package/pkg-generic.mk`)) {
    throw new BrtError(`BRT_CATALOG names ${given}, which is not a Buildroot checkout`, {
      fix: "Pass BRT_CATALOG=PATH with the folder that holds Buildroot's package/, or BRT_CATALOG= to do without.",
    });
  }
  const path = disk.realPath(given);
  refuseUnsafePath(path, "the catalogue");
  return path;
}

/** Recipes put paths into make and shell text unquoted, so a path must be one plain word to both. */
export function refuseUnsafePath(path: string, what: string): void {
  const [character] = /[\s"'`$;&|<>()#*?[\]{}\\:,%]/.exec(path) ?? [];
  if (character === undefined) return;
  const named = character === " " ? "a space" : `the character ${JSON.stringify(character)}`;
  throw new BrtError(`the path of ${what} contains ${named}: ${path}`, {
    details: ["make, autoconf and libtool cannot build with such a path."],
    fix: "Use a folder whose whole path has only letters, digits and . _ - + @ = ~",
  });
}
