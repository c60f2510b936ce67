import { resolve } from "node:path";
import { BrtError, UsageError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import {
  applyConfig,
  type ConfigFile,
  type Configuration,
  changesSince,
  findLosses,
  findSymbol,
  nearestSymbol,
  parseSettings,
  writtenValue,
} from "../kconfig/index.ts";
import type { ConfigCaller } from "./caller.ts";
import { lossError, readConfigFile, reportLosses } from "./files.ts";
import { readProjectConfig, requireConfigFile, saveProjectConfig } from "./project-config.ts";

/** `set` lists this many of the changes that it makes. */
const MAX_LISTED: number = 20;

function startFrom(caller: ConfigCaller): Configuration {
  const { config, losses } = readProjectConfig(caller);
  reportLosses(caller, losses);
  return config;
}

/** Sets all the values or none. Their order does not matter. */
export function setValues(caller: ConfigCaller, operands: readonly string[]): void {
  const fix = "Write it as in `brt set BR2_PACKAGE_ZLIB=y BR2_JLEVEL=4`.";
  if (operands.length === 0) throw new UsageError("set needs something to set", { fix });
  const settings = operands.map((operand): [string, string] => {
    const [, name, value = ""] = /^([^=]+)=(.*)$/s.exec(operand) ?? [];
    if (name === undefined) throw new UsageError(`${operand} is not SYMBOL=VALUE`, { fix });
    return [name, value];
  });
  requireConfigFile(caller);
  const config = startFrom(caller);
  const before = config.snapshot();
  const files = [parseSettings(config.tree, settings)];
  applyConfig(config, files);
  const losses = findLosses(config, files);
  if (losses.length > 0) throw lossError(losses, "Nothing was changed.");
  const changes = changesSince(config, before).filter(({ symbol }) => symbol.prompts.length > 0);
  for (const { symbol } of changes.slice(0, MAX_LISTED)) caller.say(`${symbol.name}=${writtenValue(config, symbol)}`);
  if (changes.length > MAX_LISTED) caller.say(`and ${changes.length - MAX_LISTED} more changes`);
  saveProjectConfig(caller, config);
}

/** Prints one value a line, with no quotes, and `n` for an option that is off. */
export function getValues(caller: ConfigCaller, names: readonly string[]): void {
  if (names.length === 0) throw new UsageError("get needs a name", { fix: "Write it as in `brt get BR2_ARCH`." });
  requireConfigFile(caller);
  const config = startFrom(caller);
  const values = names.map((name) => {
    const symbol = findSymbol(config.tree, name);
    if (symbol) return config.value(symbol);
    const meant = nearestSymbol(config.tree, name);
    throw new BrtError(`there is no option ${name}`, {
      fix: meant ? `Did you mean ${meant}?` : "Search for it with / in `brt menuconfig`.",
    });
  });
  for (const value of values) caller.print(value);
}

/** Lays fragments over `.config`, or over the defaults if there is none. It takes all their lines or none. */
export function mergeFragments(caller: ConfigCaller, paths: readonly string[]): void {
  if (paths.length === 0) {
    throw new UsageError("merge needs a file", { fix: "Write it as in `brt merge debug.config`." });
  }
  const config = startFrom(caller);
  const files = paths.map((path): ConfigFile => {
    const here = resolve(caller.cwd, path);
    return readConfigFile(caller, config.tree, stat(here) ? here : (caller.project().find(path) ?? here));
  });
  applyConfig(config, files);
  const losses = findLosses(config, files);
  if (losses.length > 0) throw lossError(losses, "Nothing was changed.");
  saveProjectConfig(caller, config);
}
