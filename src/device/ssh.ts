// Which device a goal is for, and the words that make the host's `ssh` reach it.
import { tmpdir } from "node:os";
import { BrtError, UsageError, unlessRefused } from "../base/error.ts";
import { lstat } from "../base/files.ts";
import { mkdirSync } from "../base/unrecorded.ts";
import type { Caller } from "../project/caller.ts";
import { Guest } from "./guest.ts";

export interface Device {
  /** For messages. */
  readonly name: string;
  /** Runs the command that follows these words. `options` are more of ssh's own. */
  ssh(...options: string[]): string[];
}

const ADDRESS: RegExp = /^((?:\w[\w.-]*@)?)(?:\[([\da-f:.]+(?:%[\w.-]+)?)\]|(\w[\w.-]*))(?::(\d{1,5}))?$/i;
/** The path of a socket has at most 107 bytes, and ssh adds 58 to its folder's. */
const LONGEST_SOCKET_FOLDER: number = 48;

/** The one that `DEVICE` names, or else the QEMU of `brt run`. */
export function findDevice(caller: Caller): Device | undefined {
  const address = namedAddress(caller);
  if (address !== undefined) return deviceAt(address);
  const machine = new Guest(caller.project().layout);
  const port = machine.running()?.port;
  return port === undefined ? undefined : guestOf(machine, port);
}

export function requireDevice(caller: Caller): Device {
  const device = findDevice(caller);
  if (!device) {
    const { configFile } = caller.project();
    throw new UsageError("there is no device", {
      details: lstat(configFile) ? [] : [`There is no ${configFile} either, so this may not be the project's folder.`],
      fix: "Name a board with DEVICE=root@HOST[:PORT], or start QEMU with `brt run` or `brt run DETACH=1`.",
    });
  }
  requireSsh(caller);
  return device;
}

/** Starts a shell on the device, which reads its commands from its input. */
export function shellOn(device: Device): string[] {
  return [...device.ssh("-T"), "exec sh"];
}

export function requireSsh({ disk, env }: Caller): void {
  if (disk.findProgram("ssh", env.PATH ?? "")) return;
  throw new BrtError("the host has no ssh", { fix: "Install OpenSSH's client: `apt-get install openssh-client`." });
}

/** Other tools use a variable of this name too, so from the environment it counts only with a user's name. */
export function namedAddress(caller: Caller): string | undefined {
  const given = caller.project().variables.get("DEVICE");
  return (given ?? (caller.env.DEVICE?.includes("@") ? caller.env.DEVICE : "")) || undefined;
}

function deviceAt(address: string): Device {
  const [, user, numeric, named, port] = ADDRESS.exec(address) ?? [];
  if (user === undefined || Number(port ?? 1) < 1 || Number(port) > 65535) {
    throw new UsageError(`DEVICE cannot be "${address}"`, {
      fix: "Write it as root@HOST or root@HOST:PORT, with an IPv6 address in square brackets.",
    });
  }
  const words = [...sharing(), ...(port ? ["-p", port] : []), `${user}${numeric ?? named}`];
  return { name: address, ssh: (...options) => ["ssh", ...options, ...words] };
}

/** The user's own keys and settings have no part in this, and their list of known hosts stays as it is. */
export function guestOf({ key, knownHosts }: Guest, port: number): Device {
  const settings = [
    "IdentitiesOnly=yes",
    "IdentityAgent=none",
    "BatchMode=yes",
    "StrictHostKeyChecking=accept-new",
    `UserKnownHostsFile=${knownHosts}`,
    "LogLevel=ERROR",
  ];
  const words = [
    "-F",
    "none",
    "-i",
    key,
    ...settings.flatMap((one) => ["-o", one]),
    ...sharing(),
    "-p",
    String(port),
    "root@127.0.0.1",
  ];
  return { name: "QEMU", ssh: (...options) => ["ssh", ...options, ...words] };
}

/** A small processor takes a second to agree on keys, so all commands share one connection. */
function sharing(): string[] {
  const uid = process.getuid?.();
  const folder =
    [tmpdir(), "/tmp"]
      .map((top) => `${top}/brt-ssh-${uid}`)
      .find((one) => /^[\w/.-]+$/.test(one) && one.length <= LONGEST_SOCKET_FOLDER) ?? "";
  unlessRefused(() => mkdirSync(folder, { mode: 0o700 }));
  const stats = lstat(folder);
  const isPrivate = stats?.isDirectory() && stats.uid === uid && (stats.mode & 0o077) === 0;
  const shared = isPrivate ? ["ControlMaster=auto", `ControlPath=${folder}/%C`, "ControlPersist=1800"] : [];
  return [...shared, "ConnectTimeout=30", "ServerAliveInterval=10"].flatMap((one) => ["-o", one]);
}
