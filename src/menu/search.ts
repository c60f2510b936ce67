import { type Configuration, descendants, type KconfigTree, type MenuNode } from "../kconfig/index.ts";

/** An entry's name and prompt in lower case. */
export interface Entry {
  readonly node: MenuNode;
  readonly name: string;
  readonly prompt: string;
}

/** With more results than this, finding which are hidden takes longer than it is worth. */
const MAX_CHECKED: number = 1500;
const RANKS: number = 10;

export function entriesOf({ root, dialect }: KconfigTree): Entry[] {
  // An option is found where it has a prompt, or else at its first definition.
  const isListed = (node: MenuNode): boolean =>
    node.prompt ? node.kind !== "comment" : node.symbol?.prompts.length === 0 && node.symbol.nodes[0] === node;
  return descendants(root)
    .filter(isListed)
    .map((node): Entry => {
      const name = node.symbol?.name ? dialect.prefix + node.symbol.name : "";
      return { node, name: name.toLowerCase(), prompt: node.prompt?.text.toLowerCase() ?? "" };
    });
}

/** mconf searches by regular expression, so a query that is no plain text of any entry is tried as one. */
function byPattern({ dialect }: KconfigTree, entries: readonly Entry[], query: string): Entry[] {
  // A pattern that repeats a group is not tried, because matching it could take exponential time.
  if (!/[$*+?[^|]|\./.test(query) || /\)[*+{]/.test(query)) return [];
  try {
    const pattern = new RegExp(query, "i");
    return entries.filter(({ name, prompt }) =>
      [name, name.slice(dialect.prefix.length), prompt].some((text) => pattern.test(text)),
    );
  } catch {
    return [];
  }
}

/** The entries that have all words of the query in their name or prompt, the likeliest first. */
export function search(config: Configuration, entries: readonly Entry[], query: string): MenuNode[] {
  // A line of a defconfig finds its option.
  const bare = query.trim().replace(/^(\w+_\w+)=.*|^# (\w+) is not set$/, "$1$2");
  const whole = bare.toLowerCase();
  if (whole === "") return [];
  const words = whole.split(/\s+/);
  const literal = entries.filter(({ name, prompt }) =>
    words.every((word) => name.includes(word) || prompt.includes(word)),
  );
  const found = literal.length > 0 ? literal : byPattern(config.tree, entries, bare);
  const exact = [whole, config.tree.dialect.prefix.toLowerCase() + whole, `br2_${whole}`, `br2_package_${whole}`];
  const [ending, wordStart] = [`_${whole}`, ` ${whole}`];
  const closeness = ({ name, prompt }: Entry): number => {
    if (exact.includes(name)) return 0;
    if (prompt === "") return 4;
    if (prompt === whole || prompt.startsWith(`${whole} `) || name.endsWith(ending)) return 1;
    return prompt.startsWith(whole) || prompt.includes(wordStart) ? 2 : 3;
  };
  const ranked = Array.from({ length: RANKS }, (): MenuNode[] => []);
  for (const entry of found) {
    const isHidden = found.length <= MAX_CHECKED && !config.isVisible(entry.node);
    ranked[closeness(entry) * 2 + Number(isHidden)]?.push(entry.node);
  }
  return ([] as MenuNode[]).concat(...ranked);
}
