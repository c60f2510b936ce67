// Says which test files each command runs. docs/testing.md describes the commands.
import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const MINUTE: number = 60_000;

/** `npm run test:unit`. These need nothing beyond Node.js and a shell, and together end within 30 seconds. */
const UNIT: string[] = [
  "test/app/distribution.test.ts",
  "test/base/{fuzz,imports,text}.test.ts",
  "test/engine/{jobserver,scheduler}.test.ts",
  "test/inputs/recorder.test.ts",
  "test/kconfig/{dialects,editing,faults,losses}.test.ts",
  "test/kernel/freestanding.test.ts",
  "test/make/{deferred,faults,make}.test.ts",
  "test/menu/{machine,screen}.test.ts",
  "test/package/resume.test.ts",
  "test/report/cve-ranges.test.ts",
  "test/rootfs/overlay.test.ts",
  "test/run/frames.test.ts",
  "test/store/cache.test.ts",
  "test/support/*.test.ts",
  "test/view/{layers,merge-text}.test.ts",
];

/** The files of test/system/ that `npm run test:system:NAME` runs. Each file is in exactly one part. */
export const SYSTEM_PARTS: Record<string, string[]> = {
  quick: ["architectures", "cores", "feature-symbols", "kconfig-library", "languages", "repositories", "time-zone"],
  oracles: ["checkout", "catalog", "kconfig-buildroot", "kconfig-busybox", "kconfig-linux", "kconfig-uclibc", "manual"],
  engine: ["engine", "full-disk"],
  images: ["busybox-menu", "defconfigs", "images", "install", "sdk"],
  "host-tools": ["host-tools"],
  boards: ["boards", "kernel"],
  options: ["first-project", "gdb", "ipk", "system-options"],
  loop: ["loop"],
  systemd: ["systemd"],
  shipping: ["shipping"],
  toolchains: ["from-source", "pairs"],
  packages: ["packages", "security"],
};

// A developer's own settings would change what the tests see, and could push the tests' builds to a team's cache.
// BRT_CACHE_DIR and BR2_DL_DIR stay, so that a kernel is compiled once and a source is fetched once.
const PERSONAL: RegExp =
  /^(?:BR2_(?:CONFIG|DEFCONFIG|EXTERNAL)|BRT_(?:BUILD_HOST_TOOLS|CATALOG\w*|CVE_\w+|DEBIAN_\w+|DISTCC_HOSTS|NO_CACHE|REMOTE_CACHE\w*|STRICT_CONFIG)|KCONFIG_\w+)$/;
for (const name of Object.keys(process.env)) if (PERSONAL.test(name)) delete process.env[name];

const env: Record<string, string> = { BRT_NO_UPSTREAM: "1" };
// Many tests wait for a child process, and the default leaves a processor idle.
const maxWorkers: number = availableParallelism() + 1;

export default defineConfig({
  test: {
    projects: [
      { test: { name: "unit", include: UNIT, env, maxWorkers, testTimeout: 10 * MINUTE } },
      {
        test: {
          name: "integration",
          include: ["test/**/*.test.ts"],
          exclude: [...UNIT, "test/system/**"],
          env,
          maxWorkers,
          testTimeout: 10 * MINUTE,
          hookTimeout: 15 * MINUTE,
        },
      },
      ...Object.entries(SYSTEM_PARTS).map(([part, names]) => ({
        test: {
          name: `system:${part}`,
          include: names.map((name) => `test/system/${name}.test.ts`),
          env,
          // One build uses every processor, and `npm pack` rewrites dist/.
          fileParallelism: false,
          // One hook may build a toolchain and then every package, on a machine that is busy with other work.
          testTimeout: 360 * MINUTE,
          hookTimeout: 360 * MINUTE,
        },
      })),
    ],
  },
});
