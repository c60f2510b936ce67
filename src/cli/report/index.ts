import type { Goal } from "../goal.ts";

const legal = (): Promise<typeof import("./legal.ts")> => import("./legal.ts");
const graphs = (): Promise<typeof import("./graphs.ts")> => import("./graphs.ts");

function goal(name: string, summary: string, run: Goal["run"]): Goal {
  return { name, section: "Report", summary, run };
}

function ofPackage(suffix: string, summary: string, reverse: boolean): Goal {
  return {
    name: `foo${suffix}`,
    section: "Packages",
    summary,
    matches: (word) => word.endsWith(suffix),
    words: () => [`busybox${suffix}`],
    run: async (session, word) => (await graphs()).graphDepends(session, word.slice(0, -suffix.length), reverse),
  };
}

export const reportGoals: readonly Goal[] = [
  goal("legal-info", "Collect licences and sources in legal-info/", async (session) =>
    (await legal()).legalInfo(session),
  ),
  goal("sbom", "Build, and write CycloneDX and SPDX files to images/", async (session) =>
    (await legal()).sbom(session),
  ),
  goal("report", "Build, and write graphs/report.html", async (session) => (await graphs()).report(session)),
  goal("graph-depends", "Draw the dependencies", async (session) =>
    (await graphs()).graphDepends(session, undefined, false),
  ),
  goal("graph-size", "Build, and draw what fills the image", async (session) => (await graphs()).graphSize(session)),
  goal("graph-build", "Draw where the last build's time went", async (session) => (await graphs()).graphBuild(session)),
  {
    ...goal("diff", "Compare another output folder's build with this one's", async (session, _word, operands) =>
      (await import("./diff.ts")).diff(session, operands),
    ),
    operands: "DIR",
  },
  ofPackage("-graph-depends", "Draw what it depends on", false),
  ofPackage("-graph-rdepends", "Draw what depends on it", true),
];
