import { excerpt, KconfigError, type Place, type Warn } from "./error.ts";
import { and, junction, symbolText } from "./expression.ts";
import { ExpressionParser } from "./expression-parser.ts";
import { Lexer } from "./lexer.ts";
import type { Macros } from "./macros.ts";
import {
  ALWAYS,
  appended,
  type Expression,
  type KconfigSymbol,
  MenuNode,
  type NodeKind,
  type Property,
  type SymbolType,
} from "./model.ts";
import { closestName } from "./spelling.ts";
import type { SymbolTable } from "./table.ts";

export interface ParseContext {
  readonly table: SymbolTable;
  readonly macros: Macros | undefined;
  readonly warn: Warn;
  /** Parses the file that a `source` line names, into a block that is `depth` deep. */
  readonly source: (path: string, place: Place, block: MenuNode, depth: number) => void;
}

const STATEMENTS: readonly string[] =
  "config menuconfig choice endchoice menu endmenu if endif comment source mainmenu".split(" ");
const OLD_KEYWORDS: ReadonlyMap<string, string> = new Map([
  ["requires", "depends"],
  ["enable", "select"],
  ["boolean", "bool"],
  ["def_boolean", "def_bool"],
]);
const MAX_DEPTH: number = 100;

/** Reads the statements of one file into the menu tree. */
export class FileParser {
  private readonly lexer: Lexer;
  private readonly expressions: ExpressionParser;
  private readonly entries: EntryParser;
  /** The innermost open block. */
  private block: MenuNode;
  /** The entry that attribute lines describe. */
  private entry: MenuNode | undefined = undefined;

  constructor(
    text: string,
    file: string,
    private readonly context: ParseContext,
    private readonly outer: MenuNode,
    private depth: number,
  ) {
    this.lexer = new Lexer(text, file, context.macros, context.warn);
    this.expressions = new ExpressionParser(this.lexer, context.table);
    this.entries = new EntryParser(this.lexer, this.expressions, context.table, context.warn);
    this.block = outer;
  }

  parse(): void {
    const { lexer } = this;
    while (lexer.nextStatement()) {
      const place = lexer.place();
      this.statement(lexer.take("a keyword", false), place);
      this.endOfLine();
    }
    if (this.block !== this.outer) {
      const { kind, place } = this.block;
      throw new KconfigError(`this \`${kind}\` is never closed`, {
        place,
        fix: `Add \`end${kind}\` in the same file.`,
      });
    }
  }

  private endOfLine(): void {
    if (this.lexer.token === "end") return;
    throw this.lexer.expected("the end of the line", "Put text with blanks in quotes, and `&&` or `||` between tests.");
  }

  private statement(keyword: string, place: Place): void {
    const { lexer } = this;
    const { table } = this.context;
    switch (keyword) {
      case "config":
      case "menuconfig":
        this.add(keyword, this.define(lexer.take("a symbol's name", false), place), place);
        break;
      case "choice":
        this.open(this.add(keyword, table.choice(lexer.token === "word" ? lexer.take("", false) : ""), place));
        break;
      case "menu":
        this.open(this.title(this.add(keyword, undefined, place), place));
        break;
      case "comment":
        this.title(this.add(keyword, undefined, place), place);
        break;
      case "if":
        this.open(this.add(keyword, undefined, place));
        this.block.dependency = this.expressions.condition();
        break;
      case "endmenu":
      case "endchoice":
      case "endif":
        this.close(keyword.slice("end".length), place);
        break;
      case "source": {
        const path = lexer.take("a path in quotes", true);
        this.endOfLine();
        this.entry = undefined;
        this.context.source(path, place, this.block, this.depth);
        break;
      }
      case "mainmenu":
        this.entry = undefined;
        this.title(table.root, place);
        break;
      default:
        this.attributeOrAssignment(keyword, place);
    }
  }

  private attributeOrAssignment(word: string, place: Place): void {
    const { lexer, entry } = this;
    const { table, macros } = this.context;
    if (macros && lexer.token === "operator" && ["=", ":=", "+="].includes(lexer.value)) {
      macros.assign(word, lexer.value, lexer.restOfLine(), place);
      this.entry = undefined;
      return;
    }
    const keyword = word === "---help---" ? "help" : (table.dialect.oldKeywords && OLD_KEYWORDS.get(word)) || word;
    const owners = ATTRIBUTES.get(keyword);
    if (!owners) {
      const meant = OLD_KEYWORDS.get(word) ?? closestName(word, [...STATEMENTS, ...ATTRIBUTES.keys()], 2);
      const fix = entry?.rawHelp
        ? "If this line is help, indent it at least as far as the help's first line."
        : "Start a comment with `#`, and put `help` before help text.";
      throw new KconfigError(`${excerpt(word)} is not a keyword`, {
        place,
        fix: meant ? `Did you mean \`${meant}\`?${entry?.rawHelp ? ` ${fix}` : ""}` : fix,
      });
    }
    if (!entry || !owners.includes(entry.kind)) {
      throw new KconfigError(`\`${word}\` cannot stand here`, {
        place,
        fix: `Put it below a line that starts with ${owners.map((kind) => `\`${kind}\``).join(" or ")}.`,
      });
    }
    this.entries.attribute(keyword, entry, place);
  }

  private define(name: string, place: Place): KconfigSymbol {
    const { table } = this.context;
    const symbol = table.named(name);
    if (symbol.role === "constant") throw new KconfigError(`${name} is a value`, { place, fix: "Use another name." });
    if (symbol.nodes.length === 0) table.symbols.set(name, symbol);
    return symbol;
  }

  private add(kind: NodeKind, symbol: KconfigSymbol | undefined, place: Place): MenuNode {
    const node = new MenuNode(kind, symbol, place, this.block);
    if (symbol) symbol.nodes = appended(symbol.nodes, node);
    this.block.children = appended(this.block.children, node);
    this.entry = node;
    return node;
  }

  private title(node: MenuNode, place: Place): MenuNode {
    node.prompt = { text: this.lexer.take("a title in quotes", true).trimStart(), condition: ALWAYS, place };
    node.properties = [node.prompt];
    return node;
  }

  private open(node: MenuNode): void {
    const { kind, place } = node;
    if (++this.depth > MAX_DEPTH) {
      throw new KconfigError(`blocks nest more than ${MAX_DEPTH} deep`, { place, fix: "Close an earlier block." });
    }
    if (kind !== "if" && this.block.kind === "choice") {
      throw new KconfigError(`a choice cannot hold a \`${kind}\``, { place, fix: "Put `endchoice` before it." });
    }
    this.block = node;
  }

  private close(kind: string, place: Place): void {
    const { block } = this;
    if (block === this.outer || !block.parent) {
      throw new KconfigError(`this file has no open \`${kind}\` to end`, { place, fix: `Remove this \`end${kind}\`.` });
    }
    if (block.kind !== kind) {
      throw new KconfigError(`the \`${block.kind}\` of line ${block.place.line} is still open`, {
        place,
        fix: `Put \`end${block.kind}\` before this \`end${kind}\`.`,
      });
    }
    this.block = block.parent;
    this.entry = undefined;
    this.depth--;
  }
}

const OPTIONS: readonly NodeKind[] = ["config", "menuconfig"];
const SYMBOLS: readonly NodeKind[] = [...OPTIONS, "choice"];

/** The keywords that say something about an entry, with the entries that each may follow. */
const ATTRIBUTES: ReadonlyMap<string, readonly NodeKind[]> = new Map([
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
class EntryParser {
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
