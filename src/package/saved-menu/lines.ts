import type { Place } from "../../base/error.ts";
import { readText } from "../../base/text.ts";
import { plainLine } from "../../kconfig/index.ts";

/** A setting of a configuration file, read without the Kconfig tree, which can take seconds to load. */
export interface Line {
  readonly name: string;
  /** As `.config` spells it, and `n` for `is not set`. */
  readonly value: string;
  readonly place?: Place | undefined;
}

/** The settings by name, in the order in which they were last given. */
export type Lines = ReadonlyMap<string, Line>;

const SETTING: RegExp = /^(?:# (\w+) is not set\b|(\w+)\s*[:?]?=\s*(.*))/;

export function parseLines(text: string, file: string): Line[] {
  return text.split("\n").flatMap((raw, index): Line | [] => {
    const [, unset, name = unset, typed] = SETTING.exec(plainLine(raw)) ?? [];
    if (name === undefined || (unset && !/^[A-Z\d]{2}|_/.test(unset))) return [];
    return { name, value: typed === undefined ? "n" : spelled(typed), place: { file, line: index + 1 } };
  });
}

export function readLines(file: string): Line[] {
  return parseLines(readText(file), file);
}

/** Reads a value as it was meant: `Y`, `yes`, text with no quotes. */
function spelled(typed: string): string {
  const [quoted] = /^"(?:[^"\\]|\\.)*"/.exec(typed) ?? [];
  if (quoted) return quoted;
  const bare = typed.replace(/\s#.*/, "").trim();
  if (/^(?:y|yes|true|on)$/i.test(bare)) return "y";
  if (/^(?:n|no|false|off)$/i.test(bare)) return "n";
  if (/^(?:m|-?\d*|0x[\da-f]+)$/i.test(bare)) return bare === "M" ? "m" : bare;
  return `"${bare.replace(/^['“‘](.*)['”’]$/, "$1").replace(/["\\]/g, "\\$&")}"`;
}

/** Lays each line over those before it. It goes to the end, where it also wins a choice. */
export function merged(...layers: Iterable<Line>[]): Lines {
  const lines = new Map<string, Line>();
  for (const line of layers.flatMap((layer) => [...layer])) {
    lines.delete(line.name);
    lines.set(line.name, line);
  }
  return lines;
}

export function formatLine({ name, value }: Line): string {
  return value === "n" ? `# ${name} is not set` : `${name}=${value}`;
}

export function formatLines(lines: Iterable<Line>): string {
  return Array.from(lines, (line) => `${formatLine(line)}\n`).join("");
}
