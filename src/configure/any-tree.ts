import { isAbsolute, resolve } from "node:path";
import { setFlagsFromString } from "node:v8";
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
import { openKconfig } from "../recipe/kconfig-tree.ts";
import { readBusyboxText } from "./busybox-files.ts";
import type { ConfigCaller } from "./caller.ts";
import { readConfigFile, reportLosses, writeConfig, writeDefconfig } from "./files.ts";
import { type Fill, locate, wholeConfig } from "./fill.ts";
import { interview, listNew } from "./interview.ts";
import { editFile, requireTerminal } from "./menu.ts";

interface OpenTree {
  readonly caller: ConfigCaller;
  readonly tree: KconfigTree;
  readonly configFile: string;
  /** The file after the mode's `=`. */
  readonly argument: string | undefined;
}

/** Returns the configuration to write, if there is one. */
type Mode = (open: OpenTree) => Configuration | undefined | Promise<Configuration | undefined>;

const FILLS: readonly Fill[] = ["allno", "allyes", "allmod", "alldef", "rand"];

const MODES: ReadonlyMap<string, Mode> = new Map<string, Mode>([
  ["defconfig", (open: OpenTree): Configuration => fromFile(open, open.argument && locate(open.caller, open.argument))],
  ["savedefconfig", saveMinimal],
  ["olddefconfig", current],
  ["menuconfig", inMenu],
  ["oldconfig", (open: OpenTree): Promise<Configuration> => ask(open, "new")],
  ["oldaskconfig", (open: OpenTree): Promise<Configuration> => ask(open, "all")],
  ["listnewconfig", (open: OpenTree): undefined => void listNew(open.caller, current(open))],
  ...FILLS.map((fill): [string, Mode] => [`${fill}config`, (open) => wholeConfig(open.caller, open.tree, fill)]),
]);

function fromFile({ caller, tree }: OpenTree, file: string | undefined): Configuration {
  const files = file ? [readConfigFile(caller, tree, file)] : [];
  const config = readConfig(tree, files);
  reportLosses(caller, findLosses(config, files));
  return config;
}

function current({ caller, tree, configFile }: OpenTree): Configuration {
  const files = stat(configFile) ? [readConfigFile(caller, tree, configFile)] : [];
  const config = readConfig(tree, files);
  // In a whole .config, an option with no prompt only records what followed from the others, or from the compiler.
  const isDerived = (prompts: readonly unknown[] | undefined): boolean =>
    prompts?.length === 0 && !!files[0]?.generated;
  reportLosses(
    caller,
    findLosses(config, files).filter(({ assignment }) => !isDerived(assignment?.symbol?.prompts)),
  );
  return config;
}

async function ask(open: OpenTree, scope: "all" | "new"): Promise<Configuration> {
  const config = current(open);
  await interview(open.caller, config, scope);
  return config;
}

async function inMenu(open: OpenTree): Promise<undefined> {
  await requireTerminal(
    open.caller,
    "In a script, edit the file and run --olddefconfig. For a project, use `brt set`.",
  );
  await editFile(open.caller, current(open), open.configFile);
}

function saveMinimal(open: OpenTree): undefined {
  const { caller, configFile, argument } = open;
  if (!stat(configFile)) {
    throw new BrtError(`there is no ${configFile} to save`, { fix: "Run another mode first, or set KCONFIG_CONFIG." });
  }
  writeDefconfig(caller, formatDefconfig(current(open)), resolve(caller.cwd, argument || "defconfig"));
}

interface Invocation {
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

function parseInvocation(operands: readonly string[]): Invocation {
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
export async function configureAnyTree(outer: ConfigCaller, operands: readonly string[]): Promise<void> {
  const { dialect, mode, argument, file, variables } = parseInvocation(operands);
  const env = { ...outer.env, ...variables };
  const caller: ConfigCaller = { ...outer, env };
  const { cwd } = caller;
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
    info: (text) => caller.print(text),
    warn: caller.warn,
  });
  const configFile = resolve(cwd, env.KCONFIG_CONFIG || (dialect === "buildroot" && env.BR2_CONFIG) || ".config");
  const config = await mode({ caller, tree, configFile, argument });
  if (config) writeConfig(caller, config, configFile);
}
