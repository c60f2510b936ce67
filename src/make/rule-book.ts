import type { Make } from "./make.ts";
import type { Place, Rule, Scope, Table, TargetVariable } from "./types.ts";

/** All that the rules say about one target. */
export interface Target {
  readonly name: string;
  readonly prerequisites: readonly string[];
  readonly orderOnly: readonly string[];
  /** The commands, not expanded. */
  readonly recipe: readonly string[];
  readonly stem: string;
  readonly phony: boolean;
  readonly place: Place;
}

/** How many pattern rules may follow from each other. */
const LONGEST_CHAIN: number = 4;

/** The rules that name one target. */
export interface RulesFor {
  readonly rules: Rule[];
  /** Those that set a variable for it. */
  readonly assignments: Rule[];
  isPhony: boolean;
}

/** Stands in an index for every target that is a pattern. */
const PATTERNS: string = "%";

export function indexRules(rules: readonly Rule[]): Table<RulesFor> {
  const index = new Map<string, RulesFor>();
  const entryOf = (name: string): RulesFor => {
    let entry = index.get(name);
    if (!entry) {
      entry = { rules: [], assignments: [], isPhony: false };
      index.set(name, entry);
    }
    return entry;
  };
  for (const rule of rules) {
    const isPattern = rule.targets.some((name) => name.includes("%"));
    for (const name of isPattern ? [PATTERNS] : rule.targets) {
      entryOf(name)[rule.assignment ? "assignments" : "rules"].push(rule);
      if (name === ".PHONY") for (const phony of rule.prerequisites) entryOf(phony).isPhony = true;
    }
  }
  return index;
}

/** Finds how a target is made. There are no built-in rules. */
export class RuleBook {
  private readonly index: Table<RulesFor>;

  constructor(rules: readonly Rule[] | Table<RulesFor>) {
    this.index = "get" in rules ? rules : indexRules(rules);
  }

  /** The targets that rules name, without special ones such as `.PHONY`. */
  names(): string[] {
    const isNamed = (name: string): boolean =>
      !/^(?:\.[A-Z_]+|%)$/.test(name) && this.index.get(name)?.rules[0] !== undefined;
    return [...this.index.keys()].filter(isNamed);
  }

  /** By the rules that name the target. */
  named(name: string): Target | undefined {
    const { rules = [], isPhony = false } = (name !== PATTERNS && this.index.get(name)) || {};
    const withRecipe = rules.filter((rule) => rule.recipe.length > 0);
    const main = withRecipe.at(-1) ?? rules[0];
    if (!main) return undefined;
    // The prerequisites of the rule that has the commands come first, so that `$<` is its own.
    const ordered = main.doubleColon ? rules : [main, ...rules.filter((rule) => rule !== main)];
    const stemFor = (rule: Rule): string | undefined => rule.pattern && stemOf(rule.pattern, name);
    const all = (field: "prerequisites" | "orderOnly"): string[] =>
      ordered.flatMap((rule) => withStem(rule[field], stemFor(rule))).filter((other) => other !== ".WAIT");
    return {
      name,
      prerequisites: all("prerequisites"),
      orderOnly: all("orderOnly"),
      recipe: main.doubleColon ? withRecipe.flatMap((rule) => rule.recipe) : main.recipe,
      stem: stemFor(main) ?? "",
      phony: isPhony,
      place: main.place,
    };
  }

  /** As `named`, with the commands of a pattern rule if it has none. `exists` tells what needs no rule. */
  find(name: string, exists: (name: string) => boolean, depth: number = 0): Target | undefined {
    const named = this.named(name);
    if (named?.recipe.length || this.index.get(name)?.isPhony || depth >= LONGEST_CHAIN) return named;
    const canBeMade = (other: string): boolean => exists(other) || this.find(other, exists, depth + 1) !== undefined;
    const match = (this.index.get(PATTERNS)?.rules ?? [])
      .filter((rule) => rule.recipe.length > 0)
      .flatMap((rule) => rule.targets.flatMap((pattern) => applied(rule, pattern, name) ?? []))
      .filter(({ stem }) => stem !== name || (depth === 0 && !exists(name)))
      .sort((a, b) => a.stem.length - b.stem.length)
      .find(({ prerequisites }) => prerequisites.every(canBeMade));
    if (!match || !named) return match ?? named;
    return {
      ...match,
      prerequisites: [...match.prerequisites, ...named.prerequisites],
      orderOnly: [...match.orderOnly, ...named.orderOnly],
    };
  }

