// Artifacts, overlays, scripts and tables, to one manifest: the root filesystem as data.
// Owners, device nodes and extended attributes exist only in the manifest, so an ordinary user gets the image that root gets.
// Start reading at `target-task.ts`.
