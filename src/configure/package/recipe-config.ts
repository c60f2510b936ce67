import { readText } from "../../base/text.ts";
import {
  type ConfigFile,
  type Configuration,
  formatConfig,
  isLogical,
  type KconfigSymbol,
  type KconfigTree,
  NO,
  parseConfig,
  readConfig,
  writtenValue,
} from "../../kconfig/index.ts";
import { formatLines, type Line, parseLines } from "../../package/saved-menu/lines.ts";
import { type Fixup, fixedUp } from "./fixups.ts";

/** Works out, with no build, the configuration that a package's configure step makes. */
export class RecipeConfig {
  private readonly layers: readonly ConfigFile[];

  constructor(
    readonly tree: KconfigTree,
    defconfigs: readonly string[],
    files: readonly string[],
    private readonly fixups: readonly Fixup[],
  ) {
    const read = (file: string): ConfigFile => parseConfig(tree, readText(file), file);
    // Each of the package's own goals leaves a whole .config.
    let base: ConfigFile[] = [];
    for (const file of defconfigs) base = [parseConfig(tree, this.completed([...base, read(file)]), file)];
    this.layers = [...base, ...files.map(read)];
  }

  /** The result with these changes from the menu. They are the last fragment, and may also rest on the fixups. */
  with(changes: readonly Line[]): Configuration {
    const text = this.completed([...this.layers, parseConfig(this.tree, formatLines(changes), "")]);
    return configFrom(this.tree, formatLines(fixedUp([...parseLines(text, ""), ...changes], this.fixups)));
  }

  private completed(files: readonly ConfigFile[]): string {
    return formatConfig(readConfig(this.tree, files));
  }

  /** The changes that give `wanted`, as far as the fixups allow. */
  changesTo(wanted: Configuration): Line[] {
    const { symbols, dialect } = this.tree;
    const shown = [...symbols.values()].filter((symbol) => wanted.visibility(symbol) !== NO);
    const taken = new Set<KconfigSymbol>();
    const lineOf = (symbol: KconfigSymbol): Line => ({
      name: dialect.prefix + symbol.name,
      value: writtenValue(wanted, symbol),
    });
    for (;;) {
      const changes = shown.filter((symbol) => taken.has(symbol)).map(lineOf);
      const got = this.with(changes);
      const differing = shown.filter((symbol) => !taken.has(symbol) && got.value(symbol) !== wanted.value(symbol));
      if (differing.length === 0) return changes;
      // What is hidden or selected may follow by itself once the others are set.
      const causes = differing.filter(
        (symbol) => got.visibility(symbol) !== NO && (!isLogical(symbol) || wanted.isChangeable(symbol)),
      );
      for (const symbol of causes.length > 0 ? causes : differing) taken.add(symbol);
    }
  }
}

export function configFrom(tree: KconfigTree, text: string): Configuration {
  return readConfig(tree, [parseConfig(tree, text, ".config")]);
}
