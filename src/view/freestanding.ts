import { posix } from "node:path";
import type { Package } from "../recipe/package.ts";
import type { Artifact, Change } from "../store/artifact.ts";
import type { Tree } from "./layers.ts";

const MOST_LINKS: number = 40;

/** A kernel needs a compiler and nothing of the userland, so no change there may build it again. */
export function isFreestanding(pkg: Package): boolean {
  return pkg.variables.flag("BRT_FREESTANDING");
}

/** What a freestanding package sees of an artifact. `sysroot` is `STAGING_DIR` below `HOST_DIR`. */
export function withoutUserland(changes: Artifact["changes"], sysroot: string): Artifact["changes"] {
  return changes.filter(([path]) => ["target/", `host/${sysroot}/`].every((folder) => !path.startsWith(folder)));
}

/**
 * Where a freestanding package's file would have landed if the package had seen `tree`, whose `/lib` may be a link.
 * Nothing for a folder that is there already.
 */
export function landingPlace(tree: Tree, path: string, change: Change): string | undefined {
  const [top = "", ...names] = path.split("/");
  if (top !== "target") return path;
  let place = "/";
  let links = 0;
  for (let name = names.shift(); name !== undefined; name = names.shift()) {
    const entry = tree.get(top + posix.join(place, name))?.entry;
    const isFollowed = entry?.type === "link" && (names.length > 0 || change.type === "folder") && links++ < MOST_LINKS;
    if (isFollowed) names.unshift(...entry.target.split("/").filter(Boolean));
    if (!isFollowed) place = posix.join(place, name);
    else if (entry.target.startsWith("/")) place = "/";
  }
  const found = place === "/" ? top : top + place;
  return change.type === "folder" && tree.get(found)?.entry.type === "folder" ? undefined : found;
}
