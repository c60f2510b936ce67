// `menuconfig`: shows a Kconfig configuration in the terminal, and lets the user edit it.
// A key turns one state into the next, and the screen is drawn from the state alone, so tests need no terminal. Only
// this file and `screen.ts` touch the terminal, and they must restore it however the menu ends.

import { BrtError } from "../base/error.ts";
import type { Environment } from "../base/process.ts";
import type { MenuEnding, MenuOptions } from "../configure/caller.ts";
import { handle } from "./controller.ts";
import { type Key, KeyDecoder, type Paste } from "./keys.ts";
import { initialState, resized } from "./machine.ts";
import { type Look, render } from "./render.ts";
import { Screen } from "./screen.ts";
import type { State } from "./state.ts";

/** How long the rest of a key's sequence may take to arrive. */
const SEQUENCE_MS: number = 25;
/** How long a stop signal may take to act. A process group that no shell controls ignores it. */
const STOP_MS: number = 100;

/** Fails if no menu can be shown. Call it before loading one, so that the user does not wait only to be refused. */
export function requireTerminal(env: Environment, fix: string): void {
  if (!process.stdin.isTTY || !process.stdout.isTTY)
    throw new BrtError("the menu needs a terminal, and there is none", { fix });
  if (env.TERM === "dumb")
    throw new BrtError("the menu needs a terminal that can move its cursor, and TERM is dumb", { fix });
}

/** Shows the menu until the user leaves it. */
export async function runMenu(options: MenuOptions): Promise<MenuEnding> {
  options.signal.throwIfAborted();
  const run = new MenuRun(options);
  try {
    return await run.open();
  } finally {
    run.close();
  }
}

function lookOf({ env, folders = [] }: MenuOptions): Look {
  return {
    unicode: /utf-?8/i.test(env.LC_ALL || env.LC_CTYPE || env.LANG || ""),
    shorten(file: string): string {
      const folder = folders.find((one) => file.startsWith(`${one}/`));
      return folder ? file.slice(folder.length + 1) : file;
    },
  };
}

/** Joins the state machine to the process's terminal and signals. */
class MenuRun {
  private readonly screen: Screen;
  private readonly look: Look;
  private readonly decoder: KeyDecoder = new KeyDecoder();
  private readonly cleanups: (() => void)[] = [];
  private state: State;
  private flushing: NodeJS.Timeout | undefined;
  private resuming: NodeJS.Timeout | undefined;
  private resolve: (ending: MenuEnding) => void = (): void => {};
  private reject: (error: unknown) => void = (): void => {};

  constructor(private readonly options: MenuOptions) {
    this.screen = new Screen(!options.env.NO_COLOR);
    this.look = lookOf(options);
    this.state = initialState(options.config, options.file, this.screen.size, options.stale);
  }

  open(): Promise<MenuEnding> {
    return new Promise((resolve: (ending: MenuEnding) => void, reject: (error: unknown) => void) => {
      [this.resolve, this.reject] = [resolve, reject];
      const { signal } = this.options;
      const lost = (): void => reject(new BrtError("the terminal has gone, and nothing more was saved"));
      signal.addEventListener("abort", () => reject(signal.reason), { once: true });
      this.listen(process, "exit", () => this.screen.giveBack());
      this.listen(process, "uncaughtExceptionMonitor", () => this.screen.giveBack());
      this.listen(process.stdout, "resize", () => this.redraw());
      this.listen(process.stdin, "end", lost);
      this.listen(process.stdin, "error", lost);
      this.listen(process.stdin.setEncoding("utf8"), "data", (text) => this.receive(text));
      this.resume();
    });
  }

  close(): void {
    clearTimeout(this.flushing);
    clearTimeout(this.resuming);
    this.screen.giveBack();
    process.stdin.pause();
    process.off("SIGTSTP", this.suspend);
    for (const cleanup of this.cleanups) cleanup();
  }

  private listen(emitter: NodeJS.EventEmitter, event: string, listener: (text: string) => void): void {
    const guarded = (text: string): void => this.guard(() => listener(text));
    emitter.on(event, guarded);
    this.cleanups.push(() => void emitter.off(event, guarded));
  }

  private guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.reject(error);
    }
  }

  private receive(text: string): void {
    clearTimeout(this.flushing);
    this.pressAll(this.decoder.feed(text, performance.now()));
    const flush = (): void => this.guard(() => this.pressAll(this.decoder.flush(performance.now())));
    if (this.decoder.isWaiting) this.flushing = setTimeout(flush, SEQUENCE_MS);
  }

  private pressAll(keys: readonly (Key | Paste)[]): void {
    for (const key of keys) {
      if (this.state.effect) break;
      if (key === "Ctrl-C") return void process.kill(process.pid, "SIGINT");
      if (key === "Ctrl-Z") return void this.suspend();
      if (key === "Ctrl-L") this.screen.forget();
      else this.state = handle(this.state, key, this.options);
    }
    const { effect, changes } = this.state;
    if (effect?.kind === "leave" && effect.toBusybox) this.resolve("to-busybox");
    else if (effect) this.resolve(changes.size > 0 ? "unsaved" : "saved");
    else this.screen.draw(render(this.state, this.look));
  }

  private redraw(): void {
    this.state = resized(this.state, this.screen.size);
    this.screen.forget();
    this.screen.draw(render(this.state, this.look));
  }

  /** Stops the whole job, as the terminal would outside raw mode. */
  private readonly suspend: () => void = (): void => {
    this.screen.giveBack();
    process.stdin.pause();
    process.off("SIGTSTP", this.suspend);
    process.kill(0, "SIGTSTP");
    this.resuming = setTimeout(() => {
      this.guard(() => this.resume());
      // A stopped job is not told of a resize.
      process.kill(process.pid, "SIGWINCH");
    }, STOP_MS);
  };

  private resume(): void {
    this.screen.take();
    process.on("SIGTSTP", this.suspend);
    process.stdin.resume();
    this.redraw();
  }
}
