import { excerpt, KconfigError, type Place, type Warn } from "./error.ts";
import type { Environment } from "./model.ts";

export interface MacroHost {
  readonly env: Environment;
  /** Runs a command of `$(shell,…)` and returns what it printed. */
  readonly shell: (command: string) => string;
  /** Takes the text of `$(info,…)`. */
  readonly info: (text: string) => void;
  readonly warn: Warn;
}

interface Variable {
  readonly value: string;
  /** Whether it is expanded at each use, not once at its definition. */
  readonly deferred: boolean;
}

const ARGUMENT_COUNTS: ReadonlyMap<string, number> = new Map([
  ["shell", 1],
  ["info", 1],
  ["warning-if", 2],
  ["error-if", 2],
  ["filename", 0],
  ["lineno", 0],
]);
const MAX_DEPTH: number = 200;
const MAX_REFERENCES: number = 1_000_000;
const MAX_LENGTH: number = 1024 * 1024;

/** Linux's macro language: variables, user functions and the built-in ones. */
export class Macros {
  private readonly variables: Map<string, Variable> = new Map();
  /** The variables that are being expanded, outermost first. */
  private readonly open: string[] = [];
  private depth: number = 0;
  private references: number = 0;

  constructor(private readonly host: MacroHost) {}

  assign(name: string, operator: string, text: string, place: Place): void {
    const earlier = operator === "+=" ? this.variables.get(name) : undefined;
    const deferred = earlier?.deferred ?? operator !== ":=";
    const value = deferred ? text : this.expand(text, [], place);
    this.variables.set(name, { deferred, value: bounded(earlier ? `${earlier.value} ${value}` : value, place) });
  }

  /** Expands the reference whose `$(` is at `start`, and returns its value and the index after its `)`. */
  reference(text: string, start: number, args: readonly string[], place: Place): [string, number] {
    const parts: string[] = [];
    let from = start + 2;
    for (let at = from, nesting = 0; at < text.length && text[at] !== "\n"; at++) {
      const char = text[at];
      if (nesting === 0 && (char === "," || char === ")")) {
        parts.push(text.slice(from, at));
        from = at + 1;
        if (char === ")") return [this.call(parts, args, place), from];
      } else if (char === "(") nesting++;
      else if (char === ")") nesting--;
    }
    throw new KconfigError("this `$(` is never closed", { place, fix: "Add the `)` on the same line." });
  }

  private expand(text: string, args: readonly string[], place: Place): string {
    let result = "";
    let from = 0;
    for (let at = text.indexOf("$("); at >= 0; at = text.indexOf("$(", from)) {
      const [value, end] = this.reference(text, at, args, place);
      result = bounded(result + text.slice(from, at) + value, place);
      from = end;
    }
    return result + text.slice(from);
  }

  private call(parts: readonly string[], outer: readonly string[], place: Place): string {
    if (++this.depth > MAX_DEPTH || ++this.references > MAX_REFERENCES) {
      const excess = this.depth > MAX_DEPTH ? `nest more than ${MAX_DEPTH} deep` : "expand more than a million times";
      throw new KconfigError(`macros ${excess}`, { place, fix: "Look for a function that calls itself." });
    }
    const [first = ""] = parts;
    let value = parts.length === 1 && /^\d+$/.test(first) ? outer[Number(first) - 1] : undefined;
    if (value === undefined) {
      const [name = "", ...args] = parts.map((part) => this.expand(part, outer, place));
      value = this.variable(name, args, place) ?? this.builtIn(name, args, place);
    }
    this.depth--;
    return value;
  }

  private variable(name: string, args: readonly string[], place: Place): string | undefined {
    const variable = this.variables.get(name);
    if (!variable?.deferred) return variable?.value;
    if (args.length === 0 && this.open.includes(name)) {
      throw new KconfigError(`the variable ${name} refers to itself`, {
        place,
        details: [[...this.open.slice(this.open.indexOf(name)), name].join(" -> ")],
        fix: "Define it with `:=`, which expands it once.",
      });
    }
    this.open.push(name);
    const value = this.expand(variable.value, args, place);
    this.open.pop();
    return value;
  }

  private builtIn(name: string, args: readonly string[], place: Place): string {
    const { env, shell, info, warn } = this.host;
    const count = ARGUMENT_COUNTS.get(name);
    if (count === undefined) return args.length === 0 && Object.hasOwn(env, name) ? (env[name] ?? "") : "";
    if (args.length !== count) {
      throw new KconfigError(`${excerpt(name)} takes ${count} argument${count === 1 ? "" : "s"}, not ${args.length}`, {
        place,
        fix: "Commas separate arguments. Write a comma within one as a variable, such as `$(comma)`.",
      });
    }
    const [first = "", message = ""] = args;
    if (name === "shell") return shell(first).replace(/\n+$/, "").replaceAll("\n", " ");
    if (name === "filename") return place.file;
    if (name === "lineno") return String(place.line);
    if (name === "info") info(first);
    else if (first === "y" && name === "error-if") throw new KconfigError(message, { place });
    else if (first === "y") warn({ message, place });
    return "";
  }
}

function bounded(text: string, place: Place): string {
  if (text.length <= MAX_LENGTH) return text;
  throw new KconfigError("a macro expands to more than 1 MiB", { place, fix: "Look for a variable that doubles." });
}
