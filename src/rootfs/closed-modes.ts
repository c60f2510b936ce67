// A mode that shuts the owner out, such as 0555 on a folder, would stop an ordinary user's build. So `target/` has an
// open mode in its place, and the package's own mode comes back in the manifest.
import { lstat } from "../base/files.ts";
import { closedModeOf } from "../store/artifact.ts";
import type { Tree as Files } from "../view/layers.ts";
import type { Tree } from "./tree.ts";

export type ClosedModes = readonly (readonly [path: string, mode: number])[];

/** The closed modes of those files that `root` still has with the mode that they were laid with. */
export function closedModesIn(root: string, files: Files): ClosedModes {
  return [...files].flatMap(([path, { entry }]) => {
    const closed = closedModeOf(entry);
    if (closed === undefined || entry.type === "link") return [];
    return ((lstat(`${root}/${path}`)?.mode ?? 0) & 0o7777) === entry.mode ? [[`/${path}`, closed] as const] : [];
  });
}

export function closeModes(tree: Tree, modes: ClosedModes): Tree {
  for (const [path, mode] of modes) {
    const node = tree.get(path);
    if (node && node.type !== "link") node.mode = mode;
  }
  return tree;
}
