// The one graph. Every piece of work is a `Task`, and the `Scheduler` decides, explains and runs them all.
// It knows no package and no image, and reads no option. Stamps, the cache and the way to run are handed in, so it is
// tested in memory, and a dry run is only another `Runner`.
// Start reading at `task.ts`, and then `scheduler.ts`.
