import type { Diagnostic } from "../base/error.ts";
import type { Environment } from "../base/process.ts";
import type { Distribution } from "../distribution/index.ts";
import type { Configuration } from "../kconfig/index.ts";
import type { Caller } from "../project/caller.ts";

/** How a menu reaches files. Neither function may print. A `BrtError` is shown, and the menu goes on. */
export interface Storage {
  /** Returns the settings that will not take effect. */
  save(file: string): readonly Diagnostic[];
  load(file: string): { readonly config: Configuration; readonly losses: readonly Diagnostic[] };
}

export interface MenuOptions extends Storage {
  /** Changed in place. */
  readonly config: Configuration;
  /** The name that the menu shows, and that `save` gets unless the user types another. */
  readonly file: string;
  /** The file is missing or out of date, so that leaving asks to save even with no change. */
  readonly stale?: boolean;
  /** Folders that are left out of the names of Kconfig files. */
  readonly folders?: readonly string[];
  readonly env: Environment;
  /** Ends the menu, which then rejects with the signal's reason. Ctrl-C raises SIGINT, for the caller to abort it. */
  readonly signal: AbortSignal;
}

export type MenuEnding = "saved" | "unsaved" | "to-busybox";

/** What draws a menu. */
export interface Menus {
  /** Fails, before any slow work, if no menu can be shown. */
  requireTerminal(env: Environment, fix: string): void;
  runMenu(options: MenuOptions): Promise<MenuEnding>;
}

/** A caller who can configure. */
export interface ConfigCaller extends Caller {
  readonly distribution: Distribution;
  menus(): Promise<Menus>;
}
