import { basename, dirname, join } from "node:path";
import pLimit, { type LimitFunction } from "p-limit";
import { BrtError, errorCode, isSystemFault } from "../base/error.ts";
import { copyFile, listFolder, publish, removeTree, stat, writeAtomically } from "../base/files.ts";
import { acquireLock } from "../base/lock.ts";
import type { Shell } from "../base/shell.ts";
import * as fs from "../base/unrecorded.ts";
import { DebianArchive } from "./debian-archive.ts";
import { downloadError, type Failure, hashLines } from "./failure.ts";
import { findMismatch } from "./hash-file.ts";
import { hasPointers, WholeTarballs } from "./lfs-pointers.ts";
import { evidentDamage, isStrayPage } from "./plausible.ts";
import { type Arrival, type Site, Sites } from "./sites.ts";
import type { DownloadOptions, Source } from "./source.ts";
import { toolOptionsOf } from "./tool-options.ts";
import { Wanted } from "./wanted.ts";

const CONCURRENT_DOWNLOADS: number = 5;
const POINTERS: string = "it has Git LFS pointers in place of their files";
const WORK_PREFIX: string = ".brt-download-";

/** The download folder. A file enters it by rename, and only after it is checked. */
export class Downloader {
  readonly debian: DebianArchive;
  private readonly sites: Sites;
  private readonly whole: WholeTarballs;
  private readonly limit: LimitFunction = pLimit(CONCURRENT_DOWNLOADS);

  constructor(private readonly options: DownloadOptions) {
    this.debian = new DebianArchive(options);
    this.sites = new Sites(options, this.debian);
    this.whole = new WholeTarballs(options.outputs);
  }

  /** The file, if it is already there under upstream's name or Debian's. Its hash is not checked. */
  find(source: Source): string | undefined {
    const wanted = new Wanted(source, this.options);
    return wanted.present().find((file) => !wanted.needsLfs || this.whole.has(file));
  }

  /** The path that `fetch` gives if the file is there, or most likely will if it is not. */
  plannedFile(source: Source): string {
    const wanted = new Wanted(source, this.options);
    const name = wanted.ofRevision ?? ((this.sites.hasDebian() && wanted.repacked) || wanted.name);
    return wanted.present()[0] ?? join(wanted.folder, name);
  }

  /** A digest of what is promised for one file of the source. It tells upstream's from a repacked one. */
  contentIdentity(source: Source, file: string = this.plannedFile(source)): string | undefined {
    return new Wanted(source, this.options).hashes.digest([basename(file)]);
  }

  /** The path of the checked file. One that is already there takes no lock and no network. */
  async fetch(source: Source, shell: Shell): Promise<string> {
    const wanted = new Wanted(source, this.options);
    const usable = wanted.names().filter((name) => wanted.mayUse(name));
    if (usable.length === 0) throw wanted.missingHash(wanted.name);
    try {
      return (await this.usePresent(wanted, [], shell)) ?? (await this.limit(() => this.download(wanted, shell)));
    } catch (error) {
      if (!isSystemFault(error)) throw error;
      throw new BrtError(`${source.package}: cannot put ${wanted.name} in the download folder: ${error.message}`, {
        fix: "Check the folder's permissions and free space, or set BR2_DL_DIR to another.",
      });
    }
  }

  /** The first file in the download folder that is right. Adds the others to `failures`. */
  private async usePresent(wanted: Wanted, failures: Failure[], shell: Shell): Promise<string | undefined> {
    for (const file of new Set(wanted.present())) {
      const mismatch = await findMismatch(file, wanted.hashes.of(basename(file)), shell.signal);
      if (mismatch) {
        failures.push({ label: file, kind: "present", reason: `wrong ${mismatch.expected.algorithm} hash`, mismatch });
      } else if (wanted.needsLfs && !this.whole.has(file) && (await hasPointers(file))) {
        failures.push({ label: file, kind: "present", reason: POINTERS });
      } else {
        const usable = dirname(file) === wanted.folder ? file : adopt(file, wanted.folder);
        if (wanted.needsLfs && !this.whole.has(usable)) this.whole.add(usable);
        return usable;
      }
    }
    return undefined;
  }

  private async download(wanted: Wanted, shell: Shell): Promise<string> {
    // Buildroot locks the same file, so the two can share a download folder.
    const lock = await acquireLock(join(wanted.folder, ".lock"), {
      signal: shell.signal,
      onWait: (pid) => shell.progress(`waiting for another download${pid ? ` (pid ${pid})` : ""}`),
    });
    try {
      const failures: Failure[] = [];
      const present = await this.usePresent(wanted, failures, shell);
      if (present !== undefined) return present;
      removeLeftovers(wanted.folder);
      for (const site of this.sites.of(wanted, await toolOptionsOf(wanted.source, this.options, shell))) {
        const file = await this.trySite(site, wanted, failures, shell);
        if (file !== undefined) return file;
      }
      throw downloadError(wanted, failures);
    } finally {
      lock.release();
    }
  }

