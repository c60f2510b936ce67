import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { expect } from "vitest";
import { scratch } from "../support/scratch.ts";

/** What cannot make a difference to whether there is work to do. */
const EXEMPT = [
  // brt's own code. The record has the bundle's state.
  /\/brt(?:\.cjs)?$|\/dist\/|\/node_modules\/|\/package-lock\.json$|\/(?:src|scripts)\/.*\.[mc]?[jt]s$/,
  // What only saves time.
  /\/(?:idle|code|catalogs|host)\/[^/]*(?:-idle|-packages|-options|\.json|\.tmp-.*)$|\/code\/\w+$/,
  // Folders that are only looked for in order to remove them.
  /\/\.brt\/(?:new-images|fakeroot)$/,
  // The lock, and the store, of which a run with nothing to do needs nothing.
  /\/\.brt\/lock$|^flock |\/\.brt\/store\//,
];

/**
 * Has `run` evaluate a project that is up to date, and compares all that Node read with the record that it left.
 * `run` gets variables to add, and gives brt's output.
 */
export function unrecordedReads(cache, run) {
  const log = `${scratch()}/reads`;
  rmSync(`${cache}/idle`, { recursive: true, force: true });
  expect(
    run({ NODE_OPTIONS: `--require ${import.meta.dirname}/spy.cjs --stack-trace-limit=30`, SPY_LOG: log }),
  ).toContain("Nothing to do");
  const name = readdirSync(`${cache}/idle`).find((file) => file.endsWith("-idle"));
  const bytes = readFileSync(`${cache}/idle/${name}`);
  const end = 10 + Number(bytes.subarray(0, 10));
  const { paths, realNames, answers } = JSON.parse(bytes.subarray(10, end)).basis;
  const whole = new Set([...bytes.subarray(end).toString().split("\0"), ...paths.content.names]);
  const known = new Set([...whole, ...paths.kind.names, ...paths.entry.names, ...realNames.map(([path]) => path)]);
  const asked = new Set(answers.map(([{ program, args }]) => [program, ...args].join(" ")));
  const isStillMissing = (path) =>
    !existsSync(path) && path !== "/" && (whole.has(dirname(path)) || isStillMissing(dirname(path)));
  const isCovered = ([call, given]) => {
    const path = given.replace(/(?<=.)\/+$/, "");
    if (/spawn|exec/.test(call)) return asked.has(given);
    if (call === "readdirSync")
      return whole.has(path) || (known.has(path) && !existsSync(path)) || isStillMissing(path);
    // A name's kind and a link's target change only with their folder.
    return (
      known.has(path) ||
      known.has(given) ||
      isStillMissing(path) ||
      (/lstat|readlink/.test(call) && whole.has(dirname(path)))
    );
  };
  const root = dirname(dirname(import.meta.dirname));
  const isLauncher = (path) => /^\/(?:src|scripts)(?:\/|$)/.test(path.replace(root, ""));
  const reads = JSON.parse(readFileSync(log, "utf8")).filter(
    ([, path]) => !isLauncher(path) && !EXEMPT.some((one) => one.test(path)),
  );
  return {
    reads: reads.length,
    missed: [...new Set(reads.filter((read) => !isCovered(read)).map((read) => read.join(" ")))],
  };
}
