/** Where in a file something stands. */
export interface Place {
  readonly file: string;
  readonly line?: number | undefined;
}

/** What is said about a fault or a warning, apart from how it is displayed. */
export interface Diagnostic {
  readonly message: string;
  readonly place?: Place | undefined;
  readonly details?: readonly string[] | undefined;
  /** What the user can do about it. */
  readonly fix?: string | undefined;
}

export type Warn = (warning: Diagnostic) => void;

/** A fault in the files that the library was given. */
export class KconfigError extends Error implements Diagnostic {
  override readonly name: string = "KconfigError";
  readonly place: Place | undefined;
  readonly details: readonly string[];
  readonly fix: string | undefined;

  constructor(message: string, { place, details = [], fix }: Omit<Diagnostic, "message"> = {}) {
    super(message);
    this.place = place;
    this.details = details;
    this.fix = fix;
  }
}

export function placeText({ file, line }: Place): string {
  return line === undefined ? file : `${file}:${line}`;
}

/** A user's text as a message gives it: short, and with nothing that a terminal would obey. */
export function printable(text: string, length: number): string {
  return text.slice(0, length).replace(/\p{Cc}/gu, "?") + (text.length > length ? "…" : "");
}

export function excerpt(text: string): string {
  return `\`${printable(text, 60)}\``;
}
