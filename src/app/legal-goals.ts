import { removeTree, writeAtomically } from "../base/files.ts";
import { mkdirSync } from "../base/unrecorded.ts";
import { shownPath } from "../cli/terminal.ts";
import { Stage } from "../engine/stamps.ts";
import { SBOM_STAGE } from "../image/assembly.ts";
import { LegalInfo } from "../report/legal-info.ts";
import { contentsOf } from "../report/sbom/contents.ts";
import { cycloneDx } from "../report/sbom/cyclonedx.ts";
import { spdx } from "../report/sbom/spdx.ts";
import { type Workspace, withWorkspace } from "./build.ts";
import { buildAll } from "./build-goals.ts";
import { requireHostTools } from "./doctor-goal.ts";
import type { PackageWork } from "./package-goals.ts";
import { Plan } from "./plan.ts";
import type { Session } from "./session.ts";

export function legalInfo(session: Session): Promise<undefined> {
  return withWorkspace(session, {}, async (workspace): Promise<undefined> => {
    if (session.flags.dryRun) return void session.print("legal-info/ would be written");
    const plan = new Plan(workspace);
    const packages = plan.packages(plan.roots);
    requireHostTools(plan.lacks(packages));
    const info = new LegalInfo(workspace, plan.builder);
    conclude(session, workspace, info, await info.writeAll(packages));
  });
}

export async function packageLegalInfo({ session, workspace, plan, pkg }: PackageWork): Promise<undefined> {
  if (session.flags.dryRun) return void session.print(`the material of ${pkg.name} would be put into legal-info/`);
  requireHostTools(plan.lacks([pkg]));
  const info = new LegalInfo(workspace, plan.builder);
  conclude(session, workspace, info, await info.collect([pkg]));
}

function conclude(session: Session, workspace: Workspace, info: LegalInfo, gaps: readonly string[]): void {
  workspace.reporter.close();
  for (const message of gaps) session.warn({ message });
  session.say(`The licences and sources are in ${shownPath(session, info.folder)}.`);
}

export async function sbom(session: Session): Promise<undefined> {
  await buildAll(session);
  if (session.flags.dryRun) return void session.print("the SBOMs would be written");
  return withWorkspace(session, {}, async (workspace): Promise<undefined> => {
    const { layout } = workspace;
    const plan = new Plan(workspace);
    const assembly = plan.assembly();
    const contents = await contentsOf(workspace, plan.builder, assembly);
    const documents = Object.entries({ "sbom.cdx.json": cycloneDx(contents), "sbom.spdx.json": spdx(contents) });
    const work = `${layout.state}/sbom`;
    removeTree(work);
    mkdirSync(work);
    for (const [name, document] of documents)
      writeAtomically(`${work}/${name}`, `${JSON.stringify(document, null, 2)}\n`);
    assembly.images.publish(SBOM_STAGE, work);
    new Stage(layout, SBOM_STAGE).finish(assembly.sbomParts(), null);
    removeTree(work);
    workspace.reporter.close();
    for (const [name] of documents) session.say(`Wrote ${shownPath(session, `${layout.images}/${name}`)}.`);
  });
}
