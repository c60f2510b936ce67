import { BrtError } from "./error.ts";

/** Reads make variables, and with them the configuration's symbols. */
export interface Settings {
  /** The expanded value, as `$(NAME)` gives it. Unset is empty. */
  raw(name: string): string;
  /** The expanded value of a string option, without its quotes and Kconfig's escapes. */
  text(name: string): string;
  /** Text for people to read, such as a licence. It keeps its quotes, unless all of it is one Kconfig string. */
  freeText(name: string): string;
  /** The words of `text`. */
  list(name: string): string[];
  /** Whether the value is `y` or `YES`. */
  flag(name: string): boolean;
}

/** Settings over any source of expanded values. */
export function settingsOf(raw: (name: string) => string): Settings {
  const text = (name: string): string => unquote(raw(name));
  return {
    raw,
    text,
    freeText: (name) => kconfigString(raw(name)) ?? raw(name).trim(),
    list: (name) => text(name).match(/\S+/g) ?? [],
    flag: (name) => ["y", "YES"].includes(raw(name).trim()),
  };
}

export function unquote(value: string): string {
  return kconfigString(value) ?? value.trim().replaceAll('"', "");
}

/** The text of a value that is wholly in quotes, without Kconfig's escapes. */
function kconfigString(value: string): string | undefined {
  return /^"((?:[^"\\]|\\.)*)"$/s.exec(value.trim())?.[1]?.replace(/\\(.)/gs, "$1");
}

/** An option that holds a program's arguments, split and unquoted as a shell would, with nothing expanded. */
export function argumentsOption(settings: Settings, name: string): string[] {
  const text = settings.text(name);
  const word = /(?:[^\s'"\\]|\\.|'[^']*'|"[^"]*")+/gs;
  if (text.replace(word, "").trim() !== "") {
    throw new BrtError(`${name} has a quote that is not closed: ${text}`, { fix: "Close the quote." });
  }
  return (text.match(word) ?? []).map((quoted: string) => quoted.replace(/\\(.)|'([^']*)'|"([^"]*)"/gs, "$1$2$3"));
}
