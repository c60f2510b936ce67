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
  // `init=` comes last, because the kernel then drops the earlier words that it would have passed to that program.
  const forCommand = isScripted ? ["panic=-1", "HISTFILE=", `${linux?.initParameter}=/bin/sh`] : [];
  const parameters = [...(linux?.parameters ?? []), extraParameters(settings, options), ...forCommand];
  return [
    ...[board.program, "-M", board.machine, ...(board.cpu ? ["-cpu", board.cpu] : []), "-m", board.memory],
    ...["-nodefaults", "-display", "none"],
    ...(log ? ["-chardev", `stdio,id=console,logfile=${log.replaceAll(",", ",,")}`] : []),
    ...(isScripted ? ["-serial", log ? "chardev:console" : "stdio", "-no-reboot"] : ["-serial", "mon:stdio"]),
    ...loads,
    ...(linux ? ["-append", parameters.filter(Boolean).join(" ")] : []),
    ...drives.flatMap((drive, index) => driveArguments(drive, board.bus, index)),
    ...networkArguments(boot, options),
    ...(isVirtio(board.bus) ? ["-device", virtioDevice("rng", board.bus)] : []),
    ...argumentsOption(settings, "BR2_BRT_QEMU_ARGS"),
    ...options.qemuArgs,
  ];
}

/** What the user adds to the kernel's command line. */
export function extraParameters(settings: Settings, options: RunOptions): string {
  return `${settings.text("BR2_BRT_QEMU_APPEND")} ${options.append}`.trim();
}

function virtioDevice(kind: string, bus: Bus): string {
  return `virtio-${kind}-${bus === "virtio-mmio" ? "device" : "pci"}`;
}

function driveArguments({ file, snapshot }: Drive, bus: Bus, index: number): string[] {
  const drive = `file=${file.replaceAll(",", ",,")},format=raw${snapshot ? ",snapshot=on" : ""}`;
  if (!isVirtio(bus)) return ["-drive", `${drive},if=${bus},index=${index}`];
  // Left to itself, QEMU fills the memory-mapped slots from the last, and the first disk would not be vda.
  const slot = bus === "virtio-mmio" ? `,bus=virtio-mmio-bus.${index}` : "";
  const device = `${virtioDevice("blk", bus)},drive=disk${index}${slot}`;
  return ["-drive", `${drive},if=none,id=disk${index}`, "-device", device];
}

function networkArguments({ board, has }: Boot, { routed, ports }: RunOptions): string[] {
  const forwards = ports.map(([host, guest]) => `hostfwd=tcp:127.0.0.1:${host}-:${guest}`);
  const backend = ["user", `restrict=${routed ? "off" : "on"}`, ...forwards].join(",");
  if (!isVirtio(board.bus) || !has("VIRTIO_NET")) return ["-nic", backend];
  // With no boot ROM the firmware starts sooner, and the host needs no iPXE.
  const device = `${virtioDevice("net", board.bus)},netdev=net${board.bus === "virtio-pci" ? ",romfile=" : ""}`;
  return ["-netdev", `${backend},id=net`, "-device", device];
}

function isVirtio(bus: Bus): boolean {
  return bus.startsWith("virtio");
}
