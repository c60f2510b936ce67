// What every other folder uses: errors, files, hashes, processes, locks, HTTP, and the one reader of typed text.
// It knows nothing of builds. Only this folder imports `node:fs` and `node:child_process`.
// Start reading at `disk.ts` and `error.ts`.
