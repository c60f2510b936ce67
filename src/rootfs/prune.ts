import { basename, dirname } from "node:path";
import { listFolder, lstat, removeTree, walk } from "../base/files.ts";
import type { Settings } from "../base/settings.ts";
import { words } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import { resolveBelow, withAccess } from "./paths.ts";

const FOR_DEVELOPERS: readonly string[] = words(`
  /usr/include /usr/share/aclocal /usr/lib/pkgconfig /usr/share/pkgconfig /usr/lib/cmake /usr/share/cmake /usr/lib/rpm
  /usr/man /usr/share/man /usr/info /usr/share/info /usr/doc /usr/share/doc /usr/share/gtk-doc
`);

/** Folders that are of use only with a package. */
const ONLY_WITH: Readonly<Record<string, readonly string[]>> = {
  BR2_PACKAGE_GDB: ["/usr/share/gdb"],
  BR2_PACKAGE_BASH: ["/usr/share/bash-completion", "/etc/bash_completion.d"],
  BR2_PACKAGE_ZSH: ["/usr/share/zsh"],
};

const FILES_BY_FOLDER: Readonly<Record<string, RegExp>> = {
  "/lib": /\.(a|la|prl)$/,
  "/usr/lib": /\.(a|la|prl|cmake)$/,
  "/usr/libexec": /\.(a|la|prl)$/,
  "/usr/share": /\.cmake$/,
};

/** Removes what only a compiler or a reader of manuals would use. */
export function pruneTree(root: string, settings: Settings): void {
  const folders = [...FOR_DEVELOPERS];
  for (const [symbol, paths] of Object.entries(ONLY_WITH)) if (!settings.flag(symbol)) folders.push(...paths);
  const keepsSymbols = settings.flag("BR2_ENABLE_DEBUG") && !settings.flag("BR2_STRIP_strip");
  if (!keepsSymbols) folders.push("/lib/debug", "/usr/lib/debug");
  for (const folder of folders) {
    const path = resolveBelow(root, folder, false);
    if (path !== undefined) remove(root + path);
  }
  for (const [folder, unwanted] of Object.entries(FILES_BY_FOLDER)) {
    const top = resolveBelow(root, folder);
    if (top === undefined) continue;
    walk(root + top, (path, stats): undefined => {
      if (!stats.isDirectory() && unwanted.test(basename(path))) remove(`${root}${top}/${path}`);
    });
  }
  const share = root + (resolveBelow(root, "/usr/share", false) ?? "/usr/share");
  if (lstat(share)?.isDirectory() && listFolder(share).length === 0) remove(share);
}

function remove(path: string): void {
  if (lstat(path)) withAccess(dirname(path), fs.statSync(dirname(path)).mode, 0o700, () => removeTree(path));
}
