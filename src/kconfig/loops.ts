import { type Diagnostic, KconfigError, type Place, placeText } from "./error.ts";
import { symbolText } from "./expression.ts";
import type { Expression, KconfigSymbol, KconfigTree, Property } from "./model.ts";

/** One link of a chain: `symbol`'s value needs that of the next link's symbol. */
interface Link {
  readonly symbol: KconfigSymbol;
  verb: string;
  place: Place | undefined;
}

/** The link of the symbol being looked at, with the depth so far and the greatest height below it. */
interface Visit extends Link {
  readonly depth: number;
  height: number;
}

const OPEN: number = -1;
/** What a symbol adds to the depth of an evaluation, where each level of an expression adds 1. */
const SYMBOL_DEPTH: number = 4;
/** Evaluation recurses, and this much fits on the stack with room to spare. */
const MAX_DEPTH: number = 4000;

/** The symbols whose values need themselves. A choice and its members count as one. */
export function findLoops(tree: KconfigTree): Diagnostic[] {
  const finder = new LoopFinder(tree.all.length);
  for (const symbol of tree.all) finder.reach(symbol, 0);
  return finder.loops;
}

class LoopFinder {
  readonly loops: Diagnostic[] = [];
  /** By symbol: 0 before its visit, `OPEN` during it, and then how deep its evaluation goes. */
  private readonly heights: Int32Array;
  private readonly chain: Link[] = [];
  private readonly reported: Set<KconfigSymbol> = new Set();

  constructor(symbols: number) {
    this.heights = new Int32Array(symbols);
  }

  reach(symbol: KconfigSymbol, depth: number): number {
    const { heights } = this;
    if (symbol.nodes.length === 0) return 0;
    const known = heights[symbol.id] ?? 0;
    if (known > 0) return known;
    if (known === OPEN) return this.report(symbol);
    const head = symbol.choice ?? symbol;
    for (const member of head.members) heights[member.id] = OPEN;
    heights[head.id] = OPEN;
    if (symbol !== head) this.chain.push({ symbol, verb: "is a member of", place: symbol.nodes[0]?.place });
    let height = this.visit(head, depth);
    // From here on, a reference to the choice is a member's or its submenu's, and no loop.
    heights[head.id] = height;
    for (const member of head.members) {
      this.chain.push({ symbol: head, verb: "holds", place: member.nodes[0]?.place });
      height = Math.max(height, this.visit(member, depth + SYMBOL_DEPTH) + SYMBOL_DEPTH);
      this.chain.pop();
    }
    if (symbol !== head) this.chain.pop();
    for (const member of head.members) heights[member.id] = height;
    heights[head.id] = height;
    return height;
  }

  private visit(symbol: KconfigSymbol, outer: number): number {
    if (outer > MAX_DEPTH) throw tooDeep(symbol);
    const link: Visit = { symbol, verb: "", place: undefined, depth: outer + SYMBOL_DEPTH, height: 0 };
    this.chain.push(link);
    for (const node of symbol.nodes) this.follow(link, "depends on", node.place, node.dependency);
    for (const { by, condition, place } of symbol.selectedBy) {
      this.follow(link, "is selected by", place, by);
      if (condition !== by.dependency) this.follow(link, "is selected depending on", place, condition);
    }
    for (const { by, condition, place } of symbol.impliedBy) {
      this.follow(link, "is implied by", place, by);
      this.follow(link, "is implied depending on", place, condition);
    }
    for (const prompt of symbol.prompts) this.followCondition(link, "has a prompt that depends on", prompt);
    for (const range of symbol.ranges) this.followCondition(link, "has a range that depends on", range);
    for (const found of symbol.defaults) {
      this.followCondition(link, "has a default that depends on", found);
      if (symbol.role !== "choice") this.follow(link, "takes its default from", found.place, found.value);
    }
    this.chain.pop();
    if (link.height > MAX_DEPTH) throw tooDeep(symbol);
    return link.height + SYMBOL_DEPTH;
  }

  private followCondition(link: Visit, verb: string, { condition, place }: Property): void {
    if (condition !== link.symbol.dependency) this.follow(link, verb, place, condition);
  }

  private follow(link: Visit, verb: string, place: Place, expression: Expression): void {
    link.verb = verb;
    link.place = place;
    link.height = Math.max(link.height, this.walk(expression, link.depth));
  }

  private walk(expression: Expression, depth: number): number {
    switch (expression.kind) {
      case "symbol":
        return this.reach(expression, depth + 1) + 1;
      case "not":
        return this.walk(expression.operand, depth + 1) + 1;
      case "compare":
        return Math.max(this.reach(expression.left, depth + 2), this.reach(expression.right, depth + 2)) + 2;
      default: {
        let height = 0;
        for (const operand of expression.operands) height = Math.max(height, this.walk(operand, depth + 1));
        return height + 1;
      }
    }
  }

  private report(symbol: KconfigSymbol): number {
    const head = symbol.choice ?? symbol;
    if (this.reported.has(head)) return 0;
    this.reported.add(head);
    const start = this.chain.findLastIndex((link) => link.symbol === symbol);
    const links = this.chain.slice(start >= 0 ? start : this.chain.findIndex((link) => link.symbol === head));
    if (start < 0) links.unshift({ symbol, verb: "is a member of", place: symbol.nodes[0]?.place });
    this.loops.push({
      message: `the value of ${symbolText(symbol)} depends on itself`,
      place: links[0]?.place,
      details: links.map(({ symbol: from, verb, place }, index) => {
        const to = links[index + 1]?.symbol ?? symbol;
        return `${place ? `${placeText(place)}: ` : ""}${symbolText(from)} ${verb} ${symbolText(to)}`;
      }),
      fix: "Remove one link. Often a `select` should be a `depends on`, or the other way round.",
    });
    return 0;
  }
}

function tooDeep(symbol: KconfigSymbol): KconfigError {
  return new KconfigError(`${symbolText(symbol)} is part of a chain of dependencies that is too long to follow`, {
    place: symbol.nodes[0]?.place,
    fix: "Keep a chain under 500 symbols.",
  });
}
