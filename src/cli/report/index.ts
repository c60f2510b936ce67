import type { Goal, Session } from "../goal.ts";

const legal = () => import("./legal.ts");
const graphs = () => import("./graphs.ts");

function goal(name: string, summary: string, run: Goal["run"]): Goal {
  return { name, section: "Report", summary, run };
}

function ofPackage(suffix: string, summary: string, reverse: boolean): Goal {
  return {
    name: `foo${suffix}`,
    section: "Packages",
    summary,
    matches: (word: string): boolean => word.endsWith(suffix),
    words: (): string[] => [`busybox${suffix}`],
    run: async (session: Session, word: string): Promise<undefined> =>
      (await graphs()).graphDepends(session, word.slice(0, -suffix.length), reverse),
  };
}

export const reportGoals: readonly Goal[] = [
  goal("legal-info", "Collect licences and sources in legal-info/", async (s) => (await legal()).legalInfo(s)),
  goal("sbom", "Build, and write CycloneDX and SPDX files to images/", async (s) => (await legal()).sbom(s)),
  goal("report", "Build, and write graphs/report.html", async (s) => (await graphs()).report(s)),
  goal("graph-depends", "Draw the dependencies", async (s) => (await graphs()).graphDepends(s, undefined, false)),
  goal("graph-size", "Build, and draw what fills the image", async (s) => (await graphs()).graphSize(s)),
  goal("graph-build", "Draw where the last build's time went", async (s) => (await graphs()).graphBuild(s)),
  {
    ...goal("diff", "Compare another output folder's build with this one's", async (session, _word, operands) =>
      (await import("./diff.ts")).diff(session, operands),
    ),
    operands: "DIR",
  },
  ofPackage("-graph-depends", "Draw what it depends on", false),
  ofPackage("-graph-rdepends", "Draw what depends on it", true),
];
