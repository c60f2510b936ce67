import { aroundDeferred, deferredCall, isDeferred } from "./deferred.ts";
import { excerpt, MakeError } from "./error.ts";
import { type Expression, type Part, parseExpression, type Signature } from "./expression.ts";
import { substitute } from "./pattern.ts";
import type { Loaded, MakeHost, Place, Scope, Variable } from "./types.ts";
import { automatic, Variables } from "./variables.ts";
import { words } from "./words.ts";

/** This is half of what the stack holds, because V8 aborts if the stack ends while it compiles a regular expression. */
const MAX_DEPTH: number = 800;
const MAX_SIZE: number = 16 * 1024 * 1024;
/** A reference costs one step, and so does each 32 characters that it gives. */
const MAX_STEPS: number = 1_000_000;
/** Reading a line takes about as long as this many references. */
const EVAL_STEPS: number = 40;

/** A function that gets its arguments expanded. */
export interface EagerFunction extends Signature {
  run(args: string[], expander: Expander): string;
  /** It deals with opaque arguments itself. */
  readonly takesDeferred?: boolean;
}

/** A function that expands only the arguments that it needs. */
export interface LazyFunction extends Signature {
  control(args: readonly Expression[], expander: Expander): string;
}

export type MakeFunction = EagerFunction | LazyFunction;

/** A recursive variable that is being expanded. */
interface Activation {
  readonly name: string;
  readonly variable: Variable;
  /** How many undecided conditions were open when it began. */
  readonly guesses: number;
  readonly called: boolean;
}

/** The state of one outermost expansion. A file that is loaded meanwhile gets a frame of its own. */
class Frame {
  readonly scope: Scope;
  readonly locals: Map<string, Variable> = new Map();
  readonly active: Activation[] = [];
  /** `$(0)`, `$(1)` and so on of the innermost `call`. */
  args: readonly string[] = [];
  /** The most arguments of any open `call`: an inner one hides them all. */
  argCount: number = 0;
  guesses: number = 0;
  depth: number = 0;
  steps: number = 0;

  constructor(scope: Scope) {
    this.scope = scope;
  }
}

/** Turns text with references into plain text. */
export class Expander {
  readonly host: MakeHost;
  readonly variables: Variables;
  readonly functions: Map<string, MakeFunction> = new Map();
  private readonly read: (text: string) => void;
  /** The line being evaluated. */
  place: Place | undefined;
  private parsed: WeakMap<Variable, Expression> = new WeakMap();
  private frame: Frame = new Frame({});
  /** A measure of the stack in use. An expression counts 1, and what needs more stack adds to it. */
  depth: number = 0;
  private readonly awaited: Set<string> = new Set();

  constructor(host: MakeHost, read: (text: string) => void, base?: Loaded) {
    this.host = host;
    this.variables = new Variables(host.use, base);
    this.read = read;
  }

  get scope(): Scope {
    return this.frame.scope;
  }

  /** Whether this text is in a branch that the real expansion may never take. */
  get isGuessing(): boolean {
    return this.frame.guesses > 0;
  }

  /** The line to name in a message: the one being read, or else the innermost variable's. */
  get blame(): Place | undefined {
    return this.place ?? this.frame.active.findLast(({ variable }) => variable.place)?.variable.place;
  }

  /** Reads text as lines of a makefile, for `$(eval)`. */
  evaluate(text: string): void {
    this.frame.steps += EVAL_STEPS;
    this.read(text);
  }

  define(name: string, fn: MakeFunction): void {
    this.functions.set(name, fn);
    this.parsed = new WeakMap();
  }

  fault(message: string, fix?: string, place: Place | undefined = this.blame): MakeError {
    const chain = this.frame.active.map(({ name, variable: { place: at } }) => {
      const line = at?.line === undefined ? "" : `:${at.line}`;
      return `while expanding ${excerpt(name)}${at ? ` (${at.file}${line})` : ""}`;
    });
    return new MakeError(message, { place, fix, details: [...new Set(chain.reverse())].slice(0, 8) });
  }