  private async trySite(site: Site, wanted: Wanted, failures: Failure[], shell: Shell): Promise<string | undefined> {
    shell.log(`Trying ${site.label}`);
    const work = fs.mkdtempSync(join(wanted.folder, WORK_PREFIX));
    try {
      const outcome = await bring(site, wanted, work, shell);
      if ("reason" in outcome) {
        shell.log([outcome.reason, ...(outcome.mismatch ? hashLines(outcome.mismatch) : [])].join("\n"));
        failures.push(outcome);
        return undefined;
      }
      const file = join(wanted.folder, outcome.name);
      for (const failure of failures) reportMismatch(failure, file, shell);
      const note = wanted.siteNote;
      // The old tarball goes first, so that a kill cannot leave it with the new note.
      if (note) removeTree(file);
      if (note) writeAtomically(note.file, note.text);
      fs.renameSync(outcome.file, file);
      if (wanted.needsLfs) this.whole.add(file);
      if (wanted.hashes.of(outcome.name).length === 0) this.reportUnchecked(wanted, shell);
      return file;
    } finally {
      removeTree(work);
    }
  }

  private reportUnchecked({ source, name }: Wanted, shell: Shell): void {
    const message = `${source.package}: ${name} has no hash, so it is not checked`;
    shell.log(message);
    if (this.options.forceHashes) shell.warn({ message, place: source.place, fix: "Give the package a .hash file." });
  }
}

/** Recipes look in `FOO_DL_DIR`, so a file from the top of the download folder gets a name there too, if it can. */
function adopt(file: string, folder: string): string {
  const adopted = join(folder, basename(file));
  if (stat(adopted)) return file;
  try {
    publish(adopted, (temporary) => {
      try {
        fs.linkSync(fs.realpathSync(file), temporary);
      } catch {
        copyFile(file, temporary);
      }
    });
    return adopted;
  } catch (error) {
    if (!isSystemFault(error)) throw error;
    return file;
  }
}

async function bring(site: Site, wanted: Wanted, work: string, shell: Shell): Promise<Arrival | Failure> {
  const { label, kind } = site;
  try {
    const arrival = await site.fetch(work, shell);
    const { file, name } = arrival;
    const hashes = wanted.hashes.of(name);
    const mismatch = await findMismatch(file, hashes, shell.signal);
    if (mismatch && isStrayPage(file, name)) return { label, kind, reason: "it is an HTML page, with a wrong hash" };
    if (mismatch) return { label, kind, reason: `wrong ${mismatch.expected.algorithm} hash`, mismatch };
    if (wanted.needsLfs && kind === "copy" && (await hasPointers(file))) return { label, kind, reason: POINTERS };
    const reason = hashes.length === 0 && kind === "copy" ? await evidentDamage(file, name, shell) : undefined;
    return reason === undefined ? arrival : { label, kind, reason };
  } catch (error) {
    shell.signal.throwIfAborted();
    if (error instanceof BrtError || (isSystemFault(error) && errorCode(error) !== "ENOSPC")) {
      return { label, kind, reason: error.message };
    }
    throw error;
  }
}

/** Says that a wrong file was passed over. One that has the place of the right file is set aside, never deleted. */
function reportMismatch({ label, kind, mismatch }: Failure, rightFile: string, shell: Shell): void {
  if (!mismatch || kind === "debian") return;
  const aside = label === rightFile && kind === "present" ? `${label}.bad-${mismatch.actual.slice(0, 8)}` : undefined;
  if (aside) fs.renameSync(label, aside);
  shell.warn({
    message: `wrong ${mismatch.expected.algorithm} hash for ${label}; the right file came from elsewhere`,
    place: mismatch.expected.place,
    details: [...hashLines(mismatch), ...(aside ? [`The wrong file is now ${aside}.`] : [])],
  });
}

/** With the lock held, any work folder is that of a download that was killed. */
function removeLeftovers(folder: string): void {
  for (const name of listFolder(folder)) {
    try {
      if (name.startsWith(WORK_PREFIX)) removeTree(join(folder, name));
    } catch (error) {
      // It is another user's, or the killed download's git still writes to it.
      if (!isSystemFault(error)) throw error;
    }
  }
}
