import type { Warn } from "../base/error.ts";
import { lstat, removeIfEmpty, removeTree, stat } from "../base/files.ts";
import { readText } from "../base/text.ts";
import { rmSync } from "../base/unrecorded.ts";
import { refuseOutputOfMake, unfurnishOutput } from "../buildroot/output.ts";
import { keepMenuChanges } from "../configure/package/set-aside.ts";
import { Guest } from "../device/guest.ts";
import { findEdits, folderRecord, ownBuildFolders, saveEdits } from "../package/hand-edits.ts";
import { ImagesFolder } from "../project/images-folder.ts";
import { isOutputFolder, type Layout } from "../project/layout.ts";
import { isClaimed, lockOutput } from "../project/output-lock.ts";
import { Products } from "../project/products.ts";
import { Snapshot } from "../project/snapshot.ts";
import type { Session } from "./session.ts";

/** `clean` and `distclean` */
export async function clean(session: Session, _operands: readonly string[], word: string): Promise<void> {
  const { output, configFile, layout, variables } = session.project();
  if (session.project().checkout) refuseOutputOfMake(session.project());
  const configurationToo = word === "distclean";
  await session.perform(
    `what brt made in ${output} would be deleted${configurationToo ? `, and ${configFile}` : ""}`,
    async () => {
      const files = configurationToo ? [configFile, `${configFile}.old`].filter((file) => lstat(file)) : [];
      const foreign = files.filter((file) => !isOwnConfig(layout, file));
      const lock = lstat(layout.state) && (await lockOutput(layout, session));
      try {
        cleanOutput(layout, session.warn);
        if (!configurationToo) return;
        // Without its state, nothing could reach or stop it any more.
        await new Guest(layout).stop();
        keepMenuChanges(layout, session.warn);
        unfurnishOutput(session.project());
        removeTree(layout.state);
      } finally {
        lock?.release();
      }
      for (const file of files) {
        if (foreign.includes(file)) session.warn({ message: `${file} is kept, since brt did not write it` });
        else rmSync(file, { force: true });
      }
      if (!variables.has("O") && output !== session.cwd) removeIfEmpty(output);
    },
  );
}

/** Other programs call their file `.config` too, and `distclean` may be typed in the wrong folder. */
function isOwnConfig(layout: Layout, file: string): boolean {
  const namesIn = (text: string): string[] => text.match(/^\w+(?==)|(?<=^# )\w+(?= is not set)/gm) ?? [];
  const written = layout.file<string>("writtenConfig").read();
  if (written === undefined) return isOutputFolder(layout.disk, layout.output);
  const known = new Set(namesIn(written));
  const names = stat(file)?.isFile() ? namesIn(readText(file)) : [];
  return names.length === 0 || names.some((name) => known.has(name));
}

/** Deletes all that builds made in an output folder, and nothing else. */
function cleanOutput(layout: Layout, warn: Warn): void {
  if (isClaimed(layout)) {
    const images = new ImagesFolder(layout);
    // These go first, to make room on a full disk for what must be set aside.
    for (const name of ["packageStamps", "store", "pool", "spareViews"] as const) removeTree(layout.path(name));
    for (const folder of layout.leftTrash()) removeTree(folder);
    images.recover(warn);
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
