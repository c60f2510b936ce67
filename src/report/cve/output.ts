// An assessment as lines for the terminal, as a CycloneDX VEX document and as a table.

import { counted, printable, someOf } from "../../base/text.ts";
import type { Cell } from "../csv.ts";
import type { Score } from "./records.ts";
import { DATA_DATE } from "./subject.ts";
import type { Decision } from "./triage.ts";
import { type Assessment, type Ground, isOpen, type Verdict } from "./verdicts.ts";

const SHOWN_SUMMARY: number = 110;

const CLOSED: Readonly<Record<Exclude<Ground, "open" | "undecided">, string>> = {
  version: "by version",
  patch: "by a patch",
  "not compiled": "as not compiled",
  "not shipped": "as not in the images",
  platform: "as for another platform",
  rejected: "as rejected",
  ignored: "by a recipe",
  triage: "by your triage",
};

export function severityOf(score: Score | undefined): string {
  if (!score) return "unknown";
  // CVSS 2 has no higher class than high.
  if (score.value >= 9 && score.vector.startsWith("CVSS:")) return "critical";
  return score.value >= 7 ? "high" : score.value >= 4 ? "medium" : score.value > 0 ? "low" : "none";
}

export function stateOf({ ground }: Verdict): string {
  return ground === "open" ? "open" : ground === "undecided" ? "open, undecided" : `closed ${CLOSED[ground]}`;
}

export function pulledInBy({ software }: Verdict): string {
  return software.neededBy.length > 0 ? someOf(software.neededBy, 3) : "the configuration";
}

function headingOf(verdict: Verdict): string {
  const { record, software, isExploited } = verdict;
  const rating = record.score ? `${record.score.value.toFixed(1)} ${severityOf(record.score)}` : "no score";
  return [record.id, `${software.ref} ${software.version}`.trim(), rating, ...(isExploited ? ["EXPLOITED"] : [])].join(
    "  ",
  );
}

export function openLines({ verdicts }: Assessment): string[] {
  return verdicts.filter(isOpen).flatMap((verdict) => {
    const { summary } = verdict.record;
    const fix = verdict.mendedIn ? `mended in ${verdict.mendedIn}` : "no mended version known";
    return [
      `${headingOf(verdict)}${verdict.ground === "undecided" ? "  undecided" : ""}  (${fix}; pulled in by ${pulledInBy(verdict)})`,
      `  ${summary.length > SHOWN_SUMMARY ? `${summary.slice(0, SHOWN_SUMMARY - 1)}…` : summary}`,
    ].map(printable);
  });
}

export function verdictLines(verdict: Verdict): string[] {
  const { record, evidence, mendedIn } = verdict;
  const more = [
    record.summary,
    `It is ${stateOf(verdict)}. ${evidence}`,
    ...(mendedIn ? [`Upstream mended it in ${mendedIn}.`] : []),
  ];
  return [headingOf(verdict), ...more.map((line) => `  ${line}`)].map(printable);
}

export function summaryLines({ verdicts, unchecked, database }: Assessment): string[] {
  const counts = new Map<Ground, number>();
  for (const { ground } of verdicts) counts.set(ground, (counts.get(ground) ?? 0) + 1);
  const open = verdicts.filter(isOpen);
  const closed = Object.entries(CLOSED).flatMap(([ground, words]) =>
    counts.has(ground as Ground) ? `${counts.get(ground as Ground)} ${words}` : [],
  );
  const exploited = open.filter(({ isExploited }) => isExploited).length;
  const unscored = open.filter(({ record }) => !record.score).length;
  return [
    `${open.length} open, of which ${exploited} exploited, ${counts.get("undecided") ?? 0} undecided and ${unscored} without a score.`,
    ...(closed.length > 0 ? [`Closed: ${closed.join(", ")}.`] : []),
    ...(unchecked.length > 0 ? [`Not checked, for lack of a CPE: ${unchecked.map(({ ref }) => ref).join(", ")}.`] : []),
    `The data is from ${database
      .dated()
      .join(
        ", ",
      )}. It has ${counted(database.counts.nvd, "record")} of NVD's and ${database.counts.kernel} of the kernel's.`,
    ...(database.unanalysed > 0
      ? [`NVD has named no product for ${counted(database.unanalysed, "record")}, which cannot be matched.`]
      : []),
  ].map(printable);
}

