import { excerpt, KconfigError, type Place, type Warn } from "./error.ts";
import { indentation } from "./help.ts";
import type { Macros } from "./macros.ts";

/** `end` is the end of a line or of the file. */
export type Token = "word" | "string" | "operator" | "end";

const TAB: number = 9;
const NEWLINE: number = 10;
const SPACE: number = 32;
const DOUBLE_QUOTE: number = 34;
const HASH: number = 35;
const DOLLAR: number = 36;
const SINGLE_QUOTE: number = 39;
const BACKSLASH: number = 92;

const WORD: RegExp = /[\w./-]+/y;
const OPERATOR: RegExp = /&&|\|\||[!<>:+]=|[!<>=()]/y;
const PLAIN_STRING: RegExp = /"[^"\\$\n]*"/y;
const BLANK_LINE: RegExp = /[ \t]*(?:\n|$)/y;
const CONTINUATION: RegExp = /\\[ \t]*\n/y;
const STATEMENT: RegExp = /(?:(?:menu)?config|(?:end)?(?:menu|choice|if)|comment|source)\b|#/y;

/** Splits one file into tokens, and expands macros on the way if it is given any. */
export class Lexer {
  token: Token = "end";
  /** The token's text; a string's is without quotes and escapes. */
  value: string = "";
  private at: number = 0;
  private line: number = 1;

  constructor(
    private readonly text: string,
    readonly file: string,
    private readonly macros: Macros | undefined,
    private readonly warn: Warn,
  ) {}

  place(): Place {
    return { file: this.file, line: this.line };
  }

  /** From the end of a line, moves to the first token of the next line that has one. False at the end of the file. */
  nextStatement(): boolean {
    while (this.at < this.text.length) {
      if (this.text.charCodeAt(this.at) === NEWLINE) {
        this.at++;
        this.line++;
      }
      if (this.advance() !== "end") return true;
    }
    return false;
  }

  /** Moves to the next token, but never past the end of the line. */
  advance(): Token {
    const { text } = this;
    for (;;) {
      let code = text.charCodeAt(this.at);
      while (code === SPACE || code === TAB) code = text.charCodeAt(++this.at);
      if (code === HASH) this.at = this.lineEnd(this.at);
      if (code === HASH || code === NEWLINE || this.at >= text.length) return this.found("end", "");
      if (code === DOUBLE_QUOTE || code === SINGLE_QUOTE) return this.found("string", this.string());
      const word = this.word();
      if (word) return this.found("word", word);
      if (word === undefined) {
        const operator = this.match(OPERATOR);
        if (operator) return this.found("operator", operator);
        this.skipStray(code);
      }
    }
  }

  /** Moves past the current token if it is this word or operator. */
  accept(value: string): boolean {
    if (this.value !== value || this.token === "string") return false;
    this.advance();
    return true;
  }

  /** Takes the current token, which must be a word, or a string if `quoted` allows one. */
  take(what: string, quoted: boolean): string {
    const { token, value } = this;
    if (token !== "word" && !(quoted && token === "string")) throw this.expected(what);
    this.advance();
    return value;
  }

  expected(what: string, fix?: string): KconfigError {
    const found = this.token === "end" ? "the end of the line" : excerpt(this.value);
    return new KconfigError(`expected ${what}, but found ${found}`, { place: this.place(), fix });
  }

  /** The unexpanded text after the current token. */
  restOfLine(): string {
    const start = this.at;
    this.at = this.lineEnd(start);
    this.found("end", "");
    return this.text.slice(start, this.at).replace(/^[ \t]+/, "");
  }

  /** From the end of a `help` line, takes the lines up to the first that is indented less than the first. */
  help(): string {
    const { text } = this;
    const start = this.at + 1;
    let margin = 0;
    for (let from = start; from < text.length; from = this.at + 1) {
      BLANK_LINE.lastIndex = from;
      if (!BLANK_LINE.test(text)) {
        const column = indentation(text, from);
        STATEMENT.lastIndex = from;
        // The C tools take the line after `help` as text even if it is not indented.
        if (column < margin || (column === 0 && (from > start || STATEMENT.test(text)))) break;
        margin ||= column;
      }
      this.at = this.lineEnd(from);
      this.line++;
    }
    return text.slice(start, this.at);
  }

  private found(token: Token, value: string): Token {
    this.token = token;
    this.value = value;
    return token;
  }

  private lineEnd(from: number): number {
    const end = this.text.indexOf("\n", from);
    return end < 0 ? this.text.length : end;
  }

  private match(pattern: RegExp): string | undefined {
    const start = this.at;
    pattern.lastIndex = start;
    if (!pattern.test(this.text)) return undefined;
    this.at = pattern.lastIndex;
    return this.text.slice(start, this.at);
  }

  /** Empty if the word is a macro that expands to nothing. */
  private word(): string | undefined {
    let word = this.match(WORD);
    while (this.macros && this.text.charCodeAt(this.at) === DOLLAR) {
      word = (word ?? "") + this.dollar(this.macros) + (this.match(WORD) ?? "");
    }
    return word;
  }

  private dollar(macros: Macros): string {
    const [value, end] =
      this.text[this.at + 1] === "(" ? macros.reference(this.text, this.at, [], this.place()) : ["$", this.at + 1];
    this.at = end;
    return value;
  }

  private string(): string {
    const plain = this.match(PLAIN_STRING);
    if (plain) return plain.slice(1, -1);
    const { text } = this;
    const mark = text[this.at++];
    let value = "";
    while (text[this.at] !== mark) {
      if (this.macros && text[this.at] === "$") {
        value += this.dollar(this.macros);
        continue;
      }
      if (text[this.at] === "\\") this.at++;
      if (this.at >= text.length || text[this.at] === "\n") {
        this.warn({ message: "this string is never closed", place: this.place(), fix: `End it with ${mark}.` });
        this.at = Math.min(this.at, text.length);
        return value;
      }
      value += text[this.at++];
    }
    this.at++;
    return value;
  }

  private skipStray(code: number): void {
    if (code === BACKSLASH && this.match(CONTINUATION)) {
      this.line++;
      return;
    }
    const char = String.fromCodePoint(this.text.codePointAt(this.at) ?? code);
    this.at += char.length;
    if (/\s/.test(char)) return;
    // A stray `&` or `|` cannot be skipped as the others are: the line would mean something else.
    if ("&|“”‘’".includes(char) || /\p{Cc}/u.test(char)) {
      const fix = "&|".includes(char) ? `Write \`${char}${char}\`.` : 'Save the file as plain text, with " for quotes.';
      throw new KconfigError(`${excerpt(char)} has no meaning here`, { place: this.place(), fix });
    }
    this.warn({ message: `ignoring ${excerpt(char)}, which has no meaning here`, place: this.place() });
  }
}
