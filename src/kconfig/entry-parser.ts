import { excerpt, KconfigError, type Place, type Warn } from "./error.ts";
import { and, junction, symbolText } from "./expression.ts";
import type { ExpressionParser } from "./expression-parser.ts";
import type { Lexer } from "./lexer.ts";
import {
  ALWAYS,
  appended,
  type Expression,
  type KconfigSymbol,
  type MenuNode,
  type NodeKind,
  type Property,
  type SymbolType,
} from "./model.ts";
import type { SymbolTable } from "./table.ts";

const OPTIONS: readonly NodeKind[] = ["config", "menuconfig"];
const SYMBOLS: readonly NodeKind[] = [...OPTIONS, "choice"];

/** The keywords that say something about an entry, with the entries that each may follow. */
export const ATTRIBUTES: ReadonlyMap<string, readonly NodeKind[]> = new Map([
  ["bool", SYMBOLS],
  ["tristate", SYMBOLS],
  ["string", OPTIONS],
  ["int", OPTIONS],
  ["hex", OPTIONS],
  ["prompt", SYMBOLS],
  ["default", SYMBOLS],
  ["def_bool", OPTIONS],
  ["def_tristate", OPTIONS],
  ["depends", [...SYMBOLS, "menu", "comment"]],
  ["select", OPTIONS],
  ["imply", OPTIONS],
  ["range", OPTIONS],
  ["visible", ["menu"]],
  ["optional", ["choice"]],
  ["option", OPTIONS],
  ["modules", OPTIONS],
  ["help", SYMBOLS],
]);

/** Reads the lines that follow `config`, `choice`, `menu` or `comment`. */
export class EntryParser {
  constructor(
    private readonly lexer: Lexer,
    private readonly expressions: ExpressionParser,
    private readonly table: SymbolTable,
    private readonly warn: Warn,
  ) {}

  /** Reads the rest of a line that began with a keyword of `ATTRIBUTES`. */
  attribute(keyword: string, node: MenuNode, place: Place): void {
    const { lexer, expressions } = this;
    if (keyword === "depends") {
      if (!lexer.accept("on") && !this.table.dialect.oldKeywords) throw lexer.expected("`on`", "Write `depends on`.");
      node.dependency = extended(node.dependency, expressions.condition());
    } else if (keyword === "visible") {
      node.visibleIf = extended(node.visibleIf, expressions.optionalIf());
    } else if (keyword === "help") {
      if (lexer.token !== "end") throw lexer.expected("the end of the line", "Start the help on the next line.");
      node.rawHelp = lexer.help();
    } else if (node.symbol) this.symbolAttribute(keyword, node, node.symbol, place);
  }

  private symbolAttribute(keyword: string, node: MenuNode, symbol: KconfigSymbol, place: Place): void {
    const { lexer, expressions } = this;
    switch (keyword) {
      case "bool":
      case "tristate":
      case "string":
      case "int":
      case "hex":
        this.setType(symbol, keyword, place);
        if (lexer.token !== "end") this.prompt(node, symbol, place);
        break;
      case "prompt":
        this.prompt(node, symbol, place);
        break;
      case "def_bool":
      case "def_tristate":
      case "default":
        if (keyword !== "default") this.setType(symbol, keyword === "def_bool" ? "bool" : "tristate", place);
        symbol.defaults = add(node, symbol.defaults, {
          value: expressions.value(),
          condition: expressions.optionalIf(),
          place,
        });
        break;
      case "select":
      case "imply": {
        const target = this.table.named(lexer.take("a symbol's name", false));
        const selection = { by: symbol, target, condition: expressions.optionalIf(), place };
        if (keyword === "select") {
          symbol.selects = add(node, symbol.selects, selection);
          target.selectedBy = appended(target.selectedBy, selection);
        } else {
          symbol.implies = add(node, symbol.implies, selection);
          target.impliedBy = appended(target.impliedBy, selection);
        }
        break;
      }
      case "range": {
        const [low, high] = [expressions.operand(), expressions.operand()];
        symbol.ranges = add(node, symbol.ranges, { low, high, condition: expressions.optionalIf(), place });
        break;
      }
      case "optional":
        symbol.optional = true;
        break;
      case "modules":
        this.markModules(symbol, place);
        break;
      default:
        while (lexer.token !== "end") this.option(symbol, place);
    }
  }

  private setType(symbol: KconfigSymbol, type: SymbolType, place: Place): void {
    if (symbol.type === "unknown") symbol.type = type;
    else if (symbol.type !== type) {
      this.warn({ message: `${symbolText(symbol)} is already of type ${symbol.type}, so ${type} is ignored`, place });
    }
  }

  private prompt(node: MenuNode, symbol: KconfigSymbol, place: Place): void {
    const text = this.lexer.take("a prompt in quotes", true).trimStart();
    let condition = this.expressions.optionalIf();
    for (let menu = node.parent; menu; menu = menu.parent) condition = and(condition, menu.visibleIf);
    if (node.prompt) this.warn({ message: `${symbolText(symbol)} has two prompts in one definition`, place });
    node.prompt = { text, condition, place };
    symbol.prompts = add(node, symbol.prompts, node.prompt);
  }

  private option(symbol: KconfigSymbol, place: Place): void {
    const { lexer, table } = this;
    const name = lexer.take("an option such as `env`", false);
    const argument = lexer.accept("=") ? lexer.take("a string", true) : "";
    if (name === "modules") this.markModules(symbol, place);
    else if (name === "allnoconfig_y") symbol.onInAllNo = true;
    else if (name === "defconfig_list") symbol.unwritten = true;
    else if (name === "env") {
      symbol.unwritten = true;
      const value = Object.hasOwn(table.env, argument) ? table.env[argument] : undefined;
      if (value === undefined) return;
      // This default is no property of the definition: it applies whatever the dependencies are.
      const constant = table.constant(value.replace(/[\r\n]/g, " "));
      symbol.defaults = appended(symbol.defaults, { value: constant, condition: ALWAYS, place });
    } else this.warn({ message: `ignoring the unknown option ${excerpt(name)}`, place });
  }

  private markModules(symbol: KconfigSymbol, place: Place): void {
    const { modules } = this.table;
    if (modules && modules !== symbol) {
      throw new KconfigError(`${modules.name} already has \`modules\``, { place, fix: "Keep it on one symbol." });
    }
    this.table.modules = symbol;
  }
}

function add<T extends Property>(node: MenuNode, list: readonly T[], property: T): readonly T[] {
  node.properties = appended(node.properties, property);
  return appended(list, property);
}

/** Keeps a run of `depends on` lines flat, however long it is. */
function extended(earlier: Expression, more: Expression): Expression {
  if (earlier === ALWAYS) return more;
  return junction("and", earlier.kind === "and" ? appended(earlier.operands, more) : [earlier, more]);
}
