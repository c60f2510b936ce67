import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const MINUTE: number = 60_000;

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/system/**"],
          // Many tests wait for a child process, and the default leaves a processor idle.
          maxWorkers: availableParallelism() + 1,
          env: { BRT_NO_UPSTREAM: "1" },
          testTimeout: 10 * MINUTE,
          hookTimeout: 15 * MINUTE,
        },
      },
      {
        test: {
          name: "system",
          include: ["test/system/**/*.test.ts"],
          env: { BRT_NO_UPSTREAM: "1" },
          fileParallelism: false,
          testTimeout: 90 * MINUTE,
          hookTimeout: 90 * MINUTE,
        },
      },
    ],
  },
});
