import { backslashesBefore, isSpace, skipSpace, skipWord, words } from "./words.ts";

/** Text split at its first unquoted `%`. Without one, all is in `prefix`. */
interface Pattern {
  readonly prefix: string;
  readonly suffix?: string;
}

function parsePattern(text: string): Pattern {
  let prefix = "";
  let from = 0;
  for (let at = text.indexOf("%"); at >= 0; at = text.indexOf("%", from)) {
    const quotes = backslashesBefore(text, at);
    prefix += text.slice(from, at - Math.ceil(quotes / 2));
    if (quotes % 2 === 0) return { prefix, suffix: text.slice(at + 1) };
    prefix += "%";
    from = at + 1;
  }
  return { prefix: prefix + text.slice(from) };
}

function matches({ prefix, suffix = "" }: Pattern, word: string): boolean {
  return word.length >= prefix.length + suffix.length && word.startsWith(prefix) && word.endsWith(suffix);
}

function replaceStems(from: Pattern, to: Pattern, text: string): string {
  const result: string[] = [];
  for (const word of words(text)) {
    if (!matches(from, word)) result.push(word);
    else if (to.suffix !== undefined) {
      result.push(to.prefix + word.slice(from.prefix.length, word.length - (from.suffix?.length ?? 0)) + to.suffix);
    } else if (to.prefix !== "") result.push(to.prefix);
  }
  return result.join(" ");
}

/** Without a `%`, make replaces whole words and keeps the whitespace between them. */
function replaceWords(from: string, to: string, text: string): string {
  let result = "";
  let done = 0;
  do {
    const at = from === "" ? skipWord(text, skipSpace(text, done)) : text.indexOf(from, done);
    if (at < 0) return result + text.slice(done);
    const end = at + from.length;
    const whole =
      (at === 0 || isSpace(text.charCodeAt(at - 1))) && (end === text.length || isSpace(text.charCodeAt(end)));
    result += text.slice(done, at) + (whole ? to : from);
    done = end;
  } while (done < text.length);
  return result;
}

export function patsubst(pattern: string, replacement: string, text: string): string {
  const from = parsePattern(pattern);
  const to = parsePattern(replacement);
  if (from.suffix !== undefined) return replaceStems(from, to, text);
  return replaceWords(from.prefix, to.suffix === undefined ? to.prefix : `${to.prefix}%${to.suffix}`, text);
}

/** `$(NAME:pattern=replacement)`, where a pattern without `%` is a suffix. */
export function substitute(pattern: string, replacement: string, text: string): string {
  const from = parsePattern(pattern);
  if (from.suffix !== undefined) return replaceStems(from, parsePattern(replacement), text);
  return replaceStems({ prefix: "", suffix: from.prefix }, { prefix: "", suffix: replacement }, text);
}

export function filter(patterns: string, text: string, keep: boolean): string {
  const exact = new Set<string>();
  const stems: Pattern[] = [];
  for (const pattern of words(patterns).map(parsePattern)) {
    if (pattern.suffix === undefined) exact.add(pattern.prefix);
    else stems.push(pattern);
  }
  return words(text)
    .filter((word) => (exact.has(word) || stems.some((pattern) => matches(pattern, word))) === keep)
    .join(" ");
}
