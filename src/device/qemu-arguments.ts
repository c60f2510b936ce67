import { argumentsOption, type Settings } from "../base/settings.ts";
import type { Bus } from "./board.ts";
import type { Boot } from "./boot.ts";
import type { Drive } from "./disks.ts";
import type { RunOptions } from "./run-options.ts";

/** The whole command line, the program first. */
export function qemuArguments(settings: Settings, boot: Boot, drives: readonly Drive[], options: RunOptions): string[] {
  const { board, linux } = boot;
  const isScripted = options.command !== undefined;
  const log = options.background?.consoleLog;
  const loads = Object.entries(boot.loads).flatMap(([option, file]) => (file ? [option, file] : []));
  return [
    ...[board.program, "-M", board.machine, ...(board.cpu ? ["-cpu", board.cpu] : []), "-m", board.memory],
    ...["-nodefaults", "-display", "none", ...board.quirks],
    ...(log ? ["-chardev", `stdio,id=console,logfile=${qemuValue(log)}`] : []),
    ...(isScripted ? ["-serial", log ? "chardev:console" : "stdio", "-no-reboot"] : ["-serial", "mon:stdio"]),
    ...loads,
    ...(linux ? ["-append", commandLine(settings, boot, options)] : []),
    ...drives.flatMap((drive, index) => driveArguments(drive, board.bus, index)),
    ...networkArguments(boot, options),
    ...(takesVirtio(board.bus) ? ["-device", virtioDevice("rng", board.bus)] : []),
    ...argumentsOption(settings, "BR2_BRT_QEMU_ARGS"),
    ...options.qemuArgs,
  ];
}

/** Where a guest finds the web server behind `relay`. */
export const RELAY_ADDRESS: string = "10.0.2.100";

/** The name under which a guest in the foreground fetches its script. It is short, as MIPS has little room for it. */
export const WELCOME_SCRIPT: string = "k";

function commandLine(settings: Settings, { linux }: Boot, options: RunOptions): string {
  // The console is the user's, so nothing can be typed there. The script comes from QEMU's own TFTP server instead.
  const fetching = [
    "until pidof dropbear sshd;do sleep 1;done",
    "ifconfig|grep 0.2.15||ifconfig eth0 10.0.2.15",
    `tftp -gr ${WELCOME_SCRIPT} -l- 10.0.2.2|sh`,
  ];
  // `init=` comes last, because the kernel then drops the earlier words that it would have passed to that program.
  const shell = `${linux?.initParameter}=/bin/sh`;
  // The kernel mounts no /dev for a root in memory, and the shell starts no job without /dev/null.
  const device = linux?.initParameter === "rdinit" ? "mknod /dev/null c 1 3 2>&-;" : "";
  const own =
    options.command !== undefined
      ? `panic=-1 HISTFILE= ${shell}`
      : options.welcome && `${shell} -- -c "${device}(${fetching.join(";")})>/dev/null 2>&1&exec ${linux?.init}"`;
  return [...(linux?.parameters ?? []), extraParameters(settings, options), own].filter(Boolean).join(" ");
}

/** Why a guest cannot be given the words for `welcome`, if it cannot. */
export function obstacleToWelcome(settings: Settings, boot: Boot, options: RunOptions): string | undefined {
  if (!boot.linux) return "a bootloader starts its kernel";
  if (/(?:^|\s)(?:(?:rd)?init=\S*|-\S*|single|emergency|rescue|[sS1-5])(?!\S)/.test(extraParameters(settings, options)))
    return "its kernel's command line has words for init";
  // QEMU's Malta board passes no more than this, and no kernel takes less than ARM's.
  const room = boot.board.machine.startsWith("malta") ? 255 : 1023;
  return commandLine(settings, boot, options).length > room ? "its kernel's command line is full" : undefined;
}

/** What the user adds to the kernel's command line. */
export function extraParameters(settings: Settings, options: RunOptions): string {
  return `${settings.text("BR2_BRT_QEMU_APPEND")} ${options.append}`.trim();
}

function virtioDevice(kind: string, bus: Bus): string {
  return `virtio-${kind}-${bus === "virtio-mmio" ? "device" : "pci"}`;
}

function driveArguments({ file, snapshot, writeLog }: Drive, bus: Bus, index: number): string[] {
  const name = qemuValue(file);
  const drive = writeLog
    ? `driver=blklogwrites,file.driver=file,file.filename=${name},log.driver=file,log.filename=${qemuValue(writeLog)}`
    : `file=${name},format=raw${snapshot ? ",snapshot=on" : ""}`;
  if (bus === "sd-pci")
    return ["-drive", `${drive},if=none,id=card`, "-device", "sdhci-pci", "-device", "sd-card,drive=card"];
  if (!isVirtio(bus)) return ["-drive", `${drive},if=${bus},index=${index}`];
  // Left to itself, QEMU fills the memory-mapped slots from the last, and the first disk would not be vda.
  const slot = bus === "virtio-mmio" ? `,bus=virtio-mmio-bus.${index}` : "";
  const device = `${virtioDevice("blk", bus)},drive=disk${index}${slot}`;
  return ["-drive", `${drive},if=none,id=disk${index}`, "-device", device];
}

function networkArguments({ board, has }: Boot, { routed, ports, welcome, relay }: RunOptions): string[] {
  const forwards = ports.map(([host, guest]) => `hostfwd=tcp:127.0.0.1:${host}-:${guest}`);
  const served = welcome ? [`tftp=${qemuValue(welcome.served)}`] : [];
  const relayed = relay ? [`guestfwd=tcp:${RELAY_ADDRESS}:80-cmd:${qemuValue(relay)}`] : [];
  const backend = ["user", `restrict=${routed ? "off" : "on"}`, ...forwards, ...served, ...relayed].join(",");
  if (!takesVirtio(board.bus) || !has("VIRTIO_NET")) return ["-nic", backend];
  // With no boot ROM the firmware starts sooner, and the host needs no iPXE.
  const device = `${virtioDevice("net", board.bus)},netdev=net${board.bus === "virtio-mmio" ? "" : ",romfile="}`;
  return ["-netdev", `${backend},id=net`, "-device", device];
}

function isVirtio(bus: Bus): boolean {
  return bus.startsWith("virtio");
}

/** Whether a machine with such a disk can have other virtio devices. */
function takesVirtio(bus: Bus): boolean {
  return isVirtio(bus) || bus === "sd-pci";
}

/** Text as a value in one of QEMU's lists of options. */
export function qemuValue(text: string): string {
  return text.replaceAll(",", ",,");
}
