import { BrtError } from "../base/error.ts";
import type { Environment } from "../base/process.ts";
import type { StateFile } from "../base/state.ts";
import {
  type ConfigFile,
  type Configuration,
  configValues,
  findLosses,
  formatConfig,
  type KconfigTree,
  type Loss,
  parseConfig,
  readConfig,
} from "../kconfig/index.ts";
import { remind, shownPath } from "../project/caller.ts";
import type { Project } from "../project/project.ts";
import type { ConfigCaller } from "./caller.ts";
import { readConfigFile, reportLosses, writeConfig } from "./files.ts";

/** Parses the menu of the project's distribution. `env` adds to what `option env` sees. */
export function openProjectTree(caller: ConfigCaller, env?: Environment): KconfigTree {
  return caller.distribution.openMenu(caller.project(), (warning) => remind(caller, warning), env);
}

/** The project's `.config` as brt last wrote it, by which hand edits are told from the rest. */
function lastWritten(project: Project): StateFile<string> {
  return project.layout.file("writtenConfig");
}

/** Refuses the `.config` of Linux, BusyBox or U-Boot, which brt meets when it is run in such a tree by mistake. */
export function refuseForeignConfig(caller: ConfigCaller, tree: KconfigTree, file: string): void {
  const text = caller.disk.stat(file)?.isFile() ? caller.disk.readText(file) : "";
  if (!/^CONFIG_\w+=/m.test(text) || parseConfig(tree, text, file).assignments.some(({ symbol }) => symbol)) return;
  throw new BrtError("this is another program's configuration, such as a kernel's: it has none of brt's options", {
    place: { file: shownPath(caller, file) },
    fix: "Check the file and the folder that you are in. O=DIR gives brt a folder of its own.",
  });
}

/** Writes the project's `.config`. */
export function saveProjectConfig(caller: ConfigCaller, config: Configuration): void {
  const project = caller.project();
  refuseForeignConfig(caller, config.tree, project.configFile);
  caller.perform(undefined, () => project.remember());
  caller.perform(undefined, () => caller.distribution.furnish?.(project, caller.say));
  const text = writeConfig(caller, config, project.configFile);
  caller.perform(undefined, () => lastWritten(project).write(text));
}

export function requireConfigFile(caller: ConfigCaller): void {
  const { configFile } = caller.project();
  if (caller.disk.stat(configFile)) return;
  throw new BrtError(`there is no configuration yet: ${shownPath(caller, configFile)} does not exist`, {
    fix: "Run `brt NAME_defconfig` (`brt list-defconfigs` shows the names) or `brt menuconfig` first.",
  });
}

export interface ProjectConfig {
  readonly config: Configuration;
  /** `.config`, or nothing if there is none. */
  readonly files: readonly ConfigFile[];
  /** The lines of `.config` that the user should know did not take effect. */
  readonly losses: readonly Loss[];
}

/** Reads the project's `.config`. With none, all options have their defaults. */
export function readProjectConfig(caller: ConfigCaller): ProjectConfig {
  const project = caller.project();
  const tree = openProjectTree(caller);
  refuseForeignConfig(caller, tree, project.configFile);
  const files = caller.disk.stat(project.configFile) ? [readConfigFile(caller, tree, project.configFile)] : [];
  const config = readConfig(tree, files);
  const losses = findLosses(config, files);
  const [file] = files;
  return { config, files, losses: file && losses.length > 0 ? worthTelling(project, file, losses) : losses };
}

/** Leaves out the lines that brt wrote itself and that only follow from others. */
function worthTelling(project: Project, file: ConfigFile, losses: readonly Loss[]): Loss[] {
  const written = lastWritten(project).read();
  const lines = new Set(written?.split("\n"));
  const isEdited = (text: string): boolean => (written === undefined ? !file.generated : !lines.has(text));
  const anyEdited = file.assignments.some(({ text }) => isEdited(text));
  const chosenByHand = new Set(
    file.assignments.filter(({ text }) => isEdited(text)).map(({ symbol }) => symbol?.choice),
  );
  const told = losses.filter(({ assignment }) => {
    if (!assignment || isEdited(assignment.text)) return true;
    const { symbol, name, value } = assignment;
    if (!symbol) return !name.startsWith("BR2_EXTERNAL_");
    if (symbol.prompts.length === 0 || (symbol.choice && chosenByHand.has(symbol.choice))) return false;
    // After an edit, dependent values go as they would in the menu. Only an option that was on gets a warning.
    return !anyEdited || (value === "y" && !symbol.choice);
  });
  // Nobody asked for an option to be off that brt wrote so, and the way to keep it off could change far more.
  return told.map((loss) =>
    loss.assignment?.value === "n" && !isEdited(loss.assignment.text) ? { ...loss, fix: undefined } : loss,
  );
}

/** Brings `.config` up to date, as `olddefconfig` does, but leaves the file alone if no value changes. */
export function currentConfig(caller: ConfigCaller): Configuration {
  requireConfigFile(caller);
  const { configFile } = caller.project();
  const { config, files, losses } = readProjectConfig(caller);
  reportLosses(caller, losses);
  if (files[0]?.assignments.length === 0) {
    throw new BrtError(`${shownPath(caller, configFile)} sets nothing`, {
      fix: "Put .config.old in its place, load a defconfig, or run `brt olddefconfig` to take the defaults.",
    });
  }
  const onDisk = caller.disk.readBytes(configFile).toString();
  if (losses.length === 0 && settings(onDisk) === settings(formatConfig(config))) return config;
  caller.perform(undefined, () => {
    saveProjectConfig(caller, config);
    caller.project().recorder.noteRewrite(configFile);
  });
  return config;
}

/** The options that recipes see, as `.config` writes them. Those that are not set are absent, and m is y. */
export function recipeValues(config: Configuration): Map<string, string> {
  return new Map([...configValues(config)].map(([name, value]) => [name, value === "m" ? "y" : value]));
}

/** The lines that scripts read from `.config`, sorted so that two files can be compared. */
function settings(text: string): string {
  return (text.match(/^[^#\n][^\n]*/gm) ?? []).sort().join("\n");
}
