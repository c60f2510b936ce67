import { type Assignment, assign, parseAssignment } from "./assignment.ts";
import { excerpt } from "./error.ts";
import type { Expander } from "./expander.ts";
import { skipReference } from "./expression.ts";
import { findUnquoted, joinContinued, Lines, removeComment } from "./lines.ts";
import type { Place, Rule } from "./types.ts";
import { fileNames, isBlank, skipSpace, skipWord, splitFirstWord, trim, trimEnd, words } from "./words.ts";

export interface ReaderContext {
  readonly expander: Expander;
  readonly rules: Rule[];
  include(names: string, optional: boolean): void;
}

const READER_DEPTH: number = 4;
const DEFINE_EDGE: RegExp = /^[ \t-\r]*(define|endef)(?:[ \t]|$)/;

/** Evaluates the lines of one makefile or `$(eval)`. */
export class Reader {
  private readonly context: ReaderContext;
  private readonly expander: Expander;
  private readonly lines: Lines;
  private readonly conditionals: Conditionals;
  private rule: OpenRule | undefined;
  private inSkippedDefine: boolean = false;

  constructor(text: string, context: ReaderContext) {
    this.context = context;
    this.expander = context.expander;
    this.lines = new Lines(text);
    this.conditionals = new Conditionals(context.expander);
  }

  /** `placeOf` names the line that has so many lines before it. */
  read(placeOf: (offset: number) => Place): void {
    const { expander, lines } = this;
    const outer = expander.place;
    expander.depth += READER_DEPTH;
    try {
      for (let line = lines.next(); line !== undefined; line = lines.next()) {
        if (line === "" || line[0] === "#") continue;
        expander.place = placeOf(lines.offset);
        this.statement(line, expander.place);
      }
      this.conditionals.finish();
    } catch (error) {
      throw expander.translate(error);
    } finally {
      expander.place = outer;
      expander.depth -= READER_DEPTH;
    }
  }

  private isCommand(line: string): boolean {
    return line[0] === (this.expander.variables.get(".RECIPEPREFIX")?.value[0] ?? "\t");
  }

  private statement(line: string, place: Place): void {
    const { conditionals } = this;
    if (this.rule && this.isCommand(line)) {
      if (!conditionals.skipping) this.rule.recipe.push(recipeLine(line.slice(1)));
      return;
    }
    const bare = removeComment(joinContinued(line));
    const text = bare.slice(skipSpace(bare, 0));
    if (text === "") return;
    const assignment = parseAssignment(text);
    if (assignment) {
      if (!conditionals.skipping) this.assignment(assignment, place);
      else if (assignment.kind === "define") this.inSkippedDefine = true;
      return;
    }
    const [word, rest] = splitFirstWord(text);
    if (this.inSkippedDefine) this.inSkippedDefine = word !== "endef" || rest !== "";
    else if (!conditionals.handle(word, rest, place) && !conditionals.skipping) {
      const afterRule = this.rule !== undefined;
      this.rule = undefined;
      if (!this.directive(word, rest)) this.ruleLine(line, place, afterRule);
    }
  }

  private directive(word: string, rest: string): boolean {
    switch (word) {
      case "export":
      case "unexport":
        this.export(rest, word === "export");
        return true;
      case "include":
      case "-include":
      case "sinclude":
        this.context.include(this.expander.expand(rest), word !== "include");
        return true;
      case "vpath":
        this.expander.expand(rest);
        return true;
      default:
        return false;
    }
  }

  private export(names: string, exported: boolean): void {
    const { expander } = this;
    if (names === "") expander.variables.exportAll = exported;
    for (const name of words(expander.expand(names))) {
      if (!expander.find(name)) {
        expander.variables.set(name, { value: "", flavor: "simple", origin: "file", place: expander.place });
      }
      expander.variables.setExported(name, exported);
    }
  }

  private ruleLine(line: string, place: Place, afterRule: boolean): void {
    if (this.isCommand(line)) {
      throw this.expander.fault(`recipe commences before first target: '${excerpt(line)}'`, slipFix(line, false));
    }
    const rule = parseRule(line, place, afterRule, this.expander);
    if (rule && rule.targets.length > 0) this.context.rules.push(rule);
    if (!rule?.assignment) this.rule = rule;
  }

  private assignment(assignment: Assignment, place: Place): void {
    const { expander } = this;
    const { kind, operator, origin } = assignment;
    this.rule = undefined;
    const expanded = expander.expand(assignment.name);
    const name = kind === "assign" ? expanded : trim(expanded);
    if (name === "") throw expander.fault("empty variable name", "Give the variable a name.");
    if (kind === "undefine") {
      expander.variables.remove(name, origin);
      return;
    }
    if (kind === "define" && assignment.value !== "") expander.warn("extraneous text after 'define' directive");
    assign(
      { name, operator, value: kind === "define" ? this.defineBody(name) : assignment.value },
      origin,
      place,
      expander,
    );
    if (assignment.exported) expander.variables.setExported(name, true);
  }

  private defineBody(name: string): string {
    const body: string[] = [];
    let depth = 1;
    for (let raw = this.lines.next(); raw !== undefined; raw = this.lines.next()) {
      const line = joinContinued(raw);
      const edge = this.isCommand(line) ? null : DEFINE_EDGE.exec(line);
      if (edge?.[1] === "define") depth++;
      else if (edge) {
        if (trim(removeComment(line)) !== "endef") this.expander.warn("extraneous text after 'endef' directive");
        if (--depth === 0) return body.join("\n");
      }
      body.push(line);
    }
    throw this.expander.fault(`missing 'endef', unterminated 'define ${excerpt(name)}'`, missingEndefFix(body));
  }
}

