import { basename, dirname, resolve } from "node:path";
import { unrecordedDisk } from "../base/disk.ts";
import { BrtError } from "../base/error.ts";
import { copyFile, isInside, lstat, removeTree, stat, walk, writeAtomically } from "../base/files.ts";
import { hashFile } from "../base/hash.ts";
import { redact } from "../base/http-address.ts";
import type { Shell } from "../base/shell.ts";
import { reproducibleTar } from "../base/tar.ts";
import { bytewise } from "../base/text.ts";
import * as fs from "../base/unrecorded.ts";
import {
  type DebianRevision,
  findMismatch,
  HashList,
  type Source,
  seriesStemOf,
  upstreamOf,
} from "../download/index.ts";
import { chore, type Run, type Task } from "../engine/task.ts";
import { stepEnvironment } from "../package/environment.ts";
import { localFiles } from "../package/file-inputs.ts";
import { appliedPatches, pinOf } from "../package/pin.ts";
import { type Fetched, hashFilesOf, localPatches } from "../package/sources.ts";
import type { PackageTasks } from "../package/tasks.ts";
import { Products } from "../project/products.ts";
import type { Evaluation } from "../recipe/evaluation.ts";
import type { Package } from "../recipe/package.ts";
import { type DistroPart, distroParts } from "../toolchain/index.ts";
import { csv } from "./csv.ts";
import { isSoftware } from "./subjects.ts";

const NOT_SAVED: string = "not saved";
const SUMS: string = "legal-info.sha256";
const COLUMNS: readonly string[] = [
  ...["PACKAGE", "VERSION", "LICENSE", "LICENSE FILES"],
  ...["SOURCE ARCHIVE", "SOURCE SITE", "DEPENDENCIES WITH LICENSES"],
];

/** The folder `legal-info/`, in Buildroot's layout. */
export class LegalInfo {
  readonly folder: string;
  private readonly rows: Map<Package, string[][]> = new Map();
  private readonly gaps: string[] = [];

  constructor(
    private readonly evaluation: Evaluation,
    private readonly packages: PackageTasks,
  ) {
    this.folder = new Products(evaluation.layout).claimFolder("legal-info");
  }

  /** The tasks that save the material of some packages. */
  tasks(packages: readonly Package[]): Task[] {
    fs.mkdirSync(this.folder, { recursive: true });
    // Where the machine's own program did the work, the recipe's source had no part in the build.
    return packages
      .filter((pkg) => isSoftware(pkg) && pkg.origin.kind !== "host")
      .map((pkg) => {
        const readsSource = ["LICENSE_FILES", "PRE_LEGAL_INFO_HOOKS", "POST_LEGAL_INFO_HOOKS"].some(
          (suffix) => pkg.variables.list(suffix).length > 0,
        );
        const needs = [
          this.packages.download(pkg.name),
          ...(readsSource ? [this.packages.folder(pkg.name, "patch")] : []),
        ];
        return chore(`legal-info/${pkg.name}`, needs, (run) => this.save(pkg, run));
      });
  }

  /** Call after those tasks. Returns what could not be saved. */
  takeGaps(): string[] {
    const ofHooks = `${this.folder}/.warnings`;
    const said = stat(ofHooks) ? fs.readFileSync(ofHooks, "utf8").split("\n").filter(Boolean) : [];
    removeTree(ofHooks);
    return [...this.gaps, ...said].sort(bytewise);
  }

  /** Writes the files that are about all packages together. */
  writeLists(gaps: readonly string[]): void {
    const listed = [...this.rows].sort(([a], [b]) => bytewise(a.name, b.name));
    for (const kind of ["target", "host"]) {
      const rows = listed.flatMap(([pkg, own]) => (pkg.kind === kind ? own : []));
      writeAtomically(`${this.folder}/${kind === "host" ? "host-" : ""}manifest.csv`, csv([COLUMNS, ...rows]));
    }
    copyFile(this.evaluation.project.configFile, `${this.folder}/buildroot.config`);
    const preface = fs.readFileSync(`${this.evaluation.project.root}/support/report/legal-info.txt`, "utf8");
    const warnings = gaps.map((gap) => `WARNING: ${gap}\n`).join("");
    writeAtomically(`${this.folder}/README`, warnings ? `${preface}\n${warnings}` : preface);
    this.writeSums();
  }

  private async save(pkg: Package, run: Run): Promise<void> {
    const { evaluation } = this;
    const { variables, origin } = pkg;
    const licences = variables.list("LICENSE_FILES");
    const fetched = this.packages.fetched(pkg.name);
    await this.runHooks(pkg, "PRE", run);
    const step = { name: pkg.name, version: pkg.version, step: "legal-info", env: stepEnvironment(evaluation) };
    const port = variables.text("BRT_PORT");
    const partRows: string[][] = [];
    const archive = await run.step(step, async (shell): Promise<string> => {
      for (const part of port ? distroParts(unrecordedDisk, port) : [])
        partRows.push(await this.savePart(pkg, part, shell));
      if (port) return NOT_SAVED;
      await this.saveLicences(pkg, licences, fetched);
      return this.saveSources(pkg, fetched, shell);
    });
    const site = origin.kind === "folder" ? "local" : variables.text("ACTUAL_SOURCE_SITE") || variables.text("SITE");
    const row = [
      ...[pkg.rawName, variables.text("DL_VERSION"), variables.freeText("LICENSE"), licences.join(" ") || NOT_SAVED],
      ...[archive, archive === NOT_SAVED ? NOT_SAVED : redact(site), this.dependenciesOf(pkg)],
    ];
    this.rows.set(pkg, [row, ...partRows]);
    await this.runHooks(pkg, "POST", run);
  }

