import { parseArgs } from "node:util";
import { unrecordedDisk } from "../../base/disk.ts";
import { BrtError, type Diagnostic } from "../../base/error.ts";
import { stat, writeAtomically } from "../../base/files.ts";
import { isSwitchedOn } from "../../base/http-address.ts";
import type { Environment } from "../../base/process.ts";
import { readText } from "../../base/text.ts";
import { formatConfig, type KconfigTree } from "../../kconfig/index.ts";
import { formatLines, type Line, merged, parseLines, readLines } from "../../package/saved-menu/lines.ts";
import { readSaved, standingOf } from "../../package/saved-menu/saved.ts";
import { beforeFixups, explainLosses, lossesIn, oneLine, type Wishes } from "./losses.ts";
import { configFrom } from "./recipe-config.ts";
import { openSourceTree } from "./source-tree.ts";

/** The step that a tool runs in. */
export interface ToolIo {
  readonly env: Environment;
  print(line: string): void;
}

const MAX_WARNINGS: number = 25;

interface Configuring extends Wishes {
  readonly dotConfig: string;
  readonly io: ToolIo;
  openTree(): KconfigTree;
}

function configuringOf(args: string[], io: ToolIo): Configuring {
  const text = { type: "string", default: "" } as const;
  const options = { name: text, source: text, config: text, saved: text, top: text, make: text };
  const { values, positionals: files } = parseArgs({ args, options, allowPositionals: true });
  const { name, source, config, saved, top, make } = values;
  for (const file of files.filter((path) => !stat(path))) {
    throw new BrtError(`the configuration of ${name} names ${file}, which does not exist`, {
      fix: `Correct the path. If it is to be a new file, \`brt ${name}-update-config\` writes it.`,
    });
  }
  return {
    name,
    files,
    io,
    dotConfig: config,
    layers: stat(`${config}.base`) ? [`${config}.base`, ...files] : files,
    menu: standingOf(name, readSaved(unrecordedDisk, saved), merged(...files.map(readLines))).applied,
    openTree: () => openSourceTree({ folder: source, top, make, env: io.env }),
  };
}

function write({ dotConfig }: Configuring, ...layers: Line[][]): void {
  writeAtomically(dotConfig, formatLines(merged(...layers).values()));
}

function report({ env, print }: ToolIo, losses: readonly Diagnostic[]): void {
  const lines = losses.slice(0, MAX_WARNINGS).map(oneLine);
  if (losses.length > MAX_WARNINGS)
    lines.push(`${losses.length - MAX_WARNINGS} more lines have no effect: see the log`);
  for (const loss of losses.slice(MAX_WARNINGS)) print(oneLine(loss));
  if (lines.length > 0 && isSwitchedOn(env.BRT_STRICT_CONFIG)) {
    throw new BrtError("BRT_STRICT_CONFIG is set, and some settings do not take effect", { details: lines });
  }
  for (const line of lines) print(`brt: warning: ${line}`);
}

/** The parts of `kconfig-package`'s configure step that are written in TypeScript. */
const PARTS: Readonly<Record<string, (work: Configuring) => void>> = {
  merge: (work) => write(work, ...work.layers.map(readLines), [...work.menu]),
  "lay-menu": (work) => write(work, readLines(work.dotConfig), [...work.menu]),
  check: (work) => report(work.io, lossesIn(work.dotConfig, work, work.openTree)),
  // These two stand in for the three above and for the package's `conf`.
  start: (work) => write(work, parseLines(formatConfig(beforeFixups(work.openTree(), work)), ""), [...work.menu]),
  finish(work: Configuring): void {
    const config = configFrom(work.openTree(), readText(work.dotConfig));
    writeAtomically(work.dotConfig, formatConfig(config));
    report(work.io, explainLosses(config, work));
  },
};

/** What `kconfig-package` runs as `$(BRT_TOOL) NAME ARGS…`. */
export const kconfigTools: Record<string, (args: string[], io: ToolIo) => void> = Object.fromEntries(
  Object.entries(PARTS).map(([name, part]) => [`kconfig-${name}`, (args, io) => part(configuringOf(args, io))]),
);
