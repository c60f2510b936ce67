import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { afterAll } from "vitest";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { removeTree } from "../../src/base/files.ts";
import { scratch } from "../support/scratch.ts";
import { defconfig, ROOT, withToolchain } from "./support.ts";

export const NO_BUSYBOX = defconfig("INIT_NONE SYSTEM_BIN_SH_NONE !PACKAGE_BUSYBOX");

/** One for all tests of a file, which then hash and install each compiler once. */
const cache = mkdtempSync(`${tmpdir()}/brt-`);
afterAll(() => removeTree(cache));

export function run(program, args, options = {}) {
  const env = { ...process.env, PATH: unrecordedDisk.cleanPath(process.env.PATH), ...options.env };
  const { status, stdout, stderr, error } = spawnSync(program, args, { encoding: "utf8", ...options, env });
  if (error) throw error;
  return { status, stdout, output: stdout + stderr };
}

/** The program's standard output. It must succeed. */
export function must(program, args, options = {}) {
  const { status, stdout, output } = run(program, args, options);
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} ended with ${status}:\n${output}`);
  return stdout;
}

/** A project folder. `packages` are the files of an external tree whose packages are all on. */
export function project(packages = {}) {
  const names = [...new Set(Object.keys(packages).map((path) => path.split("/")[0]))];
  const home = scratch({
    "tree/external.desc": "name: TEST\n",
    "tree/Config.in": names.map((name) => `config BR2_PACKAGE_${name.toUpperCase()}\n\tdef_bool y\n`).join(""),
    "tree/external.mk": "include $(sort $(wildcard $(BR2_EXTERNAL_TEST_PATH)/package/*/*.mk))\n",
    ...Object.fromEntries(Object.entries(packages).map(([path, text]) => [`tree/package/${path}`, text])),
  });
  const attempt = (text, output = "out", env = {}) => {
    const options = { cwd: home, env: { BRT_CACHE_DIR: cache, ...env } };
    writeFileSync(`${home}/defconfig`, withToolchain(text));
    const variables = [`O=${output}`, "BR2_EXTERNAL=tree", "BR2_DEFCONFIG=defconfig"];
    return run(`${ROOT}/brt`, [...variables, "defconfig", "all"], options);
  };
  const build = (text, output = "out", env = {}) => {
    const result = attempt(text, output, env);
    if (result.status !== 0) throw new Error(result.output);
    return `${home}/${output}`;
  };
  const brt = (...args) => run(`${ROOT}/brt`, args, { cwd: home, env: { BRT_CACHE_DIR: cache } });
  return { home, attempt, build, brt };
}

/** The start of the paths of an output folder's cross tools. */
export function crossPrefix(output) {
  const gcc = readdirSync(`${output}/host/bin`).find((name) => name.endsWith("-gcc"));
  return `${output}/host/bin/${gcc.slice(0, -3)}`;
}
