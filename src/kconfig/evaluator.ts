import {
  type Comparison,
  type Default,
  type Expression,
  isLogical,
  isNumeric,
  type KconfigSymbol,
  type KconfigTree,
  letterOf,
  MODULE,
  NO,
  type Prompt,
  type Property,
  type Range,
  type Selection,
  type SymbolType,
  type Tristate,
  tristateOf,
  YES,
} from "./model.ts";
import { comparedNumber, leadingNumber } from "./numbers.ts";
import { UserValues } from "./user-values.ts";

/** All that is worked out for one symbol. */
interface Result {
  /** The generation of user values that it is for. */
  generation: number;
  tristate: Tristate;
  /** The value of a string, number or constant. */
  text: string;
  visibility: Tristate;
  /** The least that `select` allows. */
  floor: Tristate;
  implied: Tristate;
  written: boolean;
  chosen: KconfigSymbol | undefined;
}

/** Works out values from the user's. Each is computed when first asked for, and forgetting them all costs nothing. */
export class Evaluator {
  protected user: UserValues;
  private readonly results: (Result | undefined)[];
  private generation: number = 0;
  private modulesOn: boolean = false;

  constructor(readonly tree: KconfigTree) {
    this.user = new UserValues(tree.all.length);
    this.results = new Array(tree.all.length).fill(undefined);
    this.invalidate();
  }

  /** `y`, `m` or `n`, or the text of a string or number, with no quotes. */
  value(symbol: KconfigSymbol): string {
    const result = this.result(symbol);
    return isLogical(symbol) ? letterOf(result.tristate) : result.text;
  }

  /** The highest value that the user may give; `NO` if all its prompts are hidden. */
  visibility(symbol: KconfigSymbol): Tristate {
    return this.result(symbol).visibility;
  }

  /** The lowest value that the symbols which select it allow. */
  floor(symbol: KconfigSymbol): Tristate {
    return this.result(symbol).floor;
  }

  /** The value that the symbols which imply it suggest. */
  implied(symbol: KconfigSymbol): Tristate {
    return this.result(symbol).implied;
  }

  /** Whether it is visible, selected or has a default that counts, so that `.config` has a line for it. */
  isWritten(symbol: KconfigSymbol): boolean {
    return this.result(symbol).written && !symbol.unwritten;
  }

  /** The member of a choice that is at y. */
  chosen(choice: KconfigSymbol): KconfigSymbol | undefined {
    return this.result(choice).chosen;
  }

  /** Its type as things stand: a tristate that cannot be m is a bool. */
  type(symbol: KconfigSymbol): SymbolType {
    return symbol.type === "tristate" && !this.allowsModule(symbol, this.visibility(symbol)) ? "bool" : symbol.type;
  }

  evaluate(expression: Expression): Tristate {
    switch (expression.kind) {
      case "symbol":
        return this.result(expression).tristate;
      case "not": {
        const value = this.evaluate(expression.operand);
        return value === MODULE && this.tree.promoted ? NO : ((YES - value) as Tristate);
      }
      case "compare":
        return this.holds(expression) ? YES : NO;
      case "and": {
        let value = YES;
        for (const operand of expression.operands) {
          value = lower(value, this.evaluate(operand));
          if (value === NO) break;
        }
        return value;
      }
      case "or": {
        let value = NO;
        for (const operand of expression.operands) {
          value = higher(value, this.evaluate(operand));
          if (value === YES) break;
        }
        return value;
      }
    }
  }

  /** The value that a `select` or `imply` passes on. */
  strength(selection: Selection): Tristate {
    const value = this.result(selection.by).tristate;
    return value === NO ? NO : lower(value, this.evaluate(selection.condition));
  }

  /** The first of these defaults or ranges whose condition holds. */
  active<T extends Property>(properties: readonly T[]): T | undefined {
    for (const property of properties) if (this.evaluate(property.condition) !== NO) return property;
    return undefined;
  }

