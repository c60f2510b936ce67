// Running a build: booting it in QEMU, and deploying, testing and debugging it there or on a board.
// Nothing here builds, or writes to an image: a guest gets a copy. A device needs only BusyBox and an ssh server.
// Start reading at `run.ts` and `deploy/deploy.ts`.
