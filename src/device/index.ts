// Running a build's images, today in QEMU. Nothing here builds, or writes to an image: a guest gets a copy.
// Start reading at `run.ts`.