  promptVisibility(symbol: KconfigSymbol, prompt: Prompt): Tristate {
    const value = this.evaluate(prompt.condition);
    // A choice at y has one member at y, which a member that is limited to m cannot be.
    const excluded = value === MODULE && symbol.type === "tristate" && !this.tree.dialect.mixedChoices && symbol.choice;
    return excluded && this.evaluate(excluded) === YES ? NO : value;
  }

  /** The member that a choice takes when the user names none. */
  defaultMember(choice: KconfigSymbol): KconfigSymbol | undefined {
    for (const { value, condition } of choice.defaults) {
      if (value.kind === "symbol" && this.evaluate(condition) !== NO && this.anyPrompt(value) !== NO) return value;
    }
    return choice.members.find((member) => this.anyPrompt(member) !== NO);
  }

  /** The text that a default gives a string or number. */
  protected defaultText(symbol: KconfigSymbol, found: Default | undefined): string {
    if (found?.value.kind === "symbol") return this.result(found.value).text;
    return !this.tree.dialect.wholeDefaults || symbol.type === "string" ? "" : symbol.type === "hex" ? "0x0" : "0";
  }

  /** The text, or the bound of the symbol's range that it lies beyond. */
  protected withinRange(symbol: KconfigSymbol, text: string): string {
    const bound = this.exceededBound(symbol, text);
    if (!bound) return text;
    if (this.tree.dialect.keepsBoundSpelling) return this.result(bound).text;
    const number = this.bound(bound, symbol);
    return symbol.type === "hex" ? `0x${BigInt.asUintN(64, number).toString(16)}` : String(number);
  }

  /** The bound of the active range that a number lies beyond. */
  exceededBound(symbol: KconfigSymbol, text: string): KconfigSymbol | undefined {
    const range: Range | undefined = isNumeric(symbol) ? this.active(symbol.ranges) : undefined;
    if (!range) return undefined;
    const number = leadingNumber(text, symbol.type === "hex");
    if (number < this.bound(range.low, symbol)) return range.low;
    return number > this.bound(range.high, symbol) ? range.high : undefined;
  }

  /** To be called after each change to `user`. */
  protected invalidate(): void {
    this.generation++;
    this.modulesOn = false;
    // The type of every tristate depends on whether modules are on, so that is worked out first.
    const { modules } = this.tree;
    if (!modules || this.evaluate(modules) === NO) return;
    const result = this.result(modules);
    this.modulesOn = true;
    result.generation = ++this.generation;
  }

  private result(symbol: KconfigSymbol): Result {
    const known = this.results[symbol.id];
    if (known?.generation === this.generation) return known;
    // It is stored before it is filled in: a choice's members read its mode while it picks among them.
    const result: Result = {
      generation: this.generation,
      tristate: NO,
      text: "",
      visibility: NO,
      floor: NO,
      implied: NO,
      written: false,
      chosen: undefined,
    };
    // A choice looks at its members' prompts only, so its value can be worked out before that of any member.
    if (symbol.choice) this.result(symbol.choice);
    this.results[symbol.id] = result;
    if (symbol.role === "constant" || symbol.type === "unknown") {
      result.text = symbol.name;
      if (symbol !== this.tree.moduleLevel || this.modulesOn) result.tristate = tristateOf(symbol.name) ?? NO;
      return result;
    }
    result.visibility = this.anyPrompt(symbol);
    result.written = result.visibility !== NO;
    if (isLogical(symbol)) this.computeTristate(symbol, result);
    else this.computeText(symbol, result);
    return result;
  }

  private anyPrompt(symbol: KconfigSymbol): Tristate {
    let value = NO;
    for (const prompt of symbol.prompts) value = higher(value, this.promptVisibility(symbol, prompt));
    return value === MODULE && !(symbol.type === "tristate" && this.modulesOn) ? YES : value;
  }

  private allowsModule(symbol: KconfigSymbol, visibility: Tristate): boolean {
    return symbol.type === "tristate" && this.modulesOn && !(symbol.choice && visibility === YES);
  }

