import { ALWAYS, type Expression, isLogical, type KconfigSymbol, type Relation } from "./model.ts";

export function and(left: Expression, right: Expression): Expression {
  return left === ALWAYS ? right : right === ALWAYS ? left : { kind: "and", operands: [left, right] };
}

/** Joins one or more operands. */
export function junction(kind: "and" | "or", operands: readonly Expression[]): Expression {
  return operands.length > 1 ? { kind, operands } : (operands[0] ?? ALWAYS);
}

const OPPOSITES: Readonly<Record<Relation, Relation>> = {
  "=": "!=",
  "!=": "=",
  "<": ">=",
  "<=": ">",
  ">": "<=",
  ">=": "<",
};

export function not(expression: Expression): Expression {
  if (expression.kind === "not") return expression.operand;
  if (expression.kind === "compare") return { ...expression, relation: OPPOSITES[expression.relation] };
  return { kind: "not", operand: expression };
}

/** The parts that must all hold for the expression to hold. */
export function conjuncts(expression: Expression, found: Expression[] = []): Expression[] {
  if (expression.kind === "and") {
    for (const operand of expression.operands) conjuncts(operand, found);
  } else if (expression.kind === "not" && expression.operand.kind === "or") {
    for (const operand of expression.operand.operands) conjuncts(not(operand), found);
  } else if (expression.kind === "not" && ["not", "compare"].includes(expression.operand.kind)) {
    conjuncts(not(expression.operand), found);
  } else found.push(expression);
  return found;
}

export function mentions(expression: Expression, symbol: KconfigSymbol): boolean {
  switch (expression.kind) {
    case "symbol":
      return expression === symbol;
    case "not":
      return mentions(expression.operand, symbol);
    case "compare":
      return expression.left === symbol || expression.right === symbol;
    default:
      for (const operand of expression.operands) if (mentions(operand, symbol)) return true;
      return false;
  }
}

/** A symbol as an expression names it. */
export function symbolText(symbol: KconfigSymbol): string {
  if (symbol.role === "choice") return `<choice ${symbol.name || `"${symbol.prompts[0]?.text ?? ""}"`}>`;
  return symbol.role === "constant" && !/^[ymn]$/.test(symbol.name) ? quote(symbol.name) : symbol.name;
}

export function quote(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}

/** Where an expression's printer finds current values. */
export interface ValueSource {
  value(symbol: KconfigSymbol): string;
}

/** The expression as Kconfig spells it. Given values, each option is followed by its own: `A [=y] && !B [=n]`. */
export function formatExpression(expression: Expression, values?: ValueSource): string {
  const operandText = (operand: Expression, bare: readonly Expression["kind"][]): string => {
    const text = formatExpression(operand, values);
    return operand.kind === "symbol" || bare.includes(operand.kind) ? text : `(${text})`;
  };
  switch (expression.kind) {
    case "symbol": {
      const name = symbolText(expression);
      if (!values || expression.role === "constant" || /^-?\d/.test(name)) return name;
      if (expression.type === "unknown") return `${name} [undefined]`;
      const value = values.value(expression);
      return `${name} [=${expression.type === "string" ? quote(value) : value}]`;
    }
    case "not":
      return `!${operandText(expression.operand, ["not"])}`;
    case "compare":
      return `${operandText(expression.left, [])} ${expression.relation} ${operandText(expression.right, [])}`;
    case "and":
      return expression.operands.map((part) => operandText(part, ["and", "not", "compare"])).join(" && ") || "y";
    case "or":
      return expression.operands.map((part) => operandText(part, ["or", "not", "compare"])).join(" || ");
  }
}

/** Reads `A = y`, `A != n` and their opposites as `A` and `!A`, which for being on or off is what they say. */
export function simplified(expression: Expression): Expression {
  if (expression.kind !== "compare" || expression.right.role !== "constant") return expression;
  const { left, relation, right } = expression;
  const test = relation + right.name;
  if (!isLogical(left)) return expression;
  if (test === "!=n" || (test === "=y" && left.type === "bool")) return left;
  if (test === "=n" || (test === "!=y" && left.type === "bool")) return not(left);
  return expression;
}
