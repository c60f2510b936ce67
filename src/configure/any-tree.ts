import { isAbsolute, resolve } from "node:path";
import { setFlagsFromString } from "node:v8";
import type { Session } from "../app/session.ts";
import { BrtError, UsageError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { nearest } from "../base/suggest.ts";
import { readText } from "../base/text.ts";
import {
  type Configuration,
  DIALECTS,
  type DialectName,
  findLosses,
  formatDefconfig,
  isDialectName,
  type KconfigTree,
  readConfig,
} from "../kconfig/index.ts";
import { readBusyboxText } from "./busybox-files.ts";
import { openKconfig, readConfigFile, reportLosses, writeConfig, writeDefconfig } from "./files.ts";
import { type Fill, locate, wholeConfig } from "./fill.ts";
import { interview, listNew } from "./interview.ts";
import { editFile, requireTerminal } from "./menu.ts";

interface Job {
  readonly session: Session;
  readonly tree: KconfigTree;
  readonly configFile: string;
  /** The file after the mode's `=`. */
  readonly argument: string | undefined;
}

/** Returns the configuration to write, if there is one. */
type Mode = (job: Job) => Configuration | undefined | Promise<Configuration | undefined>;

const FILLS: readonly Fill[] = ["allno", "allyes", "allmod", "alldef", "rand"];

const MODES: ReadonlyMap<string, Mode> = new Map<string, Mode>([
  ["defconfig", (job: Job): Configuration => fromFile(job, job.argument && locate(job.session, job.argument))],
  ["savedefconfig", saveMinimal],
  ["olddefconfig", current],
  ["menuconfig", inMenu],
  ["oldconfig", (job: Job): Promise<Configuration> => ask(job, "new")],
  ["oldaskconfig", (job: Job): Promise<Configuration> => ask(job, "all")],
  ["listnewconfig", (job: Job): undefined => void listNew(job.session, current(job))],
  ...FILLS.map((fill): [string, Mode] => [`${fill}config`, (job) => wholeConfig(job.session, job.tree, fill)]),
]);

function fromFile({ session, tree }: Job, file: string | undefined): Configuration {
  const files = file ? [readConfigFile(session, tree, file)] : [];
  const config = readConfig(tree, files);
  reportLosses(session, findLosses(config, files));
  return config;
}

function current({ session, tree, configFile }: Job): Configuration {
  const files = stat(configFile) ? [readConfigFile(session, tree, configFile)] : [];
  const config = readConfig(tree, files);
  // In a whole .config, an option with no prompt only records what followed from the others, or from the compiler.
  const isDerived = (prompts: readonly unknown[] | undefined): boolean =>
    prompts?.length === 0 && !!files[0]?.generated;
  reportLosses(
    session,
    findLosses(config, files).filter(({ assignment }) => !isDerived(assignment?.symbol?.prompts)),
  );
  return config;
}

async function ask(job: Job, scope: "all" | "new"): Promise<Configuration> {
  const config = current(job);
  await interview(job.session, config, scope);
  return config;
}

async function inMenu(job: Job): Promise<undefined> {
  await requireTerminal(
    job.session,
    "In a script, edit the file and run --olddefconfig. For a project, use `brt set`.",
  );
  await editFile(job.session, current(job), job.configFile);
}

function saveMinimal(job: Job): undefined {
  const { session, configFile, argument } = job;
  if (!stat(configFile)) {
    throw new BrtError(`there is no ${configFile} to save`, { fix: "Run another mode first, or set KCONFIG_CONFIG." });
  }
  writeDefconfig(session, formatDefconfig(current(job)), resolve(session.cwd, argument || "defconfig"));
}

interface Request {
  readonly dialect: DialectName;
  readonly mode: Mode;
  readonly argument: string | undefined;
  readonly file: string;
  readonly variables: Readonly<Record<string, string>>;
}

function usage(message: string, hint: string = ""): UsageError {
  return new UsageError(message, {
    details: [`Dialects: ${Object.keys(DIALECTS).join(" ")}`, `Modes: --${[...MODES.keys()].join(" --")}`],
    fix: `${hint}Write it as in \`brt kconfig --dialect=linux --defconfig=FILE Kconfig\`.`,
  });
}

function parseRequest(operands: readonly string[]): Request {
  const words = [...operands];
  const variables: Record<string, string> = {};
  const files: string[] = [];
  let dialect = "";
  let chosen: { readonly name: string; readonly mode: Mode; readonly value: string | undefined } | undefined;
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [, dashes, name = "", value] = /^(-*)([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    const mode = MODES.get(name);
    if (!dashes && value !== undefined && /^\w+$/.test(name)) variables[name] = value;
    else if (!dashes) files.push(word);
    else if (name === "dialect") dialect = value ?? words.shift() ?? "";
    else if (!mode) {
      const meant = nearest(name, ["dialect", ...MODES.keys()]);
      throw usage(`kconfig has no option ${dashes}${name}`, meant && `Did you mean --${meant}? `);
    } else if (chosen) throw usage(`kconfig takes one mode, not both --${chosen.name} and --${name}`);
    else chosen = { name, mode, value };
  }
  if (!isDialectName(dialect)) throw usage(dialect ? `there is no dialect ${dialect}` : "kconfig needs --dialect");
  if (!chosen) throw usage("kconfig needs a mode");
  const takesFile = chosen.name === "defconfig" || chosen.name === "savedefconfig";
  if (!takesFile && chosen.value !== undefined) throw usage(`--${chosen.name} takes no value`);
  if (chosen.value === "") throw usage(`--${chosen.name}= names no file`);
  const argument = chosen.value ?? (takesFile && files.length === 2 ? files.shift() : undefined);
  const [file] = files;
  if (file === undefined || files.length > 1) throw usage("kconfig needs one top Kconfig file");
  return { dialect, mode: chosen.mode, argument, file, variables };
}

/** `brt kconfig`: what a project's own `conf` does, on the tree in the current folder. */
export async function configureAnyTree(outer: Session, operands: readonly string[]): Promise<void> {
  const { dialect, mode, argument, file, variables } = parseRequest(operands);
  const env = { ...outer.env, ...variables };
  const session: Session = { ...outer, env };
  const { cwd } = session;
  // A large tree is parsed before the optimizer's inlining pays back, and it takes a third of the command's CPU time.
  setFlagsFromString("--no-turbo-inlining");
  // Nearly all that it allocates stays, so collecting a small young heap again and again only copies it.
  setFlagsFromString("--semi-space-growth-factor=32");
  const tree = openKconfig(file, {
    dialect,
    env,
    cwd,
    read: (path, namedAt) =>
      (dialect === "busybox" ? readBusyboxText : readText)(isAbsolute(path) ? path : `${cwd}/${path}`, namedAt),
    info: (text) => session.print(text),
    warn: session.warn,
  });
  const configFile = resolve(cwd, env.KCONFIG_CONFIG || (dialect === "buildroot" && env.BR2_CONFIG) || ".config");
  const config = await mode({ session, tree, configFile, argument });
  if (config) writeConfig(session, config, configFile);
}
