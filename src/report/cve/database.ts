// The folder of vulnerability data, and the index in the cache that spares later runs from reading all of it.
import { resolve } from "node:path";
import { cacheFolder } from "../../base/cache-folder.ts";
import { unrecordedDisk } from "../../base/disk.ts";
import { BrtError, type Diagnostic, unlessRefused } from "../../base/error.ts";
import { removeTree, stat } from "../../base/files.ts";
import { sha256 } from "../../base/hash.ts";
import type { Environment } from "../../base/process.ts";
import { StateFile } from "../../base/state.ts";
import { readText } from "../../base/text.ts";
import { readdirSync, readFileSync, realpathSync, spawnSync } from "../../base/unrecorded.ts";
import { KERNEL } from "./ranges.ts";
import { type CveRecord, kernelRecord, nvdRecord, parseCpe } from "./records.ts";

type Kind = "nvd" | "kernel";

/** What reading all of one source has found. */
interface Survey {
  /** The paths whose states tell whether it has changed, and a hash of those states. */
  readonly watched: readonly string[];
  readonly stamp: string;
  readonly count: number;
  /** How many records name no product, since NVD has yet to look at them. */
  readonly unanalysed: number;
  readonly date: string;
}

/** The files of the records that name each product. */
type Shard = Readonly<Record<string, readonly string[]>>;

const FORMAT: number = 1;
const RECORD_FILE: RegExp = /^CVE-\d{4}-\d+\.json$/;
/** Of more records than this, only the folders are watched. git and rsync change a folder with each file in it. */
const MOST_WATCHED: number = 20_000;
const OLD_DAYS: number = 30;
const DAY_MS: number = 24 * 60 * 60 * 1000;
/** `cve-update` leaves the date of the last commit in this file, as the kernel's records have none. */
export const DATE_FILE: string = "brt-date";
const FIX: string = "Run `brt cve-update`, or name a folder with nvd/, kernel/ and kev.json in BRT_CVE_DB.";

export function fetchedFolder(env: Environment): string {
  return `${cacheFolder(env)}/cve-1`;
}

export function dataFolder(env: Environment, cwd: string): string {
  return env.BRT_CVE_DB ? resolve(cwd, env.BRT_CVE_DB) : `${fetchedFolder(env)}/current`;
}

export class Database {
  readonly exploited: ReadonlySet<string>;
  /** As `YYYY-MM-DD`, by the name of the source. */
  readonly dates: Readonly<Record<string, string>>;
  readonly unanalysed: number;
  /** How many records each source has, by which a reader can tell a copy that was cut short. */
  readonly counts: Readonly<Record<Kind, number>>;
  private readonly sources: Readonly<Record<Kind, Source>>;

  constructor(given: string, env: Environment) {
    const absent = ["nvd/", "kernel/", "kev.json"].filter((part) => !stat(`${given}/${part}`));
    if (absent.length > 0)
      throw new BrtError(`there is no vulnerability data: ${given} lacks ${absent.join(", ")}`, { fix: FIX });
    // An update may replace the link meanwhile.
    const folder = realpathSync(given);
    const index = indexFolder(env, folder);
    const { ids, date } = readExploited(`${folder}/kev.json`);
    const [nvd, kernel] = [new Source("nvd", folder, index), new Source("kernel", folder, index)];
    this.sources = { nvd, kernel };
    this.exploited = ids;
    this.dates = { NVD: nvd.require().date, "the kernel": kernel.survey.date, CISA: date };
    this.counts = { nvd: nvd.survey.count, kernel: kernel.survey.count };
    this.unanalysed = nvd.survey.unanalysed;
  }

  /** The records that name any of a product's names. The kernel's own take the place of NVD's, but for the score. */
  recordsOf(names: readonly string[]): CveRecord[] {
    const { nvd, kernel } = this.sources;
    const records = new Map(names.flatMap((name) => nvd.recordsOf(name)).map((record) => [record.id, record]));
    if (names.includes(KERNEL)) {
      kernel.require();
      for (const own of kernel.recordsOf(KERNEL))
        records.set(own.id, { ...own, score: records.get(own.id)?.score ?? own.score });
    }
    return [...records.values()];
  }

