import { parseArgs } from "node:util";
import { BrtError, type Diagnostic } from "../../base/error.ts";
import { stat, writeAtomically } from "../../base/files.ts";
import { isSwitchedOn } from "../../base/http-address.ts";
import { readText } from "../../base/text.ts";
import { formatConfig, type KconfigTree } from "../../kconfig/index.ts";
import { formatLines, type Line, merged, parseLines, readLines } from "./lines.ts";
import { beforeFixups, explainLosses, lossesIn, oneLine, type Request } from "./losses.ts";
import { configFrom } from "./recipe-config.ts";
import { readSaved, standingOf } from "./saved.ts";
import { openSourceTree } from "./source-tree.ts";

const MAX_WARNINGS: number = 25;

interface Job extends Request {
  readonly dotConfig: string;
  openTree(): KconfigTree;
}

function jobOf(args: string[]): Job {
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
    dotConfig: config,
    layers: stat(`${config}.base`) ? [`${config}.base`, ...files] : files,
    menu: standingOf(name, readSaved(saved), merged(...files.map(readLines))).applied,
    openTree: () => openSourceTree({ folder: source, top, make, env: process.env }),
  };
}

function write({ dotConfig }: Job, ...layers: Line[][]): void {
  writeAtomically(dotConfig, formatLines(merged(...layers).values()));
}

function report(losses: readonly Diagnostic[]): void {
  const lines = losses.slice(0, MAX_WARNINGS).map(oneLine);
  if (losses.length > MAX_WARNINGS)
    lines.push(`${losses.length - MAX_WARNINGS} more lines have no effect: see the log`);
  for (const loss of losses.slice(MAX_WARNINGS)) console.log(oneLine(loss));
  if (lines.length > 0 && isSwitchedOn(process.env.BRT_STRICT_CONFIG)) {
    throw new BrtError("BRT_STRICT_CONFIG is set, and some settings do not take effect", { details: lines });
  }
  for (const line of lines) console.log(`brt: warning: ${line}`);
}

/** The parts of `kconfig-package`'s configure step that are written in TypeScript. */
const PARTS: Readonly<Record<string, (job: Job) => void>> = {
  merge: (job) => write(job, ...job.layers.map(readLines), [...job.menu]),
  "lay-menu": (job) => write(job, readLines(job.dotConfig), [...job.menu]),
  check: (job) => report(lossesIn(job.dotConfig, job, job.openTree)),
  // These two stand in for the three above and for the package's `conf`.
  start: (job) => write(job, parseLines(formatConfig(beforeFixups(job.openTree(), job)), ""), [...job.menu]),
  finish(job: Job): void {
    const config = configFrom(job.openTree(), readText(job.dotConfig));
    writeAtomically(job.dotConfig, formatConfig(config));
    report(explainLosses(config, job));
  },
};

export function runPart(name: string, args: string[]): void {
  PARTS[name]?.(jobOf(args));
}
