import { isUtf8 } from "node:buffer";
import { BrtError, type Diagnostic, errorCode, formatPlace } from "../base/error.ts";
import { stat, writeAtomically } from "../base/files.ts";
import { isSwitchedOn } from "../base/http-address.ts";
import { readFileSync, realpathSync, writeFileSync } from "../base/unrecorded.ts";
import {
  type ConfigFile,
  type Configuration,
  formatConfig,
  type KconfigTree,
  parseConfig,
  unmetSelects,
} from "../kconfig/index.ts";
import { shownPath } from "../project/caller.ts";
import type { ConfigCaller } from "./caller.ts";

/** A file with more faulty lines than this, and than good ones, is taken to be the wrong file. */
const MOST_FAULTS: number = 50;
/** Of the lines that did not take effect, this many are listed. */
const MOST_LISTED: number = 1000;

export function readConfigFile(caller: ConfigCaller, tree: KconfigTree, file: string): ConfigFile {
  const parsed = parseConfig(tree, caller.disk.readText(file), shownPath(caller, file));
  if (parsed.faults.length > Math.max(MOST_FAULTS, parsed.assignments.filter(({ symbol }) => symbol).length)) {
    throw new BrtError(`this is not a configuration: ${parsed.faults.length} of its lines are no settings`, {
      place: parsed.faults[0]?.place,
      fix: "Check the path, and whether something else was saved over the file. Nothing was changed.",
    });
  }
  const foreign = parsed.assignments.filter(({ value }) => !isUtf8(Buffer.from(value ?? "", "latin1")));
  for (const { name, value = "", place } of foreign) {
    if (!stat(file)?.isFile() || !readFileSync(file).includes(Buffer.from(value, "latin1"))) continue;
    caller.warn({ message: `${name} is not in UTF-8, and is read as Latin-1`, place, fix: "Save the file as UTF-8." });
  }
  return parsed;
}

/** Warns of lines that did not take effect, or fails on them under `BRT_STRICT_CONFIG`. */
export function reportLosses(caller: ConfigCaller, losses: readonly Diagnostic[]): void {
  if (losses.length > 0 && isSwitchedOn(caller.env.BRT_STRICT_CONFIG)) {
    throw lossError(losses, "Nothing was written, because BRT_STRICT_CONFIG is set.");
  }
  for (const loss of losses.slice(0, MOST_LISTED)) caller.warn(loss);
  if (losses.length > MOST_LISTED)
    caller.warn({ message: `${losses.length - MOST_LISTED} more settings do not take effect` });
}

export function lossError(losses: readonly Diagnostic[], outcome: string): BrtError {
  const [first] = losses;
  if (first && losses.length === 1) {
    return new BrtError(first.message, { ...first, details: [...(first.details ?? []), outcome] });
  }
  const details = losses.flatMap(({ message, place, fix }) => [
    place ? `${formatPlace(place)}: ${message}` : message,
    ...(fix ? [`  ${fix}`] : []),
  ]);
  return new BrtError(`${losses.length} settings do not take effect`, { details: [...details, outcome] });
}

/** Replaces a `.config` by rename and keeps the last one as `.config.old`. Returns the text. */
export function writeConfig(caller: ConfigCaller, config: Configuration, file: string): string {
  for (const warning of unmetSelects(config)) caller.warn(warning);
  const text = formatConfig(config, headerDate(caller));
  const shown = shownPath(caller, file);
  caller.perform(`Would write ${shown}`, () =>
    caller.say(replaceConfig(caller, file, text) ? `Configuration written to ${shown}` : `No change to ${shown}`),
  );
  return text;
}

/** False if the file already has this text. */
function replaceConfig(caller: ConfigCaller, file: string, text: string): boolean {
  return writing(file, () => {
    const earlier = stat(file)?.isFile() ? readFileSync(file) : undefined;
    if (earlier?.equals(Buffer.from(text))) return false;
    if (earlier) writeAtomically(`${file}.old`, earlier);
    writeOver(file, text, Boolean(caller.env.KCONFIG_OVERWRITECONFIG));
    return true;
  });
}

export function writeDefconfig(caller: ConfigCaller, text: string, file: string): void {
  const shown = shownPath(caller, file);
  caller.perform(`Would write ${shown}`, () => {
    writing(file, () => writeOver(file, text, true));
    caller.say(`Defconfig written to ${shown}`);
  });
}

function writeOver(file: string, text: string, throughLink: boolean): void {
  const stats = stat(file);
  // A rename would replace /dev/stdout or a pipe, not write to it.
  if (stats && (!stats.isFile() || file.startsWith("/dev/std"))) writeFileSync(file, text);
  else writeAtomically(stats && throughLink ? realpathSync(file) : file, text);
}

const WRITE_FAULTS: Readonly<Record<string, string>> = {
  EACCES: "permission denied",
  EPERM: "permission denied",
  EROFS: "the file system is read-only",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of its path is a file",
  EEXIST: "a part of its path is a file",
  ENOSPC: "the disk is full",
};

function writing<T>(file: string, write: () => T): T {
  try {
    return write();
  } catch (error) {
    const reason = WRITE_FAULTS[errorCode(error) ?? ""];
    if (reason === undefined) throw error;
    const fix = errorCode(error) === "ENOSPC" ? "Free some space." : "Check the path and its permissions.";
    throw new BrtError(`cannot write ${file}: ${reason}`, { fix });
  }
}

/** The date in BusyBox's header, as C's `ctime` spells it. */
function headerDate({ env }: ConfigCaller): string | undefined {
  if (env.KCONFIG_NOTIMESTAMP) return undefined;
  const date = /^\d+$/.test(env.SOURCE_DATE_EPOCH ?? "") ? new Date(Number(env.SOURCE_DATE_EPOCH) * 1000) : new Date();
  const [weekday, month, day = "", year, time] = date.toString().split(" ");
  return `${weekday} ${month} ${day.replace(/^0/, " ")} ${time} ${year}`;
}
