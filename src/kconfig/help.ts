import type { MenuNode } from "./model.ts";

const TAB: number = 9;
const SPACE: number = 32;

/** The column after the blanks that start at `from`, with tab stops 8 apart. */
export function indentation(text: string, from: number): number {
  let column = 0;
  for (let at = from; ; at++) {
    const code = text.charCodeAt(at);
    if (code === SPACE) column++;
    else if (code === TAB) column = (column & ~7) + 8;
    else return column;
  }
}

/** An entry's help, without the indentation of its first line. Empty if it has none. */
export function helpText(node: MenuNode): string {
  const lines = node.rawHelp.split("\n").map((line) => line.trimEnd());
  const margin = indentation(lines.find((line) => line !== "") ?? "", 0);
  return lines
    .map((line) => " ".repeat(Math.max(0, indentation(line, 0) - margin)) + line.trimStart())
    .join("\n")
    .trim();
}
