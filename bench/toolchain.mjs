// The first build of a defconfig whose toolchain comes from source: its time, its use of the processors, and where they idle.
// Usage: node bench/toolchain.mjs [DEFCONFIG], on a quiet machine whose cache lacks that toolchain.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { createInterface } from "node:readline";

const BRT = `${import.meta.dirname}/../brt`;
const defconfig = process.argv[2] ?? "arm_musl_defconfig";
const folder = mkdtempSync(`${tmpdir()}/brt-bench-`);

function ticks() {
  const sum = (read) => cpus().reduce((total, { times }) => total + read(times), 0);
  return { busy: sum((times) => times.user + times.nice + times.sys + times.irq), idle: sum((times) => times.idle) };
}

execFileSync(BRT, ["-s", "O=out", defconfig, "source"], { cwd: folder, stdio: "inherit" });

const seconds = [];
let step = "";
let last = ticks();
const timer = setInterval(() => {
  const now = ticks();
  const busy = now.busy - last.busy;
  seconds.push({ use: busy / (busy + now.idle - last.idle), step });
  last = now;
}, 1000);

const build = spawn(BRT, ["O=out"], { cwd: folder, stdio: ["ignore", "pipe", "inherit"] });
createInterface({ input: build.stdout }).on("line", (line) => {
  if (!line.startsWith(">>> ")) return;
  step = line.slice(4);
  console.error(`${String(seconds.length).padStart(5)} s  ${step}`);
});
const [status] = await once(build, "close");
clearInterval(timer);
if (status !== 0) process.exit(status);
rmSync(folder, { recursive: true });

const mean = (list) => `${Math.round((100 * list.reduce((sum, { use }) => sum + use, 0)) / list.length)}%`;
/** Runs of seconds in which at least a quarter of the processors' time was unused. */
const stretches = [[]];
for (const second of seconds) {
  if (second.use <= 0.75) stretches.at(-1).push(second);
  else stretches.push([]);
}
console.log(`${defconfig}: ${seconds.length} s, at ${mean(seconds)} of ${cpus().length} processors`);
for (const stretch of stretches.sort((a, b) => b.length - a.length).slice(0, 6)) {
  console.log(`${stretch.length} s at ${mean(stretch)}: ${stretch[0].step} to ${stretch.at(-1).step}`);
}