  record(id: string): CveRecord | undefined {
    return this.sources.kernel.record(id) ?? this.sources.nvd.record(id);
  }

  /** Each source's date, as `2026-08-21 (the kernel)`. */
  dated(): string[] {
    return Object.entries(this.dates).map(([name, date]) => `${date} (${name})`);
  }

  warnings(now: number): Diagnostic[] {
    const old = Object.entries(this.dates).filter(([, date]) => now - Date.parse(date) > OLD_DAYS * DAY_MS);
    if (old.length === 0) return [];
    const message = `newer vulnerabilities are missing, since the data is old: ${old.map(([name, date]) => `that of ${name} is from ${date}`).join(", ")}`;
    return [{ message, fix: "Run `brt cve-update`, or renew the folder that BRT_CVE_DB names." }];
  }
}

export function indexFolder(env: Environment, folder: string): string {
  return `${cacheFolder(env)}/cve-index-1/${sha256(folder).slice(0, 16)}`;
}

function readExploited(file: string): { ids: Set<string>; date: string } {
  const { dateReleased, vulnerabilities } = parsing(file, () => {
    const list: { dateReleased?: string; vulnerabilities?: { cveID: string }[] } = JSON.parse(readText(file));
    if (!list.vulnerabilities?.some(({ cveID }) => cveID)) throw new SyntaxError("it lists no vulnerability");
    return list;
  });
  const date = /^\d{4}-\d\d-\d\d/.exec(dateReleased ?? "")?.[0] ?? dayOf(stat(file)?.mtimeMs ?? 0);
  return { ids: new Set(vulnerabilities?.map(({ cveID }) => cveID)), date };
}

export function dayOf(milliseconds: number): string {
  return new Date(milliseconds).toISOString().slice(0, 10);
}

function parsing<T>(file: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof TypeError)) throw error;
    throw new BrtError(`this vulnerability data is damaged: ${error.message}`, { place: { file }, fix: FIX });
  }
}

/** One tree of records. */
class Source {
  readonly survey: Survey;
  private readonly folder: string;
  private readonly index: string;
  private readonly shards: Map<string, Shard> = new Map();

  constructor(
    private readonly kind: Kind,
    top: string,
    index: string,
  ) {
    this.folder = `${top}/${kind}`;
    this.index = `${index}/${kind}`;
    const known = this.file<Survey>("survey").read();
    this.survey = known && known.stamp === this.stampOf(known.watched) ? known : this.readAll();
  }

  require(): Survey {
    if (this.survey.count > 0) return this.survey;
    throw new BrtError(`there is no vulnerability data: ${this.folder} has no records`, { fix: FIX });
  }

  recordsOf(product: string): readonly CveRecord[] {
    const stored = this.file<readonly CveRecord[]>(`${this.survey.stamp}/${sha256(product)}`);
    const known = stored.read();
    if (known) return known;
    const shard =
      this.shards.get(shardOf(product)) ?? this.file<Shard>(`${this.survey.stamp}/${shardOf(product)}`).read();
    // A part of the index that is gone must not pass for a product without records.
    if (!shard) this.readAll();
    const paths = (shard ?? this.shards.get(shardOf(product)))?.[product] ?? [];
    const records = paths.map((path) => this.read(path));
    stored.writeIfPossible(records);
    return records;
  }

  record(id: string): CveRecord | undefined {
    const folders = this.survey.watched.filter(
      (path) => path === "." || (path.includes(id.slice(4, 8)) && !path.endsWith(".json")),
    );
    const path = folders.map((folder) => `${folder}/${id}.json`).find((one) => stat(`${this.folder}/${one}`));
    return path === undefined ? undefined : this.read(path);
  }

  private read(path: string): CveRecord {
    const file = resolve(this.folder, path);
    const text = readFileSync(file, "utf8").replace(/^\uFEFF/, "");
    return parsing(file, () =>
      this.kind === "nvd" ? nvdRecord(text) : kernelRecord(text, path.includes("/rejected/")),
    );
  }

