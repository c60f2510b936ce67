import type { Warn } from "../base/error.ts";
import type { Settings } from "../base/settings.ts";
import { parseDeviceTables } from "./device-table.ts";
import { applyDeviceLines } from "./devices.ts";
import type { Manifest } from "./entry.ts";
import { scanTree } from "./scan.ts";
import type { Table } from "./table.ts";
import type { Tree } from "./tree.ts";
import { addUsers, checkShadow } from "./users.ts";
import { parseUsersTables } from "./users-table.ts";

export { type Manifest, manifestHash } from "./entry.ts";
export type { Table } from "./table.ts";

export interface ManifestContext {
  readonly settings: Settings;
  readonly usersTables: readonly Table[];
  readonly deviceTables: readonly Table[];
}

/** Describes the image that the folder `root` and the tables make. `root` stays as it is, and holds the content. */
export function buildManifest(root: string, context: ManifestContext, warn: Warn): Manifest {
  const users = parseUsersTables(context.usersTables);
  const devices = parseDeviceTables(context.deviceTables);
  const tree = scanTree(root, warn);
  addUsers(tree, users, context.settings.text("BR2_TARGET_GENERIC_PASSWD_METHOD") || "sha-256");
  applyDeviceLines(tree, devices);
  return sealTree(tree);
}

/** The last steps before a tree becomes images. */
export function sealTree(tree: Tree): Manifest {
  checkShadow(tree);
  // A tmpfs is mounted on each, which would hide what is there.
  for (const folder of ["/run", "/tmp"]) tree.empty(folder);
  return tree.manifest();
}