  /** Saves what belongs to a library of the distribution's compiler, and gives its row. */
  private async savePart(pkg: Package, part: DistroPart, shell: Shell): Promise<string[]> {
    const { name, version, licence, licenceFiles, revision } = part;
    const sources = revision ? await this.fetchUpload(pkg, revision, shell) : [];
    for (const [top, files] of Object.entries({ licenses: licenceFiles, sources })) {
      const folder = `${this.folder}/${top}/${name}-${version}`;
      removeTree(folder);
      for (const file of files) copyInto(file, `${folder}/${basename(file)}`);
    }
    if (licenceFiles.length === 0) this.gaps.push(`${name}: no licence text is saved, as the host has none`);
    const origin = revision ? `the source package ${revision.name} ${revision.version}` : "the host's source package";
    if (sources.length < 2) this.gaps.push(`${name}: not all of its source is saved. Add ${origin}`);
    const listed = (files: readonly string[]): string => files.map((file) => basename(file)).join(" ") || NOT_SAVED;
    return [name, revision?.version ?? version, licence, listed(licenceFiles), listed(sources), origin, ""];
  }

  /** The tarball and the patches of a source package, as far as they can be had. */
  private async fetchUpload(pkg: Package, revision: DebianRevision, shell: Shell): Promise<string[]> {
    const { downloader } = this.packages;
    const { name, version } = revision;
    const common = {
      package: pkg.name,
      place: pkg.place,
      subdir: name,
      version,
      revision,
      archiveRoot: name,
      gitSubmodules: false,
    };
    const found: string[] = [];
    for (const stem of [`${name}_${upstreamOf(version)}.orig.tar.`, seriesStemOf(revision)]) {
      const forms = ["xz", "gz"].map(
        (suffix): Source => ({ ...common, file: stem + suffix, site: "", method: "", debian: "", hashFiles: [] }),
      );
      for (const source of [...forms.filter((form) => downloader.find(form)), ...forms]) {
        try {
          found.push(await downloader.fetch(source, shell));
          break;
        } catch (error) {
          if (!(error instanceof BrtError)) throw error;
          shell.log(error.message);
        }
      }
    }
    return found;
  }

  private async runHooks(pkg: Package, when: "PRE" | "POST", run: Run): Promise<void> {
    const suffix = `${when}_LEGAL_INFO_HOOKS`;
    if (pkg.variables.list(suffix).length === 0) return;
    await this.packages.runInView(pkg, { name: `${when.toLowerCase()}-legal-info`, suffix, like: "patch" }, run);
  }

  private async saveLicences(pkg: Package, names: readonly string[], fetched: readonly Fetched[]): Promise<void> {
    const { prefix, place } = pkg;
    const folder = this.emptyFolderOf(pkg, "licenses");
    const hashes = new HashList(unrecordedDisk, hashFilesOf(this.evaluation, pkg));
    const isUnlisted = ({ role, source, file }: Fetched): boolean =>
      role === "source" && source.hashOptional === true && hashes.of(basename(file)).length === 0;
    // The hashes are those of the recipe's own release, and not of a version or folder that the user chose.
    const isCustom = pkg.variables.text("OVERRIDE_SRCDIR") !== "" || fetched.some(isUnlisted);
    if (names.length === 0)
      this.gaps.push(`${pkg.name}: no licence text is saved, as ${prefix}_LICENSE_FILES is empty`);
    for (const name of names) {
      const file = resolve(pkg.buildDir, name);
      if (!isInside(file, pkg.buildDir) || !stat(file)?.isFile()) {
        throw new BrtError(`the source has no licence file ${name}`, {
          place: this.evaluation.recipes.make.lookup(`${prefix}_LICENSE_FILES`)?.place ?? place,
          fix: `Give ${prefix}_LICENSE_FILES paths below the top of the source.`,
        });
      }
      const lines = isCustom ? [] : hashes.of(name);
      const mismatch = await findMismatch(file, lines);
      if (mismatch) {
        throw new BrtError(`the licence file ${name} has changed`, {
          place: mismatch.expected.place,
          details: [`Expected: ${mismatch.expected.digest}`, `Found:    ${mismatch.actual}`],
          fix: `Read ${file}, bring ${prefix}_LICENSE up to date, and then this line.`,
        });
      }
      if (hashes.files.length > 0 && lines.length === 0) {
        const why = isCustom
          ? "the source is not the recipe's own"
          : `${basename(hashes.files[0] ?? "")} has no line for it`;
        this.gaps.push(`${pkg.name}: ${name} is not checked, as ${why}`);
      }
      copyInto(file, folder + file.slice(pkg.buildDir.length));
    }
  }