  private computeTristate(symbol: KconfigSymbol, result: Result): void {
    const { visibility } = result;
    // A string whose default is a bool gets "n" from the C tools, whatever the bool's value.
    result.text = "n";
    if (symbol.choice && visibility === YES) {
      result.tristate = this.chosen(symbol.choice) === symbol ? YES : NO;
      return;
    }
    const { weakImply } = this.tree.dialect;
    const least = this.allowsModule(symbol, visibility) ? MODULE : YES;
    if (symbol.role === "choice") result.floor = symbol.optional || visibility === NO ? NO : least;
    else if (!symbol.choice) {
      result.floor = raised(this.strongest(symbol.selectedBy), least);
      result.implied = raised(this.strongest(symbol.impliedBy), least);
      if (result.implied !== NO && !weakImply && this.evaluate(symbol.dependency) === NO) result.implied = NO;
    }
    const given = visibility === NO ? undefined : this.user.tristate(symbol);
    let value = given === undefined ? this.defaultTristate(symbol, result, least) : lower(given, visibility);
    value = higher(value, result.floor);
    result.tristate = raised(value, result.implied === YES && !weakImply ? YES : least);
    if (symbol.role !== "choice" || result.tristate !== YES) return;
    const wanted = this.user.members.get(symbol);
    result.chosen = wanted && this.anyPrompt(wanted) !== NO ? wanted : this.defaultMember(symbol);
    if (!result.chosen) result.tristate = NO;
  }

  private defaultTristate(symbol: KconfigSymbol, result: Result, least: Tristate): Tristate {
    if (symbol.role === "choice") return NO;
    const { conditionLimitsDefault, writesDefaultNo, weakImply } = this.tree.dialect;
    const found = this.active(symbol.defaults);
    let value = found ? this.evaluate(found.value) : NO;
    if (found && conditionLimitsDefault) value = lower(value, this.evaluate(found.condition));
    else if (result.visibility !== NO || result.floor !== NO) value = lower(value, result.visibility);
    if (value !== NO || result.floor !== NO || result.implied !== NO || (found && writesDefaultNo)) {
      result.written = true;
    }
    if (result.implied === NO) return value;
    value = higher(value, result.implied);
    return weakImply ? lower(value, raised(this.evaluate(symbol.dependency), least)) : value;
  }

  private strongest(selections: readonly Selection[]): Tristate {
    let value = NO;
    for (const selection of selections) {
      value = higher(value, this.strength(selection));
      if (value === YES) break;
    }
    return value;
  }

  private computeText(symbol: KconfigSymbol, result: Result): void {
    const given = result.visibility === NO ? undefined : this.user.texts.get(symbol);
    const found = given === undefined ? this.active(symbol.defaults) : undefined;
    if (found?.value.kind === "symbol") result.written = true;
    // The text is stored before it is put in range, because the range's bounds may read this very symbol.
    result.text = given ?? this.defaultText(symbol, found);
    result.text = this.withinRange(symbol, result.text);
  }

  private bound(bound: KconfigSymbol, of: KconfigSymbol): bigint {
    return leadingNumber(this.result(bound).text, (isNumeric(bound) ? bound : of).type === "hex");
  }

  private holds({ relation, left, right }: Comparison): boolean {
    let a: string | bigint = this.value(left);
    let b: string | bigint = this.value(right);
    if (this.tree.dialect.comparison !== "text" && (left.type !== "string" || right.type !== "string")) {
      const second = comparedNumber(b, right.type);
      const first = second === undefined ? undefined : comparedNumber(a, left.type);
      if (first !== undefined && second !== undefined) {
        const unsigned = left.type === "hex" || right.type === "hex";
        [a, b] = unsigned ? [BigInt.asUintN(64, first), BigInt.asUintN(64, second)] : [first, second];
      }
    }
    if (a === b) return relation === "=" || relation === "<=" || relation === ">=";
    return relation === "!=" || relation.startsWith(a < b ? "<" : ">");
  }
}

export function lower(a: Tristate, b: Tristate): Tristate {
  return a < b ? a : b;
}

export function higher(a: Tristate, b: Tristate): Tristate {
  return a > b ? a : b;
}

/** Lifts a value that is not n to `least`, which is y where m is not allowed. */
function raised(value: Tristate, least: Tristate): Tristate {
  return value === NO ? NO : higher(value, least);
}
