import type { Warn } from "../base/error.ts";
import type { Settings } from "../base/settings.ts";
import { type ClosedModes, closeModes } from "./closed-modes.ts";
import type { DeviceLine } from "./device-table.ts";
import { applyDeviceLines } from "./devices.ts";
import type { Manifest } from "./entry.ts";
import { type HashOf, scanTree } from "./scan.ts";
import type { Tree } from "./tree.ts";
import { addUsers, checkShadow } from "./users.ts";
import type { UserLine } from "./users-table.ts";

export { type Manifest, manifestHash } from "./entry.ts";
export type { Table } from "./table.ts";

/** Hears of each path that is left out because the booted system would mount a tmpfs over it. */
export type OnHidden = (path: string) => void;

export interface ManifestContext {
  readonly settings: Settings;
  readonly users: readonly UserLine[];
  readonly devices: readonly DeviceLine[];
  readonly closedModes?: ClosedModes;
  readonly hashOf?: HashOf;
  readonly onHidden?: OnHidden;
}

/** Describes the image that the folder `root` and the tables make. `root` stays as it is, and holds the content. */
export function buildManifest(root: string, context: ManifestContext, warn: Warn): Manifest {
  const { users, devices, hashOf } = context;
  const tree = closeModes(scanTree(root, warn, hashOf), context.closedModes ?? []);
  addUsers(tree, users, context.settings);
  applyDeviceLines(tree, devices);
  checkShadow(tree, context.settings);
  return sealTree(tree, context.onHidden);
}

/** The last steps before a tree becomes images. */
export function sealTree(tree: Tree, onHidden?: OnHidden): Manifest {
  // A tmpfs is mounted on each, which would hide what is there.
  for (const folder of ["/run", "/tmp"]) {
    for (const [path, { type }] of tree.walk(folder)) if (type !== "folder" && path !== folder) onHidden?.(path);
    tree.empty(folder);
  }
  return tree.manifest();
}
