import { readFileSync } from "node:fs";

/** The version of the brt whose tree is at `root`. */
export function versionOf(root: string): string {
  return JSON.parse(readFileSync(`${root}/package.json`, "utf8")).version;
}
