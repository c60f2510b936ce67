import { isInside } from "../base/files.ts";
import { resolveLinks } from "../base/links.ts";
import type { Artifact, Change, Entry } from "../store/artifact.ts";

/** What a freestanding package sees of an artifact. `sysroot` is `STAGING_DIR` below `HOST_DIR`. */
export function withoutUserland(changes: Artifact["changes"], sysroot: string): Artifact["changes"] {
  return changes.filter(([path]) => ["target/", `host/${sysroot}/`].every((folder) => !path.startsWith(folder)));
}

/**
 * Where a freestanding package's file would have landed if the package had seen `tree`, whose `/lib` may be a link.
 * Nothing for a folder that is there already.
 */
export function landingPlace(
  tree: ReadonlyMap<string, { readonly entry: Entry }>,
  path: string,
  change: Change,
): string | undefined {
  if (!isInside(path, "target")) return path;
  const linkAt = (at: string): string | undefined => {
    const entry = tree.get(`target${at}`)?.entry;
    return entry?.type === "link" ? entry.target : undefined;
  };
  const inImage = path.slice("target".length);
  const place = resolveLinks(inImage, linkAt, change.type === "folder") ?? inImage;
  const found = place === "/" ? "target" : `target${place}`;
  return change.type === "folder" && tree.get(found)?.entry.type === "folder" ? undefined : found;
}
