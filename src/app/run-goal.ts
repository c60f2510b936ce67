// The goals that start a guest, enter it and end it.

import { BrtError, UsageError } from "../base/error.ts";
import { lstat, writeAtomically } from "../base/files.ts";
import { runProgram } from "../base/process.ts";
import type { Settings } from "../base/settings.ts";
import { shellQuote } from "../base/text.ts";
import { spawnSync } from "../base/unrecorded.ts";
import { planBoot } from "../device/boot.ts";
import { guestScript } from "../device/command.ts";
import { Guest } from "../device/guest.ts";
import { obstacleToWelcome, WELCOME_SCRIPT } from "../device/qemu-arguments.ts";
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
  const start = isDetached ? detach : options.command === undefined ? attend : undefined;
  return (
    (start && session.perform(undefined, () => start(session, options, settings))) ??
    runInQemu(session, options, settings, session.flags.verbose === true)
  );
}

/** Boots on the user's terminal. If the image has an ssh server, the guest is the device of brt's other goals meanwhile. */
async function attend(session: Session, options: RunOptions, settings: Settings): Promise<number> {
  const { layout } = session.project();
  const run = (used: RunOptions): Promise<number> => runInQemu(session, used, settings, session.flags.verbose === true);
  const guest = new Guest(layout);
  const hasServer = ["dropbear", "sshd"].some((name) => lstat(`${layout.target}/usr/sbin/${name}`));
  if (!hasServer || guest.running() || !session.disk.findProgram("ssh-keygen", session.env.PATH ?? ""))
    return run(options);
  const { publicKey, port } = await guest.prepare();
  const onStart = (pid: number): void => guest.note({ pid, port, keepsDisks: options.keep !== undefined });
  const welcoming: RunOptions = {
    ...options,
    ports: [...options.ports, [port, 22]],
    welcome: { served: guest.served, onStart },
  };
  try {
    const obstacle = obstacleToWelcome(settings, planBoot(settings, layout, options), welcoming);
    if (obstacle) session.say(`Other goals cannot enter this guest, since ${obstacle}. They can with DETACH=1.`);
    // The kernel gives its first process / as its home.
    writeAtomically(`${guest.served}/${WELCOME_SCRIPT}`, `HOME=~root\n${letInScript(session, publicKey)}`);
    return await run(obstacle ? options : welcoming);
  } finally {
    if (!guest.running()) await guest.stop();
  }
}

function letInScript({ root }: Session, key: string): string {
  return guestScript(`${root}/support/run/let-in.sh`, { key });
}

async function detach(session: Session, options: RunOptions, settings: Settings): Promise<number> {
  requireSsh(session);
  const machine = new Guest(session.project().layout);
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
      command: letInScript(session, publicKey),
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
  const machine = new Guest(session.project().layout);
  const running = machine.running();
  if (!running) return session.say("QEMU is not running for this output folder.");
  await session.perform("QEMU would be stopped", async () => {
    if (running.keepsDisks) {
      const signal = AbortSignal.timeout(SHUTDOWN_SECONDS * 1000);
      await runProgram([...guestOf(machine, running.port).ssh("-T"), "/sbin/poweroff"], { signal }).catch(() => {});
      if (!(await machine.halts(SHUTDOWN_SECONDS)))
        session.warn({ message: "the guest did not power off, and was stopped" });
    }
    await machine.stop();
    session.say("QEMU has ended.");
  });
}
