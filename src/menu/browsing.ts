import { isLogical, type MenuNode } from "../kconfig/index.ts";
import { busyboxDialog, changesDialog, helpDialog, keysDialog, leaveDialog, saveDialog } from "./dialogs.ts";
import { assigned, edited, freed, toggled, told, travelled } from "./editing.ts";
import { fieldOf } from "./field.ts";
import type { Key } from "./keys.ts";
import { layoutOf, moved, turned } from "./layout.ts";
import { chosenNode, hotIndex, isRadio, isSubmenu, menuOf, rowsOf } from "./rows.ts";
import { BUTTONS, type State } from "./state.ts";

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
export function browse(state: State, key: Key): State {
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
