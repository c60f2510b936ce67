import type { Configuration } from "./configuration.ts";
import { quote } from "./expression.ts";
import { isLogical, type KconfigSymbol, type MenuNode } from "./model.ts";

/** What follows `=` in `.config`: a string in quotes, and `n` where the file says `is not set`. */
export function writtenValue(config: Configuration, symbol: KconfigSymbol): string {
  const value = config.value(symbol);
  if (symbol.type === "string") return quote(value);
  return value === "" && symbol.type === "int" && config.tree.dialect.layout === "every-symbol" ? "0" : value;
}

/** A symbol's line in `.config`, without the line end. */
export function configLine(config: Configuration, symbol: KconfigSymbol): string {
  const name = config.tree.dialect.prefix + symbol.name;
  const value = writtenValue(config, symbol);
  return value === "n" && isLogical(symbol) ? `# ${name} is not set` : `${name}=${value}`;
}

/** The text of `.config`. Only BusyBox's header has a date, and none if `date` is left out. */
export function formatConfig(config: Configuration, date?: string): string {
  const { root, dialect, env } = config.tree;
  const everySymbol = dialect.layout === "every-symbol";
  const header = everySymbol
    ? ["Automatically generated make config: don't edit", `Busybox version: ${env.KERNELVERSION ?? ""}`]
    : ["Automatically generated file; DO NOT EDIT.", root.prompt?.text ?? ""];
  if (everySymbol && date) header.push(date);
  const lines = ["#", ...header.map((line) => (line ? `# ${line}` : "#")), "#"];
  const done = new Set<KconfigSymbol>();
  let afterMenu = false;
  const visit = (node: MenuNode): void => {
    const { symbol } = node;
    const title = !symbol && config.isVisible(node) ? node.prompt?.text : undefined;
    if (title !== undefined) {
      lines.push("", "#", `# ${title}`, "#");
      afterMenu = false;
    } else if (symbol?.role === "option" && symbol.type !== "unknown") {
      if (everySymbol || (config.isWritten(symbol) && !done.has(symbol))) {
        if (afterMenu) lines.push("");
        lines.push(configLine(config, symbol));
        done.add(symbol);
        afterMenu = false;
      }
    }
    for (const child of node.children) visit(child);
    if (title !== undefined && node.kind === "menu" && dialect.layout === "menu-ends") {
      lines.push(`# end of ${title}`);
      afterMenu = true;
    }
  };
  for (const node of root.children) visit(node);
  return `${lines.join("\n")}\n`;
}

/** The options that `.config` sets, by their names there, with `writtenValue`. Those that are not set are left out. */
export function configValues(config: Configuration): Map<string, string> {
  const values = new Map<string, string>();
  for (const symbol of config.tree.symbols.values()) {
    if (!config.isWritten(symbol)) continue;
    const value = writtenValue(config, symbol);
    if (value !== "n") values.set(config.tree.dialect.prefix + symbol.name, value);
  }
  return values;
}
