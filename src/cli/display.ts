import { StringDecoder } from "node:string_decoder";
import chalk from "chalk";
import type { Flags } from "../app/session.ts";
import type { BrtError } from "../base/error.ts";
import { closeSync, openSync, readSync } from "../base/unrecorded.ts";
import type { Outcome, Reporter, RunningStep, StepInfo } from "../engine/events.ts";
import type { Timeline } from "../engine/timeline.ts";
import { printable, type Terminal } from "./terminal.ts";

const TICK_MS: number = 200;
const MOST_LIVE_STEPS: number = 8;

interface Running {
  readonly info: StepInfo;
  readonly since: number;
  progress: string;
  /** Relays what the step has logged since the last call. */
  readonly follow?: ((last: boolean) => void) | undefined;
}

/** Shows a build: a live view on a terminal, and one line a step elsewhere or with `V=1`. */
export class Display implements Reporter {
  /** Whether any step ran or anything came from the cache. */
  didWork: boolean = false;
  private readonly running: Set<Running> = new Set();
  private readonly ahead: Map<string, number> = new Map();
  private readonly spent: Map<string, number> = new Map();
  private readonly isLive: boolean;
  private total: number = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly terminal: Terminal,
    private readonly flags: Flags,
    readonly timeline: Timeline,
  ) {
    this.isLive = terminal.isInteractive && !flags.verbose && !flags.silent;
  }

  plan(estimates: ReadonlyMap<string, number>): void {
    for (const [name, milliseconds] of estimates) this.ahead.set(name, milliseconds);
    this.total = this.ahead.size;
  }

  start(info: StepInfo): RunningStep {
    this.didWork = true;
    const follow = this.flags.verbose ? follower(info.log, this.terminal) : undefined;
    const step: Running = { info, since: performance.now(), progress: "", follow };
    const noteEnd = this.timeline.start(info);
    this.running.add(step);
    if (!this.isLive) this.say(`>>> ${titleOf(info)}`);
    this.timer ??= setInterval(() => this.tick(), TICK_MS).unref();
    this.tick();
    return {
      progress: (text) => {
        step.progress = text;
      },
      end: () => {
        follow?.(true);
        noteEnd();
        this.running.delete(step);
        this.spent.set(info.name, (this.spent.get(info.name) ?? 0) + performance.now() - step.since);
        this.tick();
      },
    };
  }

  done(name: string, outcome: Outcome): void {
    this.ahead.delete(name);
    this.timeline.done(name, outcome);
    this.didWork ||= outcome === "cached";
    const spent = this.spent.get(name);
    if (outcome === "cached")
      this.say(
        this.isLive ? `${chalk.green("✓")} ${name} ${chalk.dim("from the cache")}` : `>>> ${name} from the cache`,
      );
    else if (this.isLive && spent !== undefined) this.say(`${chalk.green("✓")} ${name} ${chalk.dim(duration(spent))}`);
  }

  fail(error: BrtError): void {
    this.terminal.report("error", error);
  }

  close(): void {
    clearInterval(this.timer);
    this.terminal.setLive([]);
  }

  private say(line: string): void {
    if (!this.flags.silent) this.terminal.print(line);
  }

  private tick(): void {
    for (const { follow } of this.running) follow?.(false);
    if (!this.isLive) return;
    const now = performance.now();
    const fit = (line: string): string => printable(line).slice(0, this.terminal.columns - 1);
    const steps = [...this.running]
      .slice(0, MOST_LIVE_STEPS)
      .map(({ info, since, progress }) => fit(`  ${titleOf(info)}  ${duration(now - since)}  ${progress}`));
    this.terminal.setLive(steps.length > 0 ? [chalk.bold(fit(this.summary(now))), ...steps] : []);
  }

  private summary(now: number): string {
    const spent = new Map(this.spent);
    for (const { info, since } of this.running) spent.set(info.name, (spent.get(info.name) ?? 0) + now - since);
    let left = 0;
    // A package that overruns its estimate is taken to be four fifths done.
    for (const [name, estimate] of this.ahead) {
      const so = spent.get(name) ?? 0;
      left += Math.max(estimate - so, so / 4);
    }
    const count = `[${this.total - this.ahead.size}/${this.total}]`;
    return this.ahead.size > 0 ? `${count} about ${duration(Math.max(left, 1000))} left` : count;
  }
}

function titleOf({ name, version, step }: StepInfo): string {
  return [name, version, step].filter(Boolean).join(" ");
}

export function duration(milliseconds: number): string {
  const seconds = Math.round(milliseconds / 1000);
  return seconds < 60 ? `${seconds} s` : `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
}

/** Relays a log as it grows, by whole lines, so that steps that run at once do not mix within one. */
function follower(log: string, terminal: Terminal): (last: boolean) => void {
  const fd = openSync(log, "r");
  const [decoder, buffer] = [new StringDecoder(), Buffer.alloc(64 * 1024)];
  let held = "";
  return (last: boolean): void => {
    for (let size = readSync(fd, buffer); size > 0; size = readSync(fd, buffer))
      held += decoder.write(buffer.subarray(0, size));
    const end = last ? held.length : held.lastIndexOf("\n") + 1;
    if (end > 0) terminal.relay(held.slice(0, end).replace(/\n?$/, "\n"));
    held = held.slice(end);
    if (last) closeSync(fd);
  };
}
