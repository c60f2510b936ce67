import { cacheFolder } from "../base/cache-folder.ts";
import { type Diagnostic, unlessRefused } from "../base/error.ts";
import type { Environment } from "../base/process.ts";
import { formatSize } from "../base/text.ts";
import { statfsSync } from "../base/unrecorded.ts";
import type { Layout } from "../project/layout.ts";

/** Names the folder to make room in, if a failure came from a full disk. The system's own message names none. */
export function fullDiskNote(
  { message, details = [] }: Diagnostic,
  layout: Layout,
  env: Environment,
): Diagnostic | undefined {
  if (!/ENOSPC|No space left/.test([message, ...details].join())) return undefined;
  // Any of these may be a mount point. Of those on one disk, the first is named.
  const folders = [
    layout.output,
    layout.state,
    ...layout.products,
    cacheFolder(env),
    env.BR2_DL_DIR ?? [],
    env.TMPDIR ?? "/tmp",
  ].flat();
  const rooms = folders.flatMap((folder) => {
    const disk = unlessRefused(() => statfsSync(folder));
    // A disk is also full when it can take no more files.
    return disk ? { folder, free: disk.files > 0 && disk.ffree === 0 ? 0 : disk.bavail * disk.bsize } : [];
  });
  const [fullest] = rooms.sort((a, b) => a.free - b.free);
  return (
    fullest && {
      message: `of the disks that this build writes to, that of ${fullest.folder} has the least room: ${formatSize(fullest.free)}`,
      fix: "Free some space there. `brt clean` and `brt cache` can help.",
    }
  );
}
