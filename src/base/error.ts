/** Where in a user's file something stands. */
export interface Place {
  readonly file: string;
  readonly line?: number | undefined;
}

/** What is said about a fault or a warning, apart from how it is displayed. */
export interface Diagnostic {
  readonly message: string;
  readonly place?: Place | undefined;
  /** Further lines, such as the end of a log. */
  readonly details?: readonly string[] | undefined;
  /** What the user can do about it. */
  readonly fix?: string | undefined;
}

export type Warn = (warning: Diagnostic) => void;

/** An expected failure. Any other exception that reaches the command line is a bug. */
export class BrtError extends Error implements Diagnostic {
  readonly place: Place | undefined;
  readonly details: readonly string[];
  readonly fix: string | undefined;

  constructor(message: string, more: Omit<Diagnostic, "message"> = {}) {
    super(message);
    this.place = more.place;
    this.details = more.details ?? [];
    this.fix = more.fix;
  }
}

/** The command line itself was wrong. */
export class UsageError extends BrtError {}

export function formatPlace(place: Place): string {
  return place.line === undefined ? place.file : `${place.file}:${place.line}`;
}

/** The `errno` name of a failed system call, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** Runs optional work, such as keeping a cache. Gives nothing if a system call fails, as on a full disk. */
export function unlessRefused<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    return undefined;
  }
}

/** The `errno` names that mean that no file can be at a path. */
export const ABSENT: readonly string[] = ["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG"];

/** A system call failed, as on a full disk. That is no bug of brt's. */
export function isSystemFault(error: unknown): error is Error {
  return error instanceof Error && "syscall" in error;
}
