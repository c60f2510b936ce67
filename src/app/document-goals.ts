import { stat } from "../base/files.ts";
import { shownPath } from "../cli/terminal.ts";
import { hostLacks, type Lack } from "../package/host-needs.ts";
import type { Document } from "../recipe/infra/document.ts";
import { DocumentMaker, FORMATS } from "../report/document.ts";
import { withWorkspace } from "./build.ts";
import { requireHostTools } from "./doctor-goal.ts";
import { install } from "./package-goals.ts";
import { Plan } from "./plan.ts";
import type { Session } from "./session.ts";

const CLEAN: string = "-clean";

/** Runs `foo`, `foo-FORMAT` or `foo-clean`, if the external trees have such a document. It needs no `.config`. */
export async function runDocument(session: Session, word: string): Promise<boolean> {
  const project = session.project();
  if (project.externals.length === 0) return false;
  const config = stat(project.configFile) ? undefined : new Map<string, string>();
  const suffixes = ["", CLEAN, ...FORMATS.map(({ name }) => `-${name}`)];
  const isMeant = ({ name }: Document): boolean => suffixes.some((suffix) => name + suffix === word);
  // A word that is no goal leaves no output folder behind.
  const found = await withWorkspace(session, { config, readOnly: true, ofRecipes: true }, async (workspace) => {
    const document = [...workspace.recipes.documents.values()].find(isMeant);
    return document && { document, named: new DocumentMaker(workspace, document).variables.list("DEPENDENCIES") };
  });
  if (!found) return false;
  const { document, named } = found;
  const suffix = word.slice(document.name.length);
  if (session.flags.dryRun) session.print(`docs/${document.name} would be ${suffix === CLEAN ? "deleted" : "made"}`);
  else {
    await withWorkspace(session, { config, named, ofRecipes: !!config }, async (workspace) => {
      const maker = new DocumentMaker(workspace, document);
      if (suffix === CLEAN) return maker.clean();
      const formats = FORMATS.filter(({ name }) => suffix === "" || suffix === `-${name}`);
      if (named.length > 0) await install({ session, workspace, plan: new Plan(workspace, named) }, named);
      const programs = maker.programs(formats);
      const lacks = hostLacks(workspace, [], programs).filter(({ what }) => programs.includes(what));
      requireHostTools(lacks.map((lack): Lack => ({ ...lack, neededBy: word })));
      const made = await maker.make(formats);
      workspace.reporter.close();
      for (const path of made) session.say(`  ${shownPath(session, path)}`);
    });
  }
  return true;
}
