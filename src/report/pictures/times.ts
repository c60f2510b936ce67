import { bytewise } from "../../base/text.ts";
import { CACHE_HIT, type Span, type Timings } from "../../engine/timeline.ts";
import { type Cell, csv } from "../csv.ts";
import { type Content, colour, element, LETTER, label, type Markup, picture, tooltip } from "./markup.ts";

const [WIDTH, ROW, TOP] = [1100, 18, 52];
const CRITICAL: string = "#c0392b";
const STEPS: readonly string[] = ["download", "extract", "patch", "configure", "build", "install", "other"];
/** A pie's slices below this share are drawn as one. */
const THINNEST: number = 0.02;

type Row = readonly [name: string, spans: readonly Span[]];
type Slice = readonly [name: string, milliseconds: number];

/**
 * The chain that decided when the run ended, first to last: from what ended last, back through what each waited for
 * longest. `waitsFor` gives all that a package needs, or nothing for a task that follows the packages.
 */
export function criticalPath(
  spans: readonly Span[],
  waitsFor: (name: string) => readonly string[] | undefined,
): string[] {
  const rows = new Map(rowsOf(spans));
  const endOf = (name: string): number => Math.max(...(rows.get(name) ?? []).map(({ end }) => end));
  const latest = (names: readonly string[]): string | undefined =>
    names
      .filter((name) => rows.has(name))
      .sort((a, b) => endOf(a) - endOf(b))
      .at(-1);
  const path: string[] = [];
  for (let name = latest([...rows.keys()]); name !== undefined; ) {
    path.unshift(name);
    const start = rows.get(name)?.[0]?.start ?? 0;
    const before = waitsFor(name) ?? [...rows.keys()].filter((other) => endOf(other) <= start);
    name = latest(before.filter((other) => !path.includes(other)));
  }
  return path;
}

export function timelinePicture(spans: readonly Span[], critical: readonly string[]): Markup {
  return bars("The build's timeline", rowsOf(spans), critical);
}

/** Buildroot's pictures of where the time goes, and their figures, by file name. */
export function timeFiles({ spans, steps }: Timings, critical: readonly string[]): Record<string, string> {
  const rows = Object.entries(steps).map(([name, times]): Row => {
    let end = 0;
    const inTurn = Object.entries(times).map(([step, time]): Span => {
      end += time;
      return { name, step, start: end - time, end };
    });
    return [name, inTurn];
  });
  const all = rows.flatMap(([, own]) => own);
  const ofStep = (step: string): Slice => [step, sum(all.filter((span) => kindOf(span) === step))];
  const pictures = {
    "build.timeline.svg": timelinePicture(spans, critical),
    "build.hist-build.svg": bars("Time by package, in the order of building", rows),
    "build.hist-name.svg": bars(
      "Time by package, by name",
      rows.toSorted(([a], [b]) => bytewise(a, b)),
    ),
    "build.hist-duration.svg": bars(
      "Time by package, longest first",
      rows.toSorted(([, a], [, b]) => sum(b) - sum(a)),
    ),
    "build.pie-packages.svg": pie(
      "Time by package",
      rows.map(([name, own]): Slice => [name, sum(own)]),
    ),
    "build.pie-steps.svg": pie("Time by step", STEPS.map(ofStep)),
  };
  const figures = all.map((span): Cell[] => [span.name, span.step, sum([span]) / 1000]);
  return {
    ...Object.fromEntries(Object.entries(pictures).map(([name, { text }]) => [name, text])),
    "build-time.csv": csv([["Package name", "Step", "Seconds"], ...figures]),
  };
}

export function seconds(milliseconds: number): string {
  return `${(milliseconds / 1000).toFixed(milliseconds < 10_000 ? 1 : 0)} s`;
}

function rowsOf(spans: readonly Span[]): Row[] {
  const rows = new Map<string, Span[]>();
  for (const span of spans.toSorted((a, b) => a.start - b.start))
    rows.set(span.name, [...(rows.get(span.name) ?? []), span]);
  return [...rows].sort(([, a], [, b]) => (a.at(-1)?.end ?? 0) - (b.at(-1)?.end ?? 0));
}

