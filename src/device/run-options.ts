import { resolve } from "node:path";
import { UsageError } from "../base/error.ts";
import { argumentsOption, settingsOf } from "../base/settings.ts";
import type { Caller } from "../project/caller.ts";

/** What the command line asks of `brt run`. */
export interface RunOptions {
  readonly format: string | undefined;
  readonly command: string | undefined;
  /** For the whole run, in seconds. 0 is no limit at all. */
  readonly timeout: number | undefined;
  /** The folder that holds the disks between runs. */
  readonly keep: string | undefined;
  readonly kernel: string | undefined;
  readonly routed: boolean;
  readonly ports: readonly (readonly [host: number, guest: number])[];
  readonly append: string;
  readonly qemuArgs: readonly string[];
  /** Set if the guest is to go on in the background once the command has succeeded. */
  readonly background?: Background | undefined;
  /** Set if a guest in the foreground is to let brt in as well. */
  readonly welcome?: Welcome | undefined;
  /** A command that QEMU starts for each of the guest's connections to `RELAY_ADDRESS`. The guest needs no route out. */
  readonly relay?: string | undefined;
  /** Hears what the console has shown beside a command's output. */
  onConsole?(text: string): void;
}

export interface Background {
  /** For the disks, which must outlive brt. */
  readonly folder: string;
  readonly consoleLog: string;
  onStart(pid: number): void;
}

export interface Welcome {
  /** The folder of the script that the guest fetches, and runs once its ssh server is up. */
  readonly served: string;
  onStart(pid: number): void;
}

/** Node's timers overflow after 24 days. */
const MAX_SECONDS: number = 2_000_000;

/** Only `FS` and `CMD` may come from the environment: a stray `NET` there must not open the network. */
export function readRunOptions(caller: Caller): RunOptions {
  const given = (name: string): string => caller.project().variables.get(name) ?? "";
  const path = (name: string): string | undefined => (given(name) ? resolve(caller.cwd, given(name)) : undefined);
  const verbatim = { ...settingsOf(given), text: given };
  return {
    format: caller.env.FS || undefined,
    command: caller.env.CMD,
    timeout: seconds(given("TIMEOUT")),
    keep: path("KEEP"),
    kernel: path("KERNEL"),
    routed: isOn(caller, "NET", "NET=1 gives the guest a route out of QEMU."),
    ports: (given("PORTS").match(/[^\s,]+/g) ?? []).map(portPair),
    append: given("APPEND"),
    qemuArgs: argumentsOption(verbatim, "QEMU_ARGS"),
  };
}

export function seconds(text: string): number | undefined {
  if (text === "") return undefined;
  if (/^\d+$/.test(text) && Number(text) <= MAX_SECONDS) return Number(text);
  throw new UsageError(`TIMEOUT cannot be "${text}"`, { fix: "Give whole seconds, or 0 for no limit." });
}

/** A switch of the command line. `meaning` is for the error. */
export function isOn(caller: Caller, name: string, meaning: string): boolean {
  const text = caller.project().variables.get(name) ?? "";
  if (/^(?:1|y|yes|on)$/i.test(text)) return true;
  if (/^(?:|0|n|no|off)$/i.test(text)) return false;
  throw new UsageError(`${name} cannot be "${text}"`, { fix: meaning });
}

function portPair(text: string): [number, number] {
  const [host = 0, guest = 0] = /^\d+:\d+$/.test(text) ? text.split(":").map(Number) : [];
  if (Math.min(host, guest) > 0 && Math.max(host, guest) < 65536) return [host, guest];
  throw new UsageError(`PORTS cannot hold "${text}"`, {
    fix: "Write pairs of the host's port and the guest's, such as PORTS=2222:22,8080:80.",
  });
}
