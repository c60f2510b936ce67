import type { Configuration, Snapshot } from "./configuration.ts";
import { and, simplified } from "./expression.ts";
import { type Comparison, type Expression, isLogical, type KconfigSymbol, type MenuNode, NO } from "./model.ts";
import { activeSelectors } from "./reasons.ts";

export interface Setting {
  readonly symbol: KconfigSymbol;
  readonly value: string;
}

/** Settings that, given to `set` in order, make a hidden entry show. Nothing if none are found. */
export function settingsToShow(config: Configuration, node: MenuNode): Setting[] | undefined {
  const { prompt } = node;
  if (!prompt) return undefined;
  const condition = and(prompt.condition, node.visibleIf);
  return search(config, (planner) => planner.satisfy(condition, true) && config.isVisible(node));
}

/** Settings that, given to `set` in order, let a hidden or locked symbol take this value. Nothing if none are found. */
export function settingsToAllow(config: Configuration, symbol: KconfigSymbol, value: string): Setting[] | undefined {
  return search(config, (planner) => planner.allow(symbol, value));
}

function search(config: Configuration, goal: (planner: Planner) => boolean): Setting[] | undefined {
  const start = config.snapshot();
  try {
    const planner = new Planner(config);
    return goal(planner) ? planner.settings : undefined;
  } finally {
    config.restore(start);
  }
}

/** The search stops after this many tries, so that a key press never waits for it. */
const MAX_TRIES: number = 400;
/** Changing a choice, such as the architecture, upsets more than turning an option on. */
const CHOICE_COST: number = 4;

type Way = () => boolean;

/** Searches backwards from a goal. It tries each setting on the configuration, so what it finds is known to work. */
class Planner {
  settings: Setting[] = [];
  private tries: number = 0;
  private readonly open: Set<KconfigSymbol> = new Set();

  constructor(private readonly config: Configuration) {}

  satisfy(written: Expression, wanted: boolean): boolean {
    const expression = simplified(written);
    const holds: Way = (): boolean => (this.config.evaluate(expression) !== NO) === wanted;
    if (holds()) return true;
    switch (expression.kind) {
      case "symbol":
        return this.turn(expression, wanted) && holds();
      case "not":
        return this.satisfy(expression.operand, !wanted) && holds();
      case "compare":
        return this.match(expression, wanted) && holds();
      default:
        if ((expression.kind === "and") === wanted) {
          return expression.operands.every((operand) => this.satisfy(operand, wanted)) && holds();
        }
        return this.cheapest(
          expression.operands.map(
            (operand): Way =>
              (): boolean =>
                this.satisfy(operand, wanted) && holds(),
          ),
        );
    }
  }

  allow(symbol: KconfigSymbol, value: string): boolean {
    const { config } = this;
    const allowed: Way = (): boolean => config.accepts(symbol, value);
    if (allowed()) return true;
    if (value === "n" && isLogical(symbol)) {
      if (config.chosen(symbol.choice ?? symbol) === symbol) {
        const others = symbol.choice?.members.filter((member) => member !== symbol && config.accepts(member, "y"));
        return others?.[0] !== undefined && this.set(others[0], "y");
      }
      for (const { by, condition } of activeSelectors(config, symbol)) {
        if (!this.cheapest([(): boolean => this.satisfy(by, false), (): boolean => this.satisfy(condition, false)]))
          return false;
      }
      if (allowed()) return true;
    }
    return this.cheapest(
      symbol.prompts.map(
        ({ condition }): Way =>
          (): boolean =>
            this.satisfy(condition, true) && allowed(),
      ),
    );
  }

  private turn(symbol: KconfigSymbol, on: boolean): boolean {
    if (!isLogical(symbol) || symbol.role === "constant" || this.open.has(symbol)) return false;
    const { config } = this;
    const done: Way = (): boolean => (config.evaluate(symbol) !== NO) === on;
    const direct =
      (value: string): Way =>
      (): boolean =>
        this.allow(symbol, value) && (done() || this.set(symbol, value));
    const both =
      (a: Expression, b: Expression): Way =>
      (): boolean =>
        this.satisfy(and(a, b), true) && done();
    let ways: Way[];
    if (!on) ways = [direct("n"), (): boolean => this.withoutCauses(symbol) && done()];
    else if (symbol.prompts.length > 0) ways = (symbol.type === "bool" ? ["y"] : ["y", "m"]).map(direct);
    else {
      ways = [
        ...symbol.defaults.map(({ condition, value }) => both(condition, value)),
        ...symbol.selectedBy.map(({ condition, by }) => both(by, condition)),
      ];
    }
    this.open.add(symbol);
    const found = this.cheapest(ways);
    this.open.delete(symbol);
    return found;
  }

  /** Turns off what turns on a symbol that the user cannot set. */
  private withoutCauses(symbol: KconfigSymbol): boolean {
    if (this.config.visibility(symbol) !== NO) return false;
    return (
      symbol.selectedBy.every(({ by, condition }) => this.satisfy(and(by, condition), false)) &&
      symbol.defaults.every(({ value, condition }) => this.satisfy(and(value, condition), false))
    );
  }

  /** Makes `NAME = value` or `NAME != ""` true, where the user can set `NAME`. */
  private match({ left, relation, right }: Comparison, wanted: boolean): boolean {
    const equal = wanted ? ["=", "<=", ">="].includes(relation) : ["!=", "<", ">"].includes(relation);
    if (!equal || this.open.has(left)) return false;
    const value = this.config.value(right);
    this.open.add(left);
    const found = this.allow(left, value) && this.set(left, value);
    this.open.delete(left);
    return found;
  }

  private set(symbol: KconfigSymbol, value: string): boolean {
    if (!this.config.set(symbol, value)) return false;
    this.settings = [...this.settings, { symbol, value }];
    return true;
  }

  /** Tries each way from the same start, and goes on from the one that changes least. */
  private cheapest(ways: readonly Way[]): boolean {
    const { config, settings } = this;
    if (ways.length === 0 || this.tries >= MAX_TRIES) return false;
    const start = config.snapshot();
    let best: { readonly cost: number; readonly settings: Setting[]; readonly state: Snapshot } | undefined;
    for (const way of ways) {
      if (++this.tries > MAX_TRIES || (best && best.cost <= 1)) break;
      if (way()) {
        const cost = this.settings
          .slice(settings.length)
          .reduce((sum: number, { symbol }: Setting) => sum + (symbol.choice ? CHOICE_COST : 1), 0);
        if (!best || cost < best.cost) best = { cost, settings: this.settings, state: config.snapshot() };
      }
      if (this.settings !== settings) config.restore(start);
      this.settings = settings;
    }
    if (!best) return false;
    config.restore(best.state);
    this.settings = best.settings;
    return true;
  }
}
