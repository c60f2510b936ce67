import type { Warn } from "../base/error.ts";
import { lstat, removeIfEmpty, removeTree } from "../base/files.ts";
import { rmSync } from "../base/unrecorded.ts";
import { keepMenuChanges } from "../configure/package/set-aside.ts";
import { findEdits, folderRecord, ownBuildFolders, saveEdits } from "../package/hand-edits.ts";
import { ImagesFolder } from "../project/images-folder.ts";
import type { Layout } from "../project/layout.ts";
import { isClaimed, lockOutput } from "../project/output-lock.ts";
import { Products } from "../project/products.ts";
import { Snapshot } from "../project/snapshot.ts";
import type { Session } from "./session.ts";

/** `clean` and `distclean` */
export async function clean(session: Session, _operands: readonly string[], word: string): Promise<void> {
  const { output, configFile, layout, variables } = session.project();
  const configurationToo = word === "distclean";
  await session.perform(
    `what brt made in ${output} would be deleted${configurationToo ? `, and ${configFile}` : ""}`,
    async () => {
      const lock = lstat(layout.state) && (await lockOutput(layout, session));
      try {
        cleanOutput(layout, session.warn);
        if (!configurationToo) return;
        keepMenuChanges(layout, session.warn);
        removeTree(layout.state);
      } finally {
        lock?.release();
      }
      for (const file of [configFile, `${configFile}.old`]) rmSync(file, { force: true });
      if (!variables.has("O") && output !== session.cwd) removeIfEmpty(output);
    },
  );
}

/** Deletes all that builds made in an output folder, and nothing else. */
function cleanOutput(layout: Layout, warn: Warn): void {
  if (isClaimed(layout)) {
    const images = new ImagesFolder(layout);
    images.recover();
    new Products(layout).remove();
    for (const owner of images.owners()) images.remove(owner);
    for (const name of ["host", "target"] as const) {
      new Snapshot(layout, name).open(warn, "Delete it there when you no longer need it.");
      removeTree(layout[name]);
    }
    for (const folder of ownBuildFolders(layout)) {
      const record = folderRecord(layout, folder).read();
      const edited = record ? findEdits(layout, folder, record) : [];
      if (edited.length > 0) warn(saveEdits(layout, folder, edited, "the build folders are deleted"));
      removeTree(folder);
    }
    for (const folder of [layout.views, `${layout.output}/staging`]) removeTree(folder);
    for (const folder of [layout.images, layout.build]) removeIfEmpty(folder);
  }
  for (const path of layout.contents().built) removeTree(path);
}
