import { stripVTControlCharacters } from "node:util";
import { type Diagnostic, excerpt, type Place } from "./error.ts";
import { isLogical, type KconfigSymbol, type KconfigTree } from "./model.ts";
import { isValidText } from "./numbers.ts";

/** One line of a `.config`, a defconfig or a fragment. */
export interface Assignment {
  /** As it was typed, with the dialect's prefix. */
  readonly name: string;
  /** Nothing if the tree has no such option. */
  readonly symbol: KconfigSymbol | undefined;
  /** `y`, `m`, `n` or unquoted text. Nothing if the line gives no value, as `is not set` does for a string. */
  readonly value: string | undefined;
  /** The line without blanks around it. */
  readonly text: string;
  readonly place: Place | undefined;
}

export interface ConfigFile {
  readonly assignments: readonly Assignment[];
  /** Comments that are nearly `# NAME is not set`. Linux's own defconfigs have one, and rely on its doing nothing. */
  readonly nearMisses: readonly Assignment[];
  /** The lines that could not be understood. */
  readonly faults: readonly Diagnostic[];
  /** Whether it has the header of a whole `.config`. */
  readonly generated: boolean;
}

const SETTING: RegExp = /^([\w-]+)\s*[:?]?=\s*(.*)$/s;
const NOT_SET: RegExp = /^#\s*([\w-]+)\s+is\s+not\s+set\b/;
const LETTERS: ReadonlyMap<string, string> = new Map([
  ...["y", "yes", "true", "on", "1"].map((word): [string, string] => [word, "y"]),
  ...["n", "no", "false", "off", "0"].map((word): [string, string] => [word, "n"]),
  ["m", "m"],
]);

/** A line without what copying it has added: a web page's no-break spaces, or the codes of `grep --color=always`. */
export function plainLine(raw: string): string {
  // Colour codes that stand only within quotes belong to the value, such as a login banner, and must stay.
  const isColoured = raw.includes("\x1b") && raw.replace(/".*"/s, "").includes("\x1b");
  const line = (isColoured ? stripVTControlCharacters(raw) : raw).trim();
  return line.startsWith("#") ? line.replaceAll("\xa0", " ") : line;
}

