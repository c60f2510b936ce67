import { skipReference } from "./expression.ts";
import { backslashesBefore, isBlank, trimEnd } from "./words.ts";

/** Gives a text's logical lines: a newline after an odd number of backslashes stays inside its line. */
export class Lines {
  private readonly text: string;
  private at: number = 0;
  private passed: number = 0;
  /** How many physical lines come before the one last given. */
  offset: number = 0;

  constructor(text: string) {
    this.text = text;
  }

  next(): string | undefined {
    const { text, at: start } = this;
    if (start >= text.length) return undefined;
    this.offset = this.passed++;
    let end = text.indexOf("\n", start);
    while (end >= 0 && backslashesBefore(text, end) % 2 === 1) {
      this.passed++;
      end = text.indexOf("\n", end + 1);
    }
    if (end < 0) end = text.length;
    this.at = end + 1;
    return text.slice(start, end);
  }
}

/** Turns each backslash-newline of a logical line, with the blanks around it, into one space. */
export function joinContinued(line: string): string {
  if (!line.includes("\n")) return line;
  const pieces = line.split("\n");
  const last = pieces.length - 1;
  const kept: string[] = [];
  for (const [index, piece] of pieces.entries()) {
    let text = index === 0 ? piece : piece.replace(/^[ \t]+/, "");
    if (index < last) {
      text = trimEnd(text.slice(0, text.length - Math.ceil(backslashesBefore(text, text.length) / 2)), isBlank);
    }
    if (text !== "" || index === 0 || index === last) kept.push(text);
  }
  return kept.join(" ");
}

/** Cuts a line at its first `#` that is neither quoted nor inside a reference, and unquotes the others. */
export function removeComment(line: string): string {
  if (!line.includes("#")) return line;
  let result = "";
  let done = 0;
  for (let at = 0; at < line.length; ) {
    if (line[at] === "$") at = skipReference(line, at);
    else if (line[at] === "#") {
      const quotes = backslashesBefore(line, at);
      result += line.slice(done, at - Math.ceil(quotes / 2));
      if (quotes % 2 === 0) return result;
      done = at++;
    } else at++;
  }
  return result + line.slice(done);
}

/** The index of the first of these characters that is neither quoted nor inside a reference, or -1. */
export function findUnquoted(text: string, chars: string): number {
  for (let at = 0; at < text.length; at = text[at] === "$" ? skipReference(text, at) : at + 1) {
    if (chars.includes(text.charAt(at)) && backslashesBefore(text, at) % 2 === 0) return at;
  }
  return -1;
}
