import { listFolder, removeIfEmpty, removeTree } from "../base/files.ts";
import { findEdits, folderRecord, ownBuildFolders, saveEdits } from "../package/hand-edits.ts";
import { ImagesFolder } from "../project/images-folder.ts";
import type { Layout } from "../project/layout.ts";
import { isClaimed } from "../project/output-lock.ts";
import { Products } from "../project/products.ts";
import { Snapshot } from "../project/snapshot.ts";
import type { BuildContext } from "../recipe/evaluation.ts";

/** What `clean` keeps of brt's state: the trees, the lock, and what the user saved in a menu. */
const KEPT: RegExp = /^(?:project\.json|lock|.*config.*)$/;

/** Deletes all that builds made in an output folder, and nothing else. */
export function cleanOutput(layout: Layout, warn: BuildContext["warn"]): void {
  if (isClaimed(layout)) {
    const images = new ImagesFolder(layout);
    images.recover();
    new Products(layout).remove();
    for (const stage of images.stages()) images.remove(stage);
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
  // The records go first: they are what says that the rest is whole.
  for (const name of ["packages", "stages", ...listFolder(layout.state)]) {
    if (!KEPT.test(name)) removeTree(`${layout.state}/${name}`);
  }
}
