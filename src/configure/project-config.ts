import { resolve } from "node:path";
import type { Session } from "../app/session.ts";
import { consulted } from "../base/consulted.ts";
import { BrtError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import type { Environment } from "../base/process.ts";
import { StateFile } from "../base/state.ts";
import { readText } from "../base/text.ts";
import { readFileSync } from "../base/unrecorded.ts";
import { shownPath } from "../cli/terminal.ts";
import { CatalogMenu } from "../distribution/catalog-menu.ts";
import { EXTERNAL_KCONFIG, externalKconfigs, externalPaths } from "../distribution/external-menu.ts";
import { isPackageSymbol } from "../distribution/package-menu.ts";
import {
  type ConfigFile,
  type Configuration,
  configValues,
  findLosses,
  formatConfig,
  type KconfigTree,
  type Loss,
  readConfig,
} from "../kconfig/index.ts";
import type { Project } from "../project/project.ts";
import { distroEnvironment } from "../toolchain/index.ts";
import { openKconfig, readConfigFile, reportLosses, writeConfig } from "./files.ts";

/** Parses brt's `Config.in` with those of the catalogue and the external trees. `more` adds to what `option env` sees. */
export function openProjectTree(session: Session, more: Environment = {}): KconfigTree {
  const project = session.project();
  const generated = externalKconfigs(project.externals);
  const catalog = project.catalog ? new CatalogMenu(project.root, project.catalog) : undefined;
  if (catalog) generated.set(EXTERNAL_KCONFIG, catalog.lines() + generated.get(EXTERNAL_KCONFIG));
  const root = `${project.root}/Config.in`;
  const own = new Set([root]);
  return openKconfig(root, {
    dialect: "buildroot",
    env: consulted.watch({
      ...consulted.unwatched(session.env),
      ...distroEnvironment(session.env),
      ...externalPaths(project.externals),
      BASE_DIR: project.output,
      BRT_EXTERNAL_KCONFIG: EXTERNAL_KCONFIG,
      ...more,
    }),
    resolve: (path, namedAt): string | undefined => {
      if (generated.has(path)) return path;
      const inCatalog = catalog?.resolve(path, namedAt?.file ?? "");
      if (inCatalog) return inCatalog;
      // The current folder may be a Buildroot checkout, whose files have the names of brt's.
      const beside = resolve(project.root, path);
      if (path.startsWith("/") || !own.has(namedAt?.file ?? "") || !stat(beside)) return project.find(path);
      own.add(beside);
      return beside;
    },
    read: (file, namedAt) => {
      const text = generated.get(file) ?? readText(file, namedAt);
      return catalog?.adapt(file, text, own.has(file)) ?? text;
    },
    modular: (symbol) => isPackageSymbol(symbol, project.externals),
    // A flaw in the catalogue's menu is not the user's to mend.
    warn: (warning) => {
      if (!catalog?.holds(warning.place?.file ?? "")) session.warn(warning);
    },
  });
}

/** The project's `.config` as brt last wrote it, by which hand edits are told from the rest. */
function lastWritten(project: Project): StateFile<string> {
  return new StateFile(`${project.stateFolder}/config-written.json`, 1);
}

/** Writes the project's `.config`. */
export function saveProjectConfig(session: Session, config: Configuration): void {
  const project = session.project();
  if (!session.flags.dryRun) project.remember();
  const text = writeConfig(session, config, project.configFile);
  if (!session.flags.dryRun) lastWritten(project).write(text);
}

export function requireConfigFile(session: Session): void {
  const { configFile } = session.project();
  if (stat(configFile)) return;
  throw new BrtError(`there is no configuration yet: ${shownPath(session, configFile)} does not exist`, {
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
export function readProjectConfig(session: Session): ProjectConfig {
  const project = session.project();
  const tree = openProjectTree(session);
  const files = stat(project.configFile) ? [readConfigFile(session, tree, project.configFile)] : [];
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
  return losses.filter(({ assignment }) => {
    if (!assignment || isEdited(assignment.text)) return true;
    const { symbol, name, value } = assignment;
    if (!symbol) return !name.startsWith("BR2_EXTERNAL_");
    if (symbol.prompts.length === 0 || (symbol.choice && chosenByHand.has(symbol.choice))) return false;
    // After an edit, dependent values go as they would in the menu. Only an option that was on is worth a word.
    return !anyEdited || (value === "y" && !symbol.choice);
  });
}

/** Brings `.config` up to date, as `olddefconfig` does, but leaves the file alone if no value changes. */
export function currentConfig(session: Session): Configuration {
  requireConfigFile(session);
  const { configFile } = session.project();
  const { config, files, losses } = readProjectConfig(session);
  reportLosses(session, losses);
  if (files[0]?.assignments.length === 0) {
    throw new BrtError(`${shownPath(session, configFile)} sets nothing`, {
      fix: "Put .config.old in its place, load a defconfig, or run `brt olddefconfig` to take the defaults.",
    });
  }
  const onDisk = readFileSync(configFile, "utf8");
  if (!session.flags.dryRun && (losses.length > 0 || settings(onDisk) !== settings(formatConfig(config)))) {
    saveProjectConfig(session, config);
  }
  return config;
}

/** The options that recipes see, as `.config` writes them. Those that are not set are absent, and m is y. */
export function recipeValues(config: Configuration): Map<string, string> {
  return new Map([...configValues(config)].map(([name, value]) => [name, value === "m" ? "y" : value]));
}

/** The lines that scripts read from `.config`, in an order of their own. */
function settings(text: string): string {
  return (text.match(/^[^#\n][^\n]*/gm) ?? []).sort().join("\n");
}
