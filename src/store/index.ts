// Keeps artifacts: their files by content, and whole artifacts by key in the local and the remote cache.
// A cache may be damaged or shared with others, so all that comes from one is checked before it is used. A fault of a
// cache is a miss, and never fails a build. An entry appears whole or not at all, so sharing a cache needs no lock.
// Start reading at `artifact.ts`, and then `cache.ts`.
