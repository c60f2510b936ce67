import type { Diagnostic } from "../base/error.ts";
import { type Configuration, descendants, isLogical, type MenuNode, type Snapshot, whyNot } from "../kconfig/index.ts";
import {
  busyboxDialog,
  changesDialog,
  failureDialog,
  helpDialog,
  keysDialog,
  leaveDialog,
  lossesDialog,
  saveDialog,
} from "./dialogs.ts";
import { applied, assigned, edited, freed, jumped, replaced, toggled, told, travelled, valuesOf } from "./editing.ts";
import { fieldOf, textOf, typed } from "./field.ts";
import type { Key, Paste } from "./keys.ts";
import { layoutOf, moved, scrolled, turned } from "./layout.ts";
import { chosenNode, hotIndex, isRadio, isSubmenu, menuOf, rowsOf } from "./rows.ts";
import { entriesOf, search } from "./search.ts";
import { type Action, BUTTONS, type Dialog, type Input, type Search, type Size, type State } from "./state.ts";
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

type Command = (state: State) => State;

const atCursor =
  (command: (state: State, node: MenuNode) => State): Command =>
  (state: State): State =>
    state.cursor ? command(state, state.cursor) : state;

const BUSYBOX: string = "BR2_PACKAGE_BUSYBOX";

function isUnsaved(state: State): boolean {
  return state.stale || state.changes.size > 0;
}

function openBusybox(state: State): State {
  const symbol = state.config.tree.symbols.get(BUSYBOX);
  if (!symbol || state.config.value(symbol) === "n")
    return told(state, "Turn BusyBox on first, under Target packages.");
  if (isUnsaved(state)) return { ...state, overlay: busyboxDialog(state) };
  return { ...state, effect: { kind: "leave", toBusybox: true } };
}

function leave(state: State): State {
  return isUnsaved(state) ? { ...state, overlay: leaveDialog(state) } : { ...state, effect: { kind: "leave" } };
}

function up(state: State): State {
  const { menu } = state;
  return menu.parent ? { ...state, menu: menuOf(menu), cursor: menu, top: Number.NaN } : state;
}

const back: Command = (state: State): State => (state.menu.parent ? up(state) : leave(state));

function enter(state: State, node: MenuNode): State {
  const { symbol } = node;
  const [first] = rowsOf(state, node);
  if (first) return { ...state, menu: node, cursor: chosenNode(state.config, node) ?? first.node, top: 0 };
  const isOff = symbol && state.config.value(symbol) === "n";
  return told(state, isOff ? "Turn it on first: press y." : "It has no entries now. Z shows hidden ones.");
}

/** Enter opens, and Space toggles. Each does the other's work where it has none of its own, as in mconf. */
function select(state: State, node: MenuNode, key: "Enter" | "Space"): State {
  const { config } = state;
  const { symbol } = node;
  const isFixedChoice = symbol?.role === "choice" && config.assignable(symbol).length < 2;
  if (isSubmenu(node) && (key === "Enter" || !symbol || isFixedChoice)) return enter(state, node);
  if (!symbol) return state;
  if (symbol.name === BUSYBOX && key === "Enter") return openBusybox(state);
  if (!isLogical(symbol)) return edited(state, node, symbol);
  if (isRadio(config, symbol)) {
    const next = assigned(state, node, "y");
    return next.overlay || state.menu.kind !== "choice" ? next : up(next);
  }
  return key === "Space" ? toggled(state, node, symbol) : told(state, "Space, y or n changes it.");
}

const help: Command = atCursor((state, node) => ({ ...state, overlay: helpDialog(state.config, node) }));
const save: Command = (state: State): State => ({ ...state, overlay: saveDialog(state) });
const load: Command = (state: State): State => ({
  ...state,
  overlay: { kind: "input", purpose: "load", field: fieldOf("") },
});
const showHidden: Command = (state: State): State =>
  told(
    { ...state, showHidden: !state.showHidden, revealed: undefined },
    `Hidden entries are ${state.showHidden ? "left out" : "shown"}.`,
  );

const BUTTON_COMMANDS: readonly Command[] = [
  atCursor((state, node) => select(state, node, "Enter")),
  back,
  help,
  save,
  load,
];

function table(...rows: [keys: Key[], command: Command][]): ReadonlyMap<Key, Command> {
  return new Map(rows.flatMap(([keys, command]) => keys.map((key): [Key, Command] => [key, command])));
}

/** The F keys are nconf's. */
const COMMANDS: ReadonlyMap<Key, Command> = table(
  [["Enter"], (state) => BUTTON_COMMANDS[state.button]?.({ ...state, button: 0 }) ?? state],
  [[" "], atCursor((state, node) => select(state, node, "Space"))],
  [["y", "Y"], atCursor((state, node) => assigned(state, node, "y"))],
  [["n", "N"], atCursor((state, node) => assigned(state, node, "n"))],
  [["m", "M"], atCursor((state, node) => assigned(state, node, "m"))],
  [["Escape", "F5"], back],
  [["Backspace"], up],
  [["?", "h", "H", "F2"], help],
  [["K", "F1"], (state) => ({ ...state, overlay: keysDialog() })],
  [
    ["/", "F8"],
    (state) => ({ ...state, overlay: { kind: "search", field: fieldOf(""), results: [], index: 0, top: 0 } }),
  ],
  [["Z", "F4"], showHidden],
  [["F"], atCursor(freed)],
  [["U"], (state) => travelled(state, "undo")],
  [["R"], (state) => travelled(state, "redo")],
  [["D"], (state) => ({ ...state, overlay: changesDialog(state) })],
  [["S", "F6"], save],
  [["L", "F7"], load],
  [["Q", "F9"], leave],
);

/** These apply on a page where no entry has that hot letter. */
const FALLBACKS: ReadonlyMap<Key, Command> = table([["z"], showHidden], [["x", "e"], back], [["q"], leave]);

/** A key in the list of entries. */
function browse(state: State, key: Key): State {
  const command = COMMANDS.get(key);
  if (key === "B" && state.config.tree.symbols.has(BUSYBOX)) return openBusybox(state);
  if (command) return command(state);
  const button = turned(key, state.button, BUTTONS.length);
  if (button !== undefined) return { ...state, button };
  const nodes = rowsOf(state, state.menu).map(({ node }) => node);
  const index = state.cursor ? nodes.indexOf(state.cursor) : 0;
  const target = moved(
    key === "+" ? "Down" : key === "-" ? "Up" : key,
    index,
    nodes.length,
    layoutOf(state.size).list.rows,
  );
  if (target !== undefined) return { ...state, cursor: nodes[target] };
  const isHot = ({ kind, prompt }: MenuNode): boolean =>
    kind !== "comment" && prompt?.text[hotIndex(prompt.text)]?.toLowerCase() === key.toLowerCase();
  const cursor = [...nodes.slice(index + 1), ...nodes].find(isHot);
  return cursor ? { ...state, cursor } : (FALLBACKS.get(key)?.(state) ?? state);
}
