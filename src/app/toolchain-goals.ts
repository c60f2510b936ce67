import { BrtError } from "../base/error.ts";
import { runPackageGoal } from "./package-goals.ts";
import { makeSdk } from "./sdk-goal.ts";
import type { Goal } from "./session.ts";
import { detectToolchain } from "./toolchain-detect.ts";

export const toolchainGoals: readonly Goal[] = [
  {
    name: "toolchain",
    section: "Build",
    summary: "Stop after the toolchain, which is then in host/bin",
    run: (session): ReturnType<Goal["run"]> =>
      runPackageGoal(session, "toolchain", (): Error => new BrtError("brt's tree has no recipe for the toolchain")),
  },
  {
    name: "sdk",
    section: "Build",
    summary: "Build all, and pack the toolchain and libraries for use elsewhere",
    run: makeSdk,
  },
  {
    name: "toolchain-detect",
    operands: "[PATH|URL]",
    section: "Configure",
    summary: "Set all options for an external toolchain: a folder or a tarball",
    run: (session, _word, operands) => detectToolchain(session, operands),
  },
];
