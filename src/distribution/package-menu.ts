import { basename, dirname } from "node:path";
import type { Disk } from "../base/disk.ts";
import {
  type Configuration,
  helpText,
  type KconfigSymbol,
  type MenuNode,
  MODULE,
  NO,
  type Selection,
} from "../kconfig/index.ts";
import type { ExternalTree } from "../project/external.ts";
import type { PackageMenu } from "../recipe/evaluation.ts";
import { prefixOf } from "../recipe/infra/declaration.ts";

const PREFIX: string = "BR2_PACKAGE_";

/** Whether a symbol turns a target package on, and so may be m. A package's other options may not. */
export function isPackageSymbol(
  disk: Disk,
  { name, nodes, prompts }: KconfigSymbol,
  externals: readonly ExternalTree[],
): boolean {
  if (!name.startsWith(PREFIX) || name.startsWith(`${PREFIX}HOST_`) || prompts.length === 0) return false;
  const own = name.slice(PREFIX.length);
  if (nodes.some(({ place }) => prefixOf(basename(dirname(place.file))) === own)) return true;
  // An external tree may keep all its entries in one file.
  const folders = [own.toLowerCase(), own.toLowerCase().replaceAll("_", "-")];
  return externals.some(
    ({ path }) =>
      nodes.some(({ place }) => place.file.startsWith(`${path}/`)) &&
      folders.some((folder) => disk.stat(`${path}/package/${folder}/${folder}.mk`) !== undefined),
  );
}

export function packageMenu(open: () => Configuration | undefined): PackageMenu {
  // A virtual package's entry in the menu has no HAS_ in its name.
  const find = (name: string): KconfigSymbol | undefined =>
    open()?.tree.symbols.get(name.replace(`${PREFIX}HAS_`, PREFIX)) ?? open()?.tree.symbols.get(name);
  return {
    value(name: string): string | undefined {
      const symbol = open()?.tree.symbols.get(name);
      return symbol && open()?.value(symbol);
    },
    isModule(name: string): boolean {
      const symbol = find(name);
      const config = open();
      if (!symbol || !config) return false;
      // A bool cannot be m, but it can stand under an option that is, as a provider in a choice does.
      const level = symbol.type === "tristate" ? symbol : (symbol.choice ?? symbol).dependency;
      return config.evaluate(level) === MODULE;
    },
    description(name: string): string {
      const [paragraph = ""] = (find(name)?.nodes.map(helpText).find(Boolean) ?? "").trim().split(/\n\s*\n/);
      return paragraph.replace(/\s+/g, " ");
    },
    selected(name: string): string[] {
      const own = (node: MenuNode): readonly Selection[] => [
        ...(node.symbol?.selects ?? []),
        ...node.children.flatMap(own),
      ];
      const selections = find(name)?.nodes.flatMap(own) ?? [];
      return selections.filter((one) => open()?.strength(one) !== NO).map(({ target }) => target.name);
    },
  };
}
