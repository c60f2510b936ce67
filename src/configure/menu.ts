import { resolve } from "node:path";
import type { Diagnostic } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { readText } from "../base/text.ts";
import { type Configuration, findLosses, formatConfig, type KconfigTree, readConfig } from "../kconfig/index.ts";
import { shownPath } from "../project/caller.ts";
import type { ConfigCaller, MenuEnding, MenuOptions, Storage } from "./caller.ts";
import { readConfigFile, writeConfig } from "./files.ts";
import { readProjectConfig, saveProjectConfig } from "./project-config.ts";

export interface Editing extends Pick<MenuOptions, "config" | "file" | "stale" | "folders"> {
  /** Saves under the menu's own name. What it says and warns of through this caller is shown after the menu. */
  store(caller: ConfigCaller): void;
}

/** Fails, before any slow work, if no menu can be shown. */
export async function requireTerminal(caller: ConfigCaller, fix: string): Promise<void> {
  (await caller.menus()).requireTerminal(caller.env, fix);
}

/** Shows the menu on any configuration. */
export async function edit(caller: ConfigCaller, { store, ...options }: Editing): Promise<MenuEnding> {
  const { runMenu } = await caller.menus();
  const { config } = options;
  /** What the last save to each file had to say. */
  const held = new Map<string, (() => void)[]>();
  const save = (file: string): Diagnostic[] => {
    const messages: (() => void)[] = [];
    const warnings: Diagnostic[] = [];
    const quiet: ConfigCaller = {
      ...caller,
      say: (text) => void messages.push(() => caller.say(text)),
      warn: (warning) => {
        warnings.push(warning);
        messages.push(() => caller.warn(warning));
      },
    };
    if (file === options.file) store(quiet);
    else writeConfig(quiet, config, typedPath(caller, file));
    held.set(file, messages);
    return warnings;
  };
  const load: Storage["load"] = (file: string) => loadFile(caller, config.tree, typedPath(caller, file));
  try {
    const ending = await runMenu({ ...options, env: caller.env, signal: caller.signal, save, load });
    if (ending === "unsaved") held.set("", [(): void => caller.say("Your last changes were not saved.")]);
    return ending;
  } finally {
    for (const message of [...held.values()].flat()) message();
  }
}

function typedPath({ cwd, env }: ConfigCaller, file: string): string {
  return resolve(
    cwd,
    file.replace(/^~(?=\/)/, () => env.HOME ?? "~"),
  );
}

function loadFile(caller: ConfigCaller, tree: KconfigTree, file: string): ReturnType<Storage["load"]> {
  const files = [readConfigFile(caller, tree, file)];
  const config = readConfig(tree, files);
  return { config, losses: findLosses(config, files) };
}

/** The menu on a `.config`. */
export function editFile(
  caller: ConfigCaller,
  config: Configuration,
  file: string,
  more: Partial<Editing> = {},
): Promise<MenuEnding> {
  const settings = (text: string): string => (text.match(/^(?:\w+=.*|# \w+ is not set)$/gm) ?? []).sort().join("\n");
  return edit(caller, {
    config,
    file: shownPath(caller, file),
    stale: !stat(file) || settings(readText(file)) !== settings(formatConfig(config)),
    store: (quiet) => void writeConfig(quiet, config, file),
    ...more,
  });
}

/** `brt menuconfig`. The user may go from there to BusyBox's menu, and comes back afterwards. */
export async function projectMenu(caller: ConfigCaller, busyboxMenu: () => Promise<unknown>): Promise<void> {
  await requireTerminal(caller, "In a script, use `brt set BR2_FOO=y`, or `brt merge FRAGMENT`.");
  const project = caller.project();
  const { config, losses } = readProjectConfig(caller);
  // Lines with no effect only give warnings here, since the menu is where the user mends them.
  for (const loss of losses) caller.warn(loss);
  const store = (quiet: ConfigCaller): void => saveProjectConfig(quiet, config);
  const show = (): Promise<MenuEnding> =>
    editFile(caller, config, project.configFile, { store, folders: [project.root, project.home] });
  while ((await show()) === "to-busybox") await busyboxMenu();
}
