import { stat } from "../base/files.ts";
import { type PackageResult, packageId } from "../package/artifacts.ts";
import { hostLacks, requireHostTools } from "../package/host-needs.ts";
import { shownPath } from "../project/caller.ts";
import type { Document } from "../recipe/infra/document.ts";
import { DocumentMaker, FORMATS } from "../report/document.ts";
import { installTask } from "./package-goals.ts";
import type { Session } from "./session.ts";
import { withWorkspace } from "./workspace.ts";

const CLEAN: string = "-clean";

/** Runs `foo`, `foo-FORMAT` or `foo-clean`, if the external trees have such a document. It needs no `.config`. */
export async function runDocument(session: Session, word: string): Promise<boolean> {
  const project = session.project();
  if (project.externals.length === 0) return false;
  const config = stat(project.configFile) ? undefined : new Map<string, string>();
  const suffixes = ["", CLEAN, ...FORMATS.map(({ name }) => `-${name}`)];
  const isMeant = ({ name }: Document): boolean => suffixes.some((suffix) => name + suffix === word);
  // A word that is no goal leaves no output folder behind.
  const found = await withWorkspace(session, { config, readOnly: true, ofRecipes: true }, ({ evaluation }) => {
    const document = [...evaluation.recipes.documents.values()].find(isMeant);
    return document && { document, named: new DocumentMaker(evaluation, document).variables.list("DEPENDENCIES") };
  });
  if (!found) return false;
  const { document, named } = found;
  const suffix = word.slice(document.name.length);
  await session.perform(`docs/${document.name} would be ${suffix === CLEAN ? "deleted" : "made"}`, () =>
    withWorkspace(session, { config, named, ofRecipes: !!config }, async (workspace) => {
      const { evaluation, system, stamps, run } = workspace;
      const maker = new DocumentMaker(evaluation, document);
      if (suffix === CLEAN) return maker.clean();
      const formats = FORMATS.filter(({ name }) => suffix === "" || suffix === `-${name}`);
      // Its dependencies may bring some of the programs.
      if (named.length > 0)
        await run([
          installTask(
            workspace,
            named.map((name) => system.require(name).name),
          ),
        ]);
      const programs = maker.programs(formats);
      const lacks = hostLacks(evaluation, [], programs).filter(({ what }) => programs.includes(what));
      requireHostTools(lacks.map((lack) => ({ ...lack, neededBy: word })));
      const tasks = maker.tasks(formats, (name) => stamps.get<PackageResult>(packageId(name))?.result.output ?? "");
      await run(tasks);
      for (const { title } of tasks) session.say(`  ${shownPath(session, title)}`);
    }),
  );
  return true;
}
