// Decides for each vulnerability of each package whether it is open. One is closed only with a reason.
import { type Diagnostic, formatPlace } from "../../base/error.ts";
import { someOf } from "../../base/text.ts";
import type { SourceUse } from "../../store/artifact.ts";
import { type Database, dayOf } from "./database.ts";
import { type Applicability, byKernel, byNvd } from "./ranges.ts";
import type { CveRecord } from "./records.ts";
import type { Software, Subject } from "./subject.ts";
import type { Decision } from "./triage.ts";

/** The first two are open. */
export type Ground =
  | "open"
  | "undecided"
  | "rejected"
  | "version"
  | "platform"
  | "patch"
  | "not compiled"
  | "not shipped"
  | "ignored"
  | "triage";

export interface Verdict {
  readonly record: CveRecord;
  readonly software: Software;
  readonly ground: Ground;
  /** Whole sentences. */
  readonly evidence: string;
  readonly isExploited: boolean;
  readonly mendedIn: string | undefined;
  readonly decision: Decision | undefined;
}

export interface Assessment {
  readonly subject: Subject;
  readonly database: Database;
  /** The open ones first: of those the exploited, and then the most severe. */
  readonly verdicts: readonly Verdict[];
  /** What is in the images and has no CPE. */
  readonly unchecked: readonly Software[];
  readonly warnings: readonly Diagnostic[];
}

type Finding = Pick<Verdict, "ground" | "evidence">;

export function isOpen({ ground }: Pick<Verdict, "ground">): boolean {
  return ground === "open" || ground === "undecided";
}

/** The later decision wins, but within one file that which names the package. */
function ruling(decisions: readonly Decision[]): Decision | undefined {
  const last = decisions.at(-1);
  return decisions.findLast(({ pkg, place }) => pkg !== "" && place.file === last?.place.file) ?? last;
}

export function assess(subject: Subject, database: Database, decisions: readonly Decision[], now: number): Assessment {
  const today = dayOf(now);
  const present = subject.software.flatMap(({ product, isShipped }) => (isShipped && product) || []);
  const decided = new Set(decisions.map(({ id }) => id));
  const warnings = database.warnings(now);
  const verdicts = subject.software.flatMap((software): Verdict[] => {
    const { product, ref, name } = software;
    const files = software.sourceUse && new SourceFiles(software.sourceUse);
    return (product ? database.recordsOf(product.names) : []).flatMap((record): Verdict | [] => {
      const { id, affected, configurations = [] } = record;
      const range =
        product && (affected ? byKernel(affected, product.version) : byNvd(configurations, product, present));
      if (!range) return [];
      const found = judge(record, software, range, files);
      const last = decided.has(id)
        ? ruling(decisions.filter((one) => one.id === id && ["", ref, name].includes(one.pkg)))
        : undefined;
      const isOver = last !== undefined && last.until !== "" && last.until < today;
      if (isOver && isOpen(found))
        warnings.push({
          message: `the decision on ${id} ran out on ${last.until}, so it is open again`,
          place: last.place,
        });
      const decision = !isOver && (isOpen(found) || last?.status === "affected") ? last : undefined;
      const finding = decision ? byDecision(decision) : found;
      return {
        record,
        software,
        ...finding,
        decision,
        isExploited: database.exploited.has(id),
        mendedIn: range.mendedIn,
      };
    });
  });
  const names = new Set(["", ...subject.software.flatMap(({ ref, name }) => [ref, name])]);
  for (const { pkg, place } of decisions.filter((one) => !names.has(one.pkg)))
    warnings.push({ message: `this decision has no effect, since there is no package ${pkg}`, place });
  for (const { ref } of new Set(
    verdicts.flatMap(({ record, software }) => (record.files && !software.sourceUse ? software : [])),
  ))
    warnings.push({
      message: `the SBOM does not say which files of ${ref} were compiled, so it is judged by its version alone`,
      fix: `If an older brt built it, run \`brt ${ref}-dirclean all BRT_NO_CACHE=1\`.`,
    });
  const matched = new Set(verdicts.map(({ record }) => record.id));
  for (const { id, place } of decisions.filter((one) => !matched.has(one.id) && !database.record(one.id)))
    warnings.push({ message: `this decision has no effect, since the data has no record of ${id}`, place });
  const rankOf = (verdict: Verdict): number =>
    isOpen(verdict) ? 100 + 20 * Number(verdict.isExploited) + (verdict.record.score?.value ?? -1) : 0;
  const numberOf = ({ record: { id } }: Verdict): number => Number(id.slice(4, 8)) * 1e9 + Number(id.slice(9));
  const sorted = verdicts.map((verdict) => ({ verdict, order: rankOf(verdict) * 1e14 + numberOf(verdict) }));
  return {
    ...{ subject, database, warnings },
    verdicts: sorted.sort((a, b) => b.order - a.order).map(({ verdict }) => verdict),
    unchecked: subject.software.filter(
      ({ product, isShipped, linkedInto }) => !product && (isShipped || linkedInto.length > 0),
    ),
  };
}

