import { isCharacter, type Key, type Paste } from "./keys.ts";
import { characters, type Line, span, tail, widthOf } from "./text.ts";

/** A line of text that is being typed, on both sides of the caret. */
export interface Field {
  readonly before: string;
  readonly after: string;
}

export function fieldOf(text: string): Field {
  return { before: text, after: "" };
}

export function textOf({ before, after }: Field): string {
  return before + after;
}

/** The keys of readline that most fingers know. */
export function typed(field: Field, key: Key | Paste): Field {
  const { before, after } = field;
  if (typeof key !== "string") return { before: before + key.pasted.trim().replace(/\p{Cc}+/gu, " "), after };
  const last = characters(before).at(-1) ?? "";
  const next = characters(after)[0] ?? "";
  const shortened = before.slice(0, before.length - last.length);
  switch (key) {
    case "Backspace":
      return { before: shortened, after };
    case "Delete":
    case "Ctrl-D":
      return { before, after: after.slice(next.length) };
    case "Left":
    case "Ctrl-B":
      return { before: shortened, after: last + after };
    case "Right":
    case "Ctrl-F":
      return { before: before + next, after: after.slice(next.length) };
    case "Home":
    case "Ctrl-A":
      return { before: "", after: before + after };
    case "End":
    case "Ctrl-E":
      return fieldOf(before + after);
    case "Ctrl-U":
      return { before: "", after };
    case "Ctrl-K":
      return fieldOf(before);
    case "Ctrl-W":
      return { before: before.replace(/\S*\s*$/, ""), after };
    default:
      return isCharacter(key) ? { before: before + key, after } : field;
  }
}

/** The field after a label, scrolled so that the caret shows. */
export function fieldLine(label: string, { before, after }: Field, width: number): Line {
  const next = characters(after)[0] ?? "";
  const shown = tail(span(before).text, Math.max(3, width - widthOf(label) - 5));
  return [span(label, "strong"), span(shown), span(next || " ", "caret"), span(after.slice(next.length))];
}
