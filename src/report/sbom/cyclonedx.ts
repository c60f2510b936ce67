import { cvesIn } from "../../download/index.ts";
import type { Component, Contents, Digests, ImageFile, SourceFile } from "./contents.ts";
import type { Patch } from "./patches.ts";

/** The names of what brt adds, so that `brt cve` can judge a release by this file alone. */
export const PROPERTIES = {
  debianRevision: "brt:debian-revision",
  inChangelog: "brt:debian-changelog-cves",
  shipped: "brt:shipped",
  linkedInto: "brt:linked-into",
  compiled: "brt:compiled-files",
  unused: "brt:unused-files",
  triage: "brt:triage",
} as const;

const ROOT: string = "(image)";
const SCOPES: Readonly<Record<Component["use"], string>> = {
  image: "required",
  installable: "optional",
  build: "excluded",
};
const ALGORITHMS: Readonly<Record<string, string>> = {
  md5: "MD5",
  sha1: "SHA-1",
  sha256: "SHA-256",
  sha384: "SHA-384",
  sha512: "SHA-512",
};

/** CycloneDX 1.6. */
export function cycloneDx(contents: Contents): object {
  const { name, version, supplier, triage, toolVersion, created, uuid, components, otherFiles } = contents;
  const inImage = components.filter(({ use }) => use === "image");
  return {
    $schema: "http://cyclonedx.org/schema/bom-1.6.schema.json",
    bomFormat: "CycloneDX",
    specVersion: "1.6",
    serialNumber: `urn:uuid:${uuid}`,
    version: 1,
    metadata: {
      timestamp: created,
      tools: { components: [{ type: "application", name: "brt", version: toolVersion }] },
      component: {
        "bom-ref": ROOT,
        type: "firmware",
        supplier: supplier && { name: supplier },
        name,
        version,
        components: otherFiles.map(fileOf),
      },
      properties: triage ? [{ name: PROPERTIES.triage, value: triage }] : undefined,
    },
    components: components.map(componentOf),
    dependencies: [
      { ref: ROOT, dependsOn: inImage.map((one) => one.name) },
      ...components.map((one): object => ({ ref: one.name, dependsOn: one.dependencies })),
    ],
    vulnerabilities: components.flatMap(vulnerabilitiesOf),
  };
}

function componentOf(component: Component): object {
  const { name, rawName, version, description, use, licence, cpe, purl, sources, patches, files } = component;
  const downloaded = sources.filter(({ role }) => role === "patch");
  const allPatches = [
    ...downloaded.map((patch): object => ({
      type: "unofficial",
      diff: { url: addressOf(patch) },
      resolves: cvesIn(patch.name).map((id): object => ({ type: "security", id })),
    })),
    ...patches.map(patchOf),
  ];
  return {
    "bom-ref": name,
    type: "library",
    supplier: component.supplier && { name: component.supplier },
    name: rawName,
    version: version || undefined,
    description: description || undefined,
    scope: SCOPES[use],
    hashes: hashesOf(sources.find(({ role }) => role === "source")?.digests ?? {}),
    licenses: licence && [{ expression: licence.expression }],
    cpe,
    purl,
    pedigree: allPatches.length > 0 ? { patches: allPatches } : undefined,
    externalReferences: sources.map((source): object => ({
      type: "source-distribution",
      url: addressOf(source),
      hashes: hashesOf(source.digests),
    })),
    properties: [
      { name: "BR_TYPE", value: use === "build" ? "host" : "target" },
      { name: "brt:license", value: component.statedLicence },
      ...Object.entries({
        [PROPERTIES.debianRevision]: component.debianRevision,
        [PROPERTIES.inChangelog]: component.inChangelog.join(" "),
        [PROPERTIES.shipped]: component.isShipped ? "yes" : "no",
        [PROPERTIES.linkedInto]: component.linkedInto.join(" "),
        [PROPERTIES.compiled]: component.sourceUse?.compiled,
        [PROPERTIES.unused]: component.sourceUse?.unused,
      }).flatMap(([name, value]) => (value ? { name, value } : [])),
    ],
    components: files.map(fileOf),
  };
}

function addressOf({ url, name }: SourceFile): string {
  return url ?? encodeURIComponent(name);
}

function patchOf({ name, text, mends }: Patch): object {
  return {
    type: mends.length > 0 ? "backport" : "unofficial",
    diff: { url: encodeURIComponent(name), text: text === undefined ? undefined : { content: text } },
    resolves: mends.map((id): object => ({ type: "security", id })),
  };
}

function vulnerabilitiesOf({ name, ignoredCves, patches }: Component): object[] {
  return [...new Set(ignoredCves)].map((id): object => {
    const patch = patches.find(({ mends }) => mends.includes(id));
    const analysis = patch
      ? { state: "resolved_with_pedigree", detail: `${patch.name} mends it.` }
      : { state: "in_triage", detail: `The recipe of ${name} lists it as ignored.` };
    return { id, analysis, affects: [{ ref: name }] };
  });
}

function fileOf({ path, digests }: ImageFile): object {
  return { type: "file", name: path, hashes: hashesOf(digests) };
}

function hashesOf(digests: Digests): object[] {
  return Object.entries(digests).flatMap(([name, content]) =>
    ALGORITHMS[name] ? { alg: ALGORITHMS[name], content } : [],
  );
}
