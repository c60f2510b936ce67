import stringWidth from "string-width";

export type Style = "plain" | "faint" | "strong" | "hot" | "on" | "changed" | "warning" | "bar" | "cursor" | "caret";

export interface Span {
  readonly text: string;
  readonly style: Style;
}

/** One row of the screen. */
export type Line = readonly Span[];

const ASCII: RegExp = /^[ -~]*$/;
/** What would steer the terminal, or reorder the text around it. */
const UNSAFE: RegExp = /[\p{Cc}\p{Cs}\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;
const SEGMENTER: Intl.Segmenter = new Intl.Segmenter();

/** All text reaches the screen through this, which spells control characters out. */
export function span(text: string, style: Style = "plain"): Span {
  return { text: ASCII.test(text) ? text : text.replace(UNSAFE, spelledOut), style };
}

function spelledOut(character: string): string {
  const code = character.charCodeAt(0);
  if (character === "\t") return " ";
  return code < 0x80
    ? `^${String.fromCharCode(code ^ 0x40)}`
    : `<U+${code.toString(16).toUpperCase().padStart(4, "0")}>`;
}

/** The pieces that a person takes for characters. */
export function characters(text: string): string[] {
  return ASCII.test(text) ? [...text] : Array.from(SEGMENTER.segment(text), ({ segment }) => segment);
}

export function widthOf(text: string): number {
  return ASCII.test(text) ? text.length : stringWidth(text);
}

export function lineWidth(line: Line): number {
  return line.reduce((sum: number, { text }: Span) => sum + widthOf(text), 0);
}

/** As much of the start of a text as fits. */
function head(text: string, width: number): string {
  if (ASCII.test(text)) return text.slice(0, Math.max(0, width));
  let taken = "";
  let room = width;
  for (const { segment } of SEGMENTER.segment(text)) {
    room -= widthOf(segment);
    if (room < 0) break;
    taken += segment;
  }
  return taken;
}

/** The text, or as much of its end as fits after two dots. */
export function tail(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  const backwards = (part: string): string => characters(part).reverse().join("");
  return `..${backwards(head(backwards(text), width - 2))}`;
}

/** Cuts or pads a line to exactly this width. */
export function fit(line: Line, width: number, padding: Style = "plain"): Line {
  const isCut = lineWidth(line) > width && width > 2;
  const spans: Span[] = [];
  let room = isCut ? width - 2 : width;
  for (const { text, style } of line) {
    const kept = head(text, room);
    spans.push({ text: kept, style });
    room -= widthOf(kept);
    if (kept !== text) break;
  }
  return [...spans, span((isCut ? ".." : "") + " ".repeat(Math.max(0, room)), padding)];
}

/** One part at each end of a row. The right one is dropped if it would leave the left one less than `least`. */
export function spread(left: Line, right: Line, width: number, padding: Style = "plain", least: number = 12): Line {
  const room = width - lineWidth(right);
  return room < least ? fit(left, width, padding) : [...fit(left, room, padding), ...right];
}

/** Breaks a line at blanks. Further rows take its indentation. */
export function wrap(line: Line, width: number): Line[] {
  if (lineWidth(line) <= width || width < 4) return [line];
  const margin = Math.min(line[0]?.text.search(/\S|$/) ?? 0, width >> 1);
  const rows: Span[][] = [[]];
  let used = 0;
  for (const { text, style } of line) {
    for (let word of text.match(/ +|[^ ]+/g) ?? []) {
      while (used + widthOf(word) > width) {
        const isBlank = word.startsWith(" ");
        const part = isBlank || widthOf(word) <= width - margin ? "" : head(word, width - used);
        rows.at(-1)?.push({ text: part, style });
        rows.push([span(" ".repeat(margin))]);
        word = isBlank ? "" : word.slice(part.length);
        if (used === margin && part === "") break;
        used = margin;
      }
      rows.at(-1)?.push({ text: word, style });
      used += widthOf(word);
    }
  }
  return rows;
}
