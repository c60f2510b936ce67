import { BrtError } from "../base/error.ts";

/** Work that was not done because other work failed. That failure has been reported. */
export class Abandoned extends Error {}

/** Runs each named piece of work once, for all that wait for it, and decides what goes on after a failure. */
export class Scheduler {
  readonly failures: BrtError[] = [];
  private readonly started: Map<string, Promise<unknown>> = new Map();
  private readonly spared: Set<string> = new Set();
  private fatal: { error: unknown } | undefined;

  constructor(
    private readonly keepGoing: boolean,
    private readonly onFailure: (error: BrtError) => void,
  ) {}

  /** The result of `work`, which runs only for the first caller of that name. Rejects only with `Abandoned`. */
  once<T>(name: string, work: () => Promise<T>): Promise<T> {
    let result = this.started.get(name) as Promise<T> | undefined;
    if (!result) {
      result = Promise.resolve()
        .then(work)
        .catch((error: unknown) => this.fail(error));
      result.catch(() => {});
      this.started.set(name, result);
    }
    return result;
  }

  /** Call before each step of a package: throws if no more should start. */
  checkpoint(pkg: string): void {
    const stopped = this.failures.length > 0 && !this.keepGoing && !this.spared.has(pkg);
    if (stopped || this.fatal) throw new Abandoned();
  }

  /** Lets these packages go on after a failure. */
  spare(packages: Iterable<string>): void {
    for (const pkg of packages) this.spared.add(pkg);
  }

  /** Waits until no work runs. Throws what was no expected failure, and `Abandoned` if there was one. */
  async settle(): Promise<void> {
    for (let seen = 0; seen < this.started.size; ) {
      seen = this.started.size;
      await Promise.allSettled(this.started.values());
    }
    if (this.fatal) throw this.fatal.error;
    if (this.failures.length > 0) throw new Abandoned();
  }

  private fail(error: unknown): never {
    if (error instanceof BrtError) {
      if (this.failures.includes(error)) throw new Abandoned();
      this.failures.push(error);
      this.onFailure(error);
    } else if (!(error instanceof Abandoned)) this.fatal ??= { error };
    throw new Abandoned();
  }
}
