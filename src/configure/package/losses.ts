import { BrtError, type Diagnostic, formatPlace } from "../../base/error.ts";
import { readText } from "../../base/text.ts";
import {
  type Configuration,
  findLosses,
  type KconfigTree,
  type Loss,
  NO,
  parseConfig,
  readConfig,
} from "../../kconfig/index.ts";
import { formatLine, formatLines, type Line, merged, parseLines, readLines } from "../../package/saved-menu/lines.ts";

/** A line that is neither a setting nor a comment, or a comment that is nearly a setting. */
const STRAY: RegExp = /^[ \t]*(?:[^#\s][^=\n]*$|#(?! \w+ is not set)[ \t]*\w+[ \t]+is[ \t]+not[ \t]+set)/m;
/** brt's own boards serve any project, and count on the fixups to change what does not suit this one. */
const BOARD_FILE: RegExp = /(?:^|\/)target\/boards\/[^/]+\/[^/]+$/;
/** This file of brt's serves every architecture and every choice of the menu, so no line of it is a promise. */
const UCLIBC_FILE: RegExp = /(?:^|\/)toolchain\/uclibc\/uClibc-ng\.config$/;

/** What was asked of a package's configuration. */
export interface Wishes {
  readonly name: string;
  readonly files: readonly string[];
  /** What the package's own defconfig goal gave, if it has one, and then those files. */
  readonly layers: readonly string[];
  readonly menu: readonly Line[];
}

export function beforeFixups(tree: KconfigTree, { layers, menu }: Wishes): Configuration {
  const files = layers.map((file) => parseConfig(tree, readText(file), file));
  return readConfig(tree, [...files, parseConfig(tree, formatLines(menu), "")]);
}

/** The lines that a configuration does not follow, each with the reason. */
export function explainLosses(config: Configuration, wishes: Wishes): Diagnostic[] {
  const { name, files, menu } = wishes;
  let earlier: Loss[] | undefined;
  const parsed = files.map((file) => parseConfig(config.tree, readText(file), file));
  const fromMenu = parseConfig(config.tree, formatLines(menu), `${name}-menuconfig`);
  const whole = new Set(files.filter((_, index) => parsed[index]?.generated));
  return findLosses(config, [...parsed, fromMenu]).flatMap((loss): Diagnostic | [] => {
    const { assignment } = loss;
    if (!assignment) return loss;
    const { symbol, value, place } = assignment;
    const isOwnLine = files.includes(place?.file ?? "");
    const rival = parsed.flatMap((file) => file.assignments.filter((other) => other.symbol === symbol));
    // With nothing in its way, only the recipe can have changed it.
    const isFixed =
      symbol && value !== undefined && !symbol.choice && config.accepts(symbol, value) && rival.length < 2;
    if (whole.has(place?.file ?? "")) {
      // Most of a whole .config only records what followed from other options, or from another compiler.
      const isWish = value === "y" || value === "m" || (symbol && value !== "n" && config.visibility(symbol) !== NO);
      if (!isWish || isFixed || symbol?.prompts.length === 0) return [];
    }
    if (UCLIBC_FILE.test(place?.file ?? "")) return [];
    const isShipped = BOARD_FILE.test(place?.file ?? "");
    if (isOwnLine && (isFixed || isShipped)) {
      earlier ??= findLosses(beforeFixups(config.tree, wishes), parsed);
      const lostEarlier = earlier.find((other) => other.assignment === assignment);
      if (isShipped && !lostEarlier) return [];
      // A fixup may have met its dependency too late.
      if (isFixed && lostEarlier)
        return { ...lostEarlier, message: `${lostEarlier.message}, until the fixups of ${name} run` };
    }
    const found = isFixed
      ? {
          message: `\`${assignment.text}\` has no effect: the fixups of ${name} set it to ${config.value(symbol)}`,
          place,
        }
      : loss;
    return isOwnLine ? found : { ...found, place: { file: `${name}-menuconfig` } };
  });
}

/** The same for a `.config` that the package's own `conf` wrote. The tree is loaded only if something is amiss. */
export function lossesIn(dotConfig: string, wishes: Wishes, openTree: () => KconfigTree): Diagnostic[] {
  const text = readText(dotConfig);
  const got = merged(parseLines(text, dotConfig));
  const asked = merged(...wishes.files.map(readLines), wishes.menu);
  const missed = [...asked.values()].filter((line) => got.get(line.name)?.value !== line.value);
  const hasStrayText = wishes.files.some((file) => STRAY.test(readText(file)));
  if (missed.length === 0 && !hasStrayText) return [];
  try {
    const tree = openTree();
    return explainLosses(readConfig(tree, [parseConfig(tree, text, dotConfig)]), wishes);
  } catch (error) {
    if (!(error instanceof BrtError)) throw error;
    return missed
      .filter((line) => (got.get(line.name)?.value ?? "n") !== line.value)
      .map((line): Diagnostic => {
        const now = got.get(line.name);
        const outcome = now ? `the result is \`${formatLine(now)}\`` : "it is unknown, or its dependencies are not met";
        return { message: `\`${formatLine(line)}\` has no effect: ${outcome}`, place: line.place };
      });
  }
}

/** A step speaks to the user in single lines. */
export function oneLine({ message, place, fix }: Diagnostic): string {
  return `${place ? `${formatPlace(place)}: ` : ""}${message}${fix ? `. ${fix}` : ""}`;
}
