import { StringDecoder } from "node:string_decoder";
import chalk from "chalk";
import { printable } from "../base/text.ts";
import { closeSync, openSync, readSync } from "../base/unrecorded.ts";
import type { Ending, Event, StepInfo } from "../engine/events.ts";
import type { CommandFlags } from "./arguments.ts";
import type { Console } from "./terminal.ts";
import { builtText, duration, forecastText } from "./text.ts";

const TICK_MS: number = 200;
const MOST_LIVE_STEPS: number = 8;

interface Running {
  readonly info: StepInfo;
  readonly since: number;
  progress: string;
  /** Relays what the step has logged since the last call. */
  readonly follow?: ((last: boolean) => void) | undefined;
}

/** Draws events. A build is a live view on a terminal, and one line a step elsewhere or with `V=1`. */
export class Display {
  private readonly running: Map<StepInfo, Running> = new Map();
  private readonly ahead: Map<string, number> = new Map();
  private readonly spent: Map<string, number> = new Map();
  private readonly isLive: boolean;
  private total: number = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly terminal: Console,
    private readonly flags: Pick<CommandFlags, "silent" | "verbose">,
  ) {
    this.isLive = terminal.isInteractive && !flags.verbose && !flags.silent;
  }

  draw(event: Event): void {
    switch (event.kind) {
      case "plan":
        this.plan(event.estimates);
        break;
      case "step-start":
        this.start(event.step);
        break;
      case "step-progress":
        Object.assign(this.running.get(event.step) ?? {}, { progress: event.text });
        break;
      case "step-end":
        this.end(event.step);
        break;
      case "task-end":
        this.done(event.ending);
        break;
      case "forecast":
        this.terminal.print(forecastText(event.endings));
        break;
      case "built":
        this.say(builtText(event));
        break;
      case "note":
        this.say(event.text);
        break;
      case "answer":
        this.terminal.print(event.text);
        break;
      default:
        this.terminal.report(event.kind, event.diagnostic);
    }
  }

  private plan(estimates: ReadonlyMap<string, number>): void {
    for (const map of [this.ahead, this.spent]) map.clear();
    for (const [name, milliseconds] of estimates) this.ahead.set(name, milliseconds);
    this.total = estimates.size;
  }

  private start(info: StepInfo): void {
    const follow = this.flags.verbose ? follower(info.log, this.terminal) : undefined;
    this.running.set(info, { info, since: performance.now(), progress: "", follow });
    if (!this.isLive) this.say(`>>> ${titleOf(info)}`);
    this.timer ??= setInterval(() => this.tick(), TICK_MS).unref();
    this.tick();
  }

  private end(info: StepInfo): void {
    const { follow, since = 0 } = this.running.get(info) ?? {};
    follow?.(true);
    this.running.delete(info);
    this.spent.set(info.name, (this.spent.get(info.name) ?? 0) + performance.now() - since);
    this.tick();
  }

  private done({ title, outcome }: Ending): void {
    const spent = this.ahead.delete(title) ? this.spent.get(title) : undefined;
    const how = outcome === "cached" ? "from the cache" : spent !== undefined && duration(spent);
    if (how && this.isLive) this.say(`${chalk.green("✓")} ${title} ${chalk.dim(how)}`);
    else if (outcome === "cached") this.say(`>>> ${title} ${how}`);
  }

  private say(line: string): void {
    if (!this.flags.silent) this.terminal.print(line);
  }

  private tick(): void {
    for (const { follow } of this.running.values()) follow?.(false);
    if (!this.isLive) return;
    const now = performance.now();
    const fit = (line: string): string => printable(line).slice(0, this.terminal.columns - 1);
    const steps = [...this.running.values()]
      .slice(0, MOST_LIVE_STEPS)
      .map(({ info, since, progress }) => fit(`  ${titleOf(info)}  ${duration(now - since)}  ${progress}`));
    this.terminal.setLive(steps.length > 0 ? [chalk.bold(fit(this.summary(now))), ...steps] : []);
  }

  private summary(now: number): string {
    const spent = new Map(this.spent);
    for (const { info, since } of this.running.values())
      spent.set(info.name, (spent.get(info.name) ?? 0) + now - since);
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

/** Relays a log as it grows, by whole lines, so that steps that run at once do not mix within one. */
function follower(log: string, terminal: Console): (last: boolean) => void {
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
