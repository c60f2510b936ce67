import type { ConfigFile } from "./assignments.ts";
import { Configuration } from "./configuration.ts";
import { higher } from "./evaluator.ts";
import { isLogical, type KconfigSymbol, type KconfigTree, letterOf, NO, tristateOf, YES } from "./model.ts";
import type { UserValues } from "./user-values.ts";

/** The configuration that these files give, each laid over those before it. All else takes its default. */
export function readConfig(tree: KconfigTree, files: readonly ConfigFile[]): Configuration {
  const config = new Configuration(tree);
  if (files.length === 0) return config;
  config.edit((user) => {
    for (const choice of tree.choices) user.setTristate(choice, NO);
  });
  applyConfig(config, files);
  config.edit((user) => {
    // A hidden option's line in a whole .config is no wish of the user's: once shown, it is new and takes its default.
    const symbols = [...tree.symbols.values()];
    const isWhole = symbols.every((symbol) => agrees(config, user, symbol));
    if (!isWhole && tree.dialect.layout !== "every-symbol") return;
    const hidden = symbols.filter((symbol) => !symbol.choice && config.visibility(symbol) === NO);
    for (const symbol of hidden) user.delete(symbol);
  });
  return config;
}

/** Lays files over a configuration, with no checks: `findLosses` tells which lines did not take effect. */
export function applyConfig(config: Configuration, files: readonly ConfigFile[]): void {
  const firstWins = config.tree.dialect.winner === "first";
  config.edit((user) => {
    for (const file of files) assign(user, file, firstWins);
  });
  config.edit((user) => {
    // A number out of its range falls to its default, not to the nearest bound.
    const outside = [...user.texts].filter(([symbol, text]) => config.exceededBound(symbol, text) !== undefined);
    for (const [symbol] of outside) user.delete(symbol);
  });
}

function assign(user: UserValues, file: ConfigFile, firstWins: boolean): void {
  /** The symbols and choices that this file has set. */
  const seen = new Set<KconfigSymbol>();
  for (const { symbol, value } of file.assignments) {
    if (!symbol || (firstWins && seen.has(symbol))) continue;
    if (value === undefined) {
      if (!seen.has(symbol)) user.delete(symbol);
      continue;
    }
    seen.add(symbol);
    const tristate = isLogical(symbol) ? tristateOf(value) : undefined;
    if (tristate === undefined) {
      user.texts.set(symbol, value);
      continue;
    }
    user.setTristate(symbol, tristate);
    const { choice } = symbol;
    if (!choice) continue;
    if (tristate === NO) {
      if (seen.has(choice) || user.members.get(choice) !== symbol) continue;
      user.members.delete(choice);
      user.setTristate(choice, NO);
      continue;
    }
    const earlier = seen.has(choice) ? (user.tristate(choice) ?? NO) : NO;
    if (tristate === YES && !(firstWins && earlier !== NO)) user.members.set(choice, symbol);
    user.setTristate(choice, higher(earlier, tristate));
    seen.add(choice);
  }
}

/** Whether the symbol has a line exactly if it would be written, with the value that would be written. */
function agrees(config: Configuration, user: UserValues, symbol: KconfigSymbol): boolean {
  if (symbol.unwritten) return true;
  if (!user.has(symbol)) return !config.isWritten(symbol);
  const given = user.texts.get(symbol) ?? letterOf(user.tristate(symbol) ?? NO);
  return config.isWritten(symbol) && given === config.value(symbol);
}
