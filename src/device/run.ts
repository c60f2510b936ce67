import { tmpdir } from "node:os";
import { runsOn } from "../base/architectures.ts";
import { describeElf, readElfHeader } from "../base/elf.ts";
import { BrtError } from "../base/error.ts";
import { lstat, removeTree } from "../base/files.ts";
import type { Settings } from "../base/settings.ts";
import { shellQuote } from "../base/text.ts";
import { mkdtempSync } from "../base/unrecorded.ts";
import type { Caller } from "../project/caller.ts";
import type { Layout } from "../project/layout.ts";
import { resolveBelow } from "../rootfs/paths.ts";
import { type Boot, planBoot } from "./boot.ts";
import { type Entrance, runCommand } from "./command.ts";
import { type Drive, driveFor } from "./disks.ts";
import { Machine, Stopped } from "./machine.ts";
import { extraParameters, qemuArguments } from "./qemu-arguments.ts";
import type { RunOptions } from "./run-options.ts";

const BOOT_SECONDS: number = 120;
const SHUTDOWN_SECONDS: number = 120;
/** The exit status that timeout(1) gives. */
const TIMED_OUT: number = 124;

/**
 * Boots the images. It takes no lock on the output folder, since a build replaces images by rename and so does not
 * disturb a running guest.
 */
export async function runInQemu(
  caller: Caller,
  options: RunOptions,
  settings: Settings,
  verbose: boolean,
): Promise<number> {
  const { layout } = caller.project();
  refuseOtherArchitecture(settings, layout);
  const boot = planBoot(settings, layout, options);
  const entrance = options.command === undefined ? undefined : entranceOf(settings, layout, boot, options);
  if (!entrance) warnOfOtherGetty(caller, settings, boot);
  const unkept = boot.disks.map(({ image }): Drive => ({ file: image, snapshot: true }));
  const shown = qemuArguments(settings, boot, unkept, options).map(shellQuote).join(" ");
  return (await caller.perform(shown, () => start(caller, { settings, boot, options, entrance, verbose }))) ?? 0;
}

interface Launch {
  readonly settings: Settings;
  readonly boot: Boot;
  readonly options: RunOptions;
  readonly entrance: Entrance | undefined;
  readonly verbose: boolean;
}

async function start(caller: Caller, { settings, boot, options, entrance, verbose }: Launch): Promise<number> {
  requireQemu(caller, boot);
  const scratch = mkdtempSync(`${tmpdir()}/brt-run-`);
  try {
    const places = {
      keep: options.keep,
      scratch: options.background?.folder ?? scratch,
      bus: boot.board.bus,
      warn: caller.warn,
    };
    const drives = boot.disks.map((disk) => driveFor(disk, places));
    const argv = qemuArguments(settings, boot, drives, options);
    if (verbose) caller.terminal.stderr.write(`${argv.map(shellQuote).join(" ")}\n`);
    return await (entrance ? scripted(caller, argv, options, entrance) : interactive(caller, argv, options));
  } finally {
    removeTree(scratch);
  }
}

async function interactive(
  caller: Caller,
  argv: readonly string[],
  { timeout = 0, welcome }: RunOptions,
): Promise<number> {
  caller.say("Booting in QEMU. To leave, run poweroff, or press Ctrl-A and then X.");
  const machine = new Machine(argv, "inherit", caller.signal);
  welcome?.onStart(machine.pid);
  machine.limitTo(timeout);
  machine.onText = (text: string): string => {
    caller.terminal.stdout.write(text, "latin1");
    return "";
  };
  const { how } = await machine.stopped;
  caller.signal.throwIfAborted();
  machine.raiseOwnFailure();
  if (how === "panic") throw new BrtError("the kernel panicked");
  if (how !== "timeout") return 0;
  caller.error({ message: `the guest was stopped after TIMEOUT=${timeout} seconds` });
  return TIMED_OUT;
}

