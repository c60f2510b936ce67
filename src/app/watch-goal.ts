// `brt watch` goes round these states until it is interrupted. No lock is held while it waits.
//
//   building ──▶ deploying, if there is a device ──▶ waiting ──(an input changes)──▶ building
//      │                    │                          ▲ │
//      └──── it fails ──────┴──────────────────────────┘ └──(one has changed meanwhile)──▶ building

import { BrtError, isSystemFault } from "../base/error.ts";
import { isInside } from "../base/files.ts";
import { someOf } from "../base/text.ts";
import { requireConfigFile } from "../configure/project-config.ts";
import type { Remote } from "../device/remote.ts";
import { findDevice, requireSsh } from "../device/ssh.ts";
import { Abandoned } from "../engine/scheduler.ts";
import { WatchedInputs } from "../inputs/changes.ts";
import { MakeError } from "../make/index.ts";
import { EDITOR_LITTER } from "../package/file-inputs.ts";
import { shownPath } from "../project/caller.ts";
import { buildAndDeploy, connect } from "./deploy-goal.ts";
import { runGoal } from "./goals.ts";
import { reopened, type Session } from "./session.ts";

/** A build that keeps changing its own inputs would otherwise never rest. */
const MOST_IN_A_ROW: number = 4;
/** vim makes this file to see whether it may write in a folder. */
const PROBE_OF_VIM: string = "4913";

export async function watch(session: Session): Promise<void> {
  await session.perform("brt would build now, and again after each change", () => goRound(session));
}

async function goRound(session: Session): Promise<void> {
  requireConfigFile(session);
  const { layout } = session.project();
  const isInput = (path: string): boolean =>
    ![layout.state, ...layout.products].some((folder) => isInside(path, folder));
  let remote: Remote | undefined;
  let earlier: WatchedInputs | undefined;
  try {
    for (let inARow = 1; ; inARow++) {
      const inputs = new WatchedInputs((name) => EDITOR_LITTER.test(name) || name === PROBE_OF_VIM);
      const device = findDevice(session);
      if (device) requireSsh(session);
      if (device && (!remote || remote.isClosed)) remote = connect(session, device);
      const round = reopened(session, (path, use, stats) => void (isInput(path) && inputs.add(path, use, stats)));
      const isDone = await survives(session, () =>
        device && remote ? buildAndDeploy(round, remote) : runGoal(round, "all"),
      );
      if (!isDone && earlier) inputs.addMissing(earlier);
      earlier = inputs;
      const restless = inARow >= MOST_IN_A_ROW ? inputs.takeChanges() : [];
      if (restless.length > 0)
        session.warn({
          message: `${someOf(restless)} changed during each of the last builds, so brt waits for another change`,
        });
      const changed = await inputs.nextChanges(session.signal, () => {
        inARow = 0;
        session.say("Watching for changes. Ctrl-C ends this.");
      });
      session.say(
        `Changed: ${someOf(changed.filter((path) => !changed.some((other) => other !== path && isInside(other, path))).map((path) => shownPath(session, path)))}`,
      );
    }
  } finally {
    remote?.close();
  }
}

/** Reports an expected failure, and returns whether there was none. */
async function survives(session: Session, work: () => Promise<unknown>): Promise<boolean> {
  try {
    await work();
    return true;
  } catch (error) {
    session.signal.throwIfAborted();
    if (error instanceof BrtError || error instanceof MakeError || isSystemFault(error)) session.error(error);
    else if (!(error instanceof Abandoned)) throw error;
    return false;
  }
}