  /** Returns the name of the archive. */
  private async saveSources(pkg: Package, fetched: readonly Fetched[], shell: Shell): Promise<string> {
    const folder = this.emptyFolderOf(pkg, "sources");
    if (pkg.variables.text("REDISTRIBUTE") !== "YES") return NOT_SAVED;
    if (pkg.origin.kind === "folder") return this.packFolder(pkg, pkg.origin.path, folder, shell);
    const having = (role: Fetched["role"]): string[] => fetched.flatMap((one) => (one.role === role ? one.file : []));
    const archive = (await this.actualSource(pkg, fetched, shell)) ?? having("source")[0];
    if (!archive) this.gaps.push(`${pkg.name}: no source is saved, as its recipe has none`);
    for (const file of [...(archive ? [archive] : []), ...having("extra"), ...having("series")])
      copyInto(file, `${folder}/${basename(file)}`);
    const series: string[] = [];
    const nextFile = (patch: string): string => {
      series.push(series.includes(basename(patch)) ? `${series.length + 1}-${basename(patch)}` : basename(patch));
      return `${folder}/${series.at(-1)}`;
    };
    const [pin, [ofDebian]] = [pinOf(this.evaluation, pkg), having("series")];
    if (pin && ofDebian) {
      for (const { name, bytes } of appliedPatches(pin, ofDebian)) writeAtomically(nextFile(name), bytes);
      const omissions = pin.leftOut.map(({ patterns, reason }) => `Left out: ${patterns.join(" ")}: ${reason}\n`);
      writeAtomically(`${folder}/debian-revision`, `${pin.name} ${pin.version}\n${omissions.join("")}`);
    }
    for (const patch of [...having("patch"), ...localPatches(this.evaluation, pkg)]) copyInto(patch, nextFile(patch));
    if (series.length > 0) writeAtomically(`${folder}/series`, `${series.join("\n")}\n`);
    return archive ? basename(archive) : NOT_SAVED;
  }

  /** A package of binaries may say where their source is. */
  private async actualSource(pkg: Package, fetched: readonly Fetched[], shell: Shell): Promise<string | undefined> {
    const file = pkg.variables.text("ACTUAL_SOURCE_TARBALL");
    const main = fetched.find(({ role }) => role === "source")?.source;
    if (!main || !file || file === main.file) return undefined;
    const site = pkg.variables.text("ACTUAL_SOURCE_SITE") || main.site;
    return this.packages.downloader.fetch({ ...main, file, site, method: "", debian: "", revision: undefined }, shell);
  }

  private async packFolder(pkg: Package, source: string, folder: string, shell: Shell): Promise<string> {
    const top = pkg.variables.text("BASENAME_RAW");
    const paths = [...localFiles(this.evaluation, pkg, source).keys()].sort(bytewise);
    fs.mkdirSync(folder, { recursive: true });
    const fixed = [
      ...reproducibleTar(this.evaluation.recipes.settings.raw("SOURCE_DATE_EPOCH")),
      "--mode=u+w,go-w,a+rX",
    ];
    const renaming = `--transform=s,^\\.,${top.replace(/[\\&,]/g, "\\$&")},S`;
    const listing = ["--no-recursion", "--null", "-T", "-"];
    await shell.run(["tar", ...fixed, renaming, "-cf", `${folder}/${top}.tar.gz`, ...listing], {
      cwd: source,
      input: paths.map((path) => `./${path}\0`).join(""),
    });
    return `${top}.tar.gz`;
  }

  private dependenciesOf(pkg: Package): string {
    const { graph } = this.packages;
    const below = graph.closure(pkg.dependencies).toSorted(bytewise);
    return below
      .map((name) => graph.node(name).pkg)
      .filter((other) => isSoftware(other) && (pkg.kind === "host" || other.kind === "target"))
      .map((other) => `${other.name} [${other.variables.freeText("LICENSE")}]`)
      .join(" ");
  }

  private emptyFolderOf(pkg: Package, part: "licenses" | "sources"): string {
    const folder = `${this.folder}/${pkg.kind === "host" ? "host-" : ""}${part}/${pkg.variables.text("BASENAME_RAW")}`;
    removeTree(folder);
    return folder;
  }

  /** In the form that `sha256sum -c` reads. */
  private writeSums(): void {
    const lines: string[] = [];
    walk(this.folder, (path, stats): undefined => {
      const escaped = path.replaceAll("\\", "\\\\").replaceAll("\n", "\\n");
      if (stats.isFile())
        lines.push(`${escaped === path ? "" : "\\"}${hashFile(`${this.folder}/${path}`)}  ${escaped}\n`);
    });
    writeAtomically(`${this.folder}/${SUMS}`, lines.join(""));
  }
}

function copyInto(from: string, to: string): void {
  fs.mkdirSync(dirname(to), { recursive: true });
  if (lstat(to)) removeTree(to);
  fs.cpSync(from, to, { recursive: true, dereference: true, mode: fs.constants.COPYFILE_FICLONE });
  if (lstat(to)?.isFile()) fs.chmodSync(to, 0o644);
}
