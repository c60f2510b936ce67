// The goals that start a guest, enter it and end it.
import { BrtError, UsageError } from "../base/error.ts";
import { runProgram } from "../base/process.ts";
import type { Settings } from "../base/settings.ts";
import { shellQuote } from "../base/text.ts";
import { spawnSync } from "../base/unrecorded.ts";
import { guestScript } from "../device/command.ts";
import { Detached } from "../device/detached.ts";
import { runInQemu } from "../device/run.ts";
import { isOn, type RunOptions, readRunOptions } from "../device/run-options.ts";
import { guestOf, requireDevice, requireSsh } from "../device/ssh.ts";
import { shownPath } from "../project/caller.ts";
import { withBuild } from "./build.ts";
import type { Session } from "./session.ts";

/** By the status of `support/run/let-in.sh`. */
const OBSTACLES: Readonly<Record<number, readonly [message: string, fix: string]>> = {
  3: ["the guest runs no ssh server", "Run `brt set BR2_PACKAGE_DROPBEAR=y`, and then `brt`."],
  4: [
    "the guest has no network interface eth0",
    "Give the kernel a driver for QEMU's card, such as CONFIG_VIRTIO_NET=y.",
  ],
};
const SHUTDOWN_SECONDS: number = 30;

export function settingsOfBuild(session: Session): Promise<Settings> {
  return withBuild(session, { readOnly: true }, ({ system }) => system.settings);
}

export async function boot(session: Session): Promise<number> {
  const options = readRunOptions(session);
  const isDetached = isOn(session, "DETACH", "DETACH=1 leaves the guest running in the background.");
  const settings = await settingsOfBuild(session);
  if (isDetached && session.variables.has("CMD"))
    throw new UsageError("DETACH and CMD do not go together", {
      fix: "Start the guest, and then run `brt ssh CMD=…`.",
    });
  const detached = isDetached ? session.perform(undefined, () => detach(session, options, settings)) : undefined;
  return detached ?? runInQemu(session, options, settings, session.flags.verbose === true);
}

async function detach(session: Session, options: RunOptions, settings: Settings): Promise<number> {
  requireSsh(session);
  const machine = new Detached(session.project().layout);
  if (machine.running())
    throw new BrtError("QEMU is running for this output folder already", {
      fix: "`brt ssh` enters it, and `brt stop` ends it.",
    });
  const { publicKey, port } = await machine.prepare();
  const { folder, consoleLog } = machine;
  const status = await runInQemu(
    session,
    {
      ...options,
      command: guestScript(`${session.root}/support/run/let-in.sh`, { key: publicKey }),
      ports: [...options.ports, [port, 22]],
      background: {
        folder,
        consoleLog,
        onStart: (pid) => machine.note({ pid, port, keepsDisks: options.keep !== undefined }),
      },
    },
    settings,
    session.flags.verbose === true,
  );
  const [message, fix] = OBSTACLES[status] ?? [];
  if (message) throw new BrtError(message, { fix });
  if (status !== 0) return status;
  const tried = await runProgram([...guestOf(machine, port).ssh("-T"), "true"], { signal: session.signal });
  if (tried.status !== 0) {
    await machine.stop();
    throw new BrtError("the guest's ssh server does not let root in with a key", { details: [tried.stderr.trim()] });
  }
  session.say(
    `QEMU is running, and its console goes to ${shownPath(session, consoleLog)}. \`brt ssh\` enters it, and \`brt stop\` ends it.`,
  );
  return 0;
}

export async function enter(session: Session): Promise<number | undefined> {
  const command = session.env.CMD;
  // ssh would take a command that starts with a dash for an option.
  const [program = "", ...args] = [...requireDevice(session).ssh(), ...(command === undefined ? [] : ["--", command])];
  const shown = [program, ...args].map(shellQuote).join(" ");
  return session.perform(shown, () => spawnSync(program, args, { stdio: "inherit" }).status ?? 1);
}

export async function stop(session: Session): Promise<void> {
  const machine = new Detached(session.project().layout);
  const running = machine.running();
  if (!running) return session.say("QEMU is not running for this output folder.");
  await session.perform("QEMU would be stopped", async () => {
    if (running.keepsDisks) {
      const signal = AbortSignal.timeout(SHUTDOWN_SECONDS * 1000);
      await runProgram([...guestOf(machine, running.port).ssh("-T"), "/sbin/poweroff"], { signal }).catch(() => {});
      if (!(await machine.ends(SHUTDOWN_SECONDS)))
        session.warn({ message: "the guest did not power off, and was stopped" });
    }
    await machine.stop();
    session.say("QEMU has ended.");
  });
}
