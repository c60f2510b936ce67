import { UsageError } from "../base/error.ts";
import { lstat } from "../base/files.ts";
import { formatSize } from "../base/text.ts";
import type { System } from "../distribution/index.ts";
import { SDK_EXTRA, sdkTask } from "../distribution/own-sdk.ts";
import type { Event, ListedImage } from "../engine/events.ts";
import { shownPath } from "../project/caller.ts";
import type { ImagesFolder } from "../project/images-folder.ts";
import { type PackagesFinding, withBuild } from "./build.ts";
import type { Session } from "./session.ts";
import { withWorkspace } from "./workspace.ts";

export async function buildAll(session: Session): Promise<void> {
  await buildUnless(session, () => false);
}

/** Runs the whole build, unless `declines` is true for the evaluated system. Returns whether it ran. */
export function buildUnless(session: Session, declines: (system: System) => boolean): Promise<boolean> {
  const started = performance.now();
  const { call } = session;
  return withBuild(session, { recall: call }, async (build) => {
    const { system, scheduler, timeline } = build;
    const { recorder, layout } = session.project();
    const records = layout.path("records");
    const confirm = (): boolean => scheduler.isAllCurrent();
    if (declines(system)) return false;
    const imageTasks = system.imageTasks();
    await scheduler.run(system.packageTasks());
    if (call && system.notes && !build.isRecalled) {
      const found: PackagesFinding = { config: [...build.config], notes: system.notes(), warnings: recorder.warnings };
      await recorder.seal(call, "packages", records, found, confirm);
    }
    await build.run(imageTasks);
    await session.perform(undefined, async () => {
      const idle: Event = { kind: "built", files: listImages(session, build.images) };
      const warnings = recorder.warnings.map((diagnostic): Event => ({ kind: "warning", diagnostic }));
      if (call) await recorder.seal(call, "idle", records, [...warnings, idle], confirm);
      session.emit(timeline.didWork ? { ...idle, milliseconds: performance.now() - started } : idle);
    });
    return true;
  });
}

function listImages(session: Session, images: ImagesFolder): ListedImage[] {
  const { layout } = session.project();
  return images.paths().flatMap((name) => {
    const stats = layout.disk.lstat(`${layout.images}/${name}`);
    return stats?.isFile() ? { path: shownPath(session, `${layout.images}/${name}`), size: stats.size } : [];
  });
}

export function fetchSources(session: Session): Promise<void> {
  return withBuild(session, {}, ({ system, scheduler }) => scheduler.run(system.sourceTasks?.() ?? []));
}

/** Builds everything, as Buildroot's goal does, and packs `host/`. */
export async function makeSdk(session: Session): Promise<void> {
  const given = session.project().variables.get("BR2_SDK_PREFIX");
  if (given !== undefined && !/^\w[\w.+@-]*$/.test(given)) {
    throw new UsageError(`BR2_SDK_PREFIX must be a plain file name, not "${given}"`);
  }
  await buildAll(session);
  await withWorkspace(session, { named: [SDK_EXTRA] }, ({ system, run }) => {
    const task = sdkTask(system);
    const shown = shownPath(session, task.title);
    return session.perform(`${shown} would be made, unless it is up to date`, async () => {
      await run([task]);
      session.say(`The SDK is ${shown} (${formatSize(lstat(task.title)?.size ?? 0)}).`);
    });
  });
}
