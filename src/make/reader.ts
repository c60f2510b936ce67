import { type Assignment, assign, parseAssignment } from "./assignment.ts";
import { Conditionals } from "./conditionals.ts";
import { excerpt } from "./error.ts";
import type { Expander } from "./expander.ts";
import { joinContinued, Lines, removeComment } from "./lines.ts";
import { type OpenRule, parseRule, recipeLine, slipFix } from "./rules.ts";
import type { Place, Rule } from "./types.ts";
import { skipSpace, splitFirstWord, trim, words } from "./words.ts";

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
