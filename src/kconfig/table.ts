import type { Dialect } from "./dialect.ts";
import { type Environment, KconfigSymbol, type KconfigTree, MenuNode } from "./model.ts";

/** A tree while it is being parsed. It makes each symbol on first mention. */
export class SymbolTable implements KconfigTree {
  readonly root: MenuNode;
  readonly all: KconfigSymbol[] = [];
  readonly symbols: Map<string, KconfigSymbol> = new Map();
  readonly choices: KconfigSymbol[] = [];
  readonly files: string[] = [];
  readonly moduleLevel: KconfigSymbol;
  modules: KconfigSymbol | undefined = undefined;
  promoted: boolean = false;
  private readonly names: Map<string, KconfigSymbol> = new Map();
  private readonly constants: Map<string, KconfigSymbol> = new Map();

  constructor(
    file: string,
    readonly dialect: Dialect,
    readonly env: Environment,
  ) {
    this.root = new MenuNode("menu", undefined, { file }, undefined);
    this.moduleLevel = this.create("m", "constant");
    for (const letter of "nmy") {
      const constant = this.constant(letter);
      if (dialect.comparison === "tristates") constant.type = "tristate";
      this.names.set(letter, constant);
    }
  }

  /** What a bare word stands for. */
  named(name: string): KconfigSymbol {
    return this.names.get(name) ?? this.enter(this.names, name, "option");
  }

  /** What a quoted string stands for. */
  constant(text: string): KconfigSymbol {
    return this.constants.get(text) ?? this.enter(this.constants, text, "constant");
  }

  /** A new choice, or the earlier one of that name. */
  choice(name: string): KconfigSymbol {
    const earlier = name && this.choices.find((choice) => choice.name === name);
    if (earlier) return earlier;
    const choice = this.create(name, "choice");
    choice.unwritten = true;
    this.choices.push(choice);
    return choice;
  }

  /** Makes tristates of some bools. A choice's members stay as they are. */
  promote(wanted: (symbol: KconfigSymbol) => boolean): void {
    this.promoted = true;
    for (const symbol of this.symbols.values()) {
      if (symbol.type === "bool" && !symbol.choice && wanted(symbol)) symbol.type = "tristate";
    }
  }

  private enter(index: Map<string, KconfigSymbol>, name: string, role: KconfigSymbol["role"]): KconfigSymbol {
    const symbol = this.create(name, role);
    index.set(name, symbol);
    return symbol;
  }

  private create(name: string, role: KconfigSymbol["role"]): KconfigSymbol {
    const symbol = new KconfigSymbol(this.all.length, name, role);
    this.all.push(symbol);
    return symbol;
  }
}
