import type { Configuration } from "./configuration.ts";
import { isLogical, type KconfigSymbol, MODULE, NO, type Tristate, tristateOf, YES } from "./model.ts";
import { allQuestions, newQuestions, type Question } from "./questions.ts";
import type { UserValues } from "./user-values.ts";

/** Gives every bool and tristate that has no value yet this one, as far as it can take it: the `all…config` modes. */
export function fillAll(config: Configuration, value: "n" | "m" | "y"): void {
  if (config.tree.dialect.answersInOrder) {
    answerInOrder(config, value);
    return;
  }
  const tristate = tristateOf(value) ?? NO;
  config.edit((user) => {
    for (const symbol of open(config, user)) {
      user.setTristate(symbol, tristate === NO && symbol.onInAllNo ? YES : tristate);
    }
  });
}

function open(config: Configuration, user: UserValues): KconfigSymbol[] {
  return config.tree.all.filter((symbol) => symbol.role !== "constant" && isLogical(symbol) && !user.has(symbol));
}

/** BusyBox goes through its menus twice, since an option can be turned off only after those that select it. */
function answerInOrder(config: Configuration, value: string): void {
  const { user: given } = config.snapshot();
  const answer = ({ kind, symbol }: Question): void => {
    if (kind === "member" || (symbol.role === "option" && given.has(symbol))) return;
    const wishes =
      value === "n" ? ["n"] : value === "m" && config.type(symbol) === "tristate" ? ["m", "n"] : ["y", "m"];
    const wish = wishes.find((letter) => config.assignable(symbol).includes(letter));
    if (wish) config.set(symbol, wish);
  };
  for (const questions of [allQuestions, allQuestions, newQuestions]) {
    for (const question of questions(config)) answer(question);
  }
}

/** Chances in percent. */
export interface Odds {
  readonly boolYes: number;
  readonly tristateYes: number;
  readonly tristateModule: number;
}

const EVEN_ODDS: Odds = { boolYes: 50, tristateYes: 33, tristateModule: 33 };

/** Gives every bool, tristate and choice that has no value yet a random one. The same seed gives the same values. */
export function fillRandom(config: Configuration, seed: number, odds: Odds = EVEN_ODDS): void {
  const random = generator(seed);
  const draw = (symbol: KconfigSymbol): Tristate => {
    const percent = random(100);
    if (symbol.type === "bool") return percent < odds.boolYes ? YES : NO;
    return percent < odds.tristateYes ? YES : percent < odds.tristateYes + odds.tristateModule ? MODULE : NO;
  };
  config.edit((user) => {
    for (const symbol of open(config, user)) user.setTristate(symbol, draw(symbol));
  });
  const { user: given } = config.snapshot();
  // A choice may appear only once another is made, so go round until none is left.
  const pending = new Set(config.tree.choices.filter((choice) => !given.members.has(choice)));
  for (let before = -1; pending.size !== before; ) {
    before = pending.size;
    for (const choice of pending) {
      if (!config.chosen(choice)) continue;
      const members = choice.members.filter((member) => config.accepts(member, "y"));
      const member = members[random(members.length)];
      if (member) config.set(member, "y");
      pending.delete(choice);
    }
  }
  // `.config` cannot tell a choice at m with no member on from one that is off.
  for (const choice of pending) {
    const isEmpty = choice.members.every((member) => config.evaluate(member) === NO);
    if (isEmpty) config.set(choice, "n");
  }
}

/** Whole numbers below a limit, from a 32-bit counter that is hashed at each step. */
function generator(seed: number): (limit: number) => number {
  let counter = seed | 0;
  return (limit: number): number => {
    counter = (counter + 0x9e3779b9) | 0;
    let mixed = Math.imul(counter ^ (counter >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return Math.floor((((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32) * limit);
  };
}
