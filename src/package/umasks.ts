// git gives a file the mode that the user's umask allows, so two checkouts of one commit may have 664 and 644. To a
// package both have 644: in its key, and in what its steps are shown, so that `cp -a` installs the same from either.
import { isInside } from "../base/files.ts";
import type { Project } from "../project/project.ts";

const USUAL: number = 0o022;

export type Umasks = readonly (readonly [folder: string, umask: number])[];

/** The umask of each tree, the innermost first. It is read off a file that every such tree has. None if all are usual. */
export function umasksOf({ disk, externals, top, root, home, layout }: Project): Umasks {
  const read = (tree: string, file: string): [string, number] => {
    const mode = (disk.stat(`${tree}/${file}`)?.mode ?? 0o644) & 0o777;
    // A file that is executable or read-only did not get its mode from a umask. Who may not read may not execute.
    const umask = (~mode & 0o066) | ((~mode & 0o044) >> 2);
    return [tree, (mode & 0o711) === 0o600 ? umask : USUAL];
  };
  const trees = [
    ...externals.map(({ path }) => read(path, "external.desc")),
    ...[root, top].map((tree) => read(tree, "Config.in")),
  ];
  if (trees.every(([, umask]) => umask === USUAL)) return [];
  // The user's folder was most likely checked out together with an external tree that it holds.
  const inner = trees.slice(0, externals.length).find(([tree]) => tree !== home && isInside(tree, home));
  if (inner && !trees.some(([tree]) => tree === home)) trees.push([home, inner[1]]);
  return [...trees, [layout.build, USUAL] as const].sort(([a], [b]) => b.length - a.length);
}

/** The mode that a package is shown. Any mode but the umask's own is taken to be meant, and stays. */
export function shownMode(umasks: Umasks, path: string, mode: number, isFolder: boolean): number {
  const [, umask = USUAL] = umasks.find(([tree]) => isInside(path, tree)) ?? [];
  const full = isFolder || mode & 0o100 ? 0o777 : 0o666;
  // A folder inherits the setgid bit in a checkout that a group shares.
  const isOfUmask = umask !== USUAL && (mode & (isFolder ? 0o5777 : 0o7777)) === (full & ~umask);
  return isOfUmask ? full & ~USUAL : mode & 0o7777;
}
