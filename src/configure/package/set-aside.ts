import { basename } from "node:path";
import { BrtError, type Warn } from "../../base/error.ts";
import { copyFile, listFolder, writeAtomically } from "../../base/files.ts";
import type { Layout } from "../../project/layout.ts";
import { newSetAsideFolder } from "../../project/set-aside.ts";
import { formatLines } from "./lines.ts";
import { readSaved } from "./saved.ts";

/** Before `distclean` deletes the changes saved in packages' menus: writes each package's as a fragment. */
export function setMenuChangesAside(layout: Layout, warn: Warn): void {
  const folder = `${layout.state}/menuconfig`;
  for (const file of listFolder(folder).filter((entry) => entry.endsWith(".json"))) {
    const name = basename(file, ".json");
    const aside = newSetAsideFolder(layout, `${name}-menuconfig`);
    try {
      writeAtomically(`${aside}/${name}.fragment`, formatLines(readSaved(`${folder}/${file}`)?.changes ?? []));
      warn({
        message: `your changes from ${name}-menuconfig no longer apply, and are set aside in ${aside}/${name}.fragment`,
        fix: `To have them again, add that file to the configuration fragments of ${name}.`,
      });
    } catch (error) {
      if (!(error instanceof BrtError)) throw error;
      copyFile(`${folder}/${file}`, `${aside}/${file}`);
      warn({ message: `the changes from ${name}-menuconfig cannot be read, and are set aside in ${aside}/${file}` });
    }
  }
}
