// Runs and times commands with one checkout of brt, or with two in turns.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

export type Variables = Readonly<Record<string, string>>;

/** Seconds by the clock, and seconds of user and system time in all the processes of a command. */
export interface Time {
  readonly wall: number;
  readonly processor: number;
}

/** A folder in which `brt` is the launcher of one checkout. */
export class Workspace {
  constructor(
    readonly checkout: string,
    readonly folder: string,
    private readonly variables: Variables,
  ) {
    mkdirSync(folder, { recursive: true });
  }

  /** A workspace in a subfolder, with more variables. */
  within(name: string, variables: Variables = {}): Workspace {
    return new Workspace(this.checkout, `${this.folder}/${name}`, { ...this.variables, ...variables });
  }

  get environment(): NodeJS.ProcessEnv {
    const PATH = `${this.checkout}:${process.env.PATH}:/usr/sbin:/sbin`;
    // Node reads extra certificates at each start, which would flatter every ratio to `node -e 0`.
    return { ...process.env, NODE_EXTRA_CA_CERTS: undefined, PATH, ...this.variables };
  }

  /** Runs a shell script, which must succeed, and returns its time and its standard output. */
  run(script: string, variables: Variables = {}): Time & { readonly output: string } {
    const start = performance.now();
    // Node cannot tell the processor time of a child, so bash's `times` writes it to a file.
    const output = execFileSync("bash", ["-ec", `trap 'times > "$0"' EXIT\n${script}`, `${this.folder}.times`], {
      cwd: this.folder,
      env: { ...this.environment, ...variables },
      encoding: "utf8",
      maxBuffer: 2 ** 28,
      // Node's pipes are sockets, and a bash whose input is a socket may read ~/.bashrc at each start.
      stdio: ["ignore", "pipe", "pipe"],
    });
    const wall = (performance.now() - start) / 1000;
    const parts = readFileSync(`${this.folder}.times`, "utf8").matchAll(/(\d+)m(\d+)[.,](\d+)s/g);
    const seconds = Array.from(parts, ([, minutes, whole, part]) => 60 * Number(minutes) + Number(`${whole}.${part}`));
    return { wall, processor: sum(seconds), output };
  }

  read(path: string): string {
    return readFileSync(`${this.folder}/${path}`, "utf8");
  }

  write(path: string, text: string): void {
    mkdirSync(dirname(`${this.folder}/${path}`), { recursive: true });
    writeFileSync(`${this.folder}/${path}`, text);
  }

  /** The variables that make each Node process of a run note its peak memory, for `peakMemory`. */
  memoryProbe(): Variables {
    const peaks = JSON.stringify(`${this.folder}/peaks`);
    const note = `require("fs").appendFileSync(${peaks}, process.resourceUsage().maxRSS + " ")`;
    this.write("probe.cjs", `process.on("exit", () => ${note})`);
    return { NODE_OPTIONS: `--require ${JSON.stringify(`${this.folder}/probe.cjs`)}` };
  }

  /** The most memory that a Node process had under the probe, in MiB. */
  peakMemory(): number {
    return Math.round(Math.max(...this.read("peaks").split(" ").map(Number)) / 1024);
  }
}

/** One value for this checkout and, in a comparison, a second for the other checkout. */
export type Sides<T> = readonly [T] | readonly [T, T];

export function onEach<T, U>([ours, theirs]: Sides<T>, work: (side: T, index: 0 | 1) => U): Sides<U> {
  return theirs === undefined ? [work(ours, 0)] : [work(ours, 0), work(theirs, 1)];
}

export function isComparison(sides: Sides<unknown>): boolean {
  return sides.length === 2;
}

/** The medians of a row. `reference` is the time of what brt is held against, which a comparison does not run. */
export interface Medians {
  readonly times: Sides<Time>;
  readonly reference?: Time | undefined;
}

type Work = (side: Workspace, round: number) => Time;

/** Times some work in rounds. This checkout takes turns with the other one if there is one, or else with `reference`. */
export function inTurns(sides: Sides<Workspace>, rounds: number, work: Work, reference?: Work): Medians {
  const samples = onEach(sides, (side) => ({ side, times: [] as Time[] }));
  const references: Time[] = [];
  for (let round = 0; round < rounds; round++) {
    // The order changes in each round, so that a machine that slows down is unfair to neither checkout.
    for (const { side, times } of round % 2 === 0 ? samples : samples.toReversed()) times.push(work(side, round));
    if (reference && !isComparison(sides)) references.push(reference(sides[0], round));
  }
  return {
    times: onEach(samples, ({ times }) => combine(times, median)),
    reference: references.length > 0 ? combine(references, median) : undefined,
  };
}

/** Makes one time of several, from the wall times and from the processor times apart. */
export function combine(times: readonly Time[], reduce: (seconds: number[]) => number): Time {
  return { wall: reduce(times.map(({ wall }) => wall)), processor: reduce(times.map(({ processor }) => processor)) };
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? Number.NaN;
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
