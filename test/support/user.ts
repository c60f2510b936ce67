import { spawnSync } from "node:child_process";
import { chownSync } from "node:fs";
import { must } from "../toolchain/build.ts";
import { ROOT } from "../toolchain/support.ts";
import { scratch } from "./scratch.ts";

const NOBODY = 65534;

/** Options for `run` in an empty folder. Where root runs the tests, the build is done by nobody, in a cache of its own. */
export function ordinaryUser(skip) {
  const home = scratch();
  if (process.getuid() !== 0) return { cwd: home };
  // Root bundles brt first, since nobody cannot write to the checkout.
  must(`${ROOT}/brt`, ["--version"]);
  // The caller's download folder belongs to root, so it is replaced too.
  const env = { HOME: home, BRT_CACHE_DIR: `${home}/cache`, BR2_DL_DIR: `${home}/cache/dl` };
  const user = { cwd: home, uid: NOBODY, gid: NOBODY };
  chownSync(home, NOBODY, NOBODY);
  const canRead = spawnSync("sh", ["-c", 'test -r "$0" -a -x "$1"', `${ROOT}/brt`, process.execPath], user);
  skip(canRead.status !== 0, `the user nobody cannot reach ${ROOT} or ${process.execPath}`);
  return { ...user, env };
}
