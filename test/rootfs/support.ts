import { BrtError, formatPlace } from "../../src/base/error.ts";
import { settingsOf } from "../../src/base/settings.ts";
import { parseDeviceTables } from "../../src/rootfs/device-table.ts";
import { buildManifest } from "../../src/rootfs/manifest.ts";
import { Tree } from "../../src/rootfs/tree.ts";
import { parseUsersTables } from "../../src/rootfs/users-table.ts";

export const EPOCH = 1_700_000_000;

export const ACCOUNTS = {
  "etc/passwd": "root:x:0:0:root:/root:/bin/sh\nwww-data:x:33:33:www-data:/var/www:/bin/false\n",
  "etc/group": "root:x:0:\nwheel:x:10:root\nwww-data:x:33:\n",
  "etc/shadow": "root::::::::\nwww-data:*:::::::\n",
};

export function settingsFrom(values = {}) {
  const all = { SOURCE_DATE_EPOCH: EPOCH, BRT_BUILTIN_CRYPT_PROGRAM: "/bin/busybox", ...values };
  return settingsOf((name) => String(all[name] ?? ""));
}

/** The manifest of a folder with the tables `users.txt` and `devices.txt`. */
export function manifestOf(root, { users = "", devices = "", settings = {}, warn = () => {} } = {}) {
  const usersTables = [{ text: users, place: { file: "users.txt" } }];
  const deviceTables = [{ text: devices, place: { file: "devices.txt" } }];
  return buildManifest(
    root,
    {
      settings: settingsFrom(settings),
      users: parseUsersTables(usersTables),
      devices: parseDeviceTables(deviceTables),
    },
    warn,
  );
}

export function entryAt(manifest, path) {
  return manifest.entries.find((entry) => entry.path === path);
}

export function textAt(manifest, path) {
  return Tree.of(manifest).read(path).toString();
}

/** The expected failure of `work`, as the command line would show it. */
export async function failureOf(work) {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof BrtError)) throw error;
    return [(error.place ? `${formatPlace(error.place)}: ` : "") + error.message, ...error.details, error.fix].join(
      "\n",
    );
  }
  throw new Error("it did not fail");
}
