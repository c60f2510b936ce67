import { dirname } from "node:path";
import type { Diagnostic } from "../../base/error.ts";
import { nearest } from "../../base/suggest.ts";
import { readText, words } from "../../base/text.ts";
import { conjuncts, simplified } from "../../kconfig/expression.ts";
import {
  ALWAYS,
  type Expression,
  formatExpression,
  type KconfigSymbol,
  type KconfigTree,
  type Selection,
} from "../../kconfig/index.ts";
import type { Declaration } from "../../recipe/infra/declaration.ts";
import { isMandatory } from "../../recipe/infra/declaration.ts";
import type { Recipes } from "../../recipe/recipes.ts";

const partsOf = (expression: Expression): Expression[] => conjuncts(expression).map(simplified);

/** Holds a package's `Config.in` against its recipe, and against the options that it selects. */
export class MenuCheck {
  private readonly byFolder: Map<string, KconfigSymbol[]> = new Map();

  constructor(
    private readonly recipes: Recipes,
    private readonly tree: KconfigTree,
  ) {
    for (const symbol of tree.symbols.values()) {
      for (const folder of new Set(symbol.nodes.map(({ place }) => dirname(place.file)))) {
        this.byFolder.set(folder, [...(this.byFolder.get(folder) ?? []), symbol]);
      }
    }
  }

  faults(pkg: Declaration): Diagnostic[] {
    const symbol = this.tree.symbols.get(pkg.get("KCONFIG_VAR"));
    const options = [...new Set([...(symbol ? [symbol] : []), ...(this.byFolder.get(dirname(pkg.place.file)) ?? [])])];
    const absent = !symbol && pkg.kind === "target" && pkg.get("IS_VIRTUAL") !== "YES";
    const fix = "Write its Config.in, and source that from the tree's Config.in.";
    return [
      ...(absent
        ? [{ message: `no option ${pkg.get("KCONFIG_VAR")} turns ${pkg.name} on`, place: pkg.place, fix }]
        : []),
      ...words(pkg.get("DEPENDENCIES")).flatMap((name) => this.dependencyFault(pkg, name, symbol, options) ?? []),
      ...options.flatMap((option) => option.selects.flatMap(skippedDependencies)),
    ];
  }

  private dependencyFault(
    pkg: Declaration,
    name: string,
    symbol: KconfigSymbol | undefined,
    options: readonly KconfigSymbol[],
  ): Diagnostic | undefined {
    const text = readText(pkg.place.file);
    const line = text.split("\n").findIndex((one) => words(one).includes(name)) + 1;
    const place = line > 0 ? { file: pkg.place.file, line } : pkg.place;
    const other = this.recipes.declaration(name);
    if (!other) {
      const near = nearest(name, this.recipes.names());
      return {
        message: `${pkg.name} depends on ${name}, and there is no such package`,
        place,
        fix: near && `Did you mean ${near}?`,
      };
    }
    if (!symbol || other.kind === "host" || pkg.kind === "host" || pkg.get("IS_VIRTUAL") === "YES" || line === 0)
      return undefined;
    const wanted = [other.get("KCONFIG_VAR"), `BR2_PACKAGE_${other.prefix}`];
    // A recipe that tests the option uses the package only if it is there.
    if (wanted.some((one) => text.includes(`$(${one})`))) return undefined;
    const known = facts(options.flatMap((option) => [option, ...option.selects.map(({ target }) => target)]));
    if (wanted.some((one) => known.has(one)) || isMandatory(name)) return undefined;
    const option = wanted.findLast((one) => this.tree.symbols.has(one)) ?? wanted[0];
    // A provider, a kernel or a bootloader takes choices that only the user can make.
    const verb = /^BR2_PACKAGE_(?!HAS_)/.test(option ?? "") ? "select" : "depends on";
    return {
      message: `${pkg.name} depends on ${name}, which its Config.in does not select`,
      place,
      fix: `Add \`${verb} ${option}\` to ${symbol.name}.`,
    };
  }
}

/** The text of all that must hold when these do. An option that is on has its dependencies and what it selects. */
function facts(given: readonly Expression[], selectedToo: boolean = true): Set<string> {
  const known = new Set<string>();
  const pending = given.flatMap(partsOf);
  for (const part of pending) {
    if (known.has(formatExpression(part))) continue;
    known.add(formatExpression(part));
    if (part.kind !== "symbol") continue;
    pending.push(...partsOf(part.dependency));
    for (const { target, condition } of part.selects) {
      if (partsOf(condition).length > partsOf(part.dependency).length) continue;
      // A selected option is on whatever it depends on, so its dependencies are not thereby known.
      if (selectedToo) pending.push(target);
      else for (const name of selectedBy(target)) known.add(name);
    }
  }
  return known;
}

function selectedBy(symbol: KconfigSymbol): string[] {
  const reached = new Set([symbol]);
  for (const one of reached) for (const { target } of one.selects) reached.add(target);
  return [...reached].map(({ name }) => name);
}

/** `select` turns an option on whatever that depends on, so the selecting option must have those dependencies too. */
function skippedDependencies({ by, target, condition, place }: Selection): Diagnostic[] {
  if (target.nodes.length === 0) {
    return [{ message: `${by.name} selects ${target.name}, and there is no such option`, place }];
  }
  const known = facts([by, condition], false);
  for (const other of by.selects) known.add(other.target.name);
  const holds = (part: Expression): boolean => {
    if (known.has(formatExpression(part))) return true;
    if (part.kind === "or") return part.operands.some((operand) => partsOf(operand).every(holds));
    if (part.kind !== "symbol") return false;
    // An option that nobody is asked about follows its default.
    const [first] = part.prompts.length === 0 ? part.defaults : [];
    return part.name === "y" || (first !== undefined && [first.condition, first.value].flatMap(partsOf).every(holds));
  };
  const skipped = partsOf(target.dependency).filter((part) => !holds(part));
  if (skipped.length === 0) return [];
  const text = formatExpression(skipped.length > 1 ? { kind: "and", operands: skipped } : (skipped[0] ?? ALWAYS));
  const message = `${by.name} selects ${target.name}, but not what that depends on: ${text}`;
  return [{ message, place, fix: `Add \`depends on ${text}\` to ${by.name}.` }];
}