  private runaway(message: string): MakeError {
    return this.fault(message, "Look for a variable or function that uses itself without end.");
  }

  /** Turns V8's errors for a full stack or too long a string into ours, since its limits can be reached first. */
  translate(error: unknown): unknown {
    const limit = error instanceof RangeError && /call stack|string length|array length/.test(error.message);
    return limit ? this.runaway("an expansion is too deep or too long") : error;
  }

  warn(text: string): void {
    this.host.message("warning", text, this.blame);
  }

  checkSize(text: string): string {
    if (text.length > MAX_SIZE) throw this.runaway(`an expansion is longer than ${MAX_SIZE} characters`);
    return text;
  }

  /** Runs an action with this scope, and none of the open `foreach` and `call` variables. */
  within<T>(scope: Scope, action: () => T): T {
    const outer = this.frame;
    this.frame = new Frame(scope);
    try {
      return action();
    } finally {
      this.frame = outer;
    }
  }

  guess<T>(action: () => T): T {
    this.frame.guesses++;
    try {
      return action();
    } finally {
      this.frame.guesses--;
    }
  }

  withLocal(name: string, value: string, body: Expression): string {
    const { locals, args } = this.frame;
    if (this.isArgument(name))
      return this.withArguments(Object.assign([...args], { [name]: value }), () => this.run(body));
    const outer = locals.get(name);
    locals.set(name, automatic(value));
    this.frame.steps++;
    this.depth++;
    try {
      return this.run(body);
    } finally {
      this.depth--;
      if (outer) locals.set(name, outer);
      else locals.delete(name);
    }
  }

  /** The variable that a name means here. */
  find(name: string): Variable | undefined {
    const local = this.findLocal(name);
    if (local) return local;
    const variable = this.variables.get(name) ?? this.findMissing(name);
    this.frame.scope.onRead?.(name, variable);
    return variable;
  }

  expand(text: string): string {
    return text.includes("$") ? this.run(parseExpression(text, this.functions)) : text;
  }

  get(name: string): string {
    const variable = this.find(name);
    return variable ? this.valueOf(name, variable, false) : "";
  }

  call(name: string, args: readonly string[]): string {
    if (isDeferred(name)) return this.withArguments([name, ...args], () => this.unknownVariable(name));
    let variable = this.find(name);
    if (!variable && this.host.unknownMacro) {
      const place = this.frame.active.at(-1)?.variable.place ?? this.place;
      this.within({}, () => this.host.unknownMacro?.(name, place));
      variable = this.variables.get(name);
    }
    return variable ? this.withArguments([name, ...args], () => this.valueOf(name, variable, true)) : "";
  }

  apply(name: string, fn: EagerFunction, args: string[]): string {
    return !fn.takesDeferred && args.some(isDeferred) ? deferredCall(name, args) : fn.run(args, this);
  }

  run(expression: Expression): string {
    const { frame } = this;
    if (frame.depth === 0) frame.steps = 0;
    if (this.depth >= MAX_DEPTH) throw this.runaway("an expansion is nested too deep");
    this.depth++;
    frame.depth++;
    try {
      let result = "";
      for (const part of expression) {
        if (typeof part === "string") result += part;
        else {
          const text = this.runPart(part);
          result = this.checkSize(result + text);
          frame.steps += 1 + (text.length >> 5);
          if (frame.steps > MAX_STEPS) throw this.runaway("an expansion takes too many steps");
        }
      }
      return result;
    } finally {
      this.depth--;
      frame.depth--;
    }
  }

  private runPart(part: Exclude<Part, string>): string {
    switch (part.kind) {
      case "variable":
        return this.get(part.name);
      case "reference":
        return this.reference(this.run(part.text));
      case "call": {
        // The parser found the name in this map, and no function is ever removed.
        const fn = this.functions.get(part.name) as MakeFunction;
        if ("control" in fn) return fn.control(part.args, this);
        const args: string[] = [];
        for (const arg of part.args) args.push(this.run(arg));
        return this.apply(part.name, fn, args);
      }
      case "fault":
        throw this.fault(part.message, part.fix, this.frame.active.at(-1)?.variable.place);
    }
  }

