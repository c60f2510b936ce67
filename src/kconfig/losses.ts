import type { Assignment, ConfigFile } from "./assignments.ts";
import type { Configuration } from "./configuration.ts";
import { type Diagnostic, placeText, printable } from "./error.ts";
import { quote } from "./expression.ts";
import { type KconfigSymbol, type KconfigTree, NO } from "./model.ts";
import { type Reason, whyNot } from "./reasons.ts";
import { type Setting, settingsToAllow } from "./remedy.ts";
import { closestName } from "./spelling.ts";
import { writtenValue } from "./write.ts";

/** A line that did not take effect. */
export interface Loss extends Diagnostic {
  /** Nothing if the line could not be understood. */
  readonly assignment?: Assignment | undefined;
}

/** Finding a fix is a search, so a file with very many losses gets one for its first few. */
const MAX_FIXES: number = 25;
const PACKAGE: string = "BR2_PACKAGE_";

/**
 * The lines of these files that the configuration does not follow, each with the reason.
 * A line that a later file overrides is no loss: that is what fragments are for.
 */
export function findLosses(config: Configuration, files: readonly ConfigFile[]): Loss[] {
  const lastFile = new Map<KconfigSymbol, ConfigFile>();
  for (const file of files) {
    for (const { symbol, value } of file.assignments) {
      if (symbol) lastFile.set(symbol, file);
      if (symbol?.choice && value === "y") lastFile.set(symbol.choice, file);
    }
  }
  let fixes = MAX_FIXES;
  return files.flatMap((file): Loss[] => {
    const losses: Loss[] = [...file.faults];
    for (const assignment of file.nearMisses) {
      const { name, symbol, place } = assignment;
      if (!symbol || config.evaluate(symbol) === NO || lastFile.get(symbol) === file) continue;
      const message = `${shown(assignment)} has no effect: spaced so, it is a comment`;
      losses.push({ message, place, fix: `Write \`# ${name} is not set\` or \`${name}=n\`.` });
    }
    for (const assignment of file.assignments) {
      const { symbol, value } = assignment;
      if (!symbol) {
        // A whole .config of another version turns off many options that this one does not have.
        if (!(file.generated && value === "n")) losses.push(unknownName(config.tree, assignment));
      } else if (!tookEffect(config, symbol, value) && lastFile.get(symbol) === file) {
        if (symbol.choice && (lastFile.get(symbol.choice) ?? file) !== file) continue;
        losses.push(ineffective(config, symbol, assignment, file, fixes-- > 0));
      }
    }
    return losses.sort((a, b) => (a.place?.line ?? 0) - (b.place?.line ?? 0));
  });
}

function tookEffect(config: Configuration, symbol: KconfigSymbol, value: string | undefined): boolean {
  if (value === undefined) return symbol.type === "unknown" || config.value(symbol) === "";
  return value === config.value(symbol) || (symbol.type === "int" && value === writtenValue(config, symbol));
}

/** The known name, with the dialect's prefix, that is closest to a mistyped one. */
export function nearestSymbol(tree: KconfigTree, typed: string): string | undefined {
  const { prefix } = tree.dialect;
  const bare = typed.replace(/^CONFIG_/i, "");
  const upper = bare.toUpperCase().replaceAll("-", "_");
  const name =
    [bare, upper, `BR2_${upper}`, `BR2_PACKAGE_${upper}`].find((guess) => tree.symbols.has(guess)) ??
    (upper.startsWith(PACKAGE) ? closestPackage(tree, upper) : closestName(bare, tree.symbols.keys(), editsIn(bare)));
  return name && prefix + name;
}

/** Long names share their start, so the limit grows with the last word rather than with the whole. */
function editsIn(name: string): number {
  return Math.min(4, Math.max(2, Math.floor(name.replace(/.*_/, "").length / 2)));
}

/**
 * The names of packages are short and many, and two edits already lead from one to another, as from NFTABLES to
 * IPTABLES. So a name that is further than one edit away must at least start with the same letter.
 */
function closestPackage({ symbols }: KconfigTree, typed: string): string | undefined {
  const start = typed.slice(0, PACKAGE.length + 1);
  const alike = [...symbols.keys()].filter((name) => name.startsWith(start));
  const limit = Math.min(4, Math.floor((typed.length - PACKAGE.length) / 4));
  return closestName(typed, symbols.keys(), 1) ?? closestName(typed, alike, limit);
}

function shown({ text }: Assignment): string {
  return printable(text.startsWith("#") ? `"${text}"` : text, 120);
}

function unknownName(tree: KconfigTree, assignment: Assignment): Loss {
  const meant = nearestSymbol(tree, assignment.name);
  return {
    message: `${shown(assignment)} has no effect: there is no such option`,
    place: assignment.place,
    fix:
      [meant ? `Did you mean ${meant}?` : "", tree.elsewhere?.(assignment.name) ?? ""].join(" ").trim() ||
      "Check the name, or leave it out.",
    assignment,
  };
}

function ineffective(
  config: Configuration,
  symbol: KconfigSymbol,
  assignment: Assignment,
  file: ConfigFile,
  withFix: boolean,
): Loss {
  const { name, value, place } = assignment;
  const loss = (why: string, more: Partial<Loss>): Loss => ({
    message: `${shown(assignment)} has no effect: ${why}`,
    place,
    assignment,
    ...more,
  });
  const lines = file.assignments.filter((other) => other.symbol === symbol);
  const winner = config.tree.dialect.winner === "first" ? lines[0] : lines.at(-1);
  if (winner && winner.value !== value) {
    const where = winner.place ? `line ${winner.place.line}` : "another argument";
    return loss(`${where} sets it too, and wins`, { fix: "Keep one of the two." });
  }
  if (value === undefined) {
    const fix = `Write ${name}=${symbol.type === "string" ? '""' : "NUMBER"}.`;
    return loss(`it is of type ${symbol.type}, and takes its default ${writtenValue(config, symbol)}`, { fix });
  }
  const reasons = whyNot(config, symbol, value);
  const why = reasons.slice(0, 3).map((reason) => reason.text);
  if (reasons.length > 3) why.push(`and ${reasons.length - 3} more`);
  const cause = reasons[0]?.place;
  return loss(why.join("; ") || `it is ${writtenValue(config, symbol)}`, {
    details: cause && [`See ${placeText(cause)}.`],
    fix: withFix ? fixFor(config, symbol, value, reasons[0]) : undefined,
  });
}

function fixFor(config: Configuration, symbol: KconfigSymbol, value: string, reason?: Reason): string | undefined {
  if (reason?.kind === "choice") return value === "n" ? "Set another member to y." : "Set only one member to y.";
  if (reason?.kind === "range") return `Give a number in that range. It is now ${config.value(symbol)}.`;
  const settings = settingsToAllow(config, symbol, value)?.filter((setting) => setting.symbol.role === "option");
  if (!settings?.length) return undefined;
  const spelled = ({ symbol: other, value: text }: Setting): string =>
    `${config.tree.dialect.prefix}${other.name}=${other.type === "string" ? quote(text) : text}`;
  return `Also set ${settings.map(spelled).join(" ")}.`;
}
