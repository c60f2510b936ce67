import { type Diagnostic, formatPlace } from "../base/error.ts";
import { counted } from "../base/text.ts";
import type { Configuration, KconfigSymbol, MenuNode, Reason, Setting } from "../kconfig/index.ts";
import { detailsOf, nameOf } from "./describe.ts";
import type { Button, Dialog, State } from "./state.ts";
import { type Line, span } from "./text.ts";

const CLOSE: Button = { label: "Close", key: "q", action: { kind: "close" } };
const CANCEL: Button = { ...CLOSE, label: "Cancel", key: "c" };

function dialog(title: string, lines: readonly Line[], ...buttons: Button[]): Dialog {
  return { kind: "dialog", title, lines, top: 0, buttons, button: 0 };
}

export function helpDialog(config: Configuration, node: MenuNode): Dialog {
  return dialog(node.prompt?.text ?? "Help", detailsOf(config, node), CLOSE);
}

const KEYS: readonly (readonly [keys: string, meaning: string])[] = [
  ["Up Down PgUp PgDn", "Move; also Home and End"],
  ["a letter", "Go to the next entry with that letter marked"],
  ["Enter", "Open a menu, edit a value, or press the marked button"],
  ["Left Right Tab", "Mark another button"],
  ["Esc Backspace", "Go back; Esc at the top leaves. Esc Esc counts as one"],
  ["y n m Space", "Turn on, turn off, make a module, take the next value"],
  ["/", "Search names and prompts as you type"],
  ["? h", "All about this entry"],
  ["Z", "Show hidden entries, or hide them again"],
  ["F", "Offer the changes that free a hidden or locked entry"],
  ["U R", "Undo, redo"],
  ["D", "List the changes since the last save"],
  ["B", "In the main menu, open BusyBox's own options"],
  ["S L Q", "Save, load, quit"],
  ["Ctrl-C Ctrl-Z", "Leave at once without saving; suspend"],
  ["", ""],
  ["[*] <M> (X)", "On, a module, the chosen one"],
  ["-*- {M}", "Held on by another option; held at least at module"],
  ["+ in the margin", "Changed since the last save"],
];

export function keysDialog(): Dialog {
  return dialog(
    "Keys",
    KEYS.map(([keys, meaning]): Line => [span(keys.padEnd(19), "strong"), span(meaning)]),
    CLOSE,
  );
}

function changeLine(config: Configuration, symbol: KconfigSymbol, before: string, after: string): Line {
  const shown = (value: string): string => (symbol.type === "string" || value === "" ? `"${value}"` : value);
  // A member's prompt, such as "None", says little without its choice's.
  const prompt = symbol.name ? [symbol.choice, symbol].flatMap((one) => one?.prompts[0]?.text ?? []).join(": ") : "";
  return [
    span(`${nameOf(config, symbol)}  `),
    span(`${shown(before)} -> ${shown(after)}`, "changed"),
    span(`  ${prompt}`, "faint"),
  ];
}

function changeLines({ config, changes, stale, file }: State): Line[] {
  const lines = (prompted: boolean): Line[] =>
    [...changes]
      .filter(([symbol]) => symbol.prompts.length > 0 === prompted)
      .map(([symbol, before]) => changeLine(config, symbol, before, config.value(symbol)));
  if (changes.size === 0)
    return [[span(stale ? `You changed nothing, but ${file} is missing or out of date.` : "Nothing has changed.")]];
  const following = lines(false);
  return [...lines(true), ...(following.length > 0 ? [[], [span("With these follow:", "strong")], ...following] : [])];
}

export function changesDialog(state: State): Dialog {
  return dialog("Changes since the last save", changeLines(state), CLOSE);
}

export function saveDialog(state: State): Dialog {
  const { file } = state;
  return dialog(
    `Save to ${file}?`,
    changeLines(state),
    { label: "Save", key: "s", action: { kind: "save", file, thenLeave: false } },
    { label: "As another file", key: "a", action: { kind: "ask-name" } },
    CANCEL,
  );
}

export function leaveDialog(state: State): Dialog {
  return dialog(
    "Save your new configuration before leaving?",
    changeLines(state),
    { label: "Yes", key: "y", action: { kind: "save", file: state.file, thenLeave: true } },
    { label: "No", key: "n", action: { kind: "leave" } },
    CANCEL,
  );
}

export function busyboxDialog(state: State): Dialog {
  return dialog(
    "BusyBox's options follow the saved configuration. Save it now?",
    changeLines(state),
    { label: "Yes", key: "y", action: { kind: "save", file: state.file, thenLeave: true, toBusybox: true } },
    CANCEL,
  );
}

/** Says what stands in an entry's way, and offers the settings that clear it, if some were found. */
export function freeDialog(
  config: Configuration,
  node: MenuNode,
  reasons: readonly Reason[],
  settings?: readonly Setting[],
): Dialog {
  const title = node.prompt?.text ?? node.symbol?.name ?? "";
  const why = reasons.flatMap(({ text, place }): Line[] => [
    [span(`${text.replace(/^./, (letter) => letter.toUpperCase())}.`)],
    ...(place ? [[span(`  ${formatPlace(place)}`, "faint")]] : []),
  ]);
  if (!settings?.length)
    return dialog(title, [...why, [], [span("No change that frees it was found.", "warning")]], CLOSE);
  const offer = settings.map(
    ({ symbol, value }): Line => [span("  "), ...changeLine(config, symbol, config.value(symbol), value)],
  );
  return dialog(
    title,
    [...why, [], [span(`Make ${settings.length === 1 ? "this change" : "these changes"}?`, "strong")], ...offer],
    { label: "Yes", key: "y", action: { kind: "apply", settings } },
    { ...CLOSE, label: "No", key: "n" },
  );
}

function faultLines({ message, place, details = [], fix }: Diagnostic): Line[] {
  const more = [...details, ...(fix ? [fix] : [])].map((line): Line => [span(`  ${line}`, "faint")]);
  return [[span(place ? `${formatPlace(place)}: ` : "", "strong"), span(message)], ...more];
}

export function failureDialog(fault: Diagnostic): Dialog {
  return dialog("That failed, and your changes are still here", faultLines(fault), CLOSE);
}

export function lossesDialog(losses: readonly Diagnostic[]): Dialog {
  return dialog(`${counted(losses.length, "setting")} did not take effect`, losses.flatMap(faultLines), CLOSE);
}