  /** The target's own variables, in the order written and those of patterns first. They also hold for its prerequisites. */
  variablesOf(name: string): TargetVariable[] {
    const applies = (target: string): boolean => target === name || stemOf(target, name) !== undefined;
    return [PATTERNS, name]
      .flatMap((key) => this.index.get(key)?.assignments ?? [])
      .flatMap(({ targets, assignment }) => (assignment && targets.some(applies) ? assignment : []));
  }
}

function add<T>(lists: Map<string, T[]>, name: string, item: T): void {
  const list = lists.get(name);
  if (list) list.push(item);
  else lists.set(name, [item]);
}

function stemOf(pattern: string, name: string): string | undefined {
  const at = pattern.indexOf("%");
  const [prefix, suffix] = [pattern.slice(0, at), pattern.slice(at + 1)];
  const fits = at >= 0 && name.length >= pattern.length && name.startsWith(prefix) && name.endsWith(suffix);
  return fits ? name.slice(prefix.length, name.length - suffix.length) : undefined;
}

function withStem(names: readonly string[], stem: string | undefined, folder: string = ""): string[] {
  return names.map((name) =>
    stem !== undefined && name.includes("%") ? folder + name.replace("%", () => stem) : name,
  );
}

/** A pattern without a slash matches the file's name, and the folder goes before the stem. */
function applied(rule: Rule, pattern: string, name: string): Target | undefined {
  const folder = pattern.includes("/") ? "" : name.slice(0, name.lastIndexOf("/") + 1);
  const stem = stemOf(pattern, name.slice(folder.length));
  if (stem === undefined) return undefined;
  return {
    name,
    prerequisites: withStem(rule.prerequisites, stem, folder),
    orderOnly: withStem(rule.orderOnly, stem, folder),
    recipe: rule.recipe,
    stem: folder + stem,
    phony: false,
    place: rule.place,
  };
}

/** The scope of a target's commands: the automatic variables and the target's own, over those of `outer`. */
export function targetScope(
  make: Make,
  target: Target,
  own: readonly TargetVariable[],
  outer: Scope,
  newer: readonly string[] = target.prerequisites,
): Scope {
  const unique = (names: readonly string[]): string => [...new Set(names)].join(" ");
  const variables = new LazyValues([
    ...(outer.variables ?? []),
    ...Object.entries({
      "@": target.name,
      "<": target.prerequisites[0] ?? "",
      "^": unique(target.prerequisites),
      "+": target.prerequisites.join(" "),
      "|": unique(target.orderOnly),
      "?": unique(newer),
      "*": target.stem,
    }),
  ]);
  const scope = { ...outer, variables };
  for (const { name, operator, value } of own) {
    const global = make.lookup(name);
    if (global?.origin === "command line" || (operator === "?=" && (global || variables.has(name)))) continue;
    const text = (): string => (operator === ":=" ? value : make.expand(value, scope));
    const added = (before: string): string => (before ? `${before} ` : "") + text();
    variables.define(name, operator === "+=" ? () => added(make.get(name, scope)) : text);
  }
  return scope;
}

/** Values that are expanded when they are read, since one may name a variable that a later line gives the target. */
class LazyValues extends Map<string, string> {
  private readonly definitions: Map<string, (() => string)[]> = new Map();

  define(name: string, value: () => string): void {
    add(this.definitions, name, value);
  }

  override has(name: string): boolean {
    return this.definitions.has(name) || super.has(name);
  }

  /** While a definition is expanded, its name means the one before it. */
  override get(name: string): string | undefined {
    const definitions = this.definitions.get(name);
    const last = definitions?.pop();
    if (!last) return super.get(name);
    try {
      return last();
    } finally {
      definitions?.push(last);
    }
  }
}
