import { formatPlace } from "../base/error.ts";
import { someOf } from "../base/text.ts";
import {
  ALWAYS,
  activeSelectors,
  type Configuration,
  formatExpression,
  helpText,
  isLogical,
  type KconfigSymbol,
  type MenuNode,
  type Selection,
  whyHidden,
  writtenValue,
} from "../kconfig/index.ts";
import { menuOf, pathOf } from "./rows.ts";
import { type Line, type Style, span } from "./text.ts";

const MAX_NAMED: number = 4;

export function nameOf(config: Configuration, symbol: KconfigSymbol): string {
  return symbol.name ? config.tree.dialect.prefix + symbol.name : (symbol.prompts[0]?.text ?? "the choice");
}

/** `NAME = value`, or what kind of entry it is. */
export function headingOf(config: Configuration, { symbol, kind }: MenuNode): string {
  if (!symbol) return kind === "menu" ? "Menu" : "Comment";
  if (symbol.role !== "choice") return `${nameOf(config, symbol)} = ${writtenValue(config, symbol)}`;
  const chosen = config.chosen(symbol);
  return chosen ? `Choice: ${nameOf(config, chosen)}` : "Choice";
}

const labelled = (label: string, text: string, style: Style = "strong"): Line => [
  span(`${label}: `, style),
  span(text),
];

const selectorNames = (selections: readonly Selection[]): string[] => [...new Set(selections.map(({ by }) => by.name))];

function selectors(config: Configuration, symbol: KconfigSymbol): Line[] {
  const active = selectorNames(activeSelectors(config, symbol));
  if (active.length === 0) {
    return symbol.selectedBy.length > 0
      ? [[span(`Can be selected by ${someOf(selectorNames(symbol.selectedBy), 2)}`, "faint")]]
      : [];
  }
  if (config.isChangeable(symbol) || symbol.prompts.length === 0)
    return [labelled("Selected by", someOf(active, MAX_NAMED))];
  return [
    [
      ...labelled("Locked", `it is selected by ${someOf(active, MAX_NAMED)}.`, "warning"),
      span(" F frees it.", "faint"),
    ],
  ];
}

function obstacles(config: Configuration, node: MenuNode): Line[] {
  return whyHidden(config, node).map(
    ({ text }): Line => [
      ...labelled("Hidden", `${text}.`, "warning"),
      span(node.prompt ? " F frees it." : "", "faint"),
    ],
  );
}

/** An entry's help; a choice and its member stand in for each other's. */
function helpOf(config: Configuration, node: MenuNode): string {
  const { symbol } = node;
  const kin = [symbol, symbol?.choice, symbol?.role === "choice" ? config.chosen(symbol) : undefined];
  return [node, ...kin.flatMap((one) => one?.nodes ?? [])].map(helpText).find(Boolean) ?? "";
}

/** Joins the lines of running text, for a pane of another width than the author's. Lists and tables keep theirs. */
function flowed(help: string): string {
  return help.replace(/(?<=^\S.{44,})\n(?=[^\s*\-\d])(?!.*\S\s{3}|\w+:)/gm, " ");
}

const plainLines = (text: string): Line[] => (text === "" ? [] : text.split("\n").map((line): Line => [span(line)]));

/** What the help pane says, the most urgent first. */
export function summaryOf(config: Configuration, node: MenuNode): Line[] {
  const { symbol } = node;
  const range = symbol && config.range(symbol);
  const inside =
    node.kind === "menu" ? node.children.filter((child) => child.kind !== "comment" && config.isVisible(child)) : [];
  return [
    ...obstacles(config, node),
    ...(symbol ? selectors(config, symbol) : []),
    ...(range ? [labelled("Range", range.join(" to "))] : []),
    ...plainLines(flowed(helpOf(config, node))),
    ...(inside.length > 0
      ? [
          [
            span(
              someOf(
                inside.map((child) => child.prompt?.text ?? ""),
                12,
              ),
              "faint",
            ),
          ],
        ]
      : []),
  ];
}

/** All that is known of an entry. */
export function detailsOf(config: Configuration, node: MenuNode): Line[] {
  const { symbol } = node;
  const list = (label: string, items: readonly string[]): Line[] =>
    items.length > 0
      ? [[span(`${label}:`, "strong")], ...[...new Set(items)].map((item): Line => [span(`  ${item}`)])]
      : [];
  const valued = (one: KconfigSymbol): string => formatExpression(one, config);
  const sources = (selections: readonly Selection[] = []): string[] =>
    selections.toSorted((a, b) => config.strength(b) - config.strength(a)).map(({ by }) => valued(by));
  const help = plainLines(helpOf(config, node));
  const range = symbol && config.range(symbol);
  const option = symbol?.role === "option" ? symbol : undefined;
  const standard = option && !option.choice ? config.defaultValue(option) : undefined;
  return [
    [span(headingOf(config, node), "strong")],
    ...obstacles(config, node),
    [],
    ...(help.length > 0 ? [...help, []] : []),
    ...(option ? [labelled("Type", option.type)] : []),
    ...(option && standard !== undefined ? [labelled("Default", isLogical(option) ? standard : `"${standard}"`)] : []),
    ...(range ? [labelled("Range", range.join(" to "))] : []),
    labelled("Location", ["Top", ...pathOf(menuOf(node))].join(" > ")),
    ...(symbol?.nodes ?? [node]).map(({ place }) => labelled("Defined at", formatPlace(place))),
    ...(node.dependency === ALWAYS ? [] : [labelled("Depends on", formatExpression(node.dependency, config))]),
    ...list("Selects", symbol?.selects.map(({ target }) => valued(target)) ?? []),
    ...list("Implies", symbol?.implies.map(({ target }) => valued(target)) ?? []),
    ...list("Selected by", sources(symbol?.selectedBy)),
    ...list("Implied by", sources(symbol?.impliedBy)),
  ];
}
