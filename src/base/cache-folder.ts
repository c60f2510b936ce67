import { homedir } from "node:os";
import { isAbsolute, join, resolve } from "node:path";
import type { Environment } from "./process.ts";

/**
 * `BRT_CACHE_DIR`, or else `brt` in the user's cache folder. By the XDG rule, a relative `XDG_CACHE_HOME` is ignored.
 */
export function cacheFolder(env: Environment): string {
  const home = (): string => env.HOME || homedir();
  // Not every shell expands the tilde in `brt BRT_CACHE_DIR=~/x`, so brt does it.
  if (env.BRT_CACHE_DIR) return resolve(env.BRT_CACHE_DIR.replace(/^~(?=\/|$)/, home));
  return join(
    env.XDG_CACHE_HOME && isAbsolute(env.XDG_CACHE_HOME) ? env.XDG_CACHE_HOME : join(home(), ".cache"),
    "brt",
  );
}

/** Finds the cache folder from the raw arguments, for code that runs before the command line is parsed. */
export function cacheFolderOfCall(argv: readonly string[], env: Environment): string {
  const { HOME, XDG_CACHE_HOME, BRT_CACHE_DIR } = env;
  const given = argv.findLast((word) => word.startsWith("BRT_CACHE_DIR="))?.replace(/^\w+=/, "");
  return cacheFolder({ HOME, XDG_CACHE_HOME, BRT_CACHE_DIR: given ?? BRT_CACHE_DIR } as Environment);
}