  private reference(text: string): string {
    const colon = text.indexOf(":");
    if (isDeferred(colon < 0 ? text : text.slice(0, colon))) return this.unknownVariable(text);
    const equals = colon < 0 ? -1 : text.indexOf("=", colon);
    if (equals < 0) return this.get(text);
    const args = [text.slice(colon + 1, equals), text.slice(equals + 1), this.get(text.slice(0, colon))] as const;
    return args.some(isDeferred) ? deferredCall("patsubst", args) : substitute(...args);
  }

  /** A name with an opaque part could be that of any variable that fits the rest of it. */
  private unknownVariable(text: string): string {
    const [prefix, rest] = aroundDeferred(text);
    const suffix = rest.split(":", 1)[0] ?? "";
    const fits = (name: string): boolean => name.startsWith(prefix) && name.endsWith(suffix);
    const names = prefix + suffix === "" ? [] : [...this.variables.names()].filter(fits).sort();
    return deferredCall("value", [text, ...this.guess(() => names.map((name) => `${name}=${this.get(name)}`))]);
  }

  private withArguments(args: readonly string[], action: () => string): string {
    const { frame } = this;
    const { args: outer, argCount } = frame;
    this.depth++;
    frame.args = args;
    frame.argCount = Math.max(argCount, args.length);
    try {
      return action();
    } finally {
      this.depth--;
      frame.args = outer;
      frame.argCount = argCount;
    }
  }

  private valueOf(name: string, variable: Variable, called: boolean): string {
    if (variable.flavor === "simple" || !variable.value.includes("$")) return variable.value;
    const { active, guesses, args } = this.frame;
    const outer = called && guesses === 0 ? undefined : active.findLast((open) => open.variable === variable);
    // The condition that would end this recursion cannot be decided yet, so the call is put off too.
    if (outer && outer.guesses < guesses) return deferredCall("call", [name, ...args.slice(1)]);
    if (outer && !called && !outer.called) {
      const fix = `To add to it, write '${name} += …'; to use its earlier value, write '${name} := …'.`;
      throw this.fault(`recursive variable '${name}' references itself (eventually)`, fix, variable.place);
    }
    let expression = this.parsed.get(variable);
    if (!expression) {
      expression = parseExpression(variable.value, this.functions);
      this.parsed.set(variable, expression);
    }
    active.push({ name, variable, guesses, called: called || outer !== undefined });
    try {
      return this.run(expression);
    } finally {
      active.pop();
    }
  }

  private isArgument(name: string): boolean {
    return name.charCodeAt(0) <= 57 && /^(?:0|[1-9]\d*)$/.test(name) && Number(name) < this.frame.argCount;
  }

  private findLocal(name: string): Variable | undefined {
    const { locals, args, scope } = this.frame;
    if (this.isArgument(name)) return automatic(args[Number(name)] ?? "");
    const local = locals.size > 0 ? locals.get(name) : undefined;
    if (local || !scope.variables) return local;
    const value = scope.variables.get(name);
    if (value !== undefined) return automatic(value);
    const paths = /^[@<^*?+%][DF]$/.test(name) ? scope.variables.get(name.charAt(0)) : undefined;
    if (paths === undefined) return undefined;
    const parts = words(paths).map((path) => {
      const slash = path.lastIndexOf("/");
      if (name.endsWith("F")) return path.slice(slash + 1);
      return slash < 0 ? "." : path.slice(0, slash);
    });
    return automatic(parts.join(" "));
  }

  private findMissing(name: string): Variable | undefined {
    if (name === ".VARIABLES")
      return { value: [...this.variables.names()].join(" "), flavor: "simple", origin: "default" };
    if (!this.host.missing || this.awaited.has(name)) return undefined;
    const list = this.place && this.variables.get("MAKEFILE_LIST");
    this.awaited.add(name);
    try {
      this.within({}, () => this.host.missing?.(name));
    } finally {
      this.awaited.delete(name);
      if (list) this.variables.set("MAKEFILE_LIST", list);
    }
    return this.variables.get(name);
  }
}
