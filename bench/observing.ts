// What observing inputs costs: cold builds in processor time, in turns with the same builds under BRT_TRACE=0.
import { rmSync } from "node:fs";
import { buildReal } from "./scale.ts";
import { printRow } from "./table.ts";
import { type Sides, sum, type Time, type Workspace } from "./workspace.ts";

function buildArm(side: Workspace): Time {
  side.run("brt arm_defconfig source");
  return side.run("brt", { BRT_CACHE_DIR: `${side.folder}/empty-cache` });
}

function compare(top: Workspace, title: string, rounds: number, build: (side: Workspace) => Time): void {
  const seconds: Record<string, number[]> = { 1: [], 0: [] };
  for (let round = 0; round < Number(process.env.BRT_BENCH_ROUNDS ?? rounds); round++) {
    for (const trace of round % 2 === 0 ? ["1", "0"] : ["0", "1"]) {
      const side = top.within("observing", { BRT_TRACE: trace });
      seconds[trace]?.push(build(side).processor);
      rmSync(side.folder, { recursive: true });
    }
  }
  const [on = [], off = []] = [seconds[1], seconds[0]];
  const shown = (times: number[]): string => `${(sum(times) / times.length).toFixed(1)} s`;
  console.error(`${title}: ${on.map((time, round) => `${time.toFixed(1)}/${off[round]?.toFixed(1)}`).join(" ")}`);
  const ratio = (sum(on) / sum(off)).toFixed(3);
  printRow(`${title} in processor time, against \`BRT_TRACE=0\``, shown(on), shown(off), ratio, "1.03");
}

export function observing([top]: Sides<Workspace>): void {
  compare(top, "Cold `arm_defconfig`", 4, buildArm);
  compare(top, "15 autotools and CMake packages", 2, (side) => buildReal(side, false));
}
