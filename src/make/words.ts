// Whitespace here is C's: JavaScript's `trim` and `\s` would also take the no-break space, which is text to make.

const WORD: RegExp = /[^ \t-\r]+/g;

export function isSpace(code: number): boolean {
  return code === 32 || (code >= 9 && code <= 13);
}

export function isBlank(code: number): boolean {
  return code === 32 || code === 9;
}

export function words(text: string): string[] {
  return text.match(WORD) ?? [];
}

export function skipSpace(text: string, from: number): number {
  let at = from;
  while (at < text.length && isSpace(text.charCodeAt(at))) at++;
  return at;
}

export function skipWord(text: string, from: number): number {
  let at = from;
  while (at < text.length && !isSpace(text.charCodeAt(at))) at++;
  return at;
}

export function trimEnd(text: string, drop: (code: number) => boolean = isSpace): string {
  let end = text.length;
  while (end > 0 && drop(text.charCodeAt(end - 1))) end--;
  return text.slice(0, end);
}

export function trim(text: string): string {
  return trimEnd(text.slice(skipSpace(text, 0)));
}

export function firstWord(text: string): string {
  const start = skipSpace(text, 0);
  return text.slice(start, skipWord(text, start));
}

/** Scans from the end, because every recipe asks for the last word of a long `MAKEFILE_LIST`. */
export function lastWord(text: string): string {
  const trimmed = trimEnd(text);
  let start = trimmed.length;
  while (start > 0 && !isSpace(trimmed.charCodeAt(start - 1))) start--;
  return trimmed.slice(start);
}

/** The first word, and what follows the whitespace after it. */
export function splitFirstWord(text: string): [string, string] {
  const start = skipSpace(text, 0);
  const end = skipWord(text, start);
  return [text.slice(start, end), text.slice(skipSpace(text, end))];
}

/** Words in which `\ ` stands for a space. */
export function fileNames(text: string): string[] {
  if (!text.includes("\\")) return words(text);
  return (text.match(/(?:\\ |[^ \t-\r])+/g) ?? []).map((name) => name.replaceAll("\\ ", " "));
}

export function backslashesBefore(text: string, index: number): number {
  let at = index;
  while (at > 0 && text.charCodeAt(at - 1) === 92) at--;
  return index - at;
}
