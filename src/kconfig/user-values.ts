import type { KconfigSymbol, Tristate } from "./model.ts";

const UNSET: number = -1;

/** What the user asked for, whether or not it takes effect. It is cheap to copy, which is what undo needs. */
export class UserValues {
  private readonly tristates: Int8Array;
  /** The values of strings and numbers. */
  readonly texts: Map<KconfigSymbol, string>;
  /** The member asked for in each choice. */
  readonly members: Map<KconfigSymbol, KconfigSymbol>;

  constructor(symbols: number, original?: UserValues) {
    this.tristates = original?.tristates.slice() ?? new Int8Array(symbols).fill(UNSET);
    this.texts = new Map(original?.texts);
    this.members = new Map(original?.members);
  }

  copy(): UserValues {
    return new UserValues(this.tristates.length, this);
  }

  tristate(symbol: KconfigSymbol): Tristate | undefined {
    const value = this.tristates[symbol.id];
    return value === UNSET ? undefined : (value as Tristate | undefined);
  }

  setTristate(symbol: KconfigSymbol, value: Tristate): void {
    this.tristates[symbol.id] = value;
  }

  has(symbol: KconfigSymbol): boolean {
    return this.tristates[symbol.id] !== UNSET || this.texts.has(symbol);
  }

  delete(symbol: KconfigSymbol): void {
    this.tristates[symbol.id] = UNSET;
    this.texts.delete(symbol);
    this.members.delete(symbol);
  }
}
