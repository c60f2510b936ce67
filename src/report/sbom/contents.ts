import { createHash } from "node:crypto";
import { basename } from "node:path";
import { hashFile, sha256 } from "../../base/hash.ts";
import { bytewise } from "../../base/text.ts";
import { readFileSync } from "../../base/unrecorded.ts";
import { versionOf } from "../../base/version.ts";
import type { OwnSystem } from "../../distribution/own-system.ts";
import { cvesIn, type DebianPatch, type Downloader, HashList } from "../../download/index.ts";
import { appliedPatches, pinOf } from "../../package/pin.ts";
import { type Download, downloadsOf, localPatches } from "../../package/sources.ts";
import type { Evaluation } from "../../recipe/evaluation.ts";
import type { Package } from "../../recipe/package.ts";
import { Inventory, type ListedFile } from "../../rootfs/inventory.ts";
import { isSoftware, softwareBelow } from "../subjects.ts";
import { type Licence, readLicence } from "./licence.ts";

/** Digests, by the names of `.hash` files: `sha256`. */
export type Digests = Readonly<Record<string, string>>;

export interface SourceFile {
  readonly name: string;
  readonly role: Download["role"];
  /** Absent if the file is not upstream's own, or is on this machine. */
  readonly url: string | undefined;
  readonly digests: Digests;
}

export interface Patch {
  readonly name: string;
  /** Absent for one of Debian's, which the archive among the sources has. */
  readonly text: string | undefined;
  readonly digests: Digests;
  /** The CVEs that its header or its name says it mends. */
  readonly mends: readonly string[];
}

export interface ImageFile {
  readonly path: string;
  readonly digests: Digests;
}

export interface Component {
  readonly name: string;
  /** Without `host-`. */
  readonly rawName: string;
  readonly version: string;
  readonly description: string;
  /** In the image, built for the target and left out, or a tool of the build. */
  readonly use: "image" | "installable" | "build";
  readonly statedLicence: string;
  readonly licence: Licence | undefined;
  readonly cpe: string | undefined;
  readonly purl: string;
  /** The Debian source package and the revision whose patches it has, as `NAME VERSION`. */
  readonly debianRevision: string | undefined;
  readonly sources: readonly SourceFile[];
  readonly patches: readonly Patch[];
  readonly ignoredCves: readonly string[];
  readonly dependencies: readonly string[];
  readonly files: readonly ImageFile[];
}

/** What both formats say. It names no path of the machine and no time of day, so equal builds give equal SBOMs. */
export interface Contents {
  readonly name: string;
  readonly toolVersion: string;
  readonly created: string;
  readonly uuid: string;
  readonly components: readonly Component[];
  /** Those of overlays, scripts, tables and packages that stand for no software. */
  readonly otherFiles: readonly ImageFile[];
}

/** The packages whose downloads an SBOM must read: to list Debian's patches, or to hash what no `.hash` file vouches for. */
export function packagesToRead({ evaluation, contents, downloader }: OwnSystem): Package[] {
  return contents.installed
    .packages()
    .filter(
      (pkg) =>
        isSoftware(pkg) &&
        downloadsOf(evaluation, pkg).some(
          ({ role, source }) => role === "series" || !downloader.contentIdentity(source),
        ),
    );
}

