import { Evaluator, higher, lower } from "./evaluator.ts";
import { isLogical, type KconfigSymbol, letterOf, type MenuNode, MODULE, NO, tristateOf, YES } from "./model.ts";
import { isValidText } from "./numbers.ts";
import type { UserValues } from "./user-values.ts";

/** The user's values at one moment. */
export interface Snapshot {
  readonly user: UserValues;
}

/** A value for each symbol of a tree. A new one holds the defaults. */
export class Configuration extends Evaluator {
  /** Whether a menu shows the entry. A hidden option that is on still shows if something below it does. */
  isVisible(node: MenuNode): boolean {
    const { prompt, symbol } = node;
    if (!prompt || this.evaluate(node.visibleIf) === NO) return false;
    if (!symbol) return this.evaluate(prompt.condition) !== NO;
    if (this.promptVisibility(symbol, prompt) !== NO) return true;
    return this.evaluate(symbol) !== NO && node.children.some((child) => this.isVisible(child));
  }

  /** Whether it is visible, and no `select` leaves it only one value. */
  isChangeable(symbol: KconfigSymbol): boolean {
    return this.visibility(symbol) > this.floor(symbol);
  }

  /** Whether nobody has given it a value. A choice is also new when one of its visible members is. */
  isNew(symbol: KconfigSymbol): boolean {
    if (!this.user.has(symbol)) return true;
    return (
      this.chosen(symbol) !== undefined &&
      symbol.members.some((member) => this.visibility(member) !== NO && !this.user.has(member))
    );
  }

  /** Those of `n`, `m` and `y` that the user can give a bool, a tristate or a choice; none if it is hidden or locked. */
  assignable(symbol: KconfigSymbol): string[] {
    if (!isLogical(symbol) || !this.isChangeable(symbol)) return [];
    const visibility = this.visibility(symbol);
    if (symbol.choice && visibility === YES) return ["y"];
    const noModule = this.type(symbol) === "bool" || (this.implied(symbol) === YES && !this.tree.dialect.weakImply);
    return [NO, MODULE, YES]
      .filter((value) => value >= this.floor(symbol) && value <= visibility && !(value === MODULE && noModule))
      .map(letterOf);
  }

  /** The bounds that hold now for a number. */
  range(symbol: KconfigSymbol): readonly [low: string, high: string] | undefined {
    const range = this.active(symbol.ranges);
    return range && [this.value(range.low), this.value(range.high)];
  }

  /** Whether `set` would succeed. */
  accepts(symbol: KconfigSymbol, value: string): boolean {
    if (isLogical(symbol)) return value === this.value(symbol) || this.assignable(symbol).includes(value);
    if (this.visibility(symbol) === NO) return value === this.value(symbol);
    return isValidText(symbol.type, value) && !/[\n\r\0]/.test(value) && !this.exceededBound(symbol, value);
  }

  /** Gives a value as a menu does; `y` for a member of a choice chooses it. If it cannot, nothing changes. */
  set(symbol: KconfigSymbol, value: string): boolean {
    if (!this.accepts(symbol, value)) return false;
    const { user } = this;
    const { choice } = symbol;
    const tristate = isLogical(symbol) ? tristateOf(value) : undefined;
    const text = symbol.type === "hex" && /^(?!0x)./i.test(value) ? `0x${value}` : value;
    const changed = text !== this.value(symbol);
    if (choice && tristate === YES) {
      for (const member of choice.members) if (this.visibility(member) !== NO) user.setTristate(member, NO);
      user.setTristate(choice, YES);
      user.members.set(choice, symbol);
    }
    if (tristate === undefined) user.texts.set(symbol, text);
    else user.setTristate(symbol, tristate);
    if (changed) this.invalidate();
    return true;
  }

  /** Takes the user's value away, so that the default applies. */
  unset(symbol: KconfigSymbol): void {
    this.edit((user) => {
      user.delete(symbol);
      if (symbol.choice && user.members.get(symbol.choice) === symbol) user.delete(symbol.choice);
    });
  }

  /** The value that `savedefconfig` takes to need no line. */
  defaultValue(symbol: KconfigSymbol): string {
    const found = this.active(symbol.defaults);
    if (!isLogical(symbol)) {
      const text = this.defaultText(symbol, found);
      return this.tree.dialect.wholeDefaults ? this.withinRange(symbol, text) : text;
    }
    let value = found ? lower(this.evaluate(found.value), this.evaluate(found.condition)) : NO;
    value = higher(value, this.floor(symbol));
    if (value === MODULE && (symbol.type === "bool" || (!symbol.choice && this.type(symbol) === "bool"))) value = YES;
    return letterOf(higher(value, this.implied(symbol)));
  }

  /** Changes the user's values with no checks, as reading a file does. */
  edit(change: (user: UserValues) => void): void {
    change(this.user);
    this.invalidate();
  }

  snapshot(): Snapshot {
    return { user: this.user.copy() };
  }

  /** Goes back, or forward, to a snapshot of any configuration of the same tree. */
  restore(snapshot: Snapshot): void {
    this.user = snapshot.user.copy();
    this.invalidate();
  }
}

export interface Change {
  readonly symbol: KconfigSymbol;
  readonly before: string;
  readonly after: string;
}

/** The options whose values differ from those at a snapshot, in the order of the menus. */
export function changesSince(config: Configuration, snapshot: Snapshot): Change[] {
  const earlier = new Configuration(config.tree);
  earlier.restore(snapshot);
  return [...config.tree.symbols.values()]
    .map((symbol): Change => ({ symbol, before: earlier.value(symbol), after: config.value(symbol) }))
    .filter(({ symbol, before, after }) => before !== after && !symbol.unwritten);
}
