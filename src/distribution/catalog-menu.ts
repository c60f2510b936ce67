import { relative } from "node:path";
import type { Disk } from "../base/disk.ts";
import { isInside } from "../base/files.ts";
import { catalogList } from "../recipe/catalog.ts";
import { prefixOf } from "../recipe/infra/declaration.ts";
import { EXTERNAL_KCONFIG } from "./external-menu.ts";

/** The catalogue's files that are sourced, each with the condition under which it shows. */
const MENUS: readonly (readonly [path: string, condition?: string])[] = [
  ["package/Config.in"],
  ["package/linux-tools/Config.in", "BR2_LINUX_KERNEL"],
  ["boot/Config.in"],
  ["package/Config.in.host"],
];

/** The catalogue's part of the menu. It is read after brt's own, and leaves out the packages that those have. */
export class CatalogMenu {
  private readonly ourSymbols: Set<string> = new Set();
  private readonly leftOut: ReadonlySet<string>;
  private readonly offByDefault: ReadonlySet<string>;

  constructor(
    private readonly disk: Disk,
    private readonly root: string,
    private readonly catalog: string,
    private readonly givenWay: ReadonlySet<string>,
  ) {
    this.leftOut = catalogList(disk, root, "left-out");
    this.offByDefault = catalogList(disk, root, "off-by-default");
  }

  /** The Kconfig lines that take it in. */
  lines(): string {
    const sources = MENUS.filter(([path]) => this.disk.stat(`${this.catalog}/${path}`)).flatMap(([path, condition]) => {
      const line = `source "${this.catalog}/${path}"`;
      return condition ? [`if ${condition}`, line, "endif"] : [line];
    });
    const title = `menu "Buildroot's catalogue (in ${this.catalog})"`;
    return [title, ...sources, "endmenu", ""].join("\n");
  }

  /** Whether a file is of the catalogue's own menu. An external tree may lie inside the checkout. */
  holds(file: string): boolean {
    return ["package", "boot"].some((folder) => isInside(file, `${this.catalog}/${folder}`));
  }

  /** The file that a `source` line of the catalogue names. Nothing for a line of another tree. */
  resolve(path: string, namedIn: string): string | undefined {
    if (!this.holds(namedIn)) return undefined;
    const [, providers] = /\/\.br2-external\.in\.(jpeg|openssl)$/.exec(path) ?? [];
    if (providers) return `${EXTERNAL_KCONFIG}.${providers}`;
    return path.startsWith("/") ? path : `${this.catalog}/${path}`;
  }

  /** A file of any tree as it is parsed. `isOurs` says that it is one of brt's own. */
  adapt(file: string, text: string, isOurs: boolean): string {
    if (isOurs && this.givenWay.has(/^package\/([^/]+)\/Config\.in$/.exec(relative(this.root, file))?.[1] ?? ""))
      return "";
    if (isOurs) for (const [name] of text.matchAll(/(?<=^(?:menu)?config )\w+/gm)) this.ourSymbols.add(name);
    const path = !isOurs && isInside(file, this.catalog) ? file.slice(this.catalog.length) : "";
    const [, top, name = "", host] = /^\/(package|boot)\/([^/]+)\/Config\.in(\.host)?$/.exec(path) ?? [];
    if (!top) return text;
    const symbol = `BR2_${top === "boot" ? "TARGET" : "PACKAGE"}_${host ? "HOST_" : ""}${prefixOf(name)}`;
    if (this.leftOut.has(name) || this.ourSymbols.has(symbol)) return "";
    return this.offByDefault.has(name) ? text.replace(/^\tdefault y\b.*/m, "") : text;
  }
}
