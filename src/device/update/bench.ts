// A board in QEMU that is given a card, switched on, and left to choose a slot by itself.
import { Readable, Writable } from "node:stream";
import { BrtError } from "../../base/error.ts";
import type { Settings } from "../../base/settings.ts";
import { writeFileSync } from "../../base/unrecorded.ts";
import type { Boot } from "../boot.ts";
import { runCommand } from "../command.ts";
import { Machine, Stopped } from "../machine.ts";
import { qemuArguments } from "../qemu-arguments.ts";
import type { RunOptions } from "../run-options.ts";

export interface BenchSetup {
  readonly settings: Settings;
  readonly boot: Boot;
  readonly options: RunOptions;
  /** root's. */
  readonly password: string;
  /** The folder of the scripts that run in the guest. */
  readonly scripts: string;
  readonly signal: AbortSignal;
}

export interface Visit {
  readonly command: string;
  /** Gets the command's output as it comes. */
  readonly output?: Writable;
  readonly signal?: AbortSignal;
  /** The system is shut down in order, as its card is used again. */
  readonly keepsCard?: boolean;
  /** Gives a new file for the log of each time that QEMU is started. */
  nextLog?(): string;
  readonly relay?: string;
}

export interface Outcome {
  readonly slot: string;
  /** What the health checks found wrong with the system that stays up. */
  readonly fault: string | undefined;
  /** What they found wrong with those before it. */
  readonly earlierFaults: readonly string[];
  /** How often U-Boot has started a slot. */
  readonly boots: number;
  readonly status: number;
  readonly output: string;
}

/** The board has not come up, or has gone down. */
export class Bricked extends BrtError {}

/** What target/boot/uboot/card.mk and package/update-ab/confirm print. */
const NEWS: RegExp = /Starting slot \w|update: slot \w (?:is good|has failed|stays up)[^\r\n]*[\r\n]/;
/** What Linux says before it restarts the board. */
const RESTART: RegExp = /softdog: Initiating system reboot|Rebooting in \d+ seconds|reboot: Restarting system/;
/** Beyond the system's own deadline, for U-Boot and a slow host. */
const SPARE_SECONDS: number = 60;
const COMMAND_SECONDS: number = 1800;

export class Bench {
  /** How often the board had to be reset from outside, since QEMU gives it no way to do that itself. */
  outsideResets: number = 0;

  constructor(private readonly setup: BenchSetup) {}

  /** Waits for a slot that stays up, and runs a command there as root. Throws `Bricked`. */
  async visit(card: string, visit: Visit): Promise<Outcome> {
    const { settings, boot } = this.setup;
    const signal = AbortSignal.any([this.setup.signal, ...(visit.signal ? [visit.signal] : [])]);
    const seconds = Number(settings.text("BR2_BRT_UPDATE_DEADLINE")) + SPARE_SECONDS;
    // Each slot may use up its attempts, and the first slot once more.
    const mostBoots = 3 * Number(settings.text("BR2_BRT_UPDATE_ATTEMPTS")) + 1;
    const earlierFaults: string[] = [];
    const awaited = boot.board.lacksReset ? new RegExp(`${NEWS.source}|${RESTART.source}`) : NEWS;
    for (let boots = 0; ; this.outsideResets++) {
      const machine = this.start(card, visit, signal);
      const bootsBefore = boots;
      let isUp = false;
      try {
        for (machine.limitTo(seconds); boots <= mostBoots; machine.limitTo(seconds)) {
          const news = await machine.expect(awaited);
          if (RESTART.test(news)) throw new Stopped("halt");
          const [, slot, state, fault] = /^update: slot (\w) (\w+)(?:.*?(?:since|though) (.*))?/.exec(news) ?? [];
          if (!slot) boots++;
          else if (state === "has") earlierFaults.push(fault ?? "");
          else {
            isUp = true;
            return { slot, fault, earlierFaults, boots, ...(await this.run(machine, visit)) };
          }
        }
        throw new Bricked(`no slot stayed up in ${mostBoots} boots`, { details: machine.lastLines() });
      } catch (error) {
        this.setup.signal.throwIfAborted();
        if (!(error instanceof Stopped)) throw error;
        machine.raiseOwnFailure();
        if (!isUp && boot.board.lacksReset && boots > bootsBefore && !signal.aborted) continue;
        throw new Bricked(`the board ${isUp ? "went down" : "did not come up"}`, { details: machine.lastLines() });
      } finally {
        machine.stop("exit");
        await machine.stopped;
      }
    }
  }

  private start(card: string, { nextLog, relay }: Visit, signal: AbortSignal): Machine {
    const { settings, boot, options } = this.setup;
    const writeLog = nextLog?.();
    if (writeLog) writeFileSync(writeLog, "");
    const argv = qemuArguments(settings, boot, [{ file: card, snapshot: false, writeLog }], {
      ...options,
      command: "",
      relay,
    });
    return new Machine(
      argv.filter((word) => word !== "-no-reboot"),
      "pipe",
      signal,
    );
  }

  private async run(machine: Machine, visit: Visit): Promise<Pick<Outcome, "status" | "output">> {
    const pieces: Buffer[] = [];
    const collector = new Writable({ write: (piece: Buffer, _, next) => next(void pieces.push(piece)) });
    const stdout = visit.output ?? collector;
    // The prompt may have come before the news.
    machine.type("");
    const status = await runCommand(machine, {
      command: visit.command,
      entrance: { password: this.setup.password },
      scripts: this.setup.scripts,
      terminal: { isInteractive: false, stdin: Readable.from([]), stdout, stderr: stdout },
      onStart: () => machine.limitTo(COMMAND_SECONDS),
      staysOn: !visit.keepsCard,
    });
    machine.limitTo(SPARE_SECONDS);
    if (visit.keepsCard) await machine.stopped;
    return { status, output: Buffer.concat(pieces).toString() };
  }
}
