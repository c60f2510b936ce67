/** What a spreadsheet takes for the start of a formula, even between quotes. */
const FORMULA: RegExp = /^\s*[=+\-@]|^[\t\r]/;

export type Cell = string | number;

/** A table whose texts are all quoted, and none of which opens as a formula. */
export function csv(rows: readonly (readonly Cell[])[]): string {
  return rows.map((row) => `${row.map(cell).join(",")}\n`).join("");
}

function cell(value: Cell): string {
  if (typeof value === "number") return String(value);
  return `"${FORMULA.test(value) ? "'" : ""}${value.replaceAll('"', '""')}"`;
}
