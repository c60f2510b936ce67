import { deferredCall, isDeferred } from "./deferred.ts";
import type { Expander, MakeFunction } from "./expander.ts";
import { callPart, type Expression, tooFewArguments } from "./expression.ts";
import { fixed } from "./text-functions.ts";
import { firstWord, words } from "./words.ts";

/** The opaque word for a condition that cannot be decided yet: it holds every branch that could follow. */
function undecided(name: string, condition: string, branches: readonly Expression[], expander: Expander): string {
  return deferredCall(name, [condition, ...expander.guess(() => branches.map((branch) => expander.run(branch)))]);
}

function conditional(args: readonly Expression[], expander: Expander): string {
  const condition = expander.run(args[0] ?? []);
  if (isDeferred(condition)) return undecided("if", condition, args.slice(1), expander);
  return expander.run(args[condition === "" ? 2 : 1] ?? []);
}

function shortCircuit(name: "and" | "or"): MakeFunction {
  const control = (args: readonly Expression[], expander: Expander): string => {
    let value = "";
    for (const [index, arg] of args.entries()) {
      value = expander.run(arg);
      if (isDeferred(value)) return undecided(name, value, args.slice(index + 1), expander);
      if ((value === "") === (name === "and")) break;
    }
    return value;
  };
  return { min: 1, max: Infinity, conditions: Infinity, control };
}

function foreach([variable = [], items = [], body = []]: readonly Expression[], expander: Expander): string {
  const name = firstWord(expander.run(variable));
  const list = expander.run(items);
  let result: string | undefined;
  for (const word of words(list)) {
    const once = (): string => expander.withLocal(name, word, body);
    const text = isDeferred(word) ? expander.guess(once) : once();
    result = result === undefined ? text : expander.checkSize(`${result} ${text}`);
  }
  return isDeferred(name) || isDeferred(list) ? deferredCall("foreach", [name, list, result ?? ""]) : (result ?? "");
}

function call([callee = "", ...args]: string[], expander: Expander): string {
  const name = firstWord(callee);
  if (name === "") return "";
  const fn = expander.functions.get(name);
  if (fn) {
    if (args.length === 0 && fn.min <= 1) return "";
    if (args.length < fn.min) return expander.run([tooFewArguments(name, fn, args.length)]);
    // make hands the expanded arguments to `if` and its kin, which expand them again.
    return "run" in fn
      ? expander.apply(name, fn, args)
      : expander.run([callPart(name, fn, args, expander.functions, 0)]);
  }
  const result = expander.call(name, args);
  return args.some(isDeferred) ? deferredCall("call", [name, ...args, result]) : result;
}

export const CONTROL_FUNCTIONS: Readonly<Record<string, MakeFunction>> = {
  if: { min: 2, max: 3, conditions: 1, control: conditional },
  and: shortCircuit("and"),
  or: shortCircuit("or"),
  foreach: { min: 3, max: 3, conditions: 0, control: foreach },
  call: { min: 1, max: Infinity, run: call, takesDeferred: true },
  value: fixed(1, ([name = ""], expander) => expander.find(name)?.value ?? ""),
  origin: fixed(1, ([name = ""], expander) => expander.find(name)?.origin ?? "undefined"),
  flavor: fixed(1, ([name = ""], expander) => expander.find(name)?.flavor ?? "undefined"),
};
