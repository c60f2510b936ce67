import type { Place } from "../base/error.ts";
import { words } from "../base/text.ts";

/** A table file, or a recipe's `FOO_USERS`, `FOO_PERMISSIONS` or `FOO_DEVICES`. */
export interface Table {
  readonly text: string;
  /** Its line, if it has one, is that of the text's first line. */
  readonly place: Place;
}

export interface Row {
  readonly fields: readonly string[];
  readonly place: Place;
}

/** The largest user or group id. One more is `(uid_t) -1`. */
export const MAX_ID: number = 0xfffffffe;

/** The lines that say something, split at blanks. A comment starts at a `#` that starts a field. */
export function* rowsOf(tables: readonly Table[]): Generator<Row> {
  for (const { text, place } of tables) {
    for (const [index, line] of text.split("\n").entries()) {
      // Text pasted from a web page has no-break and zero-width spaces, and joined files have byte-order marks.
      const all = words(line.replace(/[\u200b\ufeff]/g, "").replace(/\s/g, " "));
      const comment = all.findIndex((field) => field.startsWith("#"));
      const fields = comment < 0 ? all : all.slice(0, comment);
      if (fields.length > 0) yield { fields, place: { file: place.file, line: (place.line ?? 1) + index } };
    }
  }
}
