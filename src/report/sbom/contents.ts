import { basename } from "node:path";
import { stat } from "../../base/files.ts";
import { hashFile, sha256 } from "../../base/hash.ts";
import { escapeRegExp } from "../../base/portable.ts";
import { bytewise, readText } from "../../base/text.ts";
import { versionOf } from "../../base/version.ts";
import type { OwnSystem } from "../../distribution/own-system.ts";
import { type Downloader, HashList } from "../../download/index.ts";
import { pinOf } from "../../package/pin.ts";
import { type Download, downloadsOf, localPatches } from "../../package/sources.ts";
import type { Evaluation } from "../../recipe/evaluation.ts";
import type { Package } from "../../recipe/package.ts";
import { Inventory, type ListedFile } from "../../rootfs/inventory.ts";
import { resolveBelow } from "../../rootfs/paths.ts";
import type { SourceUse } from "../../store/artifact.ts";
import { formatDecision, parseTriage } from "../cve/triage.ts";
import { isSoftware, softwareBelow } from "../subjects.ts";
import { type Licence, readLicence } from "./licence.ts";
import { type Patch, patchOf, seriesOf } from "./patches.ts";
import { runtimeLibraries } from "./runtime.ts";

/** Digests, by the names of `.hash` files: `sha256`. */
export type Digests = Readonly<Record<string, string>>;

export interface SourceFile {
  readonly name: string;
  readonly role: Download["role"];
  /** Absent if the file is not upstream's own, or is on this machine. */
  readonly url: string | undefined;
  readonly digests: Digests;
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
  /** What its Debian revision has mended, beyond what its patches name. */
  readonly inChangelog: readonly string[];
  readonly supplier: string | undefined;
  /** Whether any of its code may be in the images. */
  readonly isShipped: boolean;
  /** The packages that may hold its code, if it has no files of its own there. */
  readonly linkedInto: readonly string[];
  readonly sourceUse: SourceUse | undefined;
  readonly ignoredCves: readonly string[];
  readonly dependencies: readonly string[];
  readonly files: readonly ImageFile[];
}

