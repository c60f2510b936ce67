import type { Place, Warn } from "./error.ts";
import { symbolText } from "./expression.ts";
import { isLogical, isNumeric, type KconfigSymbol, type KconfigTree } from "./model.ts";
import { isValidText } from "./numbers.ts";

type Report = (place: Place | undefined, fault: string, fix: string) => void;

/** Warns of definitions that parse but cannot do what they say. */
export function lint(tree: KconfigTree, warn: Warn): void {
  let current: KconfigSymbol;
  const report: Report = (place: Place | undefined, fault: string, fix: string): void =>
    warn({ message: `${symbolText(current)} ${fault}`, place, fix });
  for (current of tree.all) {
    const place = current.nodes[0]?.place;
    if (!place) continue;
    if (current.type === "unknown") report(place, "has no type", "Add `bool`, `tristate`, `string`, `int` or `hex`.");
    else lintProperties(current, report);
    if (current.prompts.length === 0 && (current.role === "choice" || current.choice)) {
      report(place, "has no prompt, so it cannot be chosen", "Give it a prompt.");
    }
  }
}

function lintProperties(symbol: KconfigSymbol, report: Report): void {
  for (const { value, place } of symbol.defaults) {
    if (symbol.role === "choice") {
      if (value.kind !== "symbol" || value.choice !== symbol) {
        report(place, "has a default that is not one of its members", "Name a member.");
      }
    } else if (isLogical(symbol)) {
      if (symbol.choice) report(place, "is in a choice, where its default does nothing", "Give the choice a default.");
    } else if (value.kind !== "symbol") {
      report(place, "has an expression as its default", "Give one value or symbol.");
    } else if (isNumeric(symbol) && !fitsNumber(symbol, value)) {
      report(place, `has the default ${symbolText(value)}, which is no ${symbol.type}`, "Give a number.");
    }
  }
  for (const { low, high, place } of symbol.ranges) {
    if (!isNumeric(symbol)) report(place, "has a range but is no number", "Remove the range.");
    else if (!fitsNumber(symbol, low) || !fitsNumber(symbol, high)) {
      report(place, `has a bound that is no ${symbol.type}`, "Give two numbers.");
    }
  }
  for (const { target, place } of symbol.implies.length > 0 ? [...symbol.selects, ...symbol.implies] : symbol.selects) {
    if (isLogical(symbol) && (isLogical(target) || target.type === "unknown")) continue;
    report(place, `cannot turn on ${target.name}`, "Both must be `bool` or `tristate`.");
  }
}

function fitsNumber(symbol: KconfigSymbol, value: KconfigSymbol): boolean {
  return isNumeric(value) || (value.type === "unknown" && isValidText(symbol.type, value.name));
}
