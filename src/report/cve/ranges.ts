// Whether a record applies to a version, by the rules of its format.
import { type Affected, type Condition, type Cpe, type Match, parseCpe, type VersionEntry } from "./records.ts";
import { areOrdered, compareReleases, isOfRelease, isRelease } from "./version.ts";

/** A piece of software in the build, under all the names that NVD has for it. */
export interface Product {
  readonly names: readonly string[];
  /** With its update, as in `9.2p1`. */
  readonly version: string;
}

export interface Applicability {
  /** `elsewhere`: the version is in the range, but the record asks for a platform that this is not. */
  readonly answer: "inside" | "outside" | "elsewhere" | "unknown";
  readonly evidence: string;
  readonly mendedIn?: string | undefined;
}

/** Nothing stands for "cannot be told". */
type Truth = boolean | undefined;

export const KERNEL: string = "linux:linux_kernel";
/** Systems that are built on Linux. What a record says of one of them may well hold for any other. */
const LINUX_LIKE: RegExp = /linux|android|fedora|suse|leap|centos|openwrt|chrome_os|firmware|yocto/;
const OTHER_SYSTEM: RegExp = /^(?:windows|macos|mac_os_x|iphone_os)$/;

const parsed: Map<string, Cpe> = new Map();

function cpeOf({ criteria }: Match): Cpe {
  const cpe = parsed.get(criteria) ?? parseCpe(criteria);
  parsed.set(criteria, cpe);
  return cpe;
}

/** Nothing if the record names the product only as the platform of another. `others` is all that is in the image. */
export function byNvd(
  configurations: readonly Condition[],
  product: Product,
  others: readonly Product[],
): Applicability | undefined {
  const isOwn = (match: Match): boolean => match.vulnerable && product.names.includes(cpeOf(match).product);
  const own = configurations.flatMap(matchesOf).filter(isOwn);
  if (own.length === 0) return undefined;
  const inRange = own.filter((match) => fits(match, product.version) !== false);
  if (inRange.length === 0) return { answer: "outside", evidence: `NVD has ${listed(own.map(describe))}` };
  const weighed = configurations
    .filter((configuration) => matchesOf(configuration).some((match) => inRange.includes(match)))
    .map((configuration) => {
      const truthOf = (match: Match): Truth =>
        isOwn(match) ? fitsHere(match, product.version) : isPresent(match, others);
      // Where ours is one of several products that a node lists, it alone counts.
      const narrowed = (node: Condition): Condition =>
        node.operator === "AND" || node.negate || !matchesOf(node).some(isOwn)
          ? { ...node, nodes: (node.nodes ?? []).map(narrowed) }
          : {
              nodes: (node.nodes ?? []).filter((one) => matchesOf(one).some(isOwn)).map(narrowed),
              cpeMatch: (node.cpeMatch ?? []).filter(isOwn),
            };
      return { matches: matchesOf(narrowed(configuration)), truth: evaluate(narrowed(configuration), truthOf) };
    });
  const truth = any(weighed.map((one) => one.truth));
  const matches = weighed.flatMap((one) => (one.truth === truth ? one.matches : []));
  const platforms = matches.flatMap((match) =>
    !isOwn(match)
      ? cpeOf(match).product
      : OTHER_SYSTEM.test(cpeOf(match).targetSoftware)
        ? cpeOf(match).targetSoftware
        : [],
  );
  const ranges = matches.filter((match) => inRange.includes(match));
  const unordered = isRelease(product.version) ? "" : `, and ${product.version || "a missing version"} is no release`;
  return {
    answer: truth ? "inside" : truth === false ? "elsewhere" : "unknown",
    evidence: `NVD has ${listed(ranges.map(describe))}${platforms.length > 0 ? `, depending on ${listed(platforms)}` : ""}${unordered}`,
    mendedIn: latest(ranges.flatMap(({ versionEndExcluding }) => versionEndExcluding ?? [])),
  };
}

function matchesOf({ nodes = [], cpeMatch = [] }: Condition): readonly Match[] {
  return nodes.length === 0 ? cpeMatch : [...cpeMatch, ...nodes.flatMap(matchesOf)];
}

function evaluate({ operator, negate, nodes = [], cpeMatch = [] }: Condition, truthOf: (match: Match) => Truth): Truth {
  const parts = [...cpeMatch.map(truthOf), ...nodes.map((node) => evaluate(node, truthOf))];
  const truth = operator === "AND" ? not(any(parts.map(not))) : any(parts);
  return negate ? not(truth) : truth;
}

function any(truths: readonly Truth[]): Truth {
  return truths.includes(true) || (truths.includes(undefined) ? undefined : false);
}

function not(truth: Truth): Truth {
  return truth === undefined ? undefined : !truth;
}

