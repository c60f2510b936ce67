import { type HierarchyRectangularNode, hierarchy, treemap } from "d3-hierarchy";
import { bytewise, formatSize } from "../../base/text.ts";
import type { ListedFile } from "../../rootfs/inventory.ts";
import { csv } from "../csv.ts";
import { type Content, colour, element, label, type Markup, picture, tooltip } from "./markup.ts";

const [WIDTH, HEIGHT, HEADING] = [1100, 520, 17];
/** Files that would get less area than this are drawn as one. */
const SMALLEST_TILE: number = 150;

export interface Share {
  readonly name: string;
  readonly size: number;
  readonly files?: readonly Share[];
}

type Tile = HierarchyRectangularNode<Share>;

/** The regular files of the image by package, largest first. */
export function sharesOf(listed: readonly ListedFile[]): Share[] {
  const groups = new Map<string, Share[]>();
  for (const { type, origin, path, size } of listed) {
    if (type !== "file") continue;
    if (!groups.has(origin)) groups.set(origin, []);
    groups.get(origin)?.push({ name: path, size });
  }
  return Array.from(groups, ([name, files]) => ({ name, size: totalOf(files), files: files.sort(bySize) })).sort(
    bySize,
  );
}

export function totalOf(shares: readonly Share[]): number {
  return shares.reduce((sum: number, { size }: Share) => sum + size, 0);
}

/** Buildroot's two tables, by file name. */
export function sizeTables(shares: readonly Share[]): Record<string, string> {
  const total = totalOf(shares);
  const ofFiles = shares.flatMap(({ name, size, files = [] }) =>
    files.map((file) => [
      file.name.slice(1),
      name,
      file.size,
      size,
      percent(file.size, size),
      percent(file.size, total),
    ]),
  );
  return {
    "file-size-stats.csv": csv([
      ["File name", "Package name", "File size", "Package size", "File size in package (%)", "File size in system (%)"],
      ...ofFiles,
    ]),
    "package-size-stats.csv": csv([
      ["Package name", "Package size", "Package size in system (%)"],
      ...shares.map(({ name, size }) => [name, size, percent(size, total)]),
    ]),
  };
}

export function percent(part: number, whole: number): number {
  return whole === 0 ? 0 : Number(((part / whole) * 100).toFixed(1));
}

/** Each package as a tile, with its files within. `first` is the first package's place among all, for its colour. */
export function sizePicture(shares: readonly Share[], first: number = 0): Markup {
  const total = totalOf(shares);
  const least = (total * SMALLEST_TILE) / (WIDTH * HEIGHT);
  const drawn = shares.map((share): Share => ({ ...share, files: withSmallAsOne(share.files ?? [], least) }));
  const root = hierarchy<Share>({ name: "", size: total, files: drawn }, (share) => share.files).sum((share) =>
    share.files ? 0 : share.size,
  );
  const hasHeading = (tile: Tile): boolean => tile.depth === 1 && tile.y1 - tile.y0 > 2 * HEADING;
  const laidOut = treemap<Share>()
    .size([WIDTH, HEIGHT])
    .paddingInner((tile) => (tile.depth === 0 ? 3 : 0))
    .paddingTop((tile) => (hasHeading(tile) ? HEADING : 0))(root);
  const tiles = (total > 0 ? (laidOut.children ?? []) : []).map((tile, index): Markup => {
    const { name, size } = tile.data;
    const heading = `${name} ${formatSize(size)}`;
    const bold = { "font-weight": "bold" };
    return element(
      "g",
      { "data-package": name },
      element("rect", { ...boxOf(tile), fill: colour(first + index) }, tooltip(heading, `${percent(size, total)}%`)),
      hasHeading(tile) ? tile.children?.map((file) => fileTile(file, name)) : undefined,
      tile.y1 - tile.y0 > HEADING && label(heading, tile.x0 + 4, tile.y0 + 13, (tile.x1 - tile.x0 - 6) * 0.9, bold),
    );
  });
  return picture("The image's files by size", WIDTH, HEIGHT, tiles);
}

function fileTile(tile: Tile, owner: string): Content {
  const { name, size } = tile.data;
  const [room, height] = [tile.x1 - tile.x0 - 6, tile.y1 - tile.y0];
  const look = { fill: "#fff", "fill-opacity": "0.35", stroke: "#fff", "stroke-width": "0.7" };
  const text = { "pointer-events": "none" };
  return [
    element("rect", { ...boxOf(tile), ...look }, tooltip(name, `${formatSize(size)}, of ${owner}`)),
    height > 18 && label(name.slice(name.lastIndexOf("/") + 1), tile.x0 + 4, tile.y0 + 14, room, text),
    height > 34 && label(formatSize(size), tile.x0 + 4, tile.y0 + 29, room, { ...text, fill: "#4a5565" }),
  ];
}

function boxOf({ x0, y0, x1, y1 }: Tile): Record<string, number> {
  return { x: x0, y: y0, width: x1 - x0, height: y1 - y0 };
}

function withSmallAsOne(files: readonly Share[], least: number): readonly Share[] {
  const small = files.filter(({ size }) => size < least);
  if (small.length < 2) return files;
  return [...files.slice(0, -small.length), { name: `${small.length} small files`, size: totalOf(small) }];
}

function bySize(a: Share, b: Share): number {
  return b.size - a.size || bytewise(a.name, b.name);
}
