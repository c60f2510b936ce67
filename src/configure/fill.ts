import { randomInt } from "node:crypto";
import { resolve } from "node:path";
import { BrtError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import {
  type ConfigFile,
  type Configuration,
  fillAll,
  fillRandom,
  findLosses,
  type KconfigTree,
  type Odds,
  readConfig,
} from "../kconfig/index.ts";
import type { ConfigCaller } from "./caller.ts";
import { readConfigFile, reportLosses } from "./files.ts";

/** The start of the name of a mode that answers every question: `allyes` for `allyesconfig`. */
export type Fill = "allno" | "allyes" | "allmod" | "alldef" | "rand";

/** A configuration with these files' values, and the mode's answer for everything else. */
export function filledConfig(
  caller: ConfigCaller,
  tree: KconfigTree,
  mode: Fill,
  kept: readonly ConfigFile[],
): Configuration {
  const config = readConfig(tree, kept);
  if (mode === "rand") fillRandom(config, seed(caller), odds(caller));
  else if (mode !== "alldef") fillAll(config, mode === "allyes" ? "y" : mode === "allmod" ? "m" : "n");
  return config;
}

/** `filledConfig` on top of the file that `KCONFIG_ALLCONFIG` asks for. */
export function wholeConfig(caller: ConfigCaller, tree: KconfigTree, mode: Fill): Configuration {
  const file = allConfigFile(caller, mode);
  const kept = file === undefined ? [] : [readConfigFile(caller, tree, file)];
  const config = filledConfig(caller, tree, mode, kept);
  reportLosses(caller, findLosses(config, kept));
  return config;
}

/** A file as `conf` finds it: in the current folder, else in `$srctree`. */
export function locate({ cwd, env }: ConfigCaller, path: string): string {
  const [here, there] = [resolve(cwd, path), resolve(cwd, env.srctree ?? "", path)];
  return stat(here) || !stat(there) ? here : there;
}

function allConfigFile(caller: ConfigCaller, mode: Fill): string | undefined {
  const given = caller.env.KCONFIG_ALLCONFIG;
  if (given === undefined) return undefined;
  if (given !== "" && given !== "1") return locate(caller, given);
  const names = [`${mode === "rand" ? "allrandom" : mode}.config`, "all.config"];
  const file = names.map((name) => locate(caller, name)).find((path) => stat(path) !== undefined);
  if (file !== undefined) return file;
  throw new BrtError(`KCONFIG_ALLCONFIG is set, but there is no ${names.join(" or ")}`, {
    fix: "Set it to a file's path, or unset it.",
  });
}

function seed(caller: ConfigCaller): number {
  const given = caller.env.KCONFIG_SEED?.trim();
  if (given && !/^(0x[\da-f]+|-?\d+)$/i.test(given)) {
    throw new BrtError(`KCONFIG_SEED is "${given}", which is no number`, { fix: "Give one such as 42 or 0x2A." });
  }
  const value = given ? Number(BigInt.asUintN(32, BigInt(given))) : randomInt(2 ** 32);
  caller.print(`KCONFIG_SEED=0x${value.toString(16).toUpperCase()}`);
  return value;
}

function odds({ env }: ConfigCaller): Odds | undefined {
  const given = env.KCONFIG_PROBABILITY;
  if (!given) return undefined;
  const [first = 0, second, third] = given.split(":").map(Number);
  const half = Math.floor(first / 2);
  const [boolYes, tristateYes, tristateModule] =
    second === undefined
      ? [first, first - half, half]
      : third === undefined
        ? [first + second, first, second]
        : [first, second, third];
  if (/^\d+(:\d+){0,2}$/.test(given) && boolYes <= 100 && tristateYes + tristateModule <= 100) {
    return { boolYes, tristateYes, tristateModule };
  }
  throw new BrtError(`KCONFIG_PROBABILITY cannot be "${given}"`, {
    fix: "Give percentages as ON, as Y:M, or as BOOL:Y:M, with Y and M at most 100 together.",
  });
}
