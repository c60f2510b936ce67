import type { Goal } from "./session.ts";

export const qemuGoal: Goal = {
  name: "run",
  section: "Build",
  summary: "Boot the last build in QEMU; FS=squashfs picks the image, CMD='…' runs a command",
  run: async (session) => (await import("../device/run.ts")).runInQemu(session),
};
