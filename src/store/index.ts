// Keeps artifacts: their files by content, and whole artifacts by key in the local and the remote cache.
// A cache may be damaged or shared with others, so all that comes from one is checked before it is used. A fault of a
// cache is a miss, and never fails a build. An entry appears whole or not at all, so sharing a cache needs no lock.

export { type Artifact, blobsOf, type Change, type Entry, type FileEntry, outputHash } from "./artifact.ts";
export { Blobs } from "./blobs.ts";
export { Cache } from "./cache.ts";
export { cacheFolder, cacheFolderOfCall } from "./cache-folder.ts";
export { maxCacheSize, parseSize, remoteSettings } from "./cache-settings.ts";
export { LocalCache, type StoredFile, totalSize } from "./local-cache.ts";
