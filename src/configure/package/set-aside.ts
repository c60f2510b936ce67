import { basename } from "node:path";
import { unrecordedDisk } from "../../base/disk.ts";
import { BrtError, type Warn } from "../../base/error.ts";
import { copyFile, listFolder, writeAtomically } from "../../base/files.ts";
import { formatLines } from "../../package/saved-menu/lines.ts";
import { readSaved } from "../../package/saved-menu/saved.ts";
import type { Layout } from "../../project/layout.ts";
import { newSetAsideFolder } from "../../project/set-aside.ts";

/** Before `distclean` deletes the changes saved in packages' menus: writes each package's as a fragment. */
export function keepMenuChanges(layout: Layout, warn: Warn): void {
  const folder = layout.path("menuChanges");
  for (const file of listFolder(folder).filter((entry) => entry.endsWith(".json"))) {
    const name = basename(file, ".json");
    const kept = newSetAsideFolder(layout, `${name}-menuconfig`);
    try {
      writeAtomically(
        `${kept}/${name}.fragment`,
        formatLines(readSaved(unrecordedDisk, `${folder}/${file}`)?.changes ?? []),
      );
      warn({
        message: `your changes from ${name}-menuconfig no longer apply, and are set aside in ${kept}/${name}.fragment`,
        fix: `To have them again, add that file to the configuration fragments of ${name}.`,
      });
    } catch (error) {
      if (!(error instanceof BrtError)) throw error;
      copyFile(`${folder}/${file}`, `${kept}/${file}`);
      warn({ message: `the changes from ${name}-menuconfig cannot be read, and are set aside in ${kept}/${file}` });
    }
  }
}
