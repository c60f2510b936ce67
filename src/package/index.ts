// Packages, as tasks. The package is the unit of view, artifact and cache. Its build folder is a second output, which
// is not cached, may be edited by hand, and is held by one task at a time.
// A key holds no path of this machine, and a result enters the cache only if a clean build would give it.
// Start reading at `tasks.ts`.
