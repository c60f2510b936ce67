import { counted, printable, readText } from "../base/text.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import { bootKeyOf } from "../release/card-task.ts";
import { isDevelopment } from "../release/keys.ts";
import { audit, type Finding, keyOf, parseAccepted, sorted } from "../report/audit.ts";
import { inBrackets } from "../rootfs/inventory.ts";
import type { Session } from "./session.ts";
import { withWorkspace } from "./workspace.ts";

/** Builds the root filesystem, and lists what should not ship. */
export async function auditGoal(session: Session): Promise<number> {
  const accepted = session
    .project()
    .filesNamed("audit-accepted")
    .map((file) => ({ file, lines: parseAccepted(readText(file), file) }));
  let findings: Finding[] = [];
  await session.perform("the root filesystem would be built and audited", () =>
    withWorkspace(session, {}, async ({ evaluation, system, scheduler }) => {
      const task = system.rootTask(async ({ manifest, originOf }) => {
        const inRoot = audit({ manifest, settings: system.settings, folders: foldersOf(evaluation) });
        const withOrigin = (one: Finding): Finding =>
          one.subject.startsWith("/") ? { ...one, text: `${one.text} ${inBrackets(originOf(one.subject))}` } : one;
        findings = sorted([...inRoot.map(withOrigin), ...bootFindings(evaluation)]);
      });
      await scheduler.run([...system.packageTasks(), task]);
      report(session, findings, accepted);
    }),
  );
  return findings.some((one) => !isAccepted(accepted, one)) ? 1 : 0;
}

type Accepted = readonly { readonly file: string; readonly lines: ReadonlyMap<string, number> }[];

function isAccepted(accepted: Accepted, finding: Finding): boolean {
  return accepted.some(({ lines }) => lines.has(keyOf(finding)));
}

function report(session: Session, findings: readonly Finding[], accepted: Accepted): void {
  const open = findings.filter((one) => !isAccepted(accepted, one));
  const width = (column: "kind" | "subject"): number =>
    Math.min(40, Math.max(...open.map((one) => one[column].length)));
  const [kindWidth, subjectWidth] = [width("kind"), width("subject")];
  for (const { kind, subject, text } of open)
    session.print(
      printable(`${kind.padEnd(kindWidth)}  ${subject.padEnd(subjectWidth)}  ${text}`).replace(/[\n\t]/g, "?"),
    );
  const found = new Set(findings.map(keyOf));
  for (const { file, lines } of accepted) {
    for (const [key, line] of lines)
      if (!found.has(key))
        session.warn({
          message: `nothing is found for "${printable(key)}"`,
          place: { file, line },
          fix: "Remove the line.",
        });
  }
  const more =
    findings.length > open.length ? `, beside ${findings.length - open.length} that audit-accepted lists` : "";
  session.print(`${open.length > 0 ? counted(open.length, "finding") : "No findings"}${more}.`);
}

/** One as short as /build may well be a path of the device's own. */
function foldersOf({ project, layout, recipes }: Evaluation): string[] {
  const { env, root, trees, checkout } = project;
  const all = [layout.output, root, ...trees, checkout, recipes.settings.raw("DL_DIR"), env.HOME];
  return [
    ...new Set(
      all.flatMap((folder) => (folder && (folder === layout.output || /^\/[^/]+\/[^/]/.test(folder)) ? folder : [])),
    ),
  ];
}

function bootFindings(evaluation: Evaluation): Finding[] {
  const boot = bootKeyOf(evaluation);
  if (!boot || !isDevelopment(boot.certificate)) return [];
  return [{ kind: "development-key", subject: "U-Boot", text: "starts a kernel that a development key has signed" }];
}
