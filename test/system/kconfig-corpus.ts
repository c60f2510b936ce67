import { existsSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { resolve } from "node:path";
import { expect } from "vitest";
import { writeAtomically } from "../../src/base/files.ts";
import { hashFile, sha256 } from "../../src/base/hash.ts";
import { loadKconfig } from "../../src/kconfig/index.ts";
import { confOutput } from "../kconfig/conf.ts";
import { engineOutput } from "../kconfig/support.ts";

export const CACHE = `${tmpdir()}/brt-kconfig-oracle-${process.getuid()}`;

/** The checkout in `BRT_TEST_NAME` and its `conf` in `BRT_TEST_NAME_CONF`, or nothing, with a word on the skip. */
export function checkout(name, usualConf) {
  const cwd = process.env[`BRT_TEST_${name}`];
  const conf = process.env[`BRT_TEST_${name}_CONF`] ?? (cwd && usualConf && resolve(cwd, usualConf));
  if (cwd && conf && existsSync(conf)) return { cwd: resolve(cwd), conf: resolve(conf) };
  console.warn(`Skipped: set BRT_TEST_${name} to a source tree and BRT_TEST_${name}_CONF to its compiled conf.`);
}

/** One tree, parsed once, beside its `conf`. What `conf` writes is kept between runs, keyed by all its inputs. */
export function corpus(dialect, oracle) {
  const { conf, cwd, file, env } = oracle;
  const warnings = [];
  const tree = loadKconfig(file, { dialect, cwd, env, warn: (warning) => warnings.push(warning) });
  const identity = [conf, ...tree.files].map((path) => hashFile(resolve(cwd, path))).join();
  const theirs = async (...request) => {
    const kept = `${CACHE}/${sha256(JSON.stringify([identity, { ...env, PATH: "" }, request]))}`;
    if (!existsSync(kept)) writeAtomically(kept, await confOutput(oracle, ...request));
    return readFileSync(kept, "utf8");
  };
  /** Compares one mode, and returns what both wrote. */
  const same = async (mode, input, label = "") => {
    const expected = await theirs(mode, input);
    expect.soft(engineOutput(tree, mode, input), `${mode} ${label}`).toBe(expected);
    return expected;
  };
  return { tree, warnings, theirs, same };
}
