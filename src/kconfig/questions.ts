import type { Configuration } from "./configuration.ts";
import { type KconfigSymbol, type MenuNode, MODULE } from "./model.ts";

export interface Question {
  /** `member` asks which member of a choice; `value` asks for an option's value or a choice's mode. */
  readonly kind: "value" | "member";
  readonly node: MenuNode;
  readonly symbol: KconfigSymbol;
}

/**
 * Goes once through all that is visible, in order. The caller answers each question with `set`, or leaves the value.
 * Either way it becomes the user's, so it is no longer new.
 */
export function* allQuestions(config: Configuration): Generator<Question> {
  yield* walk(config, config.tree.root, () => true);
}

/** Like `allQuestions` for the new symbols only, until the answers bring no more of them to light. */
export function* newQuestions(config: Configuration): Generator<Question> {
  for (let again = true; again; ) {
    again = false;
    for (const question of walk(config, config.tree.root, (symbol) => config.isNew(symbol))) {
      again = true;
      yield question;
    }
  }
}

function* walk(config: Configuration, parent: MenuNode, asks: (symbol: KconfigSymbol) => boolean): Generator<Question> {
  for (const node of parent.children) {
    if (!config.isVisible(node)) continue;
    const { symbol } = node;
    // One question to a choice at y answers for all its members.
    if (symbol && asks(symbol) && (!symbol.choice || config.evaluate(symbol.choice) === MODULE)) {
      if (config.isChangeable(symbol)) yield { kind: "value", node, symbol };
      keep(config, symbol);
      if (config.chosen(symbol)) yield { kind: "member", node, symbol };
      const member = config.chosen(symbol);
      if (member) config.set(member, "y");
    }
    yield* walk(config, node, asks);
  }
}

function keep(config: Configuration, symbol: KconfigSymbol): void {
  const value = config.value(symbol);
  // A number with no default is empty, which `set` refuses.
  if (symbol.type === "unknown" || config.set(symbol, value)) return;
  config.edit((user) => void user.texts.set(symbol, value));
}

/** The options that `listnewconfig` lists. */
export function newSymbols(config: Configuration): KconfigSymbol[] {
  const found = new Set<KconfigSymbol>();
  const visit = (node: MenuNode): void => {
    if (!config.isVisible(node)) return;
    const { symbol } = node;
    if (symbol?.role === "option" && config.isNew(symbol) && config.isChangeable(symbol)) found.add(symbol);
    node.children.forEach(visit);
  };
  visit(config.tree.root);
  return [...found];
}