function judge(record: CveRecord, software: Software, range: Applicability, files: SourceFiles | undefined): Finding {
  const { id } = record;
  const { name, version, linkedInto } = software;
  const inRange = `${name} is at ${version || "no version"}, and ${range.evidence}.`;
  if (record.isRejected) return { ground: "rejected", evidence: "Its record was rejected." };
  if (range.answer === "outside") return { ground: "version", evidence: inRange };
  if (range.answer === "elsewhere")
    return { ground: "platform", evidence: `${inRange} The image is not that platform.` };
  if (!software.isShipped)
    return {
      ground: "not shipped",
      evidence: `${software.ref} put nothing into the images, and nothing there can have linked it.`,
    };
  const patches = software.patches.get(id);
  if (patches) return { ground: "patch", evidence: `It is mended by ${patches.join(", ")}.` };
  if (software.inChangelog.includes(id))
    return { ground: "patch", evidence: `Debian's changelog names it as mended in ${software.debianRevision}.` };
  const named = record.files ?? [];
  const having = (use: FileUse): string[] => named.filter((file) => (files?.useOf(file) ?? "unknown") === use);
  const [compiled, unknown] = [having("compiled"), having("unknown")];
  if (named.length > 0 && compiled.length + unknown.length === 0)
    return { ground: "not compiled", evidence: `None of its files was compiled or included: ${someOf(named)}.` };
  if (software.ignored.includes(id))
    return { ground: "ignored", evidence: `The recipe of ${name} lists it among the CVEs to ignore.` };
  const isUnplaced = files !== undefined && compiled.length === 0 && unknown.length > 0;
  const notes = [
    inRange,
    compiled.length > 0 && `The build used ${someOf(compiled)}.`,
    isUnplaced && `This source has no code at ${someOf(unknown)}, so it may be in another file.`,
    !files && named.length > 0 && "The SBOM does not say which files were compiled.",
    linkedInto.length > 0 && `It may be linked into ${someOf(linkedInto)}.`,
  ];
  return {
    ground: range.answer === "unknown" || isUnplaced ? "undecided" : "open",
    evidence: notes.filter(Boolean).join(" "),
  };
}

function byDecision({ status, until, reason, place }: Decision): Finding {
  const where = formatPlace({ ...place, file: place.file.replace(/.*\//, "") });
  return {
    ground: status === "affected" ? "open" : "triage",
    evidence: `${where} has it as ${status}${until && ` until ${until}`}: ${reason}`,
  };
}

type FileUse = "compiled" | "unused" | "unknown";

class SourceFiles {
  private readonly compiled: ReadonlySet<string>;
  private readonly unused: ReadonlySet<string>;

  constructor({ compiled, unused }: SourceUse) {
    this.compiled = new Set(compiled.split("\n"));
    this.unused = new Set(unused.split("\n"));
  }

  /** A record has the names of the release that mended it. A file that is not in this source may have had another. */
  useOf(file: string): FileUse {
    if (this.compiled.has(file)) return "compiled";
    const paths = file.split("/").map((_, at, parts) => parts.slice(0, at + 1).join("/"));
    return paths.some((path) => this.unused.has(path)) ? "unused" : "unknown";
  }
}
