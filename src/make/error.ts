import type { Place } from "./types.ts";

export interface ErrorParts {
  readonly place?: Place | undefined;
  readonly details?: readonly string[] | undefined;
  readonly fix?: string | undefined;
}

/** A fault in a makefile, or its own `$(error)`. */
export class MakeError extends Error {
  readonly place: Place | undefined;
  readonly details: readonly string[];
  readonly fix: string | undefined;

  constructor(message: string, parts: ErrorParts = {}) {
    super(message);
    this.place = parts.place;
    this.details = parts.details ?? [];
    this.fix = parts.fix;
  }
}

/** The start of a text, short enough for a message. */
export function excerpt(text: string): string {
  const line = text.trim().split("\n", 1)[0] ?? "";
  return line.length > 100 ? `${line.slice(0, 100)}…` : line;
}
