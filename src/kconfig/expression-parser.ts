import { KconfigError } from "./error.ts";
import { junction } from "./expression.ts";
import type { Lexer } from "./lexer.ts";
import { ALWAYS, type Expression, type KconfigSymbol, type Relation } from "./model.ts";
import type { SymbolTable } from "./table.ts";

const RELATIONS: ReadonlySet<string> = new Set<Relation>(["=", "!=", "<", "<=", ">", ">="]);
const MAX_DEPTH: number = 100;

/** Reads the expressions of one file. */
export class ExpressionParser {
  private inCondition: boolean = false;

  constructor(
    private readonly lexer: Lexer,
    private readonly table: SymbolTable,
  ) {}

  /** An expression that gives a value. */
  value(): Expression {
    this.inCondition = false;
    return this.alternatives(0);
  }

  /** An expression that decides something. Here `m` holds only if modules are on. */
  condition(): Expression {
    this.inCondition = true;
    return this.alternatives(0);
  }

  /** The `if CONDITION` that may end a line. */
  optionalIf(): Expression {
    return this.lexer.accept("if") ? this.condition() : ALWAYS;
  }

  operand(): KconfigSymbol {
    const { lexer, table } = this;
    const quoted = lexer.token === "string";
    if (!quoted && lexer.value === "if") throw lexer.expected("a symbol or a value");
    const text = lexer.take("a symbol or a value", true);
    return quoted ? table.constant(text) : table.named(text);
  }

  private alternatives(depth: number): Expression {
    const first = this.requirements(depth);
    if (this.lexer.token !== "operator") return first;
    const operands = [first];
    while (this.lexer.accept("||")) operands.push(this.requirements(depth));
    return junction("or", operands);
  }

  private requirements(depth: number): Expression {
    const first = this.factor(depth);
    if (this.lexer.token !== "operator") return first;
    const operands = [first];
    while (this.lexer.accept("&&")) operands.push(this.factor(depth));
    return junction("and", operands);
  }

  private factor(depth: number): Expression {
    const { lexer } = this;
    if (depth > MAX_DEPTH) {
      throw new KconfigError(`this expression nests more than ${MAX_DEPTH} deep`, {
        place: lexer.place(),
        fix: "Move a part of it into a symbol of its own.",
      });
    }
    if (lexer.accept("!")) return { kind: "not", operand: this.factor(depth + 1) };
    if (lexer.accept("(")) {
      const inner = this.alternatives(depth + 1);
      if (!lexer.accept(")")) throw lexer.expected("`)`");
      return inner;
    }
    const left = this.operand();
    const relation = lexer.value;
    if (lexer.token === "operator" && isRelation(relation)) {
      lexer.advance();
      if (lexer.accept("=")) throw lexer.expected("a symbol or a value after one `=`", "Compare with `=`, not `==`.");
      return { kind: "compare", relation, left, right: this.operand() };
    }
    return this.inCondition && left.name === "m" ? this.table.moduleLevel : left;
  }
}

function isRelation(text: string): text is Relation {
  return RELATIONS.has(text);
}
