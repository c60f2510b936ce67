import { createHash } from "node:crypto";
import { sha256 } from "../../base/hash.ts";
import type { Component, Contents, Digests, ImageFile, SourceFile } from "./contents.ts";
import type { Patch } from "./patches.ts";

const UNKNOWN: string = "NOASSERTION";
const DOCUMENT: string = "SPDXRef-DOCUMENT";
const IMAGE: string = "SPDXRef-Image";

/** SPDX 2.3. */
export function spdx({
  name,
  version,
  supplier,
  toolVersion,
  created,
  uuid,
  components,
  otherFiles,
}: Contents): object {
  const references = new Map(components.flatMap(({ licence }) => [...(licence?.references ?? [])]));
  const imageFiles = [...components.flatMap(({ files }) => files), ...otherFiles];
  const image = {
    SPDXID: IMAGE,
    name,
    versionInfo: version,
    supplier: supplierOf(supplier),
    downloadLocation: UNKNOWN,
    primaryPackagePurpose: "FIRMWARE",
  };
  return {
    spdxVersion: "SPDX-2.3",
    dataLicense: "CC0-1.0",
    SPDXID: DOCUMENT,
    name,
    documentNamespace: `urn:uuid:${uuid}`,
    creationInfo: { created, creators: [`Tool: brt-${toolVersion}`] },
    packages: [{ ...image, ...analysisOf(otherFiles) }, ...components.map(packageOf)],
    files: [
      ...imageFiles.map(({ path, digests }) => fileOf(idOf("File", path), `.${path}`, digests)),
      ...components.flatMap((one) => one.patches.map((patch) => patchOf(one, patch))),
    ],
    hasExtractedLicensingInfos: Array.from(references, ([licenseId, words]): object => ({
      licenseId,
      name: words,
      extractedText: `The recipe states the licence as: ${words}`,
    })),
    relationships: [
      relation(DOCUMENT, "DESCRIBES", IMAGE),
      ...otherFiles.map(({ path }) => relation(IMAGE, "CONTAINS", idOf("File", path))),
      ...components.flatMap((one) => relationsOf(one, components)),
    ],
  };
}

function packageOf(component: Component): object {
  const { name, rawName, version, description, licence, cpe, purl, sources, files } = component;
  const source = sources.find(({ role }) => role === "source");
  const others = sources.filter((one) => one !== source);
  return {
    SPDXID: idOf("Package", name),
    name: rawName,
    versionInfo: version || undefined,
    supplier: supplierOf(component.supplier),
    description: description || undefined,
    packageFileName: source?.name,
    downloadLocation: source?.url ?? UNKNOWN,
    checksums: source && checksumsOf(source.digests),
    sourceInfo: others.length > 0 ? others.map(describeDownload).join("\n") : undefined,
    licenseConcluded: UNKNOWN,
    licenseDeclared: licence?.expression ?? UNKNOWN,
    licenseComments: licence && `The recipe states: ${component.statedLicence}`,
    copyrightText: UNKNOWN,
    externalRefs: [
      ...(cpe ? [{ referenceCategory: "SECURITY", referenceType: "cpe23Type", referenceLocator: cpe }] : []),
      { referenceCategory: "PACKAGE-MANAGER", referenceType: "purl", referenceLocator: purl },
    ],
    ...analysisOf(files),
  };
}

/** Brackets would be taken for an address. */
function supplierOf(name: string | undefined): string {
  return name ? `Organization: ${name.replace(/[()\s]+/g, " ").trim()}` : UNKNOWN;
}

function describeDownload({ role, name, url, digests }: SourceFile): string {
  return [
    ["patch", "series"].includes(role) ? "Patched with" : "Also built from",
    url ?? name,
    ...Object.entries(digests).flat(),
  ].join(" ");
}

/** A package that lists files must give the digest of their sorted digests. */
function analysisOf(files: readonly ImageFile[]): object {
  if (files.length === 0) return { filesAnalyzed: false };
  const digests = files.map((file) => file.digests.sha1 ?? "").sort();
  return { filesAnalyzed: true, packageVerificationCode: { packageVerificationCodeValue: sha1(digests.join("")) } };
}

function relationsOf({ name, use, dependencies, files, patches }: Component, all: readonly Component[]): object[] {
  const id = idOf("Package", name);
  const toImage = {
    image: relation(IMAGE, "CONTAINS", id),
    installable: relation(id, "OPTIONAL_COMPONENT_OF", IMAGE),
    build: relation(id, "BUILD_TOOL_OF", IMAGE),
  };
  const isTool = (other: string): boolean =>
    use !== "build" && all.some((one) => one.name === other && one.use === "build");
  return [
    toImage[use],
    ...dependencies.map((other) =>
      isTool(other)
        ? relation(idOf("Package", other), "BUILD_DEPENDENCY_OF", id)
        : relation(id, "DEPENDS_ON", idOf("Package", other)),
    ),
    ...files.map(({ path }) => relation(id, "CONTAINS", idOf("File", path))),
    ...patches.map((patch) => relation(patchId(name, patch), "PATCH_APPLIED", id)),
  ];
}

function patchOf({ name }: Component, patch: Patch): object {
  return fileOf(patchId(name, patch), `./patches/${name}/${patch.name}`, patch.digests);
}

function patchId(owner: string, { name, digests }: Patch): string {
  return idOf("Patch", `${owner}/${name}/${digests.sha256?.slice(0, 8)}`);
}

function fileOf(id: string, fileName: string, digests: Digests): object {
  return { SPDXID: id, fileName, checksums: checksumsOf(digests) };
}

function checksumsOf(digests: Digests): object[] {
  return Object.entries(digests).map(([name, checksumValue]) => ({ algorithm: name.toUpperCase(), checksumValue }));
}

function relation(spdxElementId: string, relationshipType: string, relatedSpdxElement: string): object {
  return { spdxElementId, relationshipType, relatedSpdxElement };
}

/** An identifier has only letters, digits, `.` and `-`, so a digest keeps apart the names that differ in the rest. */
function idOf(kind: string, name: string): string {
  const plain = name.replace(/^\//, "").replace(/[^A-Za-z0-9.-]/g, "-");
  return `SPDXRef-${kind}-${plain}${plain === name ? "" : `-${sha256(name).slice(0, 10)}`}`;
}

function sha1(text: string): string {
  return createHash("sha1").update(text).digest("hex");
}
