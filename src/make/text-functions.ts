import { posix } from "node:path";
import type { EagerFunction, Expander } from "./expander.ts";
import { filter, patsubst } from "./pattern.ts";
import { firstWord, lastWord, skipSpace, skipWord, trim, words } from "./words.ts";

/** A function with a fixed number of arguments. */
export function fixed(count: number, run: EagerFunction["run"]): EagerFunction {
  return { min: count, max: count, run };
}

/** A function of one list, word by word. A word that maps to nothing leaves no space either. */
function eachWord(map: (word: string, expander: Expander) => string | undefined): EagerFunction {
  return fixed(1, ([text = ""], expander) =>
    words(text)
      .map((word) => map(word, expander))
      .filter((word) => word !== undefined)
      .join(" "),
  );
}

function position(text: string, which: string, name: string, least: number, expander: Expander): number {
  const fix = "Words are counted from 1.";
  // make takes only an empty text for no number: one of spaces is 0.
  if (text === "" || !/^\d*$/.test(trim(text))) {
    throw expander.fault(`non-numeric ${which} argument to '${name}' function: '${text}'`, fix);
  }
  const number = Number(text);
  if (number < least) throw expander.fault(`${which} argument to '${name}' function must be greater than 0`, fix);
  return number;
}

function wordlist([first = "", last = "", text = ""]: string[], expander: Expander): string {
  const from = position(first, "first", "wordlist", 1, expander);
  const to = position(last, "second", "wordlist", 0, expander);
  let start = text.length;
  let end = 0;
  for (let index = 1, at = skipSpace(text, 0); index <= to && at < text.length; index++, at = skipSpace(text, end)) {
    if (index === from) start = at;
    end = skipWord(text, at);
  }
  return text.slice(start, end);
}

function join([left = "", right = ""]: string[]): string {
  const [heads, tails] = [words(left), words(right)];
  const length = Math.max(heads.length, tails.length);
  return Array.from({ length }, (_, index) => (heads[index] ?? "") + (tails[index] ?? "")).join(" ");
}

function affix(prefix: string, suffix: string, text: string): string {
  return words(text)
    .map((word) => prefix + word + suffix)
    .join(" ");
}

/** Where the suffix of a file's name starts, or the name's length. */
function suffixStart(word: string): number {
  const dot = word.lastIndexOf(".");
  return dot > word.lastIndexOf("/") ? dot : word.length;
}

export const TEXT_FUNCTIONS: Readonly<Record<string, EagerFunction>> = {
  subst: fixed(3, ([from = "", to = "", text = ""]) => (from === "" ? text + to : text.split(from).join(to))),
  patsubst: fixed(3, ([from = "", to = "", text = ""]) => patsubst(from, to, text)),
  strip: fixed(1, ([text = ""]) => words(text).join(" ")),
  findstring: fixed(2, ([part = "", text = ""]) => (text.includes(part) ? part : "")),
  filter: fixed(2, ([patterns = "", text = ""]) => filter(patterns, text, true)),
  "filter-out": fixed(2, ([patterns = "", text = ""]) => filter(patterns, text, false)),
  sort: fixed(1, ([text = ""]) => [...new Set(words(text))].sort().join(" ")),
  word: fixed(2, ([at = "", text = ""], expander) => words(text)[position(at, "first", "word", 1, expander) - 1] ?? ""),
  wordlist: fixed(3, wordlist),
  words: fixed(1, ([text = ""]) => String(words(text).length)),
  firstword: fixed(1, ([text = ""]) => firstWord(text)),
  lastword: fixed(1, ([text = ""]) => lastWord(text)),
  dir: eachWord((word) => word.slice(0, word.lastIndexOf("/") + 1) || "./"),
  notdir: eachWord((word) => word.slice(word.lastIndexOf("/") + 1)),
  suffix: eachWord((word) => word.slice(suffixStart(word)) || undefined),
  basename: eachWord((word) => word.slice(0, suffixStart(word))),
  abspath: eachWord((word, expander) => posix.resolve(expander.host.cwd(), word)),
  addprefix: fixed(2, ([prefix = "", text = ""]) => affix(prefix, "", text)),
  addsuffix: fixed(2, ([suffix = "", text = ""]) => affix("", suffix, text)),
  join: fixed(2, join),
};
