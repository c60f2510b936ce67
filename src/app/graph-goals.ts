import { BrtError } from "../base/error.ts";
import { writeAtomically } from "../base/files.ts";
import { bytewise } from "../base/text.ts";
import { noSuchPackage } from "../distribution/own-system.ts";
import { type Span, Timeline } from "../engine/timeline.ts";
import { shownPath } from "../project/caller.ts";
import { Products } from "../project/products.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { unfollowedSettings } from "../recipe/unfollowed.ts";
import { Survey } from "../report/info/survey.ts";
import {
  type Arrows,
  arrowsFrom,
  dotText,
  type GraphOptions,
  graphPicture,
  WHOLE_GRAPH,
} from "../report/pictures/dependencies.ts";
import { graphOptions } from "../report/pictures/graph-options.ts";
import { type PackageFacts, reportPage } from "../report/pictures/page.ts";
import { type Share, sharesOf, sizePicture, sizeTables } from "../report/pictures/sizes.ts";
import { criticalPath, timeFiles } from "../report/pictures/times.ts";
import { Inventory } from "../rootfs/inventory.ts";
import { buildAll } from "./build-goals.ts";
import { assessSbom, hasData, openDatabase, sbomOfBuild } from "./cve-goals.ts";
import type { Session } from "./session.ts";
import { withWorkspace } from "./workspace.ts";

/** The root of the whole graph, as Buildroot names it. */
const ALL: string = "ALL";

export function graphDepends(session: Session): Promise<void> {
  return drawDependencies(session, undefined, false);
}

export function drawDependencies(session: Session, name: string | undefined, reverse: boolean): Promise<void> {
  return draw(session, name ? [name] : [], (survey): Record<string, string> => {
    const { recipes } = survey.evaluation;
    if (name !== undefined && !recipes.declaration(name)) throw noSuchPackage(survey.evaluation, name);
    const isVirtual = (other: string): boolean => recipes.declaration(other)?.get("IS_VIRTUAL") === "YES";
    const options = graphOptions(session.env.BR2_GRAPH_DEPS_OPTS ?? "", isVirtual);
    const next = (other: string) => (reverse ? survey.dependantsOf(other) : survey.dependenciesOf(other));
    const arrows = name ? arrowsFrom(name, next, options) : wholeGraph(survey, options);
    const stem = `${name ? `${name}-` : ""}graph-${reverse ? "r" : ""}depends`;
    return {
      [`${stem}.svg`]: graphPicture(arrows, options, reverse).text,
      [`${stem}.dot`]: dotText(arrows, options, reverse),
    };
  });
}

export async function graphSize(session: Session): Promise<void> {
  await buildAll(session);
  return draw(session, [], ({ evaluation }): Record<string, string> => {
    const shares = sharesIn(evaluation);
    return { "graph-size.svg": sizePicture(shares).text, ...sizeTables(shares) };
  });
}

export function graphBuild(session: Session): Promise<void> {
  return draw(session, [], (survey): Record<string, string> => {
    const { spans, steps } = new Timeline(survey.evaluation.layout).read();
    if (spans.length === 0)
      throw new BrtError("no build has been timed in this output folder", { fix: "Run `brt` first." });
    const current = Object.entries(steps).filter(([name]) => survey.inBuild.includes(name));
    return timeFiles({ spans, steps: Object.fromEntries(current) }, criticalIn(survey, spans));
  });
}

export async function report(session: Session): Promise<void> {
  await buildAll(session);
  const assessment = await session.perform(undefined, async () =>
    hasData(session) ? assessSbom(session, openDatabase(session), await sbomOfBuild(session), false) : undefined,
  );
  for (const warning of assessment?.warnings ?? []) session.warn(warning);
  return draw(session, [], (survey): Record<string, string> => {
    const { evaluation } = survey;
    const { recipes, menu, layout } = evaluation;
    const { spans } = new Timeline(layout).read();
    const packages = survey.inBuild.toSorted(bytewise).flatMap((name): PackageFacts | [] => {
      const pkg = survey.images.has(name) ? undefined : recipes.find(name);
      if (!pkg || pkg.virtual) return [];
      const version = pkg.origin.kind === "host" ? "the host's own" : pkg.version;
      return { name, version, licence: pkg.variables.freeText("LICENSE"), description: menu.description(pkg.symbol) };
    });
    const page = reportPage(session.root, {
      title: recipes.settings.text("BR2_TARGET_GENERIC_HOSTNAME") || "rootfs",
      packages,
      shares: sharesIn(evaluation),
      arrows: wholeGraph(survey, WHOLE_GRAPH),
      spans,
      critical: criticalIn(survey, spans),
      assessment,
    });
    return { "report.html": page };
  });
}

/** Writes what `make` gives into `graphs/`. */
function draw(session: Session, named: string[], make: (survey: Survey) => Record<string, string>): Promise<void> {
  for (const note of unfollowedSettings(session.env, "pictures")) session.warn(note);
  return withWorkspace(session, { named, ofRecipes: true }, ({ evaluation, system }) =>
    session.perform("graphs/ would be written", () => {
      for (const [name, text] of Object.entries(make(new Survey(evaluation, system.enabledImages)))) {
        const file = new Products(evaluation.layout).claimFile(`graphs/${name}`);
        writeAtomically(file, text);
        session.say(`Wrote ${shownPath(session, file)}.`);
      }
    }),
  );
}

function wholeGraph(survey: Survey, options: GraphOptions): Arrows {
  const enabled = [...survey.evaluation.recipes.enabled().map(({ name }) => name), ...survey.images.keys()];
  return arrowsFrom(ALL, (name) => (name === ALL ? enabled : survey.dependenciesOf(name)), options);
}

function sharesIn({ layout }: Evaluation): Share[] {
  return sharesOf(new Inventory(layout).files() ?? []);
}

function criticalIn(survey: Survey, spans: readonly Span[]): string[] {
  const below = (name: string): string[] => survey.reached([name], (other) => survey.dependenciesOf(other));
  return criticalPath(spans, (name) => (survey.inBuild.includes(name) ? below(name) : undefined));
}
