import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { BrtError } from "../base/error.ts";
import { listFolder, lstat } from "../base/files.ts";
import { acquireLock, type Lock } from "../base/lock.ts";
import * as fs from "../base/unrecorded.ts";
import type { Caller } from "./caller.ts";
import type { Layout } from "./layout.ts";

/** Marks the processes of an output folder, so that those of a killed brt can be found. */
export const OUTPUT_MARK: string = "BRT_OUTPUT_DIR";

const POLL_MS: number = 10;
const MOST_ROUNDS: number = 500;

/** Waits for any other brt in this output folder, and ends the programs that a killed one left running. */
export async function lockOutput(
  layout: Layout,
  { env, signal, warn }: Pick<Caller, "env" | "signal" | "warn">,
): Promise<Lock> {
  const onWait = (pid: number): void => {
    if (env[OUTPUT_MARK] === layout.output) {
      throw new BrtError(`a step of the brt with pid ${pid} runs brt in the same output folder, which cannot work`);
    }
    warn({ message: `another brt (pid ${pid}) is using ${layout.output}; waiting for it to finish` });
  };
  const lock = await acquireLock(layout.path("lock"), { signal, onWait });
  if (lock.tookOverFrom !== undefined) await killOrphans(layout);
  return lock;
}

/** Steps have process groups of their own, so a group that has one marked process is all ours. */
async function killOrphans(layout: Layout): Promise<void> {
  const mark = `\0${OUTPUT_MARK}=${layout.output}\0`;
  const ownGroup = groupOf("self");
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const marked = listFolder("/proc").filter(
      (pid) => /^\d+$/.test(pid) && `\0${procFile(pid, "environ")}`.includes(mark),
    );
    const groups = new Set(marked.map(groupOf).filter((group) => group > 1 && group !== ownGroup));
    if (groups.size === 0) return;
    for (const group of groups) {
      try {
        process.kill(-group, "SIGKILL");
      } catch {
        // It has just ended.
      }
    }
    await sleep(POLL_MS);
  }
}

function groupOf(pid: string): number {
  return Number(/\) \S+ \d+ (\d+)[^)]*$/.exec(procFile(pid, "stat"))?.[1] ?? 0);
}

/** Empty for a process that has ended or is another user's. */
function procFile(pid: string, name: string): string {
  try {
    return fs.readFileSync(`/proc/${pid}/${name}`, "utf8");
  } catch {
    return "";
  }
}

/** Refuses an output folder that cannot hold a build, or whose `host/` or `target/` is the user's own. */
export function claimOutput(layout: Layout): void {
  if (isClaimed(layout) && saltOf(layout) !== "") return;
  if (!isClaimed(layout)) refuseUnfit(layout);
  fs.writeFileSync(layout.path("claimed"), randomUUID());
}

/** A random text that only this output folder has, so that a hash of a secret tells nothing elsewhere. */
export function saltOf(layout: Layout): string {
  return isClaimed(layout) ? layout.disk.readBytes(layout.path("claimed")).toString() : "";
}

function refuseUnfit(layout: Layout): void {
  if (lstat(layout.path("lockInCapitals"))) {
    throw new BrtError(`${layout.output} is on a file system that does not tell upper case from lower`, {
      details: ["Linux's sources have files whose names differ only in case."],
      fix: "Pass O=DIR with a folder on a Linux file system.",
    });
  }
  for (const folder of [layout.host, layout.target, layout.views, `${layout.output}/staging`]) {
    const stats = lstat(folder);
    if (!stats || (stats.isDirectory() && listFolder(folder).length === 0)) continue;
    throw new BrtError(`${folder} is there already, and brt did not make it`, {
      fix: "Move it away, or pass O=DIR with another output folder.",
    });
  }
}

export function isClaimed(layout: Layout): boolean {
  return layout.disk.lstat(layout.path("claimed")) !== undefined;
}