/** What both formats say. It names no path of the machine and no time of day, so equal builds give equal SBOMs. */
export interface Contents {
  readonly name: string;
  readonly version: string | undefined;
  readonly supplier: string | undefined;
  /** The user's decisions on vulnerabilities, as the lines of a `cve-triage` file. */
  readonly triage: string;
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
  const product = productOf(evaluation);
  const hasFiles = (pkg: Package): boolean =>
    (files.get(pkg.name) ?? []).length > 0 ||
    installs(contents, pkg, useOf(pkg) === "installable" ? /^(?:images|target)\// : /^images\//);
  const useOf = ({ name, kind }: Package): Component["use"] =>
    kind === "host" ? "build" : contents.inImage.names.includes(name) ? "image" : "installable";
  const shipped = packages.filter(hasFiles);
  const describe = (pkg: Package): Component => {
    const { name, rawName, variables } = pkg;
    const version = variables.text("DL_VERSION");
    const downloads = downloadsOf(evaluation, pkg);
    const series = downloads.find(({ role }) => role === "series");
    const pin = downloads.some(({ source }) => source.revision) ? pinOf(evaluation, pkg) : undefined;
    const ofDebian =
      pin && series ? seriesOf(pin, downloader.plannedFile(series.source)) : { patches: [], inChangelog: [] };
    const linkedInto = shipped.includes(pkg) ? [] : linkersOf(contents, pkg, shipped);
    const isUsers = pkg.origin.kind !== "archive" && evaluation.project.isExternal(pkg.folder);
    return {
      ...{ name, rawName, version },
      description: evaluation.menu.description(pkg.symbol),
      use: useOf(pkg),
      supplier: variables.freeText("BRT_SUPPLIER") || (isUsers ? (product.supplier ?? product.name) : supplierOf(pkg)),
      isShipped: shipped.includes(pkg) || linkedInto.length > 0,
      linkedInto,
      sourceUse: contents.installed.artifacts.result(name)?.artifact.sourceUse,
      inChangelog: ofDebian.inChangelog,
      statedLicence: variables.freeText("LICENSE"),
      licence: readLicence(variables.freeText("LICENSE")),
      cpe: cpeOf(pkg),
      purl: `pkg:generic/${encodeURIComponent(rawName)}${version && `@${encodeURIComponent(version)}`}`,
      debianRevision: pin && `${pin.name} ${pin.version}`,
      sources: downloads.map((one) => sourceFile(evaluation, downloader, one)),
      patches: pkg.origin.kind === "folder" ? [] : [...ofDebian.patches, ...localPatches(evaluation, pkg).map(patchOf)],
      ignoredCves: variables.list("IGNORE_CVES").flatMap((word) => word.toUpperCase().match(/CVE-\d+-\d+/g) ?? word),
      dependencies: softwareBelow(contents.installed.artifacts.graph, pkg).filter((other) => files.has(other)),
      files: files.get(name) ?? [],
    };
  };
  const decisions = evaluation.project.triageFiles.flatMap((file) => parseTriage(readText(file), file));
  const facts = {
    ...product,
    triage: decisions.map(formatDecision).join("\n"),
    toolVersion: versionOf(evaluation.project.disk, evaluation.project.root),
    created: new Date(Number(settings.raw("SOURCE_DATE_EPOCH")) * 1000).toISOString().replace(".000", ""),
    components: withRuntime(packages.map(describe), evaluation, contents),
    otherFiles,
  };
  // An RFC 4122 name-based UUID in form, from the content.
  const uuid = sha256(JSON.stringify(facts)).replace(/(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-5$3-8$4-$5");
  return { ...facts, uuid };
}

/** The image's own os-release names the product, whether an option or an overlay wrote it. */
function productOf({ layout, recipes }: Evaluation): Pick<Contents, "name" | "version" | "supplier"> {
  const file = `${layout.target}${resolveBelow(layout.target, "/etc/os-release") ?? ""}`;
  const text = stat(file)?.isFile() ? readText(file) : "";
  const field = (...names: string[]): string | undefined =>
    names
      .map((name) => new RegExp(`^${name}=(["']?)(.+)\\1$`, "m").exec(text)?.[2]?.replace(/\\(.)/g, "$1"))
      .find(Boolean);
  return {
    name: field("IMAGE_ID", "NAME") ?? (recipes.settings.text("BR2_TARGET_GENERIC_HOSTNAME") || "rootfs"),
    version: field("IMAGE_VERSION", "VERSION_ID", "VERSION"),
    supplier: field("VENDOR_NAME"),
  };
}

/** Its makers by their name in the CPE, or else by their site. */
function supplierOf({ variables, rawName }: Package): string {
  const site = URL.canParse(variables.text("SITE")) ? new URL(variables.text("SITE")) : undefined;
  const owner = /^git(?:hub|lab)\.com$/.test(site?.hostname ?? "") ? site?.pathname.split("/")[1] : site?.hostname;
  return variables.text("CPE_ID_VENDOR").replace(/_project$/, " project") || owner || `${rawName} project`;
}

function installs({ installed }: OwnSystem["contents"], { name }: Package, pattern: RegExp): boolean {
  const changes = installed.artifacts.result(name)?.artifact.changes ?? [];
  return changes.some(([path, { type }]) => type === "file" && pattern.test(path));
}

/** Those that could have taken in its code. That they did is not known, so this errs on the side of too many. */
function linkersOf(contents: OwnSystem["contents"], pkg: Package, shipped: readonly Package[]): string[] {
  const { graph, sysroot } = contents.installed.artifacts;
  // A kernel's headers hold none of its faults, and these compilers put their own run time into each program.
  const isSystem = pkg.variables.text("CPE_ID_PREFIX").endsWith(":o");
  const hasRuntime = /^host-(?:gcc|go|rustc?)(?:-|$)/.test(pkg.name);
  const code = new RegExp(`^host/${pkg.kind === "host" ? `${escapeRegExp(sysroot)}/` : ""}.*\\.(?:a|o|h|hh|hpp|rlib)$`);
  if (isSystem || !(hasRuntime || installs(contents, pkg, code))) return [];
  return shipped.flatMap(({ name, kind }) =>
    kind === "target" && graph.closure([name]).includes(pkg.name) ? name : [],
  );
}

/** Adds the libraries of a toolchain that came ready-made, as its dependencies. */
function withRuntime(
  components: readonly Component[],
  { layout, recipes }: Evaluation,
  contents: OwnSystem["contents"],
): Component[] {
  const { settings } = recipes;
  const { sysroot } = contents.installed.artifacts;
  const owner = contents.installed.files("host").get(`${sysroot}/usr/include/stdio.h`)?.owner;
  if (!settings.flag("BR2_TOOLCHAIN_EXTERNAL") || !owner) return [...components];
  const libraries = runtimeLibraries(
    `${layout.host}/${sysroot}`,
    compilerIn(layout.host, settings.text("TARGET_CC")),
    settings.flag("BR2_INSTALL_LIBSTDCPP"),
  );
  const added = libraries
    .filter(({ name }) => !components.some((one) => one.name === name))
    .map(
      ({ name, version, product, licence }): Component => ({
        ...{ name, rawName: name, version, use: "image", statedLicence: licence, licence: readLicence(licence) },
        description: `A library of ${owner}`,
        cpe: `cpe:2.3:a:${product}:${version || "-"}:-:*:*:*:*:*:*`,
        purl: `pkg:generic/${encodeURIComponent(name)}${version && `@${version}`}`,
        supplier: product.replace(/(?:_project)?:.*/, ""),
        ...{ isShipped: true, debianRevision: undefined, sourceUse: undefined },
        ...{ sources: [], patches: [], inChangelog: [], linkedInto: [], ignoredCves: [], dependencies: [], files: [] },
      }),
    );
  const names = added.map(({ name }) => name);
  const all = components.map((one) =>
    one.name === owner ? { ...one, dependencies: [...one.dependencies, ...names] } : one,
  );
  return [...all, ...added].sort((a, b) => bytewise(a.name, b.name));
}

function compilerIn(host: string, command: string): string {
  return `${host}/bin/${basename(command)}`;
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
