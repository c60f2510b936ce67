// What observing inputs costs: the processor time of cold builds, against the same builds under BRT_TRACE=0.
// A shared machine's speed drifts by more than that cost between two builds. So the two run at once, and take turns on
// the processors many times a second. With BRT_BENCH_ROUNDS they run one after the other, in an order that alternates.
import { rmSync } from "node:fs";
import { realProject } from "./scale.ts";
import { printRow } from "./table.ts";
import { type Sides, sum, type Workspace } from "./workspace.ts";

function armProject(side: Workspace): Workspace {
  side.run("brt arm_defconfig source");
  return side;
}

type Prepare = (side: Workspace) => Workspace;
type Trace = "1" | "0";

/** The seconds of processor time of some cold builds that run at once. */
function timeAtOnce(top: Workspace, prepare: Prepare, traces: readonly Trace[]): number[] {
  const sides = traces.map((trace) => prepare(top.within(`observing-${trace}`, { BRT_TRACE: trace })));
  const builds = traces.map(
    (trace, index) =>
      `(cd "$SIDE${index}"; export BRT_TRACE=${trace} BRT_CACHE_DIR="$PWD/cache"; TIMEFORMAT='%U %S'; { time brt -s; } 2> seconds) &`,
  );
  const folders = Object.fromEntries(sides.map(({ folder }, index) => [`SIDE${index}`, folder]));
  top.run(`${builds.join("\n")}\nfor job in $(jobs -p); do wait $job; done`, { ...folders, LC_ALL: "C" });
  const seconds = sides.map((side) => sum(side.read("seconds").trim().split(" ").map(Number)));
  for (const trace of traces) rmSync(`${top.folder}/observing-${trace}`, { recursive: true });
  return seconds;
}

function timeInTurns(top: Workspace, prepare: Prepare, rounds: number): number[] {
  const means = { "1": 0, "0": 0 };
  for (let round = 0; round < rounds; round++) {
    for (const trace of (round % 2 === 0 ? ["1", "0"] : ["0", "1"]) as Trace[]) {
      const seconds = sum(timeAtOnce(top, prepare, [trace]));
      console.error(`BRT_TRACE=${trace}: ${seconds.toFixed(1)} s`);
      means[trace] += seconds / rounds;
    }
  }
  return [means[1], means[0]];
}

function compare(top: Workspace, title: string, prepare: Prepare): void {
  const rounds = Number(process.env.BRT_BENCH_ROUNDS ?? 0);
  const [watched = 0, plain = 0] =
    rounds > 0 ? timeInTurns(top, prepare, rounds) : timeAtOnce(top, prepare, ["1", "0"]);
  const cells = [`${watched.toFixed(1)} s`, `${plain.toFixed(1)} s`, (watched / plain).toFixed(3)];
  printRow(`${title} in processor time, against \`BRT_TRACE=0\``, ...cells, "1.03");
}

export function observing([top]: Sides<Workspace>): void {
  compare(top, "Cold `arm_defconfig`", armProject);
  compare(top, "15 autotools and CMake packages", (side) => realProject(side, false));
}