function missingEndefFix(body: readonly string[]): string {
  if (body.some((line) => trim(line) === "endef" && line.startsWith("\t"))) return "Remove the tab before 'endef'.";
  if (body.some((line) => line.endsWith(" endef"))) return "Remove the '\\' from the line before 'endef'.";
  return "End it with a line that says 'endef'.";
}

/** A rule that may still get recipe lines. */
interface OpenRule extends Rule {
  readonly recipe: string[];
}

/** Common slips that leave a line neither an assignment nor a rule, each with its fix. */
const SLIPS: readonly (readonly [RegExp, string])[] = [
  [/\u00a0/, "The line holds a no-break space. Type a plain space in its place."],
  [/^\s*ifn?eq[("']/, "Put a space after 'ifeq' or 'ifneq'."],
  [
    /^\s*(?:if|elif|elseif|elsif|fi)\b/,
    "A conditional is written 'ifeq (A,B)', 'else ifeq (A,B)', 'else' and 'endif'.",
  ],
  [/^\s*endef\b/, "This 'endef' has no 'define'. A conditional ends with 'endif'."],
  [/^(?:<{7}|>{7})/, "Resolve the merge conflict."],
  [/^\s*\$[({](?!eval)[\w-]+-package[)}]/, "Put it inside $(eval …)."],
  [/^\s*\w+[ \t]+\w[\w \t]*[:+?]?=/, "A variable's name cannot hold a space."],
];

function slipFix(line: string, afterRule: boolean): string {
  const fix = SLIPS.find(([pattern]) => pattern.test(line.slice(0, 200)))?.[1];
  if (fix) return fix;
  if (afterRule && line.startsWith(" ")) return "Start a rule's command with a tab, not with spaces.";
  if (/^[ \t]/.test(line)) {
    return "If this continues the line above, end that line with '\\' and nothing after it. Commands go between 'define NAME' and 'endef'.";
  }
  return "Write an assignment as 'NAME = value', and start a comment with '#'.";
}

/** A recipe line keeps its backslash-newlines for the shell, except those inside a reference. */
function recipeLine(line: string): string {
  let result = "";
  let done = 0;
  for (let at = line.indexOf("$"); at >= 0; at = line.indexOf("$", done)) {
    const end = skipReference(line, at);
    result += line.slice(done, at) + joinContinued(line.slice(at, end));
    done = end;
  }
  return result + line.slice(done);
}

/** Reads a line that is no assignment and no directive. It gives no rule if it expands to nothing. */
function parseRule(line: string, place: Place, afterRule: boolean, expander: Expander): OpenRule | undefined {
  const stop = findUnquoted(line, ";#");
  const command = line[stop] === ";" ? line.slice(stop + 1) : undefined;
  const head = removeComment(joinContinued(command === undefined ? line : line.slice(0, stop)));
  const written = findUnquoted(head, ":");
  const expanded = expander.expand(written < 0 ? head : head.slice(0, written));
  const computed = expanded.search(/(?<!\\):/);
  if (written < 0 && computed < 0) {
    if (trim(expanded) === "" && trim(head) !== "") return undefined;
    throw expander.fault(`missing separator in '${excerpt(line)}'`, slipFix(line, afterRule));
  }
  const targets = fileNames((computed < 0 ? expanded : expanded.slice(0, computed)).replace(/&$/, ""));
  const known = computed < 0 ? "" : expanded.slice(computed).replaceAll("$", "$$$$");
  const fromColon = known + (written < 0 ? "" : head.slice(written));
  const rest = fromColon.replace(/^::?/, "");
  const specific = parseAssignment(rest.slice(skipSpace(rest, 0)));
  if (specific?.kind === "assign") {
    const text = command === undefined ? specific.value : `${specific.value};${joinContinued(command)}`;
    const { operator } = specific;
    const value = operator === ":=" ? expander.expand(text) : text;
    const assignment = {
      name: expander.expand(specific.name),
      operator,
      value,
      ...(specific.exported && { exported: true as const }),
    };
    return { targets, prerequisites: [], orderOnly: [], recipe: [], assignment, place };
  }
  const [needs, inline = command] = splitAt(targets.length === 0 ? "" : expander.expand(rest), ";");
  const [before, after] = splitAt(needs, ":");
  const [normal, orderOnly = ""] = splitAt(after ?? before, "|");
  if (after !== undefined && !before.includes("%")) {
    throw expander.fault("target pattern contains no '%'", slipFix(line, afterRule));
  }
  return {
    targets,
    prerequisites: fileNames(normal),
    orderOnly: fileNames(orderOnly),
    pattern: after === undefined ? undefined : trim(before),
    ...(fromColon.startsWith("::") && { doubleColon: true }),
    recipe: inline === undefined ? [] : [recipeLine(inline)],
    place,
  };
}

function splitAt(text: string, char: string): [string, string?] {
  const at = findUnquoted(text, char);
  return at < 0 ? [text] : [text.slice(0, at), text.slice(at + 1)];
}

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
class Conditionals {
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
