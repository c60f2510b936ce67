import { resolve } from "node:path";
import { BrtError } from "../../base/error.ts";
import { stat } from "../../base/files.ts";
import { readText, shellQuote } from "../../base/text.ts";
import { spawnSync } from "../../base/unrecorded.ts";
import type { DialectName, Environment, KconfigTree } from "../../kconfig/index.ts";
import { openKconfig } from "../../recipe/kconfig-tree.ts";
import { readBusyboxText } from "../busybox-files.ts";

/** A package's patched source, and how to run its makefile. */
export interface Source {
  readonly folder: string;
  /** The top Kconfig file, if the recipe names it. */
  readonly top: string;
  /** The shell command that `FOO_KCONFIG_MAKE` gives. */
  readonly make: string;
  readonly env: Environment;
}

const TOP_FILES: readonly string[] = [
  "extra/Configs/Config.in",
  "Kconfig",
  "Config.in",
  "src/Kconfig",
  "config/Config.in",
];

/** Loads the Kconfig files of a source in the dialect that its layout shows. It leaves no file there. */
export function openSourceTree(source: Source): KconfigTree {
  const { folder } = source;
  const has = (path: string): boolean => stat(resolve(folder, path)) !== undefined;
  const top = source.top || TOP_FILES.find(has);
  if (!top) {
    throw new BrtError(`${folder} has none of ${TOP_FILES.join(", ")}`, {
      fix: "Name the top Kconfig file in the recipe, as FOO_BRT_KCONFIG_TOP.",
    });
  }
  const load = (dialect: DialectName, env: Environment): KconfigTree =>
    openKconfig(top, {
      dialect,
      env,
      cwd: folder,
      read: (path, namedAt) => (dialect === "busybox" ? readBusyboxText : readText)(resolve(folder, path), namedAt),
    });
  if (has("scripts/gen_build_files.sh")) return load("busybox", { KERNELVERSION: makefileVersion(folder) });
  const env = makeEnvironment(source);
  if (top === TOP_FILES[0]) return load("uclibc", env);
  const prefixed = (tree: KconfigTree): KconfigTree =>
    Object.create(tree, { dialect: { value: { ...tree.dialect, prefix: env.CONFIG_ ?? "CONFIG_" } } });
  // Linux dropped `option env` when it gained macros.
  const usesOptionEnv = ["init/Kconfig", top].some(
    (file) => has(file) && /^\s*option\s+env=/m.test(readText(resolve(folder, file))),
  );
  try {
    return prefixed(load(usesOptionEnv ? "buildroot" : "linux", env));
  } catch (error) {
    try {
      return prefixed(load("buildroot", env));
    } catch {
      throw error;
    }
  }
}

function makefileVersion(folder: string): string {
  const text = readText(`${folder}/Makefile`);
  const part = (name: string): string => new RegExp(`^${name} *= *(\\S*)`, "m").exec(text)?.[1] ?? "";
  return `${part("VERSION")}.${part("PATCHLEVEL")}.${part("SUBLEVEL")}${part("EXTRAVERSION")}`;
}

/**
 * The environment that the makefile gives its own `conf`. Kbuild sets it up for any goal whose name ends in "config".
 */
function makeEnvironment({ make, folder, env }: Source): Environment {
  const rule = "brt-environment-config: ; @printf '\\0'; env -0";
  const { stdout } = spawnSync("bash", ["-c", `${make} -s --eval=${shellQuote(rule)} brt-environment-config`], {
    cwd: folder,
    env: { ...env, MAKEFLAGS: "" },
    encoding: "utf8",
  });
  const pairs = (stdout ?? "").split("\0").slice(1, -1);
  return { ...env, ...Object.fromEntries(pairs.map((pair) => pair.split(/=(.*)/s, 2))) };
}