/** Call after a build, with those downloads in place. */
export function contentsOf({ evaluation, contents, downloader }: OwnSystem): Contents {
  const { settings } = evaluation.recipes;
  const packages = contents.installed
    .packages()
    .filter((pkg) => isSoftware(pkg) && pkg.origin.kind !== "host")
    .sort((a, b) => bytewise(a.name, b.name));
  const files = new Map(packages.map(({ name }): [string, ImageFile[]] => [name, []]));
  const otherFiles: ImageFile[] = [];
  for (const file of new Inventory(evaluation.layout).files() ?? []) {
    if (file.type === "file") (files.get(file.origin) ?? otherFiles).push(imageFile(evaluation, file));
  }
  const describe = (pkg: Package): Component => {
    const { name, rawName, variables } = pkg;
    const version = variables.text("DL_VERSION");
    const downloads = downloadsOf(evaluation, pkg);
    const series = downloads.find(({ role }) => role === "series");
    const pin = series && pinOf(evaluation, pkg);
    const ofDebian = pin ? appliedPatches(pin, downloader.plannedFile(series.source)).map(debianPatchOf) : [];
    return {
      ...{ name, rawName, version },
      description: evaluation.menu.description(pkg.symbol),
      use: pkg.kind === "host" ? "build" : contents.inImage.names.includes(name) ? "image" : "installable",
      statedLicence: variables.freeText("LICENSE"),
      licence: readLicence(variables.freeText("LICENSE")),
      cpe: cpeOf(pkg),
      purl: `pkg:generic/${encodeURIComponent(rawName)}${version && `@${encodeURIComponent(version)}`}`,
      debianRevision: pin && `${pin.name} ${pin.version}`,
      sources: downloads.map((one) => sourceFile(evaluation, downloader, one)),
      patches: pkg.origin.kind === "folder" ? [] : [...ofDebian, ...localPatches(evaluation, pkg).map(patchOf)],
      ignoredCves: variables.list("IGNORE_CVES"),
      dependencies: softwareBelow(contents.installed.artifacts.graph, pkg).filter((other) => files.has(other)),
      files: files.get(name) ?? [],
    };
  };
  const facts = {
    name: settings.text("BR2_TARGET_GENERIC_HOSTNAME") || "rootfs",
    toolVersion: versionOf(evaluation.project.disk, evaluation.project.root),
    created: new Date(Number(settings.raw("SOURCE_DATE_EPOCH")) * 1000).toISOString().replace(".000", ""),
    components: packages.map(describe),
    otherFiles,
  };
  // An RFC 4122 name-based UUID in form, from the content.
  const uuid = sha256(JSON.stringify(facts)).replace(/(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-5$3-8$4-$5");
  return { ...facts, uuid };
}

function imageFile({ layout }: Evaluation, { path, content, sha1 }: ListedFile): ImageFile {
  return { path, digests: { sha1: sha1 ?? hashFile(`${layout.target}${path}`, "sha1"), sha256: content } };
}

/** CPE 2.3 wants punctuation in a field quoted, which most recipes leave undone. */
function cpeOf({ variables }: Package): string | undefined {
  const fields = variables.raw("CPE_ID").split(/(?<!\\):/);
  if (fields.length !== 13) return undefined;
  const quote = (field: string): string =>
    field.replace(/\s/g, "_").replace(/\\.|[^\w.*?-]/g, (text) => (text.length > 1 ? text : `\\${text}`));
  return fields.map((field) => quote(field) || "*").join(":");
}

function sourceFile({ hashes, project }: Evaluation, downloader: Downloader, { role, source }: Download): SourceFile {
  const file = downloader.plannedFile(source);
  const promised = new HashList(project.disk, source.hashFiles)
    .of(basename(file))
    .map((line) => [line.algorithm, line.digest]);
  const isUpstreams = basename(file) === basename(source.file) && /^(?:https?|ftp):\/\/\S+$/.test(source.site);
  const isPlain = ["", "http", "https", "ftp", "wget"].includes(source.method);
  const url = isUpstreams && isPlain ? withoutLogin(`${source.site.replace(/\/+$/, "")}/${source.file}`) : undefined;
  const digests = promised.length > 0 ? Object.fromEntries(promised) : { sha256: hashes.ofFile(file) };
  return { name: basename(file), role, url, digests };
}

function withoutLogin(address: string): string | undefined {
  if (!URL.canParse(address)) return undefined;
  const { protocol, host, pathname } = new URL(address);
  return `${protocol}//${host}${pathname.replace(/[[\]|^]/g, encodeURIComponent)}`;
}

function patchOf(file: string): Patch {
  const bytes = readFileSync(file);
  return { ...describePatch(basename(file), bytes), text: bytes.toString() };
}

function debianPatchOf({ name, bytes }: DebianPatch): Patch {
  return { ...describePatch(`debian/patches/${name}`, bytes), text: undefined };
}

function describePatch(name: string, bytes: Buffer): Omit<Patch, "text"> {
  const [header = ""] = bytes.toString().split(/^(?:---|diff) /m, 1);
  const mends = cvesIn([name, ...(header.match(/^CVE:.*/gm) ?? [])].join(" "));
  return { name, digests: { sha1: createHash("sha1").update(bytes).digest("hex"), sha256: sha256(bytes) }, mends };
}