  private file<T>(name: string): StateFile<T> {
    return new StateFile(`${this.index}/${name}.json`, FORMAT, unrecordedDisk);
  }

  private stampOf(paths: readonly string[]): string {
    return sha256(paths.map((path) => stat(`${this.folder}/${path}`)?.ctimeMs).join()).slice(0, 16);
  }

  private readAll(): Survey {
    const [folders, others, files]: [string[], string[], string[]] = [["."], [], []];
    for (const folder of folders) {
      for (const entry of readdirSync(`${this.folder}/${folder}`, { withFileTypes: true })) {
        const path = `${folder}/${entry.name}`;
        if (RECORD_FILE.test(entry.name)) files.push(path);
        else if (!entry.isDirectory()) others.push(...(folder === "." ? [path] : []));
        else if (!/^\.|^(?:reserved|review|testing|tools)$/.test(entry.name)) folders.push(path);
      }
    }
    const watched = [...folders, ...others, ...(files.length > MOST_WATCHED ? [] : files)];
    const stamp = this.stampOf(watched);
    const { products, ...found } = this.kind === "nvd" ? this.scanNvd(files) : this.scanKernel(files);
    const survey = { watched, stamp, count: files.length, ...found };
    const shards = new Map(
      Array.from({ length: 256 }, (_, at): [string, Record<string, string[]>] => [
        at.toString(16).padStart(2, "0"),
        {},
      ]),
    );
    for (const [product, paths] of products) Object.assign(shards.get(shardOf(product)) ?? {}, { [product]: paths });
    unlessRefused(() => removeTree(this.index));
    for (const [name, shard] of shards) {
      this.shards.set(name, shard);
      this.file(`${stamp}/${name}`).writeIfPossible(shard);
    }
    this.file("survey").writeIfPossible(survey);
    return survey;
  }

  /** A search of the text is several times quicker than parsing it, and most records are never needed. */
  private scanNvd(files: readonly string[]): Pick<Survey, "date" | "unanalysed"> & { products: Map<string, string[]> } {
    const products = new Map<string, string[]>();
    let [date, unanalysed] = ["", 0];
    for (const path of files) {
      const text = readFileSync(`${this.folder}/${path}`, "latin1");
      if (!text.trimEnd().endsWith("}") || !text.includes('"id"')) this.read(path);
      const names = new Set(text.match(/(?<="criteria"\s*:\s*")cpe:2\.3:.(?::(?:[^:\\"]|\\\\.)+){2}/g));
      for (const name of names) {
        const { product } = parseCpe(JSON.parse(`"${name}"`));
        const paths = products.get(product) ?? [];
        if (paths.at(-1) !== path) products.set(product, paths).get(product)?.push(path);
      }
      if (names.size === 0 && !/"vulnStatus"\s*:\s*"Rejected"/.test(text)) unanalysed++;
      const modified = /"lastModified"\s*:\s*"(\d{4}-\d\d-\d\d)/.exec(text)?.[1] ?? "";
      if (modified > date) date = modified;
    }
    return { products, unanalysed, date: date || this.dateOf(files) };
  }

  private scanKernel(files: readonly string[]): ReturnType<Source["scanNvd"]> {
    return { products: new Map([[KERNEL, [...files]]]), unanalysed: 0, date: this.dateOf(files) };
  }

  private dateOf(files: readonly string[]): string {
    const { folder } = this;
    const git = ["-C", folder, "log", "-1", "--format=%cs"];
    const stated = stat(`${folder}/${DATE_FILE}`)
      ? readText(`${folder}/${DATE_FILE}`)
      : stat(`${folder}/.git`) && spawnSync("git", git, { encoding: "utf8" }).stdout;
    const newest = (): number =>
      files.reduce((last, path) => Math.max(last, stat(`${folder}/${path}`)?.mtimeMs ?? 0), 0);
    return /^\d{4}-\d\d-\d\d/.exec(stated ?? "")?.[0] ?? (files.length > 0 ? dayOf(newest()) : "no date");
  }
}

function shardOf(product: string): string {
  return sha256(product).slice(0, 2);
}