async function scripted(caller: Caller, argv: string[], options: RunOptions, entrance: Entrance): Promise<number> {
  const { command = "", timeout, keep, background } = options;
  const machine = new Machine(argv, "pipe", caller.signal, background !== undefined);
  background?.onStart(machine.pid);
  let stage = "boot";
  const onStart = (): void => {
    stage = "command";
    if (timeout === undefined) machine.limitTo(0);
  };
  // The guest stops when the reader of its output goes away, as with `brt run CMD=yes` piped into `head`.
  caller.terminal.stdout.once("error", () => machine.stop("closed"));
  machine.limitTo(timeout ?? BOOT_SECONDS);
  try {
    const status = await runCommand(machine, {
      command,
      entrance,
      scripts: `${caller.root}/support/run`,
      onStart,
      terminal: caller.terminal,
      staysOn: background !== undefined,
    });
    if (background && status === 0) machine.release();
    if (keep === undefined || background) return status;
    machine.limitTo(SHUTDOWN_SECONDS);
    if ((await machine.stopped).how === "timeout") {
      caller.warn({ message: "the guest did not power off, and was stopped", details: machine.lastLines() });
    }
    return status;
  } catch (error) {
    caller.signal.throwIfAborted();
    if (!(error instanceof Stopped)) throw error;
    if (error.how === "closed") return 0;
    machine.raiseOwnFailure();
    const details = machine.lastLines();
    if (error.how !== "timeout") throw new BrtError(`the guest went down during the ${stage}`, { details });
    const message = `the ${stage} did not end within ${timeout ?? BOOT_SECONDS} seconds`;
    caller.error({ message, details, fix: "TIMEOUT=SECONDS sets another limit." });
    return TIMED_OUT;
  } finally {
    machine.stop("exit");
    if (!machine.isReleased) await machine.stopped;
    options.onConsole?.(Buffer.from(machine.transcript, "latin1").toString());
  }
}

function entranceOf(settings: Settings, layout: Layout, { linux }: Boot, options: RunOptions): Entrance {
  if (settings.flag("BR2_SYSTEM_BIN_SH_NONE") && !lstat(`${layout.target}/bin/sh`)) {
    throw new BrtError("CMD needs /bin/sh in the image", { fix: "Run `brt run` without CMD, or choose a shell." });
  }
  if (!linux) return { password: settings.text("BR2_TARGET_GENERIC_ROOT_PASSWD") };
  const own = [...extraParameters(settings, options).matchAll(/(?:^|\s)(?:rd)?init=(\S+)/g)].at(-1)?.[1];
  return { init: own ?? linux.init, readsInittab: own === undefined && settings.flag("BR2_INIT_BUSYBOX") };
}

function warnOfOtherGetty(caller: Caller, settings: Settings, { board }: Boot): void {
  const port = settings.text("BR2_TARGET_GENERIC_GETTY_PORT").replace(/^\/dev\//, "");
  if (["", "console", board.console.replace(/,.*/, "")].includes(port)) return;
  caller.warn({
    message: `the login prompt is on ${port}, but this terminal is the guest's ${board.console}`,
    fix: 'BR2_TARGET_GENERIC_GETTY_PORT="console" suits every board. CMD works either way.',
  });
}

/** Refuses images that were built for another architecture, since booting them would hang with no message. */
function refuseOtherArchitecture(settings: Settings, layout: Layout): void {
  const file = layout.target + (resolveBelow(layout.target, "/bin/sh") ?? "");
  const header = lstat(file)?.isFile() ? readElfHeader(file) : undefined;
  if (!header || runsOn(header, settings.text("BR2_ARCH"))) return;
  throw new BrtError(`the last build is for ${describeElf(header)}, but .config is for ${settings.text("BR2_ARCH")}`, {
    fix: "Run `brt` first.",
  });
}

export function requireQemu({ disk, env }: Caller, { board }: Boot): void {
  if (disk.findProgram(board.program, disk.cleanPath(env.PATH))) return;
  const [apt, dnf, pacman] = board.packages.split(":");
  throw new BrtError(`the host has no ${board.program}`, {
    fix: `Install it: \`apt-get install ${apt}\`, \`dnf install ${dnf}\` or \`pacman -S ${pacman}\`.`,
  });
}
