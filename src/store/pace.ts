import { HttpError } from "../base/http.ts";

const TICK_MS: number = 100;

/** Below this rate, to build is likely quicker than to wait. */
const MIN_BYTES_PER_MS: number = 128;

/**
 * Aborts an exchange that is silent or only trickles. Time uses up its credit, and bytes earn it back. It counts ticks,
 * not the clock, so the server is not blamed for time in which brt itself was busy.
 */
export class Pace {
  readonly signal: AbortSignal;
  private creditMs: number;
  private readonly timer: NodeJS.Timeout;
  private readonly controller: AbortController = new AbortController();
  private readonly forward: () => void = (): void => this.controller.abort(this.outer.reason);

  constructor(
    private readonly patienceMs: number,
    private readonly outer: AbortSignal,
  ) {
    outer.throwIfAborted();
    outer.addEventListener("abort", this.forward);
    this.signal = this.controller.signal;
    this.creditMs = patienceMs;
    this.timer = setInterval(() => {
      this.creditMs -= TICK_MS;
      if (this.creditMs < 0) this.controller.abort(new HttpError("the server is too slow", "unreachable"));
    }, TICK_MS);
  }

  async *watch(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const piece of pieces) {
      this.creditMs = Math.min(this.patienceMs, this.creditMs + piece.length / MIN_BYTES_PER_MS);
      yield piece;
    }
  }

  end(): void {
    clearInterval(this.timer);
    this.outer.removeEventListener("abort", this.forward);
  }
}
