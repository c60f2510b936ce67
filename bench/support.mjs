import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** Runs a shell script, and returns the seconds that it took. */
export function timed(script, cwd, env = {}) {
  const start = performance.now();
  const PATH = `${ROOT}:${process.env.PATH}:/usr/sbin:/sbin`;
  execFileSync("bash", ["-ec", script], {
    cwd,
    env: { ...process.env, PATH, ...env },
    maxBuffer: 2 ** 28,
    stdio: "pipe",
  });
  return (performance.now() - start) / 1000;
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

/** Prints one row: brt's time, the time that it is held against, and how the two compare. */
export function report(work, ours, theirs, target) {
  const result = target.includes("+")
    ? `${ours >= theirs ? "+" : ""}${(ours - theirs).toFixed(1)} s`
    : (ours / theirs).toFixed(3);
  const shown = (seconds) => (seconds < 1 ? `${Math.round(seconds * 1000)} ms` : `${seconds.toFixed(1)} s`);
  note(work, shown(ours), shown(theirs), result, target);
}

export function note(...cells) {
  console.log(`| ${cells.join(" | ")} |`);
}
