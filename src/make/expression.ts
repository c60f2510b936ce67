import { excerpt } from "./error.ts";
import { skipSpace, trim } from "./words.ts";

/** What the parser must know of a function to split its arguments. */
export interface Signature {
  readonly min: number;
  /** The last argument takes any further commas. */
  readonly max: number;
  /** How many of the leading arguments are conditions, which lose their outer whitespace before they are expanded. */
  readonly conditions?: number;
}

export type Functions = ReadonlyMap<string, Signature>;

export type Part =
  | string
  | { readonly kind: "variable"; readonly name: string }
  /** A computed name or a substitution reference. */
  | { readonly kind: "reference"; readonly text: Expression }
  | { readonly kind: "call"; readonly name: string; readonly args: readonly Expression[] }
  /** make reports a syntax error only when it expands that text. */
  | { readonly kind: "fault"; readonly message: string; readonly fix: string };

export type Expression = readonly Part[];

const MAX_NESTING: number = 200;
const FUNCTION_NAME: RegExp = /[\w.-]+(?=[ \t-\r])/y;

/** The index of the bracket that closes the one at `open`, or -1. Brackets of the other kind do not count. */
function closingBracket(text: string, open: number): number {
  const opener = text.charCodeAt(open);
  const closer = opener === 40 ? 41 : 125;
  let depth = 0;
  for (let at = open; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === opener) depth++;
    else if (code === closer && --depth === 0) return at;
  }
  return -1;
}

/** The index after the reference whose `$` is at `dollar`. */
export function skipReference(text: string, dollar: number): number {
  const next = text[dollar + 1];
  if (next !== "(" && next !== "{") return Math.min(dollar + 2, text.length);
  return closingBracket(text, dollar + 1) + 1 || text.length;
}

function splitArguments(text: string, opener: string, closer: string, max: number): string[] {
  const args: string[] = [];
  let start = 0;
  let depth = 0;
  for (let at = 0; at < text.length && args.length < max - 1; at++) {
    const char = text[at];
    if (char === opener) depth++;
    else if (char === closer) depth--;
    else if (char === "," && depth === 0) {
      args.push(text.slice(start, at));
      start = at + 1;
    }
  }
  args.push(text.slice(start));
  return args;
}

export function callPart(name: string, fn: Signature, args: readonly string[], all: Functions, depth: number): Part {
  if (args.length < fn.min) return tooFewArguments(name, fn, args.length);
  const { conditions = 0 } = fn;
  const parsed = args.map((arg, index) => parseExpression(index < conditions ? trim(arg) : arg, all, depth + 1));
  return { kind: "call", name, args: parsed };
}

export function tooFewArguments(name: string, fn: Signature, count: number): Part {
  return {
    kind: "fault",
    message: `insufficient number of arguments (${count}) to function '${name}'`,
    fix: `Give it ${fn.min} arguments, with commas between them.`,
  };
}

/** Parses the reference whose bracket is at `open`, and gives the index after it. */
function parseBracket(text: string, open: number, functions: Functions, depth: number): [Part, number] {
  const opener = text.charAt(open);
  const closer = opener === "(" ? ")" : "}";
  const unterminated = (what: string): [Part, number] => [
    {
      kind: "fault",
      message: `unterminated ${what}`,
      fix: `Add the missing '${closer}' to: $${excerpt(text.slice(open))}`,
    },
    text.length,
  ];
  FUNCTION_NAME.lastIndex = open + 1;
  const name = FUNCTION_NAME.exec(text)?.[0] ?? "";
  const fn = functions.get(name);
  if (fn) {
    const close = closingBracket(text, open);
    if (close < 0) return unterminated(`call to function '${name}': missing '${closer}'`);
    const inner = text.slice(skipSpace(text, open + 1 + name.length), close);
    return [callPart(name, fn, splitArguments(inner, opener, closer, fn.max), functions, depth), close + 1];
  }
  const first = text.indexOf(closer, open);
  if (first < 0) return unterminated("variable reference");
  const plain = text.slice(open + 1, first);
  if (!plain.includes("$")) {
    return [plain.includes(":") ? { kind: "reference", text: [plain] } : { kind: "variable", name: plain }, first + 1];
  }
  const close = closingBracket(text, open);
  // With unbalanced brackets, make takes the name as it stands and drops the rest of the text.
  if (close < 0) return [{ kind: "reference", text: [plain] }, text.length];
  return [{ kind: "reference", text: parseExpression(text.slice(open + 1, close), functions, depth + 1) }, close + 1];
}

export function parseExpression(text: string, functions: Functions, depth: number = 0): Expression {
  if (depth > MAX_NESTING) {
    const message = `references are nested more than ${MAX_NESTING} deep`;
    return [{ kind: "fault", message, fix: "Move the inner ones to a variable." }];
  }
  const parts: Part[] = [];
  let literal = "";
  let done = 0;
  for (let at = text.indexOf("$"); at >= 0; at = text.indexOf("$", done)) {
    literal += text.slice(done, at);
    const next = text[at + 1];
    done = at + 2;
    if (next === "$" || next === undefined) {
      literal += "$";
      continue;
    }
    if (literal !== "") parts.push(literal);
    literal = "";
    if (next === "(" || next === "{") {
      const [part, end] = parseBracket(text, at + 1, functions, depth);
      parts.push(part);
      done = end;
    } else parts.push({ kind: "variable", name: next });
  }
  literal += text.slice(done);
  if (literal !== "") parts.push(literal);
  return parts;
}
