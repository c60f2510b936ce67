import { chownSync } from "node:fs";
import { must } from "../toolchain/build.ts";
import { ROOT } from "../toolchain/support.ts";
import { scratch } from "./scratch.ts";

const NOBODY = 65534;

/** Options for `run` in an empty folder. Where root runs the tests, the build is done by nobody, in a cache of its own. */
export function ordinaryUser() {
  const home = scratch();
  if (process.getuid() !== 0) return { cwd: home };
  must(`${ROOT}/brt`, ["--version"]);
  chownSync(home, NOBODY, NOBODY);
  return { cwd: home, uid: NOBODY, gid: NOBODY, env: { HOME: home, BRT_CACHE_DIR: `${home}/cache` } };
}
