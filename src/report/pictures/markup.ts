/** HTML or SVG that is ready to write. Every plain string that goes into one is escaped. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | false | undefined | readonly Content[];
export type Attributes = Readonly<Record<string, string | number | false | undefined>>;

/** About the width of a letter at `FONT_SIZE`. There is no font to measure where the pictures are made. */
export const LETTER: number = 7;
const FONT_SIZE: number = 12;
const VOID: ReadonlySet<string> = new Set(["meta", "input"]);

export function element(name: string, attributes: Attributes = {}, ...content: Content[]): Markup {
  const written = Object.entries(attributes).map(([key, value]) => {
    if (value === undefined || value === false) return "";
    return ` ${key}="${typeof value === "number" ? Number(value.toFixed(1)) : escaped(value)}"`;
  });
  return new Markup(`<${name}${written.join("")}>${VOID.has(name) ? "" : `${joined(content)}</${name}>`}`);
}

/** A picture that stands alone as a file, or within a page. */
export function picture(title: string, width: number, height: number, ...content: Content[]): Markup {
  const [w, h] = [Math.ceil(width), Math.ceil(height)];
  const frame = { xmlns: "http://www.w3.org/2000/svg", width: w, height: h, viewBox: `0 0 ${w} ${h}` };
  const font = { "font-family": "sans-serif", "font-size": FONT_SIZE, fill: "#1c2430" };
  const paper = element("rect", { width: w, height: h, fill: "#fff" });
  return element("svg", { ...frame, ...font, role: "img", "aria-label": title }, paper, content);
}

/** What a browser shows under the pointer. */
export function tooltip(...lines: string[]): Markup {
  return element("title", {}, lines.filter(Boolean).join("\n"));
}

/** A label that is cut to a width, or nothing if there is no room. */
export function label(text: string, x: number, y: number, room: number, more: Attributes = {}): Content {
  const [letters, fit] = [[...text], Math.floor(room / LETTER)];
  if (fit < Math.min(4, letters.length)) return undefined;
  return element("text", { x, y, ...more }, letters.length > fit ? `${letters.slice(0, fit - 1).join("")}…` : text);
}

const PALETTE: readonly string[] = [
  ...["#8fb8de", "#f4b678", "#9fd0a0", "#e8a0a8", "#c3b1e1", "#f0d878"],
  ...["#8fd3d0", "#d6b49a", "#e6b3d9", "#c5d68a", "#aab7c4"],
];

export function colour(index: number): string {
  return PALETTE[index % PALETTE.length] ?? "";
}

function joined(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (typeof content === "string") return escaped(content);
  return content ? content.map(joined).join("") : "";
}

/** XML has no way to write most control characters. */
function escaped(text: string): string {
  return text
    .replace(/(?![\t\n])\p{Cc}|[\uFFFE\uFFFF]/gu, "\uFFFD")
    .replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`);
}
