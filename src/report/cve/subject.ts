// What is checked for vulnerabilities, as a CycloneDX SBOM tells it. A build and a stored release take this same way.
import { BrtError } from "../../base/error.ts";
import { readText, words } from "../../base/text.ts";
import type { SourceUse } from "../../store/artifact.ts";
import { PROPERTIES } from "../sbom/cyclonedx.ts";
import type { Product } from "./ranges.ts";
import { parseCpe } from "./records.ts";
import { type Decision, parseTriage } from "./triage.ts";

export interface Software {
  readonly ref: string;
  readonly name: string;
  readonly version: string;
  readonly cpe: string | undefined;
  /** Nothing if it has no CPE. */
  readonly product: Product | undefined;
  /** Whether any of its code may be in the images. */
  readonly isShipped: boolean;
  /** The packages that may hold its code, if it has no files of its own there. */
  readonly linkedInto: readonly string[];
  readonly neededBy: readonly string[];
  /** By CVE, the patches that mend it. */
  readonly patches: ReadonlyMap<string, readonly string[]>;
  readonly debianRevision: string | undefined;
  readonly inChangelog: readonly string[];
  readonly ignored: readonly string[];
  readonly sourceUse: SourceUse | undefined;
}

export interface Subject {
  readonly name: string;
  readonly version: string | undefined;
  readonly software: readonly Software[];
  /** The decisions that held when the SBOM was written. */
  readonly decisions: readonly Decision[];
}

type Properties = readonly { readonly name: string; readonly value?: string }[];

interface Component {
  readonly "bom-ref"?: string;
  readonly name: string;
  readonly version?: string;
  readonly scope?: string;
  readonly cpe?: string;
  readonly properties?: Properties;
  readonly pedigree?: {
    readonly patches?: readonly {
      readonly diff?: { readonly url?: string };
      readonly resolves?: readonly { readonly id?: string }[];
    }[];
  };
}

interface Bom {
  readonly bomFormat?: string;
  readonly metadata?: { readonly component?: Component; readonly properties?: Properties };
  readonly components?: readonly Component[];
  readonly dependencies?: readonly { readonly ref: string; readonly dependsOn?: readonly string[] }[];
  readonly vulnerabilities?: readonly {
    readonly id: string;
    readonly analysis?: { readonly state?: string };
    readonly affects?: readonly { readonly ref: string }[];
  }[];
}

/** Only brt's file of verdicts has this property, and it has the same format as an SBOM. */
export const DATA_DATE: string = "brt:data-date";

/** `root` is brt's own tree. */
export function readSubject(file: string, root: string): Subject {
  const text = readText(file);
  const aliases = readText(`${root}/support/report/cpe-aliases.txt`).replace(/#.*/g, "").split("\n").map(words);
  try {
    const bom: Bom = JSON.parse(text);
    if (bom.bomFormat !== "CycloneDX" || !bom.components?.length)
      throw new SyntaxError("it lists no components in that format");
    if (propertyOf(bom.metadata?.properties, DATA_DATE)) throw new SyntaxError("it holds the verdicts of `brt cve`");
    return {
      name: bom.metadata?.component?.name ?? "the product",
      version: bom.metadata?.component?.version,
      software: bom.components.map((component) => softwareOf(component, bom, aliases)),
      decisions: parseTriage(propertyOf(bom.metadata?.properties, PROPERTIES.triage) ?? "", file),
    };
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof TypeError || error instanceof URIError)) throw error;
    throw new BrtError(`this is not a CycloneDX SBOM: ${error.message}`, {
      place: { file },
      fix: "Name the sbom.cdx.json that `brt sbom` wrote for that release.",
    });
  }
}

function propertyOf(properties: Properties | undefined, wanted: string): string | undefined {
  return properties?.find(({ name }) => name === wanted)?.value;
}

function softwareOf(component: Component, bom: Bom, aliases: readonly string[][]): Software {
  const { name, version = "", cpe, scope, properties, pedigree } = component;
  const ref = component["bom-ref"] ?? name;
  const property = (wanted: string): string | undefined => propertyOf(properties, wanted);
  const patches = new Map<string, string[]>();
  for (const { diff, resolves = [] } of pedigree?.patches ?? [])
    for (const { id = "" } of resolves)
      patches.set(id, [...(patches.get(id) ?? []), decodeURIComponent(diff?.url ?? "a patch")]);
  const isTool = (one: Component): boolean =>
    one.scope === "excluded" || propertyOf(one.properties, "BR_TYPE") === "host";
  const users = (bom.dependencies ?? []).flatMap((one) => (one.dependsOn?.includes(ref) ? one.ref : []));
  const [compiled, unused] = [property(PROPERTIES.compiled), property(PROPERTIES.unused)];
  const shipped = property(PROPERTIES.shipped);
  return {
    ...{ ref, name, version, cpe, patches },
    product: cpe?.startsWith("cpe:2.3:") ? productOf(cpe, version, aliases) : undefined,
    isShipped: shipped === undefined ? scope !== "excluded" && !isTool(component) : shipped === "yes",
    linkedInto: words(property(PROPERTIES.linkedInto) ?? ""),
    neededBy: users.filter((user) => bom.components?.some((one) => one["bom-ref"] === user && !isTool(one))),
    debianRevision: property(PROPERTIES.debianRevision),
    inChangelog: words(property(PROPERTIES.inChangelog) ?? ""),
    ignored: (bom.vulnerabilities ?? []).flatMap(({ id, analysis, affects }) =>
      analysis?.state && analysis.state !== "exploitable" && affects?.some((one) => one.ref === ref) ? id : [],
    ),
    sourceUse: compiled === undefined || unused === undefined ? undefined : { compiled, unused },
  };
}

function productOf(cpe: string, fallback: string, aliases: readonly string[][]): Product {
  const { product, version, update } = parseCpe(cpe);
  const isStated = (field: string): boolean => field !== "*" && field !== "-";
  return {
    names: aliases.find((names) => names.includes(product)) ?? [product],
    version: isStated(version) ? version + (isStated(update) ? `-${update}` : "") : fallback,
  };
}
