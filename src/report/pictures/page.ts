import { createHash } from "node:crypto";
import { formatSize } from "../../base/text.ts";
import { readFileSync } from "../../base/unrecorded.ts";
import { CACHE_HIT, type Span } from "../../engine/timeline.ts";
import { pulledInBy, stateOf, summaryLines } from "../cve/output.ts";
import { type Assessment, isOpen } from "../cve/verdicts.ts";
import { type Arrows, graphPicture, WHOLE_GRAPH } from "./dependencies.ts";
import { type Content, element, Markup } from "./markup.ts";
import { percent, type Share, sizePicture, totalOf } from "./sizes.ts";
import { seconds, timelinePicture } from "./times.ts";

export interface PackageFacts {
  readonly name: string;
  readonly version: string;
  readonly licence: string;
  readonly description: string;
}

export interface ReportFacts {
  readonly title: string;
  readonly packages: readonly PackageFacts[];
  readonly shares: readonly Share[];
  readonly arrows: Arrows;
  readonly spans: readonly Span[];
  readonly critical: readonly string[];
  /** Nothing if there is no data to check against. */
  readonly assessment: Assessment | undefined;
}

/** One page with all its pictures, style and script within. Its policy lets it load nothing and run nothing else. */
export function reportPage(root: string, facts: ReportFacts): string {
  const [script = "", style = ""] = ["js", "css"].map((kind) =>
    readFileSync(`${root}/support/report/page.${kind}`, "utf8"),
  );
  const allowed = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
  const policy = `default-src 'none'; script-src ${allowed(script)}; style-src ${allowed(style)}`;
  const title = `Build report: ${facts.title}`;
  const head = [
    element("meta", { charset: "utf-8" }),
    element("meta", { "http-equiv": "Content-Security-Policy", content: policy }),
    element("meta", { name: "viewport", content: "width=device-width" }),
    element("title", {}, title),
    element("style", {}, new Markup(style)),
  ];
  const body = [
    element("h1", {}, title),
    ...[sizes, dependencies, timeline, packages, vulnerabilities].map((part) => part(facts)),
    element("script", {}, new Markup(script)),
  ];
  return `<!doctype html>\n${element("html", { lang: "en" }, element("head", {}, head), element("body", {}, body)).text}\n`;
}

function section(id: string, heading: string, summary: Content, ...content: Content[]): Markup {
  return element("section", { id }, element("h2", {}, heading), element("p", {}, summary), content);
}

function sizes({ shares }: ReportFacts): Markup {
  const count = shares.reduce((sum: number, { files = [] }: Share) => sum + files.length, 0);
  const back = element("button", { type: "button", hidden: "" }, "Show all packages");
  return section(
    "sizes",
    "Size",
    [`${formatSize(totalOf(shares))} in ${count} files, before compression. Click a package to enlarge it. `, back],
    element("div", { id: "all-sizes" }, sizePicture(shares)),
    shares.map((share, index) => element("div", { "data-zoom": share.name, hidden: "" }, sizePicture([share], index))),
  );
}

function dependencies({ arrows, packages: all }: ReportFacts): Markup {
  const descriptions = new Map(all.map(({ name, description }) => [name, description]));
  // The root's arrows to all that is turned on say nothing, and cross the whole picture.
  const withoutRoot = new Map([...arrows].slice(1));
  const options = { ...WHOLE_GRAPH, colours: WHOLE_GRAPH.colours.with(0, "") };
  const search = element("input", { type: "search", placeholder: "Search packages", "aria-label": "Search packages" });
  return section(
    "dependencies",
    "Dependencies",
    [search, " ", element("output", {}, "An arrow points at what a package needs. Click a package to trace it.")],
    element(
      "div",
      { class: "scrolled" },
      graphPicture(withoutRoot, options, false, (name) => descriptions.get(name) ?? ""),
    ),
  );
}

function timeline({ spans, critical }: ReportFacts): Markup {
  if (spans.length === 0) return section("timeline", "Timeline", "No build has been timed in this output folder.");
  const length = spans.reduce((last: number, { end }: Span) => Math.max(last, end), 0);
  const hits = spans.filter(({ step }) => step === CACHE_HIT).length;
  const summary = `The last build that made a package took ${seconds(length)}. Packages from the cache: ${hits}.`;
  return section(
    "timeline",
    "Timeline",
    `${summary} Critical path: ${critical.join(" → ")}.`,
    timelinePicture(spans, critical),
  );
}

function packages({ packages: all, shares }: ReportFacts): Markup {
  const total = totalOf(shares);
  const sizesByName = new Map(shares.map(({ name, size }): [string, number] => [name, size]));
  const rows = all.map(({ name, version, licence, description }): Markup => {
    const size = sizesByName.get(name);
    return row("td", [
      name,
      version,
      size ? `${formatSize(size)} (${percent(size, total)}%)` : "",
      licence,
      description,
    ]);
  });
  const headings = row("th", ["Package", "Version", "In the image", "Licence", "Description"]);
  const table = element("table", {}, element("thead", {}, headings), element("tbody", {}, rows));
  return section("packages", "Packages", `${all.length} in the build, with those for the host.`, table);
}

function vulnerabilities({ assessment }: ReportFacts): Markup {
  const heading = "Vulnerabilities";
  if (!assessment)
    return section("cves", heading, "They were not checked, for lack of data. `brt cve-update` fetches it.");
  const rows = assessment.verdicts.filter(isOpen).map((verdict) => {
    const { record, software, isExploited, mendedIn = "" } = verdict;
    const rating = [record.score?.value.toFixed(1) ?? "", isExploited ? "yes" : "no"];
    return row("td", [
      record.id,
      software.ref,
      ...rating,
      stateOf(verdict),
      mendedIn,
      pulledInBy(verdict),
      record.summary,
    ]);
  });
  const names = ["CVE", "Package", "Score", "Exploited", "State", "Mended in", "Pulled in by", "Summary"];
  const headings = element(
    "tr",
    {},
    names.map((name) => element("th", {}, element("button", { type: "button" }, name))),
  );
  const table = element("table", {}, element("thead", {}, headings), element("tbody", {}, rows));
  return section("cves", heading, `${summaryLines(assessment).join(" ")} Click a heading to sort.`, table);
}

function row(tag: string, cells: readonly string[]): Markup {
  return element(
    "tr",
    {},
    cells.map((cell) => element(tag, {}, cell)),
  );
}
