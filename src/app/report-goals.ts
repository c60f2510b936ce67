import type { Goal } from "./session.ts";

const legal = (): Promise<typeof import("./legal-goals.ts")> => import("./legal-goals.ts");
const graphs = (): Promise<typeof import("./graph-goals.ts")> => import("./graph-goals.ts");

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
      (await import("./diff-goal.ts")).diff(session, operands),
    ),
    operands: "DIR",
  },
  ofPackage("-graph-depends", "Draw what it depends on", false),
  ofPackage("-graph-rdepends", "Draw what depends on it", true),
];
