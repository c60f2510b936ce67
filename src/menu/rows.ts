import { isLogical, type KconfigSymbol, type MenuNode, NO } from "../kconfig/index.ts";
import { layoutOf } from "./layout.ts";
import type { State } from "./state.ts";
import { fit, type Line, lineWidth, type Style, span, tail, widthOf } from "./text.ts";

const LEAST_VALUE_WIDTH: number = 20;
/** The cursor's margin, the brackets and some indentation. */
const MARGINS: number = 10;

export interface Row {
  readonly node: MenuNode;
  readonly depth: number;
}

/** Whether its entries are on a page of their own, and not indented below it. */
export function isSubmenu({ kind, parent }: MenuNode): boolean {
  return kind === "menu" || kind === "menuconfig" || kind === "choice" || !parent;
}

/** The page that lists an entry. */
export function menuOf(node: MenuNode): MenuNode {
  const { parent = node } = node;
  return isSubmenu(parent) ? parent : menuOf(parent);
}

/** The prompts of the pages from the top down to this one. */
export function pathOf(menu: MenuNode): string[] {
  return menu.parent ? [...pathOf(menuOf(menu)), menu.prompt?.text ?? ""] : [];
}

function childrenOf(node: MenuNode): readonly MenuNode[] {
  const parts = node.kind === "choice" ? node.symbol?.nodes : undefined;
  return parts?.flatMap((part) => part.children) ?? node.children;
}

export function rowsOf({ config, showHidden, revealed }: State, menu: MenuNode): Row[] {
  const forced = new Set<MenuNode>();
  for (let node = revealed; node; node = node.parent) forced.add(node);
  const rows: Row[] = [];
  const addBelow = (parent: MenuNode, depth: number): void => {
    for (const node of childrenOf(parent)) {
      if (!(forced.has(node) || (showHidden ? node.prompt : config.isVisible(node)))) continue;
      rows.push({ node, depth });
      if (!isSubmenu(node)) addBelow(node, depth + 1);
      // Choosing a member leaves the choice's page, so that member's own options show here as well.
      const member = chosenNode(config, node);
      if (member) addBelow(member, depth + 1);
    }
  };
  addBelow(menu, 0);
  return rows;
}

/** Of a choice: the entry of the member that is on. */
export function chosenNode(config: State["config"], node: MenuNode): MenuNode | undefined {
  const chosen = node.kind === "choice" && node.symbol ? config.chosen(node.symbol) : undefined;
  return chosen && childrenOf(node).find((child) => child.symbol === chosen);
}

/** Whether it is one of several of which just one is on. */
export function isRadio(config: State["config"], symbol: KconfigSymbol): boolean {
  return symbol.choice !== undefined && config.value(symbol.choice) !== "m";
}

/** Where the letter that jumps to a prompt is: its first that is no command. -1 if it has none. */
export function hotIndex(prompt: string): number {
  return prompt.search(/(?![ynmh])[a-z]/i);
}

/** The value as mconf shows it: `[*]`, `<M>`, `-*-`, `(X)`, `(text)`. */
function markOf({ config, size }: State, { symbol, prompt }: MenuNode): string {
  if (!symbol) return "   ";
  if (symbol.prompts.length === 0 && !isLogical(symbol)) return "   ";
  const value = config.value(symbol);
  if (!isLogical(symbol)) {
    // A long value must leave the prompt in view.
    const room = Math.max(LEAST_VALUE_WIDTH, layoutOf(size).list.columns - widthOf(prompt?.text ?? "") - MARGINS);
    return `(${tail(span(value).text, room)})`.padEnd(3);
  }
  if (isRadio(config, symbol)) return value === "y" ? "(X)" : "( )";
  const letter = value === "y" ? "*" : value === "m" ? "M" : " ";
  const choices = config.assignable(symbol);
  if (symbol.role === "choice" && choices.length < 2) return "   ";
  if (choices.length === 0) return `-${letter}-`;
  if (config.type(symbol) === "bool") return `[${letter}]`;
  return config.floor(symbol) === NO ? `<${letter}>` : `{${letter}}`;
}

/** A row that is wider than `width` is cut before its ending, which says what kind of entry it is. */
export function rowLine(state: State, { node, depth }: Row, width: number): Line {
  const { config } = state;
  const { symbol } = node;
  const indent = "  ".repeat(depth);
  const isHidden = !config.isVisible(node);
  const styled = (style: Style): Style => (isHidden ? "faint" : style);
  const prompt = node.prompt?.text ?? config.tree.dialect.prefix + (symbol?.name ?? "");
  const note = isHidden ? "  (hidden)" : "";
  if (node.kind === "comment") return [span(`    ${indent}*** ${prompt} ***${note}`, styled("warning"))];
  const hot = hotIndex(prompt);
  const chosen = chosenNode(config, node)?.prompt?.text;
  const isEmpty = isSubmenu(node) && !childrenOf(node).some((child) => config.isVisible(child));
  const isOn = symbol !== undefined && config.value(symbol) !== "n";
  const isNew =
    !state.stale && symbol?.role === "option" && !symbol.choice && config.isChangeable(symbol) && config.isNew(symbol);
  const main = [
    span(`${markOf(state, node)} `, styled(isOn ? "on" : "plain")),
    span(indent + prompt.slice(0, Math.max(0, hot)), styled("plain")),
    span(prompt[hot] ?? "", styled("hot")),
    span(prompt.slice(hot + 1), styled("plain")),
    span(chosen === undefined ? "" : ` (${chosen})`, styled("on")),
  ];
  const ending = [
    span(isSubmenu(node) ? (isEmpty ? "  ----" : "  --->") : "", styled("plain")),
    span(isNew ? " (NEW)" : note, "faint"),
  ];
  const room = width - lineWidth(ending);
  return [...(lineWidth(main) > room && room >= LEAST_VALUE_WIDTH ? fit(main, room) : main), ...ending];
}
