import type { Disk } from "./disk.ts";

/** The version of the brt whose tree is at `root`. */
export function versionOf(disk: Disk, root: string): string {
  return JSON.parse(disk.readBytes(`${root}/package.json`).toString()).version;
}

/** The bundle's hash. Two installs from git may have the same version and other code. */
export function bundleHashOf(disk: Disk, root: string): string {
  const file = `${root}/dist/build`;
  return disk.stat(file) ? disk.readBytes(file).toString() : versionOf(disk, root);
}