function bars(title: string, rows: readonly Row[], critical: readonly string[] = []): Markup {
  const left = Math.min(260, Math.max(8, ...rows.map(([name]) => name.length)) * LETTER * 1.1 + 14);
  const length = Math.max(1, ...rows.flatMap(([, spans]) => spans.map(({ end }) => end)));
  const xOf = (time: number): number => left + (time / length) * (WIDTH - left - 100);
  const bottom = TOP + rows.length * ROW;
  const power = 10 ** Math.floor(Math.log10(length / 3));
  const tick = Math.max(100, power * (length / power > 12 ? 5 : 1));
  const ticks = Array.from({ length: Math.floor(length / tick) + 1 }, (_, index): Content => {
    const x = xOf(index * tick);
    const text = element("text", { x, y: TOP - 8, "text-anchor": "middle" }, `${(index * tick) / 1000} s`);
    return [element("line", { x1: x, x2: x, y1: TOP - 4, y2: bottom, stroke: "#e4e7eb" }), text];
  });
  const drawn = rows.map(([name, spans], index): Markup => {
    const [y, isCritical] = [TOP + index * ROW, critical.includes(name)];
    const isCached = spans.some(({ step }) => step === CACHE_HIT);
    const mark = (span: Span): Markup => {
      const x = xOf(span.start);
      if (span.step === CACHE_HIT) return element("circle", { cx: x, cy: y + 8, r: 5, fill: "#2e8b57" });
      const box = { x, y: y + 1, width: Math.max(1, xOf(span.end) - x), height: ROW - 4 };
      const look = { fill: colour(STEPS.indexOf(kindOf(span))), stroke: isCritical && CRITICAL };
      return element("rect", { ...box, ...look }, tooltip(`${name} ${span.step}`, seconds(sum([span]))));
    };
    const emphasis = isCritical ? { fill: CRITICAL, "font-weight": "bold" } : {};
    const end = xOf(Math.max(...spans.map((span) => span.end)));
    return element(
      "g",
      { "data-row": name, "data-critical": isCritical && "", "data-cached": isCached && "" },
      label(name, left - 10, y + 12, left - 10, { "text-anchor": "end", ...emphasis }),
      spans.map(mark),
      element("text", { x: end + 8, y: y + 12, fill: "#616e7c" }, isCached ? "from the cache" : seconds(sum(spans))),
    );
  });
  const legend = STEPS.map((step, index) => key(step, colour(index), left + index * 96, 8));
  const red = critical.length > 0 && key("critical path", CRITICAL, left + STEPS.length * 96, 8);
  return picture(title, WIDTH, bottom + 10, legend, red, ticks, drawn);
}

function pie(title: string, slices: readonly Slice[]): Markup {
  const whole = slices.reduce((total: number, [, time]: Slice) => total + time, 0);
  const large = slices.filter(([, time]) => time > whole * THINNEST).sort(([, a], [, b]) => b - a);
  const rest = large.reduce((left: number, [, time]: Slice) => left - time, whole);
  const shown: Slice[] = rest > 0 ? [...large, ["the rest", rest]] : large;
  let before = 0;
  const drawn = shown.map(([name, time], index): Content => {
    // A stroke as wide as the circle fills it, and its dashes are the slices.
    const ring = { cx: 170, cy: 190, r: 75, fill: "none", "stroke-width": 150, pathLength: 1000 };
    const dashes = {
      "stroke-dasharray": `${(time / whole) * 1000} 1000`,
      "stroke-dashoffset": (-before / whole) * 1000,
    };
    const text = `${name}: ${seconds(time)}, ${Math.round((time / whole) * 100)}%`;
    before += time;
    const slice = element("circle", { ...ring, ...dashes, stroke: colour(index) }, tooltip(text));
    return [slice, key(text, colour(index), 350, 40 + index * ROW)];
  });
  const heading = element("text", { x: 20, y: 22, "font-weight": "bold" }, title);
  return picture(title, 720, Math.max(360, 60 + shown.length * ROW), heading, drawn);
}

function key(text: string, fill: string, x: number, y: number): Content {
  return [element("rect", { x, y, width: 12, height: 12, fill }), element("text", { x: x + 17, y: y + 10 }, text)];
}

function kindOf({ step }: Span): string {
  return STEPS.find((kind) => step.startsWith(kind)) ?? "other";
}

function sum(spans: readonly Span[]): number {
  return spans.reduce((total: number, { start, end }: Span) => total + end - start, 0);
}