/** The SBOM knows no hardware, and a program that it lacks may be there under no name. */
function isPresent(match: Match, others: readonly Product[]): Truth {
  const { part, product, version } = cpeOf(match);
  const found = others.filter(({ names }) => names.includes(product));
  const isAnyVersion = version === "-" || describe(match) === "all versions";
  if (isAnyVersion && (found.length > 0 || product === KERNEL)) return true;
  if (found.length > 0) return any(found.map((one) => fits(match, one.version)));
  return part === "o" && !LINUX_LIKE.test(product) ? false : undefined;
}

function fitsHere(match: Match, version: string): Truth {
  return OTHER_SYSTEM.test(cpeOf(match).targetSoftware) ? false : fits(match, version);
}

function fits(match: Match, version: string): Truth {
  const {
    versionStartIncluding: from,
    versionStartExcluding: after,
    versionEndIncluding: to,
    versionEndExcluding: before,
  } = match;
  const { version: named, update } = cpeOf(match);
  const bounds = [from, after, to, before].flatMap((bound) => bound ?? []);
  const isExact = named !== "*" && named !== "-";
  // NVD writes `-` where a version does not apply, and often where it knows none.
  if (!isExact && bounds.length === 0) return named === "*" || undefined;
  if (!areOrdered([version, ...(isExact ? [named] : bounds)])) return (isExact && named === version) || undefined;
  if (isExact && update === "*")
    return isOfRelease(version, named) || isOfRelease(version.replace(/-?rc\d+$/, ""), named);
  if (isExact) return compareReleases(version, update === "-" ? named : `${named}-${update}`) === 0;
  return (
    (from === undefined || compareReleases(version, from) >= 0) &&
    (after === undefined || compareReleases(version, after) > 0) &&
    (to === undefined || compareReleases(version, to) <= 0 || isOfRelease(version, to)) &&
    (before === undefined || compareReleases(version, before) < 0)
  );
}

function describe(match: Match): string {
  const { version, update } = cpeOf(match);
  if (version !== "*" && version !== "-") return /^[*-]$/.test(update) ? version : `${version}-${update}`;
  const bounds = [
    match.versionStartIncluding && `from ${match.versionStartIncluding}`,
    match.versionStartExcluding && `after ${match.versionStartExcluding}`,
    match.versionEndIncluding && `up to ${match.versionEndIncluding}`,
    match.versionEndExcluding && `before ${match.versionEndExcluding}`,
  ];
  return bounds.filter(Boolean).join(" ") || (version === "*" ? "all versions" : "no version");
}

function listed(texts: readonly string[]): string {
  const all = [...new Set(texts)];
  return all.slice(0, 6).join("; ") + (all.length > 6 ? `; and ${all.length - 6} more` : "");
}

function latest(versions: readonly string[]): string | undefined {
  return versions.toSorted(compareReleases).at(-1);
}

/** By the algorithm of the CVE 5 format. A fault that was carried into a stable branch is in one entry, and its fix in another. */
export function byKernel(affected: readonly Affected[], version: string): Applicability {
  if (!isRelease(version)) return { answer: "unknown", evidence: `${version || "a missing version"} is no release` };
  if (affected.length === 0) return { answer: "unknown", evidence: "the kernel's record names only commits" };
  const found = affected.map(({ defaultStatus = "unknown", versions }) => {
    const entry = versions.find((one) => covers(one, version));
    const changes = entry?.changes?.filter(({ at }) => compareReleases(at, version) <= 0);
    const last = changes?.toSorted((a, b) => compareReleases(a.at, b.at)).at(-1);
    return { entry, status: last?.status ?? entry?.status ?? defaultStatus };
  });
  const having = (wanted: string): (typeof found)[number] | undefined =>
    found.find(({ entry, status }) => entry && status === wanted) ?? found.find(({ status }) => status === wanted);
  const { entry, status = "unknown" } = having("affected") ?? having("unknown") ?? having("unaffected") ?? {};
  const end = entry?.lessThan
    ? ` before ${entry.lessThan}`
    : entry?.lessThanOrEqual
      ? ` up to ${entry.lessThanOrEqual}`
      : "";
  const evidence = `the kernel's record has ${entry ? `${end && "from "}${entry.version}${end}` : "all versions that it does not list"} as ${status}`;
  if (status === "unaffected") return { answer: "outside", evidence };
  const fixes = affected
    .flatMap(({ versions }) => versions)
    .flatMap((one) => (one.status === "unaffected" && one.lessThanOrEqual?.endsWith("*") ? one.version : []));
  const mendedIn = fixes.filter((fix) => compareReleases(fix, version) > 0).sort(compareReleases)[0];
  return { answer: status === "affected" ? "inside" : "unknown", evidence, mendedIn };
}

function covers({ version: start, lessThan, lessThanOrEqual }: VersionEntry, version: string): boolean {
  const end = lessThan ?? lessThanOrEqual;
  if (end === undefined) return compareReleases(version, start) === 0;
  if (compareReleases(version, start) < 0) return false;
  // `6.1.*` is the end of a stable branch, and `*` the end of all.
  const order = compareReleases(version, end.replace("*", String(Number.MAX_SAFE_INTEGER)));
  return lessThan === undefined ? order <= 0 : order < 0;
}
