import { type EdgeLabel, Graph, type GraphLabel, layout, type NodeLabel } from "@dagrejs/dagre";
import { isMandatory } from "../../recipe/infra/declaration.ts";
import { element, LETTER, type Markup, picture, tooltip } from "./markup.ts";

const NODE_HEIGHT: number = 22;

/** Each name, with those that its arrows point to. The first is the root. */
export type Arrows = ReadonlyMap<string, readonly string[]>;

export interface GraphOptions {
  /** 0 for no limit. */
  readonly depth: number;
  /** Also draw an arrow where a longer path leads to the same package. */
  readonly transitive: boolean;
  /** For the root (none if empty), for target packages and for host packages. */
  readonly colours: readonly string[];
  stopsAt(name: string): boolean;
  excludes(name: string): boolean;
}

export const WHOLE_GRAPH: GraphOptions = {
  depth: 0,
  transitive: false,
  colours: ["#f4b678", "#bcd6ee", "#e4e7eb"],
  stopsAt: () => false,
  excludes: () => false,
};

/** What is reached from `root`, as far as the options let it be drawn. */
export function arrowsFrom(root: string, next: (name: string) => readonly string[], options: GraphOptions): Arrows {
  const arrows = new Map<string, readonly string[]>();
  const depths = new Map([[root, 0]]);
  for (const [name, depth] of depths) {
    const isLeaf = name !== root && (options.stopsAt(name) || depth === options.depth);
    // Arrows from each package to those that all depend on would hide the others.
    const drawn = (other: string): boolean => !options.excludes(other) && (name === root || !isMandatory(other));
    arrows.set(name, isLeaf ? [] : next(name).filter(drawn));
    for (const other of arrows.get(name) ?? []) if (!depths.has(other)) depths.set(other, depth + 1);
  }
  return options.transitive ? arrows : withoutShortcuts(arrows);
}

function withoutShortcuts(arrows: Arrows): Arrows {
  return new Map(
    Array.from(arrows, ([name, direct]): [string, string[]] => {
      const further = new Set(direct.flatMap((other) => arrows.get(other) ?? []));
      for (const other of further) for (const beyond of arrows.get(other) ?? []) further.add(beyond);
      return [name, direct.filter((other) => !further.has(other))];
    }),
  );
}

/** For Graphviz. With `reverse`, the arrows were followed from a package to those that depend on it. */
export function dotText(arrows: Arrows, options: GraphOptions, reverse: boolean): string {
  const quoted = (text: string): string => `"${text.replace(/["\\]/g, "\\$&")}"`;
  const lines = [...arrows].flatMap(([name, targets], index) => [
    `${quoted(name)} [label=${quoted(name)}, color=${quoted(colourOf(name, index, options))}, style=filled]`,
    ...targets.map((other) => `${quoted(name)} -> ${quoted(other)} [dir=${reverse ? "back" : "forward"}]`),
  ]);
  return `digraph G {\n${lines.join("\n")}\n}\n`;
}

export function graphPicture(
  arrows: Arrows,
  options: GraphOptions,
  reverse: boolean,
  describe: (name: string) => string = (): string => "",
): Markup {
  const graph = new Graph<GraphLabel, NodeLabel, EdgeLabel>();
  graph.setGraph({ rankdir: "LR", nodesep: 8, edgesep: 4, ranksep: 36, marginx: 10, marginy: 10 });
  // The library keeps its nodes in plain objects, where a name such as `constructor` is taken.
  const idOf = (name: string): string => `:${name}`;
  const widthOf = (name: string): number => name.length * LETTER + 14;
  for (const name of arrows.keys()) graph.setNode(idOf(name), { width: widthOf(name), height: NODE_HEIGHT });
  const pairs = [...arrows].flatMap(([name, targets]) => targets.map((other): [string, string] => [name, other]));
  for (const [from, to] of pairs) graph.setEdge(idOf(from), idOf(to), {});
  layout(graph);

  const edges = pairs.map(([from, to]): Markup => {
    const [tail, head] = [graph.node(idOf(from)), graph.node(idOf(to))];
    const between = graph.edge(idOf(from), idOf(to)).points?.slice(1, -1) ?? [];
    const points = [
      { x: (tail.x ?? 0) + tail.width / 2, y: tail.y ?? 0 },
      ...between,
      { x: (head.x ?? 0) - head.width / 2, y: head.y ?? 0 },
    ];
    const [dependant, dependency] = reverse ? [to, from] : [from, to];
    const d = curve(reverse ? points.toReversed() : points);
    return element("path", { d, "marker-end": "url(#arrow)", "data-from": dependant, "data-to": dependency });
  });
  const nodes = [...arrows.keys()].map((name, index): Markup => {
    const { x = 0, y = 0, width, height } = graph.node(idOf(name));
    const box = { x: x - width / 2, y: y - height / 2, width, height, rx: 4, fill: colourOf(name, index, options) };
    const text = element("text", { x, y: y + 4, "text-anchor": "middle" }, name);
    return element("g", { "data-node": name }, tooltip(name, describe(name)), element("rect", box), text);
  });
  const head = { id: "arrow", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 6, markerHeight: 6, orient: "auto" };
  const { width = 0, height = 0 } = graph.graph();
  return picture(
    "Dependencies",
    width,
    height,
    element("marker", head, element("path", { d: "M0 0L8 4L0 8z", fill: "#7b8794" })),
    element("g", { fill: "none", stroke: "#9aa5b1" }, edges),
    nodes,
  );
}

/** A smooth line from the first point to the last, which passes near the others. */
function curve(points: readonly { x: number; y: number }[]): string {
  const at = (x: number, y: number): string => `${Math.round(x)} ${Math.round(y)}`;
  const pieces = points.map(({ x, y }, index) => {
    const next = points[index + 1];
    if (index === 0 || !next) return `${index === 0 ? "M" : "L"}${at(x, y)}`;
    return `Q${at(x, y)} ${index === points.length - 2 ? at((x + 9 * next.x) / 10, (y + 9 * next.y) / 10) : at((x + next.x) / 2, (y + next.y) / 2)}`;
  });
  return pieces.join("");
}

function colourOf(name: string, index: number, { colours }: GraphOptions): string {
  return (index === 0 && colours[0]) || (colours[name.startsWith("host-") ? 2 : 1] ?? "");
}
