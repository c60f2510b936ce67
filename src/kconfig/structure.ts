import { and, conjuncts, formatExpression, junction, mentions, simplified } from "./expression.ts";
import { ALWAYS, appended, type Expression, type KconfigSymbol, type MenuNode, NONE } from "./model.ts";
import type { SymbolTable } from "./table.ts";

/** Options that would nest deeper than this in implicit submenus stay beside each other. */
const MAX_IMPLICIT_DEPTH: number = 200;

/** Turns the blocks as they were written into the menu tree, and hands their dependencies down. */
export function buildStructure(table: SymbolTable): void {
  arrange(table.root, table, 0);
  for (const symbol of table.all) {
    const { nodes } = symbol;
    // As in the C tools, a definition with no dependencies does not lift those of the others.
    const isGiven = (dependency: Expression): boolean => dependency !== ALWAYS;
    if (nodes.length > 1) symbol.dependency = junction("or", nodes.map((node) => node.dependency).filter(isGiven));
    else symbol.dependency = nodes[0]?.dependency ?? ALWAYS;
  }
}

function arrange(block: MenuNode, table: SymbolTable, depth: number): void {
  const { symbol: choice, children: written } = block;
  // The entries of a choice depend on its mode, which stands for its own dependencies.
  for (const node of written) inherit(node, choice ?? block.dependency);
  block.children = NONE;
  let next = 0;
  const place = (node: MenuNode, parent: MenuNode, level: number): void => {
    const { symbol } = node;
    next++;
    if (node.kind !== "if") {
      node.parent = parent;
      parent.children = appended(parent.children, node);
    }
    if (node.kind !== "config" && node.kind !== "menuconfig") arrange(node, table, level + 1);
    else if (symbol && level < MAX_IMPLICIT_DEPTH) {
      for (let after = written[next]; after && belongsUnder(after, node, symbol); after = written[next]) {
        place(after, node, level + 1);
      }
    }
    if (node.prompt) return;
    for (const child of node.children) {
      child.parent = parent;
      parent.children = appended(parent.children, child);
    }
    node.children = NONE;
  };
  for (let node = written[0]; node; node = written[next]) place(node, block, depth);
  if (choice) enlist(choice, block, table);
}

function inherit(node: MenuNode, outer: Expression): void {
  node.dependency = and(outer, node.dependency);
  for (const property of node.properties) property.condition = and(node.dependency, property.condition);
}

/** An entry goes under the option before it if it needs that option, or names it and shows only when it does. */
function belongsUnder(node: MenuNode, owner: MenuNode, symbol: KconfigSymbol): boolean {
  const condition = node.prompt?.condition ?? node.dependency;
  if (!mentions(condition, symbol)) return false;
  if (hasConjunct(condition, symbol)) return true;
  const parts = conjuncts(condition).map(simplified);
  if (parts.some((part) => requires(part, symbol))) return true;
  const texts = new Set(parts.map((part) => formatExpression(part)));
  return conjuncts(owner.prompt?.condition ?? ALWAYS).every((part) => texts.has(formatExpression(simplified(part))));
}

/** The common case of `requires`, with no list made. */
function hasConjunct(condition: Expression, symbol: KconfigSymbol): boolean {
  return (
    condition === symbol || (condition.kind === "and" && condition.operands.some((part) => hasConjunct(part, symbol)))
  );
}

function requires(part: Expression, symbol: KconfigSymbol): boolean {
  if (part.kind !== "compare") return part === symbol;
  return part.left === symbol && ["=y", "=m", "!=n"].includes(part.relation + part.right.name);
}

/** Makes the options directly below a choice its members. Whichever of them has no type takes the others'. */
function enlist(choice: KconfigSymbol, block: MenuNode, table: SymbolTable): void {
  if (choice.type === "unknown") {
    const typed = block.children.find((node) => (node.symbol?.type ?? "unknown") !== "unknown");
    choice.type = typed?.symbol?.type === "tristate" ? "tristate" : "bool";
  }
  for (const node of block.children) {
    const { symbol: member } = node;
    if (member?.role !== "option" || member.choice) continue;
    member.choice = choice;
    choice.members = appended(choice.members, member);
    if (member.type === "unknown") member.type = choice.type;
    if (choice.type === "tristate" && member.type !== "tristate") {
      inherit(node, { kind: "compare", relation: "=", left: choice, right: table.constant("y") });
    }
  }
}
