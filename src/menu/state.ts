import type { Configuration, KconfigSymbol, MenuNode, Setting, Snapshot } from "../kconfig/index.ts";
import type { Field } from "./field.ts";
import type { Entry } from "./search.ts";
import type { Line } from "./text.ts";

export interface Size {
  readonly columns: number;
  readonly rows: number;
}

/** What a key asks for that the state machine cannot do itself, because it touches no file and no terminal. */
export type Effect =
  | { readonly kind: "save"; readonly file: string; readonly thenLeave: boolean; readonly toBusybox?: boolean }
  | { readonly kind: "load"; readonly file: string }
  | { readonly kind: "leave"; readonly toBusybox?: boolean };

export type Action =
  Effect | { readonly kind: "close" | "ask-name" } | { readonly kind: "apply"; readonly settings: readonly Setting[] };

export interface Button {
  readonly label: string;
  /** The letter that presses it. */
  readonly key: string;
  readonly action: Action;
}

/** Text to read, over a row of buttons. */
export interface Dialog {
  readonly kind: "dialog";
  readonly title: string;
  readonly lines: readonly Line[];
  readonly top: number;
  readonly buttons: readonly Button[];
  readonly button: number;
}

/** A question for an option's value or a file's name. */
export interface Input {
  readonly kind: "input";
  readonly purpose: KconfigSymbol | "save" | "load";
  readonly field: Field;
}

export interface Search {
  readonly kind: "search";
  readonly field: Field;
  readonly results: readonly MenuNode[];
  readonly index: number;
  readonly top: number;
}

/** The value of each option, in the order of `tree.symbols`. */
export type Values = readonly string[];

/** A moment that undo or redo goes to. */
export interface Moment {
  readonly snapshot: Snapshot;
  /** The entry at which the change was made. */
  readonly node: MenuNode | undefined;
}

/** All that the screen shows. A key gives a new state; only `config` is changed in place. */
export interface State {
  readonly config: Configuration;
  readonly entries: readonly Entry[];
  readonly size: Size;
  readonly file: string;
  /** The file is missing or out of date, whatever the user changes. */
  readonly stale: boolean;
  readonly values: Values;
  readonly savedValues: Values;
  /** The options that differ from the file, with their values there. */
  readonly changes: ReadonlyMap<KconfigSymbol, string>;
  readonly undo: readonly Moment[];
  readonly redo: readonly Moment[];
  readonly menu: MenuNode;
  readonly cursor: MenuNode | undefined;
  /** The first row of the list that is on the screen. NaN asks for the cursor in the middle. */
  readonly top: number;
  /** The chosen one of the buttons below the list. */
  readonly button: number;
  readonly showHidden: boolean;
  /** A hidden entry that a search led to. It shows, with the entries above it. */
  readonly revealed: MenuNode | undefined;
  readonly overlay: Dialog | Input | Search | undefined;
  /** What the last key did. */
  readonly message: Line;
  readonly effect: Effect | undefined;
}

export const BUTTONS: readonly string[] = ["Select", "Exit", "Help", "Save", "Load"];
