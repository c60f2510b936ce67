import { existsSync, readFileSync } from "node:fs";

/** The version of the brt whose tree is at `root`. */
export function versionOf(root: string): string {
  return JSON.parse(readFileSync(`${root}/package.json`, "utf8")).version;
}

/** Changes with each release, and in a checkout with each change of the sources, which the launcher stamps. */
export function buildOf(root: string): string {
  const stamp = `${root}/dist/stamp`;
  return existsSync(stamp) ? readFileSync(stamp, "utf8") : versionOf(root);
}
