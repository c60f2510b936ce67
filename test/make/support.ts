import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { resolve } from "node:path";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { glob, Make, MakeError } from "../../src/make/index.ts";
import { scratch } from "../support/scratch.ts";

export const ENV = { PATH: process.env.PATH, LC_ALL: "C" };

/** An evaluator whose files are these texts. What it prints is in `output`, and each shell echoes its command. */
export function inMemory(files = {}, overrides = {}) {
  const output = [];
  const make = new Make({
    read: (file) => files[file],
    resolve: (path) => (Object.hasOwn(files, path) ? path : undefined),
    wildcard: (pattern) => (Object.hasOwn(files, pattern) ? [pattern] : []),
    realpath: (path) => (Object.hasOwn(files, path) ? path : undefined),
    cwd: () => "/top",
    shell: (command) => {
      output.push(`shell: ${command}`);
      return { stdout: `${command}\n`, status: 0 };
    },
    message: (kind, text) => output.push(`${kind}: ${text}`),
    ...overrides,
  });
  if ("main.mk" in files) make.load("main.mk");
  return Object.assign(make, { output });
}

/** The `MakeError` that an action throws. */
export function faultOf(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof MakeError) return error;
    throw error;
  }
  throw new Error("no error was thrown");
}

export function onDisk(cwd, print) {
  return new Make({
    read: (file) => readFileSync(resolve(cwd, file), "utf8"),
    resolve: (path) => (existsSync(resolve(cwd, path)) ? path : undefined),
    wildcard: (pattern) => glob(unrecordedDisk, pattern, cwd),
    realpath: (path) => (existsSync(resolve(cwd, path)) ? realpathSync(resolve(cwd, path)) : undefined),
    cwd: () => cwd,
    shell: (command) => spawnSync("bash", ["-c", command], { cwd, env: ENV, encoding: "utf8" }),
    message: (kind, text) => kind === "info" && print(text),
  });
}

/** The versions differ in corners, such as `#` in a function and `+=` of nothing. */
export const hasMake43 = /^GNU Make 4\.3\b/.test(spawnSync("make", ["--version"], { encoding: "utf8" }).stdout ?? "");
if (!hasMake43) console.warn("Skipping the comparisons with GNU make: they need version 4.3.");

const END = "\u0001end\n";
const FAILED = "\u0001failed\n";

/** Reads each makefile with GNU make and with ours, and gives those for which output or success differ. */
export function differences(makefiles, files = {}, prepare = () => {}) {
  const cases = Object.fromEntries(makefiles.map((text, index) => [`cases/${index}.mk`, text]));
  const cwd = scratch({ ...files, ...cases, "cases/goal.mk": "goal:;\n" });
  prepare(cwd);
  const loop = `for file; do make -rRs -f "$file" -f cases/goal.mk goal V=cmd || printf '${FAILED}'; printf '${END}'; done`;
  const { stdout } = spawnSync("sh", ["-c", loop, "sh", ...Object.keys(cases)], {
    cwd,
    env: { ...ENV, E: "env" },
    encoding: "utf8",
    maxBuffer: 1 << 28,
  });
  const expected = stdout.split(END);
  return makefiles.flatMap((makefile, index) => {
    let ours = "";
    const make = onDisk(cwd, (text) => {
      ours += `${text}\n`;
    });
    make.set("V", "cmd", { origin: "command line" });
    make.set("E", "env", { origin: "environment" });
    try {
      make.load(`cases/${index}.mk`);
    } catch (error) {
      if (!(error instanceof MakeError)) throw error;
      ours += FAILED;
    }
    return ours === expected[index] ? [] : [{ makefile, gnu: expected[index], ours }];
  });
}
