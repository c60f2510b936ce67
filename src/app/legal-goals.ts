import { removeTree, writeAtomically } from "../base/files.ts";
import type { OwnSystem } from "../distribution/own-system.ts";
import { SBOM_OWNER } from "../distribution/system-contents.ts";
import type { Task } from "../engine/task.ts";
import { requireHostTools } from "../package/host-needs.ts";
import { shownPath } from "../project/caller.ts";
import { LegalInfo } from "../report/legal-info.ts";
import { type Contents, contentsOf, packagesToRead } from "../report/sbom/contents.ts";
import { cycloneDx } from "../report/sbom/cyclonedx.ts";
import { spdx } from "../report/sbom/spdx.ts";
import { buildAll } from "./build-goals.ts";
import type { Session } from "./session.ts";
import { type PackageWork, withWorkspace } from "./workspace.ts";

export function legalInfo(session: Session): Promise<void> {
  return withWorkspace(session, {}, ({ evaluation, system, run }) =>
    session.perform("legal-info/ would be written", async () => {
      const packages = system.packages.graph.reached(system.roots);
      requireHostTools(system.lacks(packages));
      const info = new LegalInfo(evaluation, system.packages);
      removeTree(info.folder);
      await run(info.tasks(packages));
      const gaps = info.takeGaps();
      info.writeLists(gaps);
      conclude(session, info, gaps);
    }),
  );
}

export async function packageLegalInfo({ session, evaluation, system, run, pkg }: PackageWork): Promise<void> {
  await session.perform(`the material of ${pkg.name} would be put into legal-info/`, async () => {
    requireHostTools(system.lacks([pkg]));
    const info = new LegalInfo(evaluation, system.packages);
    await run(info.tasks([pkg]));
    conclude(session, info, info.takeGaps());
  });
}

function conclude(session: Session, info: LegalInfo, gaps: readonly string[]): void {
  for (const message of gaps) session.warn({ message });
  session.say(`The licences and sources are in ${shownPath(session, info.folder)}.`);
}

const SBOMS: Readonly<Record<string, (contents: Contents) => object>> = {
  "sbom.cdx.json": cycloneDx,
  "sbom.spdx.json": spdx,
};

export async function sbom(session: Session): Promise<void> {
  await buildAll(session);
  await session.perform("the SBOMs would be written", () =>
    withWorkspace(session, {}, async ({ evaluation, system, run }) => {
      await run([sbomTask(system)]);
      for (const name of Object.keys(SBOMS))
        session.say(`Wrote ${shownPath(session, `${evaluation.layout.images}/${name}`)}.`);
    }),
  );
}

/** The task always runs. It has a key only so that a later build can tell when to remove the SBOMs. */
function sbomTask(system: OwnSystem): Task {
  const work = system.evaluation.layout.scratch("sbom");
  return {
    id: `stages/${SBOM_OWNER}`,
    title: "the SBOMs",
    needs: () => packagesToRead(system).map(({ name }) => system.packages.download(name)),
    key: () => ({ inputs: system.contents.sbomInputs() }),
    forced: () => ["you asked for it"],
    async run() {
      const contents = contentsOf(system);
      removeTree(work);
      for (const [name, format] of Object.entries(SBOMS))
        writeAtomically(`${work}/${name}`, `${JSON.stringify(format(contents), null, 2)}\n`);
      system.contents.folder.publish(SBOM_OWNER, work);
      removeTree(work);
    },
  };
}
