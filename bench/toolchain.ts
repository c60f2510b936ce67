// Times the first build of a defconfig whose toolchain comes from source, and shows where the processors idle.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpus } from "node:os";
import { createInterface } from "node:readline";
import { printTimes } from "./table.ts";
import { inTurns, isComparison, onEach, type Sides, sum, type Workspace } from "./workspace.ts";

/** One second of a build: the share of the processors' time that was used, and the step that started last. */
interface Second {
  readonly use: number;
  readonly step: string;
}

function ticks(): { busy: number; idle: number } {
  const all = cpus().map(({ times }) => times);
  return {
    busy: sum(all.map((times) => times.user + times.nice + times.sys + times.irq)),
    idle: sum(all.map((times) => times.idle)),
  };
}

async function watchBuild(side: Workspace): Promise<Second[]> {
  const seconds: Second[] = [];
  let step = "";
  let last = ticks();
  const timer = setInterval(() => {
    const now = ticks();
    const busy = now.busy - last.busy;
    seconds.push({ use: busy / (busy + now.idle - last.idle), step });
    last = now;
  }, 1000);
  const build = spawn("brt", { cwd: side.folder, env: side.environment, stdio: ["ignore", "pipe", "inherit"] });
  createInterface({ input: build.stdout }).on("line", (line) => {
    if (!line.startsWith(">>> ")) return;
    step = line.slice(4);
    console.error(`${String(seconds.length).padStart(5)} s  ${step}`);
  });
  const [status] = await once(build, "close").finally(() => clearInterval(timer));
  if (status !== 0) throw new Error(`brt ended with ${status}`);
  return seconds;
}

/** The runs of seconds in which at least a quarter of the processors' time was unused, longest first. */
function idleStretches(seconds: readonly Second[]): Second[][] {
  const stretches: Second[][] = [[]];
  for (const second of seconds) {
    if (second.use <= 0.75) stretches.at(-1)?.push(second);
    else stretches.push([]);
  }
  return stretches.filter((stretch) => stretch.length > 0).sort((a, b) => b.length - a.length);
}

function meanUse(seconds: readonly Second[]): string {
  return `${Math.round((100 * sum(seconds.map(({ use }) => use))) / seconds.length)}%`;
}

export async function toolchain(tops: Sides<Workspace>): Promise<void> {
  const DEFCONFIG = process.env.BRT_BENCH_DEFCONFIG || "arm_musl_defconfig";
  const sides = onEach(tops, (top) => top.within("toolchain", { BRT_CACHE_DIR: `${top.folder}/toolchain-cache` }));
  for (const side of sides) side.run('brt -s "$DEFCONFIG" source', { DEFCONFIG });
  if (isComparison(sides)) {
    const medians = inTurns(sides, 1, (side) => side.run("brt"));
    printTimes(`Cold \`${DEFCONFIG}\``, medians);
    return;
  }
  const seconds = await watchBuild(sides[0]);
  console.log(`\n${DEFCONFIG}: ${seconds.length} s, at ${meanUse(seconds)} of ${cpus().length} processors`);
  for (const stretch of idleStretches(seconds).slice(0, 6)) {
    console.log(`${stretch.length} s at ${meanUse(stretch)}: ${stretch[0]?.step} to ${stretch.at(-1)?.step}`);
  }
}
