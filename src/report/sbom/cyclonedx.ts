import type { Component, Contents, Digests, ImageFile, Patch, SourceFile } from "./contents.ts";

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
export function cycloneDx({ name, toolVersion, created, uuid, components, otherFiles }: Contents): object {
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
      component: { "bom-ref": ROOT, type: "firmware", name, components: otherFiles.map(fileOf) },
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
    ...downloaded.map((patch): object => ({ type: "unofficial", diff: { url: addressOf(patch) } })),
    ...patches.map(patchOf),
  ];
  return {
    "bom-ref": name,
    type: "library",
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
      ...(component.debianRevision ? [{ name: "brt:debian-revision", value: component.debianRevision }] : []),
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
