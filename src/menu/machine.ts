import type { Diagnostic } from "../base/error.ts";
import { type Configuration, descendants, type Snapshot, whyNot } from "../kconfig/index.ts";
import { browse } from "./browsing.ts";
import { failureDialog, lossesDialog } from "./dialogs.ts";
import { applied, jumped, replaced, told, valuesOf } from "./editing.ts";
import { fieldOf, textOf, typed } from "./field.ts";
import type { Key, Paste } from "./keys.ts";
import { layoutOf, moved, scrolled, turned } from "./layout.ts";
import { menuOf, rowsOf } from "./rows.ts";
import { entriesOf, search } from "./search.ts";
import type { Action, Dialog, Input, Search, Size, State } from "./state.ts";
import { type Line, span, wrap } from "./text.ts";

export function initialState(config: Configuration, file: string, size: Size, stale: boolean = false): State {
  const values = valuesOf(config);
  return withCursorShown({
    ...{ config, file, size, stale, values, savedValues: values, changes: new Map(), undo: [], redo: [] },
    ...{ entries: entriesOf(config.tree), menu: config.tree.root, cursor: undefined, top: 0, button: 0 },
    ...{ showHidden: false, revealed: undefined, overlay: undefined, message: [], effect: undefined },
  });
}

/** The state after a key. If it has an `effect`, the caller carries it out and reports with a function below. */
export function press(previous: State, key: Key | Paste): State {
  const state: State = { ...previous, message: [], effect: undefined };
  const { overlay } = state;
  if (overlay && key === "Escape") return { ...state, overlay: undefined };
  if (overlay?.kind === "search") return withCursorShown(inSearch(state, overlay, key));
  if (overlay?.kind === "input") return withCursorShown(inInput(state, overlay, key));
  // Pasted text must not run as commands.
  if (typeof key !== "string") return state;
  return withCursorShown(overlay ? inDialog(state, overlay, key) : browse(state, key));
}

export function resized(state: State, size: Size): State {
  return withCursorShown({ ...state, size });
}

/** A copy under another name leaves the changes unsaved. */
export function saved(state: State, file: string): State {
  const next = { ...state, effect: undefined, message: [span(`Saved to ${file}`, "on")] };
  return file === state.file ? { ...next, savedValues: state.values, changes: new Map(), stale: false } : next;
}

export function loaded(state: State, snapshot: Snapshot, losses: readonly Diagnostic[]): State {
  return withCursorShown(warned({ ...replaced(state, snapshot), effect: undefined }, losses));
}

export function warned(state: State, losses: readonly Diagnostic[]): State {
  return losses.length > 0 ? { ...state, overlay: lossesDialog(losses) } : state;
}

export function failed(state: State, fault: Diagnostic): State {
  return { ...state, effect: undefined, overlay: failureDialog(fault) };
}

export function dialogRows({ lines }: Dialog, size: Size): Line[] {
  return lines.flatMap((line) => wrap(line, size.columns - 2));
}

/** Puts the cursor on a row that is still there, and that row on the screen. */
function withCursorShown(state: State): State {
  const { menu, cursor } = state;
  const nodes = rowsOf(state, menu).map(({ node }) => node);
  if (nodes.length === 0 && menu.parent) return withCursorShown({ ...state, menu: menuOf(menu), cursor: menu });
  let index = cursor ? nodes.indexOf(cursor) : 0;
  if (cursor && index < 0) {
    const order = descendants(menu);
    const earlier = new Set(order.slice(0, order.indexOf(cursor) + 1));
    index = Math.max(
      0,
      nodes.findLastIndex((node) => earlier.has(node)),
    );
  }
  const height = layoutOf(state.size).list.rows;
  const top = scrolled(Number.isNaN(state.top) ? index - (height >> 1) : state.top, index, nodes.length, height);
  return { ...state, cursor: nodes[index], top };
}

function inSearch(state: State, overlay: Search, key: Key | Paste): State {
  const { results, index } = overlay;
  const found = results[index];
  if (key === "Enter") return found ? jumped(state, found) : state;
  const height = layoutOf(state.size).list.rows;
  const target =
    typeof key === "string" && !["Home", "End"].includes(key) ? moved(key, index, results.length, height) : undefined;
  if (target !== undefined) {
    return {
      ...state,
      overlay: { ...overlay, index: target, top: scrolled(overlay.top, target, results.length, height) },
    };
  }
  const field = typed(overlay.field, key);
  if (textOf(field) === textOf(overlay.field)) return { ...state, overlay: { ...overlay, field } };
  return {
    ...state,
    overlay: { ...overlay, field, results: search(state.config, state.entries, textOf(field)), index: 0, top: 0 },
  };
}

function inInput(state: State, overlay: Input, key: Key | Paste): State {
  const { purpose, field } = overlay;
  if (key !== "Enter") return { ...state, overlay: { ...overlay, field: typed(field, key) } };
  const text = textOf(field).trim();
  if (typeof purpose === "string") {
    if (text === "") return told(state, "Type the name of a file, or press Esc.");
    return act(
      state,
      purpose === "load" ? { kind: "load", file: text } : { kind: "save", file: text, thenLeave: false },
    );
  }
  const value = purpose.type === "string" ? textOf(field) : text;
  if (state.config.accepts(purpose, value))
    return act(state, { kind: "apply", settings: [{ symbol: purpose, value }] });
  return told(state, `Not taken: ${whyNot(state.config, purpose, value)[0]?.text ?? "it is no valid value"}.`);
}

function inDialog(state: State, overlay: Dialog, key: Key): State {
  const { buttons } = overlay;
  const isOnlyText = buttons.length === 1 && ["?", "h", "x", "e", "Backspace"].includes(key);
  const pressed =
    key === "Enter" || isOnlyText ? buttons[overlay.button] : buttons.find((one) => one.key === key.toLowerCase());
  if (pressed) return act(state, pressed.action);
  const height = layoutOf(state.size).body.rows;
  const tops = Math.max(1, dialogRows(overlay, state.size).length - height + 1);
  const top = moved(key === " " ? "PageDown" : key, Math.min(overlay.top, tops - 1), tops, height) ?? overlay.top;
  return {
    ...state,
    overlay: { ...overlay, top, button: turned(key, overlay.button, buttons.length) ?? overlay.button },
  };
}

function act(open: State, action: Action): State {
  const state = { ...open, overlay: undefined };
  switch (action.kind) {
    case "close":
      return state;
    case "ask-name":
      return { ...state, overlay: { kind: "input", purpose: "save", field: fieldOf(state.file) } };
    case "apply":
      return applied(state, action.settings);
    default:
      return { ...state, effect: action };
  }
}
