import type { Configuration } from "./configuration.ts";
import { type Diagnostic, excerpt, type Place, placeText } from "./error.ts";
import { and, conjuncts, formatExpression, symbolText } from "./expression.ts";
import {
  ALWAYS,
  type Expression,
  isLogical,
  type KconfigSymbol,
  type MenuNode,
  MODULE,
  NO,
  type Selection,
  type Tristate,
  tristateOf,
  YES,
} from "./model.ts";
import { isValidText } from "./numbers.ts";

export interface Reason {
  readonly kind: "dependency" | "no-prompt" | "selected" | "implied" | "choice" | "range" | "type";
  /** A clause about the symbol, with current values: `it depends on A [=n]`. */
  readonly text: string;
  /** The line of a Kconfig file that is the cause. */
  readonly place: Place | undefined;
}

/** The `select` lines that hold the symbol on now. */
export function activeSelectors(config: Configuration, symbol: KconfigSymbol): Selection[] {
  return symbol.selectedBy.filter((selection) => config.strength(selection) !== NO);
}

/** The parts of a condition that keep it below `needed`. A hidden choice is replaced by what hides it. */
export function unmetParts(config: Configuration, condition: Expression, needed: Tristate = MODULE): Expression[] {
  const parts = conjuncts(condition)
    .filter((part) => config.evaluate(part) < needed)
    .flatMap((part): Expression[] => {
      const hidden = part.kind === "symbol" && part.role === "choice" && config.visibility(part) === NO;
      const prompt = hidden ? part.prompts[0] : undefined;
      return prompt ? conjuncts(prompt.condition).filter((inner) => config.evaluate(inner) < needed) : [part];
    });
  // If A is among the reasons already, `A || B` tells the user nothing more, and is left out.
  const telling = parts.filter((part) => part.kind !== "or" || !part.operands.some((one) => parts.includes(one)));
  return [...new Map(telling.map((part): [string, Expression] => [formatExpression(part), part])).values()];
}

function dependency(config: Configuration, condition: Expression, needed: Tristate, place: Place): Reason {
  const operands = unmetParts(config, condition, needed);
  const unmet: Expression = operands.length === 1 && operands[0] ? operands[0] : { kind: "and", operands };
  const text = operands.length > 0 ? `it depends on ${formatExpression(unmet, config)}` : "it can only be a module";
  return { kind: "dependency", text, place };
}

function noPrompt(config: Configuration, symbol: KconfigSymbol): Reason {
  const names = [...new Set(symbol.selectedBy.map(({ by }) => by.name))];
  const selectors = `${names.slice(0, 3).join(", ")}${names.length > 3 ? ` or ${names.length - 3} more` : ""}`;
  const source =
    names.length > 0 ? `: it is on when ${selectors} selects it` : ": its value follows from other options";
  const place = config.active(symbol.defaults)?.place ?? symbol.nodes[0]?.place;
  return { kind: "no-prompt", text: `it has no prompt${source}`, place };
}

/** Why a menu does not show the entry. Empty if it does. */
export function whyHidden(config: Configuration, node: MenuNode): Reason[] {
  if (config.isVisible(node)) return [];
  if (!node.prompt) return node.symbol ? [noPrompt(config, node.symbol)] : [];
  return [dependency(config, and(node.prompt.condition, node.visibleIf), MODULE, node.place)];
}

/** The selections that keep a bool or tristate from going lower. Empty if there are none. */
export function whyLocked(config: Configuration, symbol: KconfigSymbol): Reason[] {
  if (config.floor(symbol) === NO) return [];
  return activeSelectors(config, symbol).map(
    ({ by, place }): Reason => ({
      kind: "selected",
      text: `it is selected by ${formatExpression(by, config)}`,
      place,
    }),
  );
}

/** Why the symbol does not have this value, or cannot be given it. Empty if nothing stands in the way. */
export function whyNot(config: Configuration, symbol: KconfigSymbol, value: string): Reason[] {
  if (config.value(symbol) === value) return [];
  const place = symbol.nodes[0]?.place;
  const wanted = isLogical(symbol) ? tristateOf(value) : undefined;
  if (wanted === undefined && !isValidText(symbol.type, value)) {
    return [{ kind: "type", text: `${excerpt(value)} is no value of type ${symbol.type}`, place }];
  }
  if (wanted !== undefined && wanted < config.floor(symbol) && symbol.role === "option") {
    return whyLocked(config, symbol);
  }
  if (symbol.prompts.length === 0) return [noPrompt(config, symbol)];
  const visibility = config.visibility(symbol);
  if (visibility === NO || (wanted === YES && visibility !== YES)) {
    const needed = visibility === NO ? MODULE : YES;
    return symbol.prompts.map((prompt) => dependency(config, prompt.condition, needed, prompt.place));
  }
  if (wanted === undefined) {
    const text = `its range is ${config.range(symbol)?.join(" to ")}`;
    return config.exceededBound(symbol, value)
      ? [{ kind: "range", text, place: config.active(symbol.ranges)?.place }]
      : [];
  }
  const chosen = symbol.choice && config.chosen(symbol.choice);
  if (chosen) {
    const choice = `the choice "${symbol.choice?.prompts[0]?.text ?? ""}"`;
    const text = chosen === symbol ? `${choice} needs one member on` : `${chosen.name} won ${choice}`;
    return [{ kind: "choice", text, place: symbol.choice?.nodes[0]?.place }];
  }
  if (config.accepts(symbol, value)) return [];
  if (symbol.role === "choice" && wanted === NO) return [{ kind: "choice", text: "it is not optional", place }];
  if (config.type(symbol) === "bool") {
    const { modules } = config.tree;
    const cause = symbol.type === "bool" ? "it is a bool" : modules ? `${modules.name} is off` : "there are no modules";
    return [{ kind: "type", text: cause, place }];
  }
  return symbol.impliedBy
    .filter((selection) => config.strength(selection) === YES)
    .map(
      ({ by, place: at }): Reason => ({
        kind: "implied",
        text: `it is implied by ${by.name} [=y]`,
        place: at,
      }),
    );
}

/** A warning for each symbol that a `select` holds above what its dependencies allow, with the chain of selections. */
export function unmetSelects(config: Configuration): Diagnostic[] {
  const found: Diagnostic[] = [];
  for (const symbol of config.tree.symbols.values()) {
    if (symbol.dependency === ALWAYS || config.floor(symbol) === NO) continue;
    const needed = config.type(symbol) === "bool" ? MODULE : config.floor(symbol);
    if (config.evaluate(symbol.dependency) >= needed) continue;
    const selectors = activeSelectors(config, symbol);
    const unmet = symbol.nodes
      .filter((node) => node.dependency !== ALWAYS)
      .map((node) => dependency(config, node.dependency, needed, node.place));
    found.push({
      message: `${symbol.name} is selected although ${unmet[0]?.text}`,
      place: selectors[0]?.place,
      details: [
        ...unmet.map(({ text, place }) => `${place && placeText(place)}: ${text.replace(/^it/, symbol.name)}`),
        ...selectors.flatMap((selection) => selectionChain(config, selection)),
      ],
      fix: `Meet the dependency, or add it to ${selectors[0]?.by.name}.`,
    });
  }
  return found;
}

function selectionChain(config: Configuration, first: Selection): string[] {
  const chain = new Set([first]);
  for (const { by } of chain) {
    const [next] = activeSelectors(config, by);
    if (next) chain.add(next);
  }
  return [...chain].map(
    ({ by, target, place }) => `${placeText(place)}: ${formatExpression(by, config)} selects ${symbolText(target)}`,
  );
}
