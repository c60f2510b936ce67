import { someOf } from "../base/text.ts";
import {
  type Configuration,
  isLogical,
  type KconfigSymbol,
  type MenuNode,
  type Reason,
  type Setting,
  type Snapshot,
  settingsToAllow,
  settingsToShow,
  whyHidden,
  whyNot,
} from "../kconfig/index.ts";
import { nameOf } from "./describe.ts";
import { freeDialog } from "./dialogs.ts";
import { fieldOf } from "./field.ts";
import { isRadio, menuOf } from "./rows.ts";
import type { State, Values } from "./state.ts";
import { span } from "./text.ts";

const MAX_UNDO: number = 1000;

export function valuesOf(config: Configuration): Values {
  return Array.from(config.tree.symbols.values(), (symbol) => config.value(symbol));
}

/** The options that differ, with their earlier values. */
function difference(config: Configuration, earlier: Values, now: Values): Map<KconfigSymbol, string> {
  const changes = new Map<KconfigSymbol, string>();
  let index = 0;
  for (const symbol of config.tree.symbols.values()) {
    if (earlier[index] !== now[index] && !symbol.unwritten) changes.set(symbol, earlier[index] ?? "");
    index++;
  }
  return changes;
}

export function told(state: State, text: string): State {
  return { ...state, message: [span(text, "warning")] };
}

/** Updates the state after a change of the configuration. Its message names changed options that are not `known`. */
function refreshed(state: State, lead: string, known: (symbol: KconfigSymbol) => boolean): State {
  const { config } = state;
  const values = valuesOf(config);
  const others = [...difference(config, state.values, values).keys()]
    .filter((symbol) => symbol.prompts.length > 0 && !known(symbol))
    .map((symbol) => `${symbol.name}${isLogical(symbol) ? `=${config.value(symbol)}` : ""}`);
  const message = others.length > 0 ? [span(`${lead}: `, "changed"), span(someOf(others, 2))] : [];
  return { ...state, values, changes: difference(config, state.savedValues, values), message };
}

function remembered(state: State): State {
  return {
    ...state,
    undo: [...state.undo.slice(-MAX_UNDO), { snapshot: state.config.snapshot(), node: state.cursor }],
    redo: [],
  };
}

/** Makes settings that the configuration accepts, as one step of undo. */
export function applied(state: State, settings: readonly Setting[]): State {
  const { config } = state;
  const changesAny = settings.some(({ symbol, value }) => config.value(symbol) !== value);
  const next = changesAny ? remembered(state) : state;
  for (const { symbol, value } of settings) config.set(symbol, value);
  const asked = new Set(settings.map(({ symbol }) => symbol.choice ?? symbol));
  return refreshed(next, "Also changed", (symbol) => asked.has(symbol.choice ?? symbol));
}

/** Takes another configuration whole, as one step of undo. */
export function replaced(state: State, snapshot: Snapshot): State {
  const next = remembered(state);
  state.config.restore(snapshot);
  return refreshed(next, "Loaded", () => false);
}

/** Goes a step back or forward, and to the entry that it was made at. */
export function travelled(state: State, way: "undo" | "redo"): State {
  const moment = state[way].at(-1);
  if (!moment) return told(state, `There is nothing to ${way}.`);
  const { node, snapshot } = moment;
  const opposite = way === "undo" ? "redo" : "undo";
  const history = {
    [way]: state[way].slice(0, -1),
    [opposite]: [...state[opposite], { snapshot: state.config.snapshot(), node }],
  };
  state.config.restore(snapshot);
  const next = refreshed({ ...state, ...history }, way === "undo" ? "Undone" : "Redone", () => false);
  return node && node !== state.cursor ? jumped(next, node) : next;
}

export function jumped(state: State, node: MenuNode): State {
  return { ...state, menu: menuOf(node), cursor: node, top: Number.NaN, revealed: node, overlay: undefined };
}

/** Gives a bool or tristate a value, or else says why not and offers what would allow it. */
export function assigned(state: State, node: MenuNode, letter: string): State {
  const { config } = state;
  const { symbol } = node;
  if (!symbol || !isLogical(symbol)) return state;
  const value =
    letter === "y" && config.assignable(symbol).at(-1) === "m" && config.value(symbol) === "n" ? "m" : letter;
  if (config.accepts(symbol, value)) return applied(state, [{ symbol, value }]);
  const reasons = whyNot(config, symbol, value);
  const [first] = reasons;
  if (value === "m" && config.type(symbol) === "bool")
    return told(state, `${nameOf(config, symbol)} cannot be a module.`);
  if (first?.kind === "choice") return told(state, `It stays as it is: ${first.text}.`);
  const settings = settingsToAllow(config, symbol, value);
  return { ...state, overlay: freeDialog(config, node, reasons, settings && [...settings, { symbol, value }]) };
}

/** The next value of a bool or tristate, in mconf's order. */
export function toggled(state: State, node: MenuNode, symbol: KconfigSymbol): State {
  const { config } = state;
  const value = config.value(symbol);
  const allowed = config.assignable(symbol);
  const next = allowed[(allowed.indexOf(value) + 1) % allowed.length] ?? (value === "n" ? "y" : "n");
  return assigned(state, node, isRadio(config, symbol) ? "y" : next);
}

export function edited(state: State, node: MenuNode, symbol: KconfigSymbol): State {
  if (!state.config.isVisible(node)) return freed(state, node);
  return { ...state, overlay: { kind: "input", purpose: symbol, field: fieldOf(state.config.value(symbol)) } };
}

/** Offers what would show a hidden entry, or let a locked one be turned off. */
export function freed(state: State, node: MenuNode): State {
  const { config } = state;
  const { symbol } = node;
  const offer = (reasons: Reason[], settings: Setting[] | undefined): State => ({
    ...state,
    overlay: freeDialog(config, node, reasons, settings),
  });
  if (!config.isVisible(node)) return offer(whyHidden(config, node), settingsToShow(config, node));
  if (
    !symbol ||
    !isLogical(symbol) ||
    symbol.choice ||
    symbol.role === "choice" ||
    config.assignable(symbol).includes("n")
  ) {
    return told(state, "It is neither hidden nor locked.");
  }
  return offer(whyNot(config, symbol, "n"), settingsToAllow(config, symbol, "n"));
}
