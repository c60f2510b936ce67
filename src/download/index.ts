export { extractorOf } from "./compression.ts";
export { Downloader } from "./downloader.ts";
export { type ExtractOptions, extractArchive } from "./extract.ts";
export { findMismatch, HashList } from "./hash-file.ts";
export { applyPatch, patchesIn } from "./patch.ts";
export { programsFor } from "./programs.ts";
export type { DownloadOptions, Source } from "./source.ts";
