import { CONTROL_FUNCTIONS } from "./control-functions.ts";
import { Expander } from "./expander.ts";
import { HOST_FUNCTIONS } from "./host-functions.ts";
import { Reader, type ReaderContext } from "./reader.ts";
import { TEXT_FUNCTIONS } from "./text-functions.ts";
import type { Loaded, MakeHost, Place, Rule, Scope, SetOptions, Variable } from "./types.ts";
import { fileNames } from "./words.ts";

const MAX_INCLUDE_DEPTH: number = 150;
/** This leaves ample room for Buildroot, which has about 3,500 makefiles. */
const MAX_FILES: number = 20_000;

/** GNU make 4.3's variable language. Rules are recorded, and never run. */
export class Make {
  private readonly host: MakeHost;
  private readonly expander: Expander;
  private readonly context: ReaderContext;
  private readonly reading: string[] = [];
  private filesRead: number = 0;

  /** With `base`, it goes on from what another has read. */
  constructor(host: MakeHost, base?: Loaded) {
    this.host = host;
    const read = (text: string): void => {
      const place = this.expander.blame ?? { file: "$(eval)" };
      new Reader(text, this.context).read(() => place);
    };
    this.expander = new Expander(host, read, base);
    this.context = { expander: this.expander, rules: [], include: (names, optional) => this.include(names, optional) };
    for (const [name, fn] of Object.entries({ ...TEXT_FUNCTIONS, ...CONTROL_FUNCTIONS, ...HOST_FUNCTIONS })) {
      this.expander.define(name, fn);
    }
    this.set("MAKE_VERSION", "4.3", { flavor: "simple", origin: "default" });
  }

  get rules(): readonly Rule[] {
    return this.context.rules;
  }

  /** The line being evaluated. */
  get place(): Place | undefined {
    return this.expander.place;
  }

  /** What holds for the expansion that is under way. */
  get scope(): Scope {
    return this.expander.scope;
  }

  /** The makefile being read. */
  get file(): string | undefined {
    return this.reading.at(-1);
  }

  /** Reads a makefile, in the global scope whatever is being expanded. */
  load(file: string): void {
    this.guarded({}, () => this.readFile(file));
  }

  /** Reads text as `$(eval)` does. Lines count from `place`, unless that is the line being evaluated. */
  evaluate(text: string, place: Place): void {
    const { file, line } = place;
    const fixed = line === undefined || place === this.place;
    const reader = new Reader(text, this.context);
    this.guarded(undefined, () => reader.read((offset) => (fixed ? place : { file, line: line + offset })));
  }

  /** Without a scope, a call from a native function sees what its caller sees. */
  expand(text: string, scope?: Scope): string {
    return this.guarded(scope, () => this.expander.expand(text));
  }

  /** The expanded value of a variable. */
  get(name: string, scope?: Scope): string {
    return this.guarded(scope, () => this.expander.get(name));
  }

  /** Whether a reference would find a variable. */
  isSet(name: string): boolean {
    return this.guarded(undefined, () => this.expander.find(name) !== undefined);
  }

  /** A global variable as it is now. The host is not asked for a missing one. */
  lookup(name: string): Variable | undefined {
    return this.expander.variables.get(name);
  }

  /** Does nothing if the variable has a stronger origin. */
  set(name: string, value: string, { flavor = "recursive", origin = "file", place }: SetOptions = {}): void {
    this.expander.variables.set(name, { value, flavor, origin, place });
  }

  names(): Iterable<string> {
    return this.expander.variables.names();
  }

  /** The names that makefiles marked with `export`. */
  exported(): string[] {
    return this.expander.variables.exported();
  }

  /** Adds `$(name a,b)`, which gets its arguments expanded. */
  defineFunction(name: string, run: (args: string[]) => string): void {
    this.expander.define(name, { min: 1, max: Infinity, run: (args) => run(args) });
  }

  private guarded<T>(scope: Scope | undefined, action: () => T): T {
    try {
      return scope ? this.expander.within(scope, action) : action();
    } catch (error) {
      throw this.expander.translate(error);
    }
  }

  private readFile(file: string): void {
    if (this.reading.length >= MAX_INCLUDE_DEPTH) {
      const message = `makefiles are included more than ${MAX_INCLUDE_DEPTH} deep`;
      throw this.expander.fault(message, `Check whether ${file} includes itself, directly or through another file.`);
    }
    if (++this.filesRead > MAX_FILES) {
      throw this.expander.fault("more than 20,000 makefiles are included", "Include each file once.");
    }
    const text = this.host
      .read(file, this.place)
      .replace(/^\ufeff/, "")
      .replaceAll("\r\n", "\n");
    const list = this.lookup("MAKEFILE_LIST")?.value;
    const listed = this.host.listedAs?.(file) ?? file;
    this.set("MAKEFILE_LIST", list ? `${list} ${listed}` : listed, { flavor: "simple" });
    this.reading.push(file);
    try {
      new Reader(text, this.context).read((offset) => ({ file, line: offset + 1 }));
    } finally {
      this.reading.pop();
    }
  }

  private include(names: string, optional: boolean): void {
    for (const name of fileNames(names)) {
      const pattern = name.replace(/^(?:\.\/+)+(?=.)/, "");
      const matches = /[*?[]/.test(pattern) ? this.host.wildcard(pattern) : [];
      for (const path of matches.length > 0 ? matches : [pattern]) {
        const file = this.host.resolve(path);
        if (file === undefined) {
          if (optional) continue;
          throw this.expander.fault(
            `${path}: no such file`,
            "Correct the path, or write '-include' if it may be absent.",
          );
        }
        if (this.host.include?.(file) !== false) this.readFile(file);
      }
    }
  }
}
