import { isInside } from "../base/files.ts";
import { resolveLinks } from "../base/links.ts";
import { globRegExp } from "../make/index.ts";
import type { Artifact, Change, Entry } from "../store/artifact.ts";

/** What is kept from a package's view, and so from its key. */
export interface Blinds {
  /** It sees neither `target/` nor the sysroot. */
  readonly freestanding: boolean;
  /** Patterns for files and folders below `HOST_DIR`, in which `*` also matches a slash. */
  readonly unseen: readonly string[];
}

/** Gives what a package sees of an artifact: the same list if it has no blinds. */
export type Sight = (changes: Artifact["changes"]) => Artifact["changes"];

/** `sysroot` is `STAGING_DIR` below `HOST_DIR`. */
export function sightThrough(blinds: Blinds, sysroot: string): Sight {
  const folders = blinds.freestanding ? ["target/", `host/${sysroot}/`] : [];
  if (folders.length + blinds.unseen.length === 0) return (changes) => changes;
  const patterns = blinds.unseen.flatMap((pattern) => [`host/${pattern}`, `host/${pattern}/*`]).map(globRegExp);
  return (changes) =>
    changes.filter(
      ([path]) => !folders.some((folder) => path.startsWith(folder)) && !patterns.some((one) => one.test(path)),
    );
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
