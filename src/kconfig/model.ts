import type { Dialect } from "./dialect.ts";
import type { Place } from "./error.ts";

/** n, m and y, in the order in which `&&` takes the lowest and `||` the highest. */
export type Tristate = 0 | 1 | 2;
export const NO: Tristate = 0;
export const MODULE: Tristate = 1;
export const YES: Tristate = 2;

export type SymbolType = "bool" | "tristate" | "string" | "int" | "hex" | "unknown";
export type Relation = "=" | "!=" | "<" | "<=" | ">" | ">=";
export type Environment = Readonly<Record<string, string | undefined>>;

export interface Negation {
  readonly kind: "not";
  readonly operand: Expression;
}

export interface Junction {
  readonly kind: "and" | "or";
  readonly operands: readonly Expression[];
}

export interface Comparison {
  readonly kind: "compare";
  readonly relation: Relation;
  readonly left: KconfigSymbol;
  readonly right: KconfigSymbol;
}

export type Expression = KconfigSymbol | Negation | Junction | Comparison;

/** A condition that always holds, for entries and properties that are written without one. */
export const ALWAYS: Expression = { kind: "and", operands: [] };

/** Most lists stay empty or hold one item. Sharing the empty one saves a fifth of the time that loading takes. */
export const NONE: readonly never[] = [];

/** Adds to a list while the tree is loaded. The result replaces the list. */
export function appended<T>(list: readonly T[], item: T): readonly T[] {
  if (list.length === 0) return [item];
  (list as T[]).push(item);
  return list;
}

export interface Property {
  /** Its own `if`, joined with the dependencies of its definition and of all blocks around that. */
  condition: Expression;
  readonly place: Place;
}

export interface Prompt extends Property {
  readonly text: string;
}

export interface Default extends Property {
  readonly value: Expression;
}

export interface Range extends Property {
  readonly low: KconfigSymbol;
  readonly high: KconfigSymbol;
}

/** A `select` or an `imply`. */
export interface Selection extends Property {
  readonly by: KconfigSymbol;
  readonly target: KconfigSymbol;
}

/** An option, a choice, a constant, or a name that is used but never defined. Values are in a `Configuration`. */
export class KconfigSymbol {
  readonly kind: "symbol" = "symbol";
  type: SymbolType = "unknown";
  /** Its definitions. */
  nodes: readonly MenuNode[] = NONE;
  prompts: readonly Prompt[] = NONE;
  defaults: readonly Default[] = NONE;
  ranges: readonly Range[] = NONE;
  selects: readonly Selection[] = NONE;
  selectedBy: readonly Selection[] = NONE;
  implies: readonly Selection[] = NONE;
  impliedBy: readonly Selection[] = NONE;
  /** Holds if the dependencies of any definition do. */
  dependency: Expression = ALWAYS;
  /** The choice of which it is a member. */
  choice: KconfigSymbol | undefined = undefined;
  /** Of a choice: what can be chosen. */
  members: readonly KconfigSymbol[] = NONE;
  /** Of a choice: whether it can be off. */
  optional: boolean = false;
  /** Whether it stays out of `.config`, as one with `option env` does. */
  unwritten: boolean = false;
  /** Whether `allnoconfig` turns it on. */
  onInAllNo: boolean = false;

  constructor(
    /** Its index in the tree's `all`. */
    readonly id: number,
    /** Without the dialect's prefix. Empty for a choice with no name. */
    readonly name: string,
    readonly role: "option" | "choice" | "constant",
  ) {}
}

export type NodeKind = "config" | "menuconfig" | "choice" | "menu" | "comment" | "if";

/** An entry of the menu tree. A loaded tree has no `if` nodes, and no children below a node without a prompt. */
export class MenuNode {
  prompt: Prompt | undefined = undefined;
  /** Its `depends on` lines, joined with those of the blocks around it. */
  dependency: Expression = ALWAYS;
  /** A menu's `visible if`. */
  visibleIf: Expression = ALWAYS;
  /** The entries of a menu or choice, or those that follow an option and depend on it. */
  children: readonly MenuNode[] = NONE;
  /** The properties written in this entry. */
  properties: readonly Property[] = NONE;
  /** The help's lines as they stand in the file; `helpText` takes the indentation off. */
  rawHelp: string = "";

  constructor(
    readonly kind: NodeKind,
    readonly symbol: KconfigSymbol | undefined,
    readonly place: Place,
    public parent: MenuNode | undefined,
  ) {}
}

/** A parsed set of Kconfig files. It does not change once loaded, so many configurations can share it. */
export interface KconfigTree {
  readonly dialect: Dialect;
  /** The main menu. Its prompt is the title. */
  readonly root: MenuNode;
  /** The defined options by name, in the order of their first definition. */
  readonly symbols: ReadonlyMap<string, KconfigSymbol>;
  readonly choices: readonly KconfigSymbol[];
  /** Options, choices, constants and undefined names, by `id`. */
  readonly all: readonly KconfigSymbol[];
  /** The option that allows the value m. */
  readonly modules: KconfigSymbol | undefined;
  /** What a bare `m` in a condition stands for: m with modules, else n. */
  readonly moduleLevel: KconfigSymbol;
  /** Whether its tristates were written as bools, so that m counts as on under `!`. */
  readonly promoted: boolean;
  /** Advice on where an option that the tree lacks may be had. */
  readonly elsewhere?: ((name: string) => string | undefined) | undefined;
  /** Each file that was read. */
  readonly files: readonly string[];
  readonly env: Environment;
}

/** Whether its values are n, m and y. */
export function isLogical(symbol: KconfigSymbol): boolean {
  return symbol.type === "bool" || symbol.type === "tristate";
}

export function isNumeric(symbol: KconfigSymbol): boolean {
  return symbol.type === "int" || symbol.type === "hex";
}

export function letterOf(value: Tristate): string {
  return value === YES ? "y" : value === MODULE ? "m" : "n";
}

export function tristateOf(letter: string): Tristate | undefined {
  return letter === "y" ? YES : letter === "m" ? MODULE : letter === "n" ? NO : undefined;
}

/** All nodes below one, each before its children. */
export function descendants(node: MenuNode, found: MenuNode[] = []): MenuNode[] {
  for (const child of node.children) {
    found.push(child);
    descendants(child, found);
  }
  return found;
}
