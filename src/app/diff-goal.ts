import { resolve } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { BrtError, UsageError } from "../base/error.ts";
import { stat } from "../base/files.ts";
import { printable } from "../base/text.ts";
import { shownPath } from "../project/caller.ts";
import { isOutputFolder, Layout } from "../project/layout.ts";
import { changeLines } from "../report/cve/output.ts";
import type { Assessment } from "../report/cve/verdicts.ts";
import { differences, type Side } from "../report/diff.ts";
import { Inventory } from "../rootfs/inventory.ts";
import { buildAll } from "./build-goals.ts";
import { assessSbom, hasData, openDatabase, sbomOfBuild } from "./cve-goals.ts";
import { type Session, sessionOf } from "./session.ts";

export async function diff(session: Session, operands: readonly string[]): Promise<void> {
  const [given] = operands;
  if (given === undefined || operands.length > 1) {
    throw new UsageError("diff needs one other output folder", { fix: "For example: brt O=new diff old" });
  }
  const folder = resolve(session.cwd, given);
  // The other build may be named by its project's folder.
  const isProject = isOutputFolder(session.disk, `${folder}/output`) && !inventoryOf(folder).build();
  const other = isProject ? `${folder}/output` : folder;
  const { output } = session.project();
  const lines = differences(sideOf(other), sideOf(output));
  if (hasData(session)) lines.push(...(await vulnerabilityChanges(session, [other, output])));
  // Each line is escaped by itself, since a file's name may hold a newline.
  for (const line of lines) session.print(printable(line.replaceAll("\n", "\\n")));
  if (lines.length === 0) session.print("The options, packages and files are the same.");
}

/** Both builds are judged by today's data, so that only what differs between them shows. */
async function vulnerabilityChanges(session: Session, outputs: readonly string[]): Promise<string[]> {
  const database = openDatabase(session);
  const sides: Assessment[] = [];
  for (const output of outputs) {
    const file = await storedSbom(session, output);
    if (file) sides.push(assessSbom(session, database, file, false));
    else
      session.warn({
        message: `vulnerabilities are not compared, since ${shownPath(session, output)} has no SBOM and its project has changed since its build`,
        fix: "Run `brt sbom` or `brt cve` after a build that you will want to compare.",
      });
  }
  const [before, now] = sides;
  for (const warning of database.warnings(Date.now())) session.warn(warning);
  return before && now ? changeLines(before, now) : [];
}

/** An SBOM is made from the recipes, so it can be added to a build only while that is up to date. */
async function storedSbom(session: Session, output: string): Promise<string | undefined> {
  const file = `${output}/images/sbom.cdx.json`;
  if (stat(file)) return file;
  let isStale = false;
  try {
    await buildAll(
      sessionOf(session, output, (event) => {
        isStale ||= event.kind === "forecast" && event.endings.length > 0;
      }),
    );
    return isStale ? undefined : await session.perform(undefined, () => sbomOfBuild(sessionOf(session, output)));
  } catch (error) {
    if (error instanceof BrtError) return undefined;
    throw error;
  }
}

function sideOf(output: string): Side {
  const inventory = inventoryOf(output);
  const [build, files] = [inventory.build(), inventory.files()];
  if (build && files) return { build, files };
  throw new BrtError(`${output} holds no finished build`, { fix: `Run \`brt O=${output}\` first.` });
}

function inventoryOf(output: string): Inventory {
  return new Inventory(new Layout(output, unrecordedDisk));
}
