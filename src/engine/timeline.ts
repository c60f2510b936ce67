import { StateFile } from "../base/state.ts";
import type { Layout } from "../project/layout.ts";
import type { Outcome, StepInfo } from "./events.ts";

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

/** Notes when each step of a run starts and ends. */
export class Timeline {
  private readonly file: StateFile<Timings>;
  private readonly origin: number = performance.now();
  private readonly spans: Span[] = [];
  private madePackage: boolean = false;

  constructor(layout: Layout) {
    this.file = new StateFile(`${layout.state}/timeline.json`, 1);
  }

  /** Returns what to call at the step's end. */
  start({ name, step }: StepInfo): () => void {
    const start = this.now();
    return (): void => void this.spans.push({ name, step, start, end: this.now() });
  }

  done(name: string, outcome: Outcome): void {
    this.madePackage ||= outcome !== "current";
    if (outcome === "cached") this.spans.push({ name, step: CACHE_HIT, start: this.now(), end: this.now() });
  }

  read(): Timings {
    return this.file.read() ?? { spans: [], steps: {} };
  }

  save(): void {
    if (!this.madePackage) return;
    const steps = new Map(Object.entries(this.read().steps));
    for (const { name, step, start, end } of this.spans) {
      if (step !== CACHE_HIT) steps.set(name, { ...steps.get(name), [step]: end - start });
    }
    this.file.writeIfPossible({ spans: this.spans, steps: Object.fromEntries(steps) });
  }

  private now(): number {
    return Math.round(performance.now() - this.origin);
  }
}
