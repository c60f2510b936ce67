import { resolve } from "node:path";
import type { Session } from "../app/session.ts";
import type { Diagnostic } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { readText } from "../base/text.ts";
import { shownPath } from "../cli/terminal.ts";
import { type Configuration, findLosses, formatConfig, type KconfigTree, readConfig } from "../kconfig/index.ts";
import type { Ending, MenuOptions, Storage } from "../menu/index.ts";
import { readConfigFile, writeConfig } from "./files.ts";
import { readProjectConfig, saveProjectConfig } from "./project-config.ts";

export interface Editing extends Pick<MenuOptions, "config" | "file" | "stale" | "folders"> {
  /** Saves under the menu's own name. What it says and warns of through this session is shown after the menu. */
  store(session: Session): void;
}

/** Fails, before any slow work, if no menu can be shown. */
export async function requireTerminal(session: Session, fix: string): Promise<void> {
  (await import("../menu/index.ts")).requireTerminal(session.env, fix);
}

/** Shows the menu on any configuration. */
export async function edit(session: Session, { store, ...options }: Editing): Promise<Ending> {
  const { runMenu } = await import("../menu/index.ts");
  const { config } = options;
  /** What the last save to each file had to say. */
  const held = new Map<string, (() => void)[]>();
  const save = (file: string): Diagnostic[] => {
    const messages: (() => void)[] = [];
    const warnings: Diagnostic[] = [];
    const quiet: Session = {
      ...session,
      say: (text) => void messages.push(() => session.say(text)),
      warn: (warning) => {
        warnings.push(warning);
        messages.push(() => session.warn(warning));
      },
    };
    if (file === options.file) store(quiet);
    else writeConfig(quiet, config, typedPath(session, file));
    held.set(file, messages);
    return warnings;
  };
  const load: Storage["load"] = (file: string) => loadFile(session, config.tree, typedPath(session, file));
  try {
    const ending = await runMenu({ ...options, env: session.env, signal: session.signal, save, load });
    if (ending === "unsaved") held.set("", [(): void => session.say("Your last changes were not saved.")]);
    return ending;
  } finally {
    for (const message of [...held.values()].flat()) message();
  }
}

function typedPath({ cwd, env }: Session, file: string): string {
  return resolve(
    cwd,
    file.replace(/^~(?=\/)/, () => env.HOME ?? "~"),
  );
}

function loadFile(session: Session, tree: KconfigTree, file: string): ReturnType<Storage["load"]> {
  const files = [readConfigFile(session, tree, file)];
  const config = readConfig(tree, files);
  return { config, losses: findLosses(config, files) };
}

/** The menu on a `.config`. */
export function editFile(
  session: Session,
  config: Configuration,
  file: string,
  more: Partial<Editing> = {},
): Promise<Ending> {
  const settings = (text: string): string => (text.match(/^(?:\w+=.*|# \w+ is not set)$/gm) ?? []).sort().join("\n");
  return edit(session, {
    config,
    file: shownPath(session, file),
    stale: !stat(file) || settings(readText(file)) !== settings(formatConfig(config)),
    store: (quiet) => void writeConfig(quiet, config, file),
    ...more,
  });
}

/** `brt menuconfig` */
export async function projectMenu(session: Session): Promise<void> {
  await requireTerminal(session, "In a script, use `brt set BR2_FOO=y`, or `brt merge FRAGMENT`.");
  const project = session.project();
  const { config, losses } = readProjectConfig(session);
  // The menu is where these are mended, so they never keep it shut.
  for (const loss of losses) session.warn(loss);
  const store = (quiet: Session): void => saveProjectConfig(quiet, config);
  const show = (): Promise<Ending> =>
    editFile(session, config, project.configFile, { store, folders: [project.root, project.home] });
  while ((await show()) === "to-busybox") {
    await (await import("../app/kconfig-goals.ts")).runKconfigGoal(session, "busybox", "menuconfig");
  }
}
