import type { Key } from "./keys.ts";
import type { Size } from "./state.ts";

/** From this width on, the help is beside the list. */
const WIDE: number = 120;
/** The title and the path above, the message and the buttons below. */
const FRAME_ROWS: number = 4;

export const SMALLEST: Size = { columns: 30, rows: 8 };

export interface Layout {
  readonly beside: boolean;
  /** All between the frame's rows. */
  readonly body: Size;
  readonly list: Size;
  readonly help: Size;
}

export function layoutOf({ columns, rows }: Size): Layout {
  const body = { columns, rows: Math.max(1, rows - FRAME_ROWS) };
  if (columns >= WIDE) {
    const help = Math.min(76, Math.floor(columns * 0.42));
    return { beside: true, body, list: { ...body, columns: columns - help }, help: { ...body, columns: help } };
  }
  const help = Math.min(14, Math.round(body.rows * 0.35));
  return { beside: false, body, list: { columns, rows: body.rows - help }, help: { columns, rows: help } };
}

/** Where a key moves an index among `count` rows. Nothing if it is no key that moves. */
export function moved(key: Key, index: number, count: number, page: number): number | undefined {
  const steps: Record<Key, number> = {
    ...{ Up: -1, "Ctrl-P": -1, Down: 1, "Ctrl-N": 1 },
    ...{ PageUp: -page, PageDown: page, Home: -count, End: count },
  };
  const step = steps[key];
  return step === undefined ? undefined : Math.max(0, Math.min(count - 1, index + step));
}

/** The first row to show, as near `top` as keeps the index and its neighbours in view. */
export function scrolled(top: number, index: number, count: number, height: number): number {
  const margin = Math.min(2, (height - 1) >> 1);
  const near = Math.min(Math.max(top, index + margin + 1 - height), index - margin);
  return Math.max(0, Math.min(near, count - height));
}

/** Where a key moves among buttons. Nothing if it is no key that does. */
export function turned(key: Key, index: number, count: number): number | undefined {
  if (key === "Right" || key === "Tab") return (index + 1) % count;
  return key === "Left" || key === "BackTab" ? (index + count - 1) % count : undefined;
}
