import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { isAbsolute, join, resolve } from "node:path";
import { DIALECTS, type DialectName } from "./dialect.ts";
import { excerpt, KconfigError, type Place, placeText, type Warn } from "./error.ts";
import { Evaluator } from "./evaluator.ts";
import { lint } from "./lint.ts";
import { findLoops } from "./loops.ts";
import { Macros } from "./macros.ts";
import { ALWAYS, type Environment, type KconfigSymbol, type KconfigTree, type MenuNode } from "./model.ts";
import { FileParser, type ParseContext } from "./parser.ts";
import { buildStructure } from "./structure.ts";
import { SymbolTable } from "./table.ts";

export interface LoadOptions {
  readonly dialect: DialectName;
  /** For `option env`, macros and their commands. The default is this process's. */
  readonly env?: Environment | undefined;
  /** Where relative paths start and commands run. The default is the current folder. */
  readonly cwd?: string | undefined;
  /** The file that a path names, if there is one. The default looks in `cwd`, then in `$srctree`. */
  readonly resolve?: ((path: string, namedAt: Place | undefined) => string | undefined) | undefined;
  /** The text of a file that `resolve` gave, with `\n` for line ends. The default reads UTF-8. */
  readonly read?: ((file: string, namedAt: Place | undefined) => string) | undefined;
  /** Runs a command of `$(shell,…)` and returns its output. The default uses `/bin/sh`. */
  readonly shell?: ((command: string) => string) | undefined;
  /** Takes the text of `$(info,…)`. */
  readonly info?: ((text: string) => void) | undefined;
  readonly warn?: Warn | undefined;
  /** Picks the bools that become tristates. With it, `!m` is n, since the tree was written for options that are on or off. */
  readonly modular?: ((symbol: KconfigSymbol) => boolean) | undefined;
  readonly elsewhere?: KconfigTree["elsewhere"];
}

const MAX_SOURCE_DEPTH: number = 64;
const MAX_FILES: number = 20_000;

/** Parses a Kconfig file and all that it sources. */
export function loadKconfig(file: string, options: LoadOptions): KconfigTree {
  return new Loader(file, options).load();
}

class Loader implements ParseContext {
  readonly table: SymbolTable;
  readonly macros: Macros | undefined;
  readonly warn: Warn;
  private readonly cwd: string;
  /** The files being parsed, outermost first, each with the line that named it. */
  private readonly open: Map<string, Place | undefined> = new Map();

  constructor(
    private readonly file: string,
    private readonly options: LoadOptions,
  ) {
    const { env = { ...process.env }, cwd = process.cwd(), warn = (): void => {}, info = (): void => {} } = options;
    const dialect = DIALECTS[options.dialect];
    const shell = options.shell ?? systemShell(cwd, env);
    this.table = new SymbolTable(file, dialect, env);
    this.macros = dialect.dollar === "macros" ? new Macros({ env, shell, info, warn }) : undefined;
    this.warn = warn;
    this.cwd = cwd;
  }

  load(): KconfigTree {
    const { table } = this;
    const { root, dialect } = table;
    this.parse(this.file, undefined, root, 0);
    if (dialect.modulesByName) table.modules ??= table.symbols.get("MODULES");
    const { text = dialect.title, place = root.place } = root.prompt ?? {};
    root.prompt = { text: this.expandSymbols(text, place), condition: ALWAYS, place };
    buildStructure(table);
    lint(table, this.warn);
    if (this.options.modular) table.promote(this.options.modular);
    for (const loop of findLoops(table)) {
      if (dialect.loopIsError) throw new KconfigError(loop.message, loop);
      this.warn(loop);
    }
    return Object.assign(table, { elsewhere: this.options.elsewhere });
  }

  source(path: string, place: Place, block: MenuNode, depth: number): void {
    this.parse(this.expandSymbols(path, place), place, block, depth);
  }

  private parse(path: string, place: Place | undefined, block: MenuNode, depth: number): void {
    const { options, open, table } = this;
    const file = options.resolve ? options.resolve(path, place) : this.find(path);
    if (file === undefined) throw notFound(path, place);
    if (open.has(file) || open.size >= MAX_SOURCE_DEPTH) {
      const fault = open.has(file) ? `${file} sources itself` : `\`source\` nests more than ${MAX_SOURCE_DEPTH} deep`;
      const details = [...open, [file, place] as const].flatMap(([name, at]) =>
        at ? [`${placeText(at)}: sources ${name}`] : [],
      );
      throw new KconfigError(fault, { place, details, fix: "Remove one of these lines." });
    }
    if (table.files.push(file) > MAX_FILES) {
      throw new KconfigError("more than 20,000 files are sourced", { place, fix: "Source each file once." });
    }
    open.set(file, place);
    new FileParser(this.read(file, place), file, this, block, depth).parse();
    open.delete(file);
  }

  /** With one place to look, `read` finds out whether the file is there. */
  private find(path: string): string {
    const { srctree } = this.table.env;
    return !srctree || isAbsolute(path) || existsSync(resolve(this.cwd, path)) ? path : join(srctree, path);
  }

  private read(file: string, place: Place | undefined): string {
    const { options, cwd } = this;
    try {
      return options.read ? options.read(file, place) : readPlain(resolve(cwd, file), place);
    } catch (error) {
      throw options.resolve || (file !== "" && existsSync(resolve(cwd, file))) ? error : notFound(file, place);
    }
  }

  /** Replaces `$NAME` with the value that the symbol has so far, or else with the environment's. */
  private expandSymbols(text: string, place: Place): string {
    const { table } = this;
    if (table.dialect.dollar !== "symbols" || !text.includes("$")) return text;
    try {
      const values = new Evaluator(table);
      return text.replace(/\$(\w+)/g, (_, name: string) => {
        const symbol = table.symbols.get(name);
        return symbol ? values.value(symbol) : Object.hasOwn(table.env, name) ? (table.env[name] ?? "") : "";
      });
    } catch (error) {
      // Chains are measured only once all files are read.
      if (!(error instanceof RangeError)) throw error;
      throw new KconfigError("this needs a chain of dependencies that is too long to follow", { place });
    }
  }
}

function notFound(path: string, place: Place | undefined): KconfigError {
  return new KconfigError(`cannot find ${path === "" ? "a file with an empty name" : path}`, {
    place,
    fix: "Check the path and the variables in it. A relative path starts at the top of the tree, not at this file.",
  });
}

function readPlain(file: string, place: Place | undefined): string {
  try {
    return readFileSync(file, "utf8").replace(/\r\n?/g, "\n");
  } catch (error) {
    throw new KconfigError(`cannot read ${file}`, { place, details: [String(error)] });
  }
}

/** Runs each distinct command once: Linux asks its compiler many questions twice. */
function systemShell(cwd: string, env: Environment): (command: string) => string {
  const outputs = new Map<string, string>();
  return (command: string): string => {
    const known = outputs.get(command);
    if (known !== undefined) return known;
    const { error, signal, stdout } = spawnSync("/bin/sh", ["-c", command.replaceAll("\0", "")], {
      cwd,
      env,
      stdio: ["ignore", "pipe", "inherit"],
    });
    // A probe that Ctrl-C has ended must not count as the answer "no".
    if (error || signal) {
      const cause = error?.message ?? `it was ended by ${signal}`;
      throw new KconfigError(`cannot run ${excerpt(command)}`, { details: [cause] });
    }
    outputs.set(command, stdout.toString());
    return stdout.toString();
  };
}
