import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** Runs a shell script, and returns the seconds that it took. */
export function timed(script, cwd, env = {}) {
  const start = performance.now();
  const PATH = `${ROOT}:${process.env.PATH}:/usr/sbin:/sbin`;
  execFileSync("bash", ["-ec", script], {
    cwd,
    // Node reads extra certificates at each start, which would flatter every ratio to `node -e 0`.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, PATH, ...env },
    maxBuffer: 2 ** 28,
    stdio: "pipe",
  });
  return (performance.now() - start) / 1000;
}

/** The variables that make each Node process of a run note its peak memory, and what gives the highest, in MiB. */
export function memoryProbe(folder) {
  const peaks = JSON.stringify(`${folder}/peaks`);
  const code = `process.on("exit", () => require("fs").appendFileSync(${peaks}, process.resourceUsage().maxRSS + " "))`;
  writeFileSync(`${folder}/probe.cjs`, code);
  const peak = () => Math.round(Math.max(...readFileSync(`${folder}/peaks`, "utf8").split(" ").map(Number)) / 1024);
  return { env: { NODE_OPTIONS: `--require ${folder}/probe.cjs` }, peak };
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
