import { existsSync, readFileSync } from "node:fs";

/** The version of the brt whose tree is at `root`. */
export function versionOf(root: string): string {
  return JSON.parse(readFileSync(`${root}/package.json`, "utf8")).version;
}

/** The bundle's hash. Two installs from git may have the same version and other code. */
export function buildOf(root: string): string {
  const file = `${root}/dist/build`;
  return existsSync(file) ? readFileSync(file, "utf8") : versionOf(root);
}