/** The lines of `brt diff`. */
export function changeLines(before: Assessment, now: Assessment): string[] {
  const keyOf = ({ record, software }: Verdict): string => `${record.id} ${software.ref}`;
  const [old, current] = [before, now].map(
    ({ verdicts }) => new Map(verdicts.map((verdict) => [keyOf(verdict), verdict])),
  );
  const isOpenIn = (side: typeof old, verdict: Verdict): boolean =>
    [side?.get(keyOf(verdict)) ?? []].flat().some(isOpen);
  const lines = [
    ...now.verdicts.filter((one) => isOpen(one) && !isOpenIn(old, one)).map((one) => `  + ${headingOf(one)}: opened`),
    ...before.verdicts
      .filter((one) => isOpen(one) && !isOpenIn(current, one))
      .map((one) => {
        const after = current?.get(keyOf(one));
        return `  - ${headingOf(one)}: ${after ? stateOf(after) : "closed, since the package is gone"}`;
      }),
  ];
  return lines.length > 0 ? ["Vulnerabilities:", ...lines] : [];
}

export function tableOf({ verdicts, unchecked, database }: Assessment): Cell[][] {
  const dates = Object.entries(database.dates)
    .map((pair) => pair.join(" "))
    .join(", ");
  return [
    [
      "CVE",
      "PACKAGE",
      "VERSION",
      "STATE",
      "SCORE",
      "SEVERITY",
      "EXPLOITED",
      "MENDED IN",
      "PULLED IN BY",
      "SUMMARY",
      "EVIDENCE",
      "DATA",
    ],
    ...verdicts.map((verdict): Cell[] => {
      const { record, software, isExploited, mendedIn = "", evidence } = verdict;
      const rating = [record.score?.value ?? "", severityOf(record.score), isExploited ? "yes" : "no"];
      return [
        record.id,
        software.ref,
        software.version,
        stateOf(verdict),
        ...rating,
        mendedIn,
        pulledInBy(verdict),
        record.summary,
        evidence,
        dates,
      ];
    }),
    ...unchecked.map(({ ref, version }): Cell[] => [
      "",
      ref,
      version,
      "not checked",
      ...Array(6).fill(""),
      "It has no CPE.",
      dates,
    ]),
  ];
}

type Analysis = { readonly state: string; readonly justification?: string; readonly response?: readonly string[] };

const ABSENT: Analysis = { state: "not_affected", justification: "code_not_present" };
const ANALYSES: Readonly<Record<Exclude<Ground, "triage"> | Decision["status"], Analysis>> = {
  open: { state: "exploitable" },
  undecided: { state: "in_triage" },
  rejected: { state: "false_positive" },
  version: ABSENT,
  platform: { state: "not_affected", justification: "requires_environment" },
  patch: { state: "resolved_with_pedigree" },
  "not compiled": ABSENT,
  "not shipped": ABSENT,
  ignored: { state: "not_affected" },
  not_affected: { state: "not_affected" },
  false_positive: { state: "false_positive" },
  fixed: { state: "resolved" },
  accepted: { state: "exploitable", response: ["will_not_fix"] },
  affected: { state: "exploitable" },
};

/** CycloneDX 1.6. It has the components too, so that it can be read without the SBOM. */
export function vexOf({ subject, database, verdicts }: Assessment): object {
  return {
    $schema: "http://cyclonedx.org/schema/bom-1.6.schema.json",
    bomFormat: "CycloneDX",
    specVersion: "1.6",
    version: 1,
    metadata: {
      component: { type: "firmware", name: subject.name, version: subject.version },
      properties: database.dated().map((value) => ({ name: DATA_DATE, value })),
    },
    components: subject.software.map(({ ref, name, version, cpe, product, patches }) => ({
      ...{ "bom-ref": ref, type: "library", name, version: version || undefined, cpe },
      pedigree: patches.size > 0 ? { patches: pedigreeOf(patches) } : undefined,
      properties: product ? undefined : [{ name: "brt:not-checked", value: "It has no CPE." }],
    })),
    vulnerabilities: verdicts.map(vulnerabilityOf),
  };
}

function pedigreeOf(patches: ReadonlyMap<string, readonly string[]>): object[] {
  return [...patches].flatMap(([id, names]) =>
    names.map((name) => ({
      type: "backport",
      diff: { url: encodeURIComponent(name) },
      resolves: [{ type: "security", id }],
    })),
  );
}

function vulnerabilityOf({ record, software, ground, evidence, decision, isExploited, mendedIn }: Verdict): object {
  const { id, score, summary } = record;
  const method = { "3.0": "CVSSv3", "3.1": "CVSSv31", "4.0": "CVSSv4" }[score?.vector.slice(5, 8) ?? ""] ?? "CVSSv2";
  return {
    id,
    description: summary,
    ratings: score && [{ score: score.value, severity: severityOf(score), method, vector: score.vector }],
    recommendation: mendedIn && `Upgrade to ${mendedIn}.`,
    analysis: { ...ANALYSES[decision?.status ?? (ground === "triage" ? "not_affected" : ground)], detail: evidence },
    affects: [{ ref: software.ref }],
    properties: isExploited ? [{ name: "brt:known-exploited", value: "true" }] : undefined,
  };
}
