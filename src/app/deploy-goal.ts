import { createInterface } from "node:readline/promises";
import { BrtError, UsageError } from "../base/error.ts";
import { printable, someOf } from "../base/text.ts";
import { deploy } from "../device/deploy/deploy.ts";
import { boardOf } from "../device/deploy/fitness.ts";
import { overviewSoon } from "../device/deploy/survey.ts";
import { Remote } from "../device/remote.ts";
import { isOn } from "../device/run-options.ts";
import { type Device, requireDevice, shellOn } from "../device/ssh.ts";
import { realRunner } from "../engine/runners.ts";
import { callOf } from "../inputs/record.ts";
import { Inventory } from "../rootfs/inventory.ts";
import { showPath } from "../rootfs/paths.ts";
import { withBuild } from "./build.ts";
import { reopened, type Session } from "./session.ts";

export function connect({ signal }: Session, device: Device): Remote {
  return new Remote(shellOn(device), device.name, signal);
}

export async function deployGoal(session: Session): Promise<void> {
  if (isOn(session, "UPDATE", "UPDATE=1 installs a bundle."))
    return (await import("./update-goals.ts")).deployUpdate(session);
  // The device agrees on keys while the host builds.
  const remote = connect(session, requireDevice(session));
  await buildAndDeploy(reopened(session), remote).finally(() => remote.close());
}

/** Builds the root filesystem and no image. A dry run builds it too, since only then is the difference known. */
export async function buildAndDeploy(given: Session, remote: Remote): Promise<void> {
  const session = { ...given, runner: realRunner, perform: realRunner.perform };
  const { root, cwd, variables, recorder, layout } = session.project();
  const isForced = isOn(session, "FORCE", "FORCE=1 deploys to a device that seems to be another board.");
  const choice = variables.get("EDITED") ?? "";
  if (!["", "keep", "overwrite"].includes(choice))
    throw new UsageError(`EDITED cannot be "${choice}"`, { fix: "Write EDITED=keep or EDITED=overwrite." });

  const words = ["deploy", ...Array.from(variables, (pair) => pair.join("="))];
  const recall = callOf(root, cwd, words, recorder.unnotedEnv);
  const overview = overviewSoon(remote);
  return withBuild(session, { recall }, async ({ system, scheduler }) => {
    const task = system.rootTask?.(async (built) => {
      const failed = await deploy(remote, {
        ...{ root: built, isForced, perform: given.perform, warn: session.warn },
        overview: await overview(),
        board: boardOf(system.settings),
        past: new Inventory(layout).past(),
        folder: layout.path("deployed"),
        isThorough: choice === "overwrite",
        overwrites: async (edited) => (choice ? choice === "overwrite" : asksToOverwrite(session, remote.name, edited)),
        say: (text) => session.say(printable(text)),
      });
      if (failed.length > 0)
        throw new BrtError(`the files are in place, but ${remote.name} could not ${failed.join(", or ")}`, {
          fix: "The next deploy tries again. `brt ssh` lets you look into it.",
        });
    });
    if (!task) throw new UsageError("this distribution has no root filesystem to deploy");
    await scheduler.run([...system.packageTasks(), task]);
  });
}

async function asksToOverwrite(
  { terminal, signal }: Session,
  name: string,
  edited: readonly string[],
): Promise<boolean> {
  const message = `${name} has its own changes in ${someOf(edited.map(showPath), 20)}`;
  if (!terminal.isInteractive || !terminal.stdin.isTTY) {
    throw new BrtError(`${message}, so nothing was deployed`, {
      fix: "EDITED=overwrite replaces them, and EDITED=keep deploys all else.",
    });
  }
  const dialogue = createInterface({ input: terminal.stdin, output: terminal.stdout, terminal: false });
  const ended = new Promise<string>((resolve) => dialogue.once("close", () => resolve("")));
  const asked = dialogue.question(`${printable(message)}. Overwrite them? [y/N] `, { signal });
  const answer = await Promise.race([asked, ended])
    .catch(() => "")
    .finally(() => dialogue.close());
  signal.throwIfAborted();
  return /^y/i.test(answer.trim());
}
