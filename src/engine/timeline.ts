import { unlessRefused } from "../base/error.ts";
import type { StateFile } from "../base/state.ts";
import { appendFileSync, mkdirSync } from "../base/unrecorded.ts";
import type { Layout } from "../project/layout.ts";
import { Products } from "../project/products.ts";
import type { Event, StepInfo } from "./events.ts";

/** The step of a package that came from the cache. */
export const CACHE_HIT: string = "cache";

/** Times are milliseconds from the start of the run. */
export interface Span {
  readonly name: string;
  readonly step: string;
  readonly start: number;
  readonly end: number;
}

export interface Timings {
  /** The last run that built or restored a package. */
  readonly spans: readonly Span[];
  /** For each package, what each step took when it last ran. */
  readonly steps: Readonly<Record<string, Readonly<Record<string, number>>>>;
}

/** Notes, from a build's events, when each of its steps starts and ends. */
export class Timeline {
  /** Whether any step ran, or anything came from the cache. */
  didWork: boolean = false;
  private readonly file: StateFile<Timings>;
  private readonly origin: number = performance.now();
  private readonly starts: Map<StepInfo, number> = new Map();
  private readonly spans: Span[] = [];
  private didBuild: boolean = false;

  constructor(private readonly layout: Layout) {
    this.file = layout.file("timeline");
  }

  hear(event: Event): void {
    if (event.kind === "step-start") this.starts.set(event.step, this.now());
    else if (event.kind === "step-end") this.add(event.step.name, event.step.step, this.starts.get(event.step));
    else if (event.kind === "task-end") {
      const { title, verb, outcome } = event.ending;
      this.didBuild ||= outcome === "cached" || (outcome === "ran" && verb === "built");
      if (outcome === "cached") this.add(title, CACHE_HIT);
    }
  }

  read(): Timings {
    return this.file.read() ?? { spans: [], steps: {} };
  }

  /** A run that only made images leaves the last real build's times. */
  save(): void {
    if (!this.didBuild) return;
    const steps = new Map(Object.entries(this.read().steps));
    for (const { name, step, start, end } of this.spans) {
      if (step !== CACHE_HIT) steps.set(name, { ...steps.get(name), [step]: end - start });
    }
    this.file.writeIfPossible({ spans: this.spans, steps: Object.fromEntries(steps) });
    unlessRefused(() => this.appendLog());
  }

  /** Adds to Buildroot's `build-time.log`, for the tools that read it. */
  private appendLog(): void {
    const line = (at: number, moment: string, { name, step }: Span): string =>
      `${((performance.timeOrigin + this.origin + at) / 1000).toFixed(3)}:${moment.padEnd(5)}:${step.padEnd(20)}: ${name}\n`;
    const ran = this.spans.filter(({ step }) => step !== CACHE_HIT);
    const lines = ran.map((span) => line(span.start, "start", span) + line(span.end, "end", span));
    mkdirSync(this.layout.build, { recursive: true });
    appendFileSync(new Products(this.layout).claimFile("build/build-time.log"), lines.join(""));
  }

  private add(name: string, step: string, start: number = this.now()): void {
    this.didWork = true;
    this.spans.push({ name, step, start, end: this.now() });
  }

  private now(): number {
    return Math.round(performance.now() - this.origin);
  }
}
