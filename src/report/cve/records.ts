// The two formats of vulnerability records, reduced to what a verdict needs.

/** One of NVD's `cpeMatch` objects. */
export interface Match {
  readonly vulnerable: boolean;
  readonly criteria: string;
  readonly versionStartIncluding?: string;
  readonly versionStartExcluding?: string;
  readonly versionEndIncluding?: string;
  readonly versionEndExcluding?: string;
}

/** A configuration of NVD's, or one of its nodes. */
export interface Condition {
  readonly operator?: string;
  readonly negate?: boolean;
  readonly nodes?: readonly Condition[];
  readonly cpeMatch?: readonly Match[];
}

/** An entry of `versions` in a CVE 5 record. */
export interface VersionEntry {
  readonly version: string;
  readonly status: string;
  readonly versionType?: string;
  readonly lessThan?: string;
  readonly lessThanOrEqual?: string;
  readonly changes?: readonly { readonly at: string; readonly status: string }[];
}

/** An entry of `affected` in a CVE 5 record. */
export interface Affected {
  readonly defaultStatus?: string | undefined;
  readonly versions: readonly VersionEntry[];
}

export interface Score {
  readonly value: number;
  readonly vector: string;
}

export interface CveRecord {
  readonly id: string;
  readonly summary: string;
  readonly score?: Score | undefined;
  readonly isRejected?: boolean | undefined;
  /** Only NVD's have these. */
  readonly configurations?: readonly Condition[] | undefined;
  /** Only the kernel's own have these two. */
  readonly affected?: readonly Affected[] | undefined;
  readonly files?: readonly string[] | undefined;
}

/** The parts of a CPE 2.3 name, without their quoting. */
export interface Cpe {
  readonly part: string;
  /** `VENDOR:PRODUCT` */
  readonly product: string;
  readonly version: string;
  readonly update: string;
  readonly targetSoftware: string;
}

type Descriptions = readonly { readonly lang: string; readonly value: string }[];
type Cvss = { readonly baseScore?: number; readonly vectorString?: string };

interface NvdFile {
  readonly id: string;
  readonly vulnStatus?: string;
  readonly descriptions?: Descriptions;
  readonly metrics?: Readonly<Record<string, readonly { readonly type?: string; readonly cvssData?: Cvss }[]>>;
  readonly configurations?: readonly Condition[];
}

interface Cve5File {
  readonly cveMetadata: { readonly cveId?: string; readonly cveID?: string; readonly state?: string };
  readonly containers?: {
    readonly cna?: {
      readonly title?: string;
      readonly descriptions?: Descriptions;
      readonly metrics?: readonly Readonly<Record<string, Cvss>>[];
      readonly affected?: readonly (Partial<Affected> & { readonly programFiles?: readonly string[] })[];
    };
  };
}

export const CVE_ID: RegExp = /^CVE-\d{4}-\d{4,}$/;
const LONGEST_SUMMARY: number = 200;

export function parseCpe(name: string): Cpe {
  const fields = name
    .toLowerCase()
    .split(/(?<!\\):/)
    .map((field) => field.replace(/\\(.)/g, "$1"));
  const [, , part = "", vendor, product, version = "*", update = "*", , , , targetSoftware = "*"] = fields;
  return { part, product: `${vendor}:${product}`, version, update, targetSoftware };
}

/** Throws if the text is no such record. Some of NVD's feeds wrap it in `cve`. */
export function nvdRecord(text: string): CveRecord {
  const parsed: NvdFile & { readonly cve?: NvdFile } = JSON.parse(text);
  const { id, vulnStatus, descriptions, metrics = {}, configurations = [] } = parsed.cve ?? parsed;
  const rated = ["V31", "V30", "V40", "V2"].flatMap((version) =>
    (metrics[`cvssMetric${version}`] ?? []).toSorted(
      (a, b) => Number(b.type === "Primary") - Number(a.type === "Primary"),
    ),
  );
  const slim = ({ operator, negate, nodes, cpeMatch }: Condition): Condition => ({
    ...(operator === "AND" && { operator }),
    ...(negate && { negate }),
    ...(nodes && { nodes: nodes.map(slim) }),
    ...(cpeMatch && { cpeMatch: cpeMatch.map((match) => ({ ...match, matchCriteriaId: undefined })) }),
  });
  return {
    id: checkedId(id),
    summary: summaryOf(descriptions),
    score: scoreOf(rated.map(({ cvssData }) => cvssData)),
    isRejected: vulnStatus === "Rejected" || undefined,
    configurations: configurations.map(slim),
  };
}

/** Throws if the text is no such record. The kernel's team rejects one by moving it, and leaves its state as it was. */
export function kernelRecord(text: string, isInRejected: boolean): CveRecord {
  const { cveMetadata, containers }: Cve5File = JSON.parse(text);
  const { title, descriptions, metrics = [], affected = [] } = containers?.cna ?? {};
  // A release cannot be compared with a commit. Those entries come with others that say the same by version.
  const byVersion = affected.flatMap(({ defaultStatus, versions = [] }): Affected | [] => {
    const releases = versions.filter(({ versionType }) => versionType !== "git");
    return releases.length > 0 || versions.length === 0 ? { defaultStatus, versions: releases } : [];
  });
  return {
    id: checkedId(cveMetadata.cveId ?? cveMetadata.cveID),
    summary: summaryOf(title ? [{ lang: "en", value: title }] : descriptions),
    score: scoreOf(["V3_1", "V3_0", "V4_0"].flatMap((version) => metrics.map((metric) => metric[`cvss${version}`]))),
    isRejected: isInRejected || cveMetadata.state === "REJECTED" || undefined,
    affected: byVersion,
    files: [...new Set(affected.flatMap(({ programFiles = [] }) => programFiles))],
  };
}

function checkedId(id: string | undefined): string {
  if (id === undefined || !CVE_ID.test(id)) throw new SyntaxError("it has no CVE id");
  return id;
}

function summaryOf(descriptions: Descriptions = []): string {
  const { value = "" } = descriptions.find(({ lang }) => lang.startsWith("en")) ?? descriptions[0] ?? {};
  const line = value
    .replace(/^In the Linux kernel, the following vulnerability has been resolved:/, "")
    .replace(/\s+/g, " ")
    .trim();
  // A piece of a string keeps the whole in memory, and a copy does not.
  return Buffer.from(line.length > LONGEST_SUMMARY ? `${line.slice(0, LONGEST_SUMMARY - 1)}…` : line).toString();
}

function scoreOf(ratings: readonly (Cvss | undefined)[]): Score | undefined {
  const { baseScore, vectorString = "" } = ratings.find((rating) => typeof rating?.baseScore === "number") ?? {};
  return baseScore === undefined ? undefined : { value: baseScore, vector: vectorString };
}
