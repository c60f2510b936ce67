// Brings packages' sources into the download folder, and unpacks and patches them.
// A file gets its name in that folder only when it is whole and has passed the check of its hash, since several builds
// share the folder. No message or log shows a password, and no archive writes outside the folder that it is given.

export { extractorOf } from "./compression.ts";
export type { DebianArchive, Upload } from "./debian-archive.ts";
export { changesOf, cvesIn, cvesOfPatch, cvesSince, type DebianPatch, itemsOf, readSeries } from "./debian-series.ts";
export { debianSourceOf, isNative, isSeriesOf, isTarballOf, seriesStemOf } from "./debian-source.ts";
export { compareVersions, type DebianRevision, upstreamOf } from "./debian-version.ts";
export { Downloader } from "./downloader.ts";
export { type ExtractOptions, extractArchive } from "./extract.ts";
export { hostOf } from "./git.ts";
export { findMismatch, HashList } from "./hash-file.ts";
export { applyPatch, patchesIn } from "./patch.ts";
export { programsFor } from "./programs.ts";
export { type DownloadOptions, methodOf, type Source } from "./source.ts";
export { Web } from "./web.ts";
