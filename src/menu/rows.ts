import { isLogical, type KconfigSymbol, type MenuNode, NO } from "../kconfig/index.ts";
import type { State } from "./state.ts";
import { type Line, type Style, span } from "./text.ts";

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
  return parts?.flatMap((part: MenuNode): readonly MenuNode[] => part.children) ?? node.children;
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
  return chosen && childrenOf(node).find((child: MenuNode): boolean => child.symbol === chosen);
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
function markOf({ config }: State, { symbol }: MenuNode): string {
  if (!symbol) return "   ";
  if (symbol.prompts.length === 0 && !isLogical(symbol)) return "   ";
  const value = config.value(symbol);
  if (!isLogical(symbol)) return `(${value})`.padEnd(3);
  if (isRadio(config, symbol)) return value === "y" ? "(X)" : "( )";
  const letter = value === "y" ? "*" : value === "m" ? "M" : " ";
  const choices = config.assignable(symbol);
  if (symbol.role === "choice" && choices.length < 2) return "   ";
  if (choices.length === 0) return `-${letter}-`;
  if (config.type(symbol) === "bool") return `[${letter}]`;
  return config.floor(symbol) === NO ? `<${letter}>` : `{${letter}}`;
}

export function rowLine(state: State, { node, depth }: Row): Line {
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
  const isEmpty = isSubmenu(node) && !childrenOf(node).some((child: MenuNode): boolean => config.isVisible(child));
  const isOn = symbol !== undefined && config.value(symbol) !== "n";
  const isNew =
    !state.stale && symbol?.role === "option" && !symbol.choice && config.isChangeable(symbol) && config.isNew(symbol);
  return [
    span(`${markOf(state, node)} `, styled(isOn ? "on" : "plain")),
    span(indent + prompt.slice(0, Math.max(0, hot)), styled("plain")),
    span(prompt[hot] ?? "", styled("hot")),
    span(prompt.slice(hot + 1), styled("plain")),
    span(chosen === undefined ? "" : ` (${chosen})`, styled("on")),
    span(isSubmenu(node) ? (isEmpty ? "  ----" : "  --->") : "", styled("plain")),
    span(isNew ? " (NEW)" : note, "faint"),
  ];
}
