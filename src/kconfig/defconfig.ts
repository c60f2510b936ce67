import { parseConfig } from "./assignments.ts";
import type { Configuration } from "./configuration.ts";
import { type KconfigSymbol, NO } from "./model.ts";
import { readConfig } from "./read.ts";
import { configLine } from "./write.ts";

/**
 * The text of a defconfig: only the lines that the configuration does not get by default.
 * The C tools' rule leaves a few tristates out that then come back with another value, so the text is read back, and
 * lines are added until it gives the same values.
 */
export function formatDefconfig(config: Configuration): string {
  const { tree } = config;
  const visible = [...tree.symbols.values()].filter(
    (symbol) => config.isWritten(symbol) && config.visibility(symbol) !== NO,
  );
  const saved = new Set(visible.filter((symbol) => needsLine(config, symbol)));
  for (;;) {
    const text = visible.map((symbol) => (saved.has(symbol) ? `${configLine(config, symbol)}\n` : "")).join("");
    const again = readConfig(tree, [parseConfig(tree, text, "defconfig")]);
    const lost = visible.filter((symbol) => !saved.has(symbol) && again.value(symbol) !== config.value(symbol));
    // A symbol that the user could not change has likely changed the others, so its line is added first.
    const cause = lost.find((symbol) => !!symbol.choice || !config.isChangeable(symbol)) ?? lost[0];
    if (!cause) return text;
    saved.add(cause);
  }
}

function needsLine(config: Configuration, symbol: KconfigSymbol): boolean {
  if (!config.isChangeable(symbol)) return false;
  const value = config.value(symbol);
  if (value === config.defaultValue(symbol)) return false;
  const { choice } = symbol;
  return !(
    choice &&
    !choice.optional &&
    symbol.type === "bool" &&
    value === "y" &&
    config.defaultMember(choice) === symbol
  );
}