/** Splits a file into assignments. It reads a line as it was meant where that is clear: `A = Y`, `B=text`. */
export function parseConfig(tree: KconfigTree, text: string, file: string): ConfigFile {
  const assignments: Assignment[] = [];
  const nearMisses: Assignment[] = [];
  const faults: Diagnostic[] = [];
  text.split("\n").forEach((raw, index) => {
    const line = plainLine(raw);
    const place = { file, line: index + 1 };
    const [, name, typed] = (line.startsWith("#") ? NOT_SET : SETTING).exec(line) ?? [];
    if (name === undefined) {
      if (line === "" || line.startsWith("#")) return;
      const fix = "Write `NAME=value` or `# NAME is not set`, or start a comment with `#`.";
      faults.push({ message: `${excerpt(line)} is not a setting`, place, fix });
      return;
    }
    const symbol = findSymbol(tree, name);
    // "# This is not set" is a comment.
    if (typed === undefined && !symbol && !/^[A-Z\d]{2}|_/.test(name)) return;
    if (typed === undefined && !line.startsWith(`# ${name} is not set`)) {
      nearMisses.push({ name, symbol, value: "n", text: line, place });
      return;
    }
    const read = typed === undefined ? notSet(symbol) : symbol ? readValue(symbol, typed) : { value: typed };
    if (read.fix)
      faults.push({ message: `${name} cannot be ${typed ? excerpt(typed) : "empty"}`, place, fix: read.fix });
    else if (tree.dialect.skipsAsConf && symbol && isSkippedByConf(raw, name, symbol, read.value)) {
      const value = symbol.type === "string" ? `"${read.value?.replace(/["\\]/g, "\\$&")}"` : read.value;
      faults.push({
        message: `make skips ${excerpt(line)} as it is spelt, so brt does too`,
        place,
        fix: `Write \`${name}=${value}\`.`,
      });
    } else assignments.push({ name, symbol, value: read.value, text: line, place });
  });
  return { assignments, nearMisses, faults, generated: /^#\r?\n# Automatically generated /.test(text) };
}

function isSkippedByConf(raw: string, name: string, { type }: KconfigSymbol, value: string | undefined): boolean {
  if (value === undefined || raw.startsWith(`# ${name} is not set`)) return false;
  const typed = raw.startsWith(`${name}=`) ? raw.slice(name.length + 1).replace(/\r$/, "") : "";
  // Of a bool's value, `conf` looks only at the first letter.
  return type === "string"
    ? !typed.startsWith('"')
    : type === "int" || type === "hex"
      ? typed !== value
      : typed[0] !== value;
}

/** Reads `NAME=value` words of a command line. A string is taken as it stands, unless all of it is in quotes. */
export function parseSettings(tree: KconfigTree, settings: Iterable<readonly [string, string]>): ConfigFile {
  const assignments: Assignment[] = [];
  const faults: Diagnostic[] = [];
  for (const [name, typed] of settings) {
    const symbol = findSymbol(tree, name);
    const literal = !symbol || (symbol.type === "string" && !/^"([^"\\]|\\.)*"$/.test(typed));
    const { value, fix }: Reading = /[\n\r]/.test(typed)
      ? { fix: "Keep the value on one line." }
      : literal
        ? { value: typed }
        : readValue(symbol, typed);
    if (fix) faults.push({ message: `${name} cannot be ${typed ? excerpt(typed) : "empty"}`, fix });
    else assignments.push({ name, symbol, value, text: `${name}=${typed}`, place: undefined });
  }
  return { assignments, nearMisses: [], faults, generated: false };
}

/** The option that a name with the dialect's prefix stands for. */
export function findSymbol(tree: KconfigTree, name: string): KconfigSymbol | undefined {
  const { prefix } = tree.dialect;
  return name.startsWith(prefix) ? tree.symbols.get(name.slice(prefix.length)) : undefined;
}

/** What the text after `=` means: a value or none, or else a fix if the text cannot be understood. */
interface Reading {
  readonly value?: string | undefined;
  readonly fix?: string;
}

function notSet(symbol: KconfigSymbol | undefined): Reading {
  return !symbol || isLogical(symbol) ? { value: "n" } : {};
}

function readValue(symbol: KconfigSymbol, typed: string): Reading {
  const value = unquoted(typed);
  if (value === undefined) return { fix: 'Put all of the value between two `"`, and write `\\"` for one within it.' };
  if (isLogical(symbol)) {
    const letter = LETTERS.get(value.toLowerCase());
    if (letter && (letter !== "m" || symbol.type === "tristate")) return { value: letter };
    return { fix: symbol.type === "bool" ? "It is a bool: write y or n." : "It is a tristate: write y, m or n." };
  }
  if (isValidText(symbol.type, value)) return { value };
  // The C tools write `NAME=` for a number that has no default.
  if (value === "" || symbol.type === "unknown") return {};
  return { fix: `Write a ${symbol.type === "hex" ? "hexadecimal number" : "decimal number with no leading zero"}.` };
}

function unquoted(typed: string): string | undefined {
  if (!/^["'“‘]/.test(typed)) return typed.replace(/\s#.*/s, "").trimEnd();
  if (!typed.startsWith('"')) return /^(?:'([^']*)'|[“‘](.*)[”’])\s*(?:#.*)?$/s.exec(typed)?.slice(1).join("");
  let end = 1;
  while (end < typed.length && typed[end] !== '"') end += typed[end] === "\\" ? 2 : 1;
  if (end >= typed.length || !/^\s*(#|$)/.test(typed.slice(end + 1))) return undefined;
  return typed.slice(1, end).replace(/\\(.)/gs, "$1");
}
