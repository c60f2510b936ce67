import type { Expander } from "./expander.ts";
import type { Place } from "./types.ts";
import { isBlank, skipSpace, skipWord, splitFirstWord, trim, trimEnd } from "./words.ts";

interface Conditional {
  /** `waiting`: no branch was taken yet. `done`: one was, or the whole conditional is in a skipped branch. */
  state: "taking" | "waiting" | "done";
  seenElse: boolean;
  readonly place: Place;
}

const TESTS: ReadonlySet<string> = new Set(["ifdef", "ifndef", "ifeq", "ifneq"]);

/** The index of the first `stop` from `start` on that is outside parentheses, or -1. */
function outsideParentheses(text: string, start: number, stop: string): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const char = text[at];
    if (char === stop && depth <= 0) return at;
    if (char === "(") depth++;
    else if (char === ")") depth--;
  }
  return -1;
}

/** Both sides of a comparison, and the text after it. */
function parseComparison(text: string): [string, string, string] | undefined {
  if (text.startsWith("(")) {
    const comma = outsideParentheses(text, 1, ",");
    const close = comma < 0 ? -1 : outsideParentheses(text, comma + 1, ")");
    if (close < 0) return undefined;
    return [
      trimEnd(text.slice(1, comma), isBlank),
      text.slice(skipSpace(text, comma + 1), close),
      text.slice(close + 1),
    ];
  }
  const [whole, left = "", right = ""] = /^("[^"]*"|'[^']*')[ \t-\r]*("[^"]*"|'[^']*')/.exec(text) ?? [];
  return whole === undefined ? undefined : [left.slice(1, -1), right.slice(1, -1), text.slice(whole.length)];
}

/** The open conditionals of one makefile or `$(eval)`. */
export class Conditionals {
  private readonly open: Conditional[] = [];
  private readonly expander: Expander;
  /** Whether lines are now being skipped. */
  skipping: boolean = false;

  constructor(expander: Expander) {
    this.expander = expander;
  }

  /** Acts on a line, if its first word is a conditional directive. */
  handle(word: string, rest: string, place: Place): boolean {
    if (TESTS.has(word)) {
      const state = this.skipping ? "done" : this.test(word, rest);
      this.open.push({ state, seenElse: false, place });
    } else if (word === "else") this.otherwise(rest);
    else if (word === "endif") {
      if (rest !== "") this.expander.warn("extraneous text after 'endif' directive");
      if (!this.open.pop())
        throw this.expander.fault("extraneous 'endif'", "Remove it, or add the 'ifeq' that it ends.");
    } else return false;
    this.skipping = (this.open.at(-1)?.state ?? "taking") !== "taking";
    return true;
  }

  finish(): void {
    const last = this.open.at(-1);
    if (last) throw this.expander.fault("missing 'endif'", "End this conditional with 'endif'.", last.place);
  }

  private otherwise(text: string): void {
    const last = this.open.at(-1);
    if (!last) throw this.expander.fault("extraneous 'else'", "Remove it, or add the 'ifeq' that it belongs to.");
    if (last.seenElse) {
      throw this.expander.fault("only one 'else' per conditional", "Give the earlier one a test: 'else ifeq (A,B)'.");
    }
    const [word, rest] = splitFirstWord(text);
    last.seenElse = word === "";
    if (word !== "" && !TESTS.has(word)) {
      this.expander.warn("extraneous text after 'else' directive; a further test is written 'else ifeq (A,B)'");
    }
    if (last.state !== "waiting") last.state = "done";
    else last.state = TESTS.has(word) ? this.test(word, rest) : "taking";
  }

  private test(word: string, text: string): Conditional["state"] {
    const holds = word.endsWith("def") ? this.isDefined(word, text) : this.isEqual(word, text);
    return holds === word.startsWith("ifn") ? "waiting" : "taking";
  }

  private isDefined(word: string, text: string): boolean {
    const expanded = this.expander.expand(text);
    const name = expanded.slice(0, skipWord(expanded, 0));
    if (trim(expanded) !== name) {
      throw this.expander.fault("invalid syntax in conditional", `Give one variable's name: '${word} NAME'.`);
    }
    return (this.expander.find(name)?.value ?? "") !== "";
  }

  private isEqual(word: string, text: string): boolean {
    const sides = parseComparison(text);
    if (!sides) throw this.expander.fault("invalid syntax in conditional", `Write it as '${word} ($(NAME),value)'.`);
    const left = this.expander.expand(sides[0]);
    if (trim(sides[2]) !== "") this.expander.warn(`extraneous text after '${word}' directive`);
    return left === this.expander.expand(sides[1]);
  }
}
