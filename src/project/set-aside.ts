import { dirname } from "node:path";
import { copyFile, lstat } from "../base/files.ts";
import { onDisk } from "../base/odd-names.ts";
import * as fs from "../base/unrecorded.ts";
import type { Layout } from "./layout.ts";

/** A new folder under `set-aside/`, which brt never deletes. */
export function newSetAsideFolder(layout: Layout, label: string): string {
  for (let number = 1; ; number++) {
    const folder = `${layout.output}/set-aside/${label}.${number}`;
    if (lstat(folder)) continue;
    fs.mkdirSync(folder, { recursive: true });
    return folder;
  }
}

/** Copies files that the user made or edited by hand, before brt replaces them. Returns where they are. */
export function setAside(layout: Layout, label: string, from: string, paths: readonly string[]): string {
  const folder = newSetAsideFolder(layout, label);
  for (const path of paths) {
    const stats = lstat(`${from}/${path}`);
    fs.mkdirSync(onDisk(stats?.isDirectory() ? `${folder}/${path}` : dirname(`${folder}/${path}`)), {
      recursive: true,
    });
    if (stats?.isSymbolicLink())
      fs.symlinkSync(fs.readlinkSync(onDisk(`${from}/${path}`), "buffer"), onDisk(`${folder}/${path}`));
    else if (stats?.isFile()) copyFile(`${from}/${path}`, `${folder}/${path}`);
  }
  return folder;
}
