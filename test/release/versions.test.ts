import { spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch, writeFiles } from "../support/scratch.ts";

/** Each is older than the next. Those of one group are the same. */
const ORDER = [
  "",
  "0.9",
  "1.0-alpha",
  "1.0-rc1",
  "1.0-rc2",
  "1.0-rc10",
  "1 1.0 v1.0.0 1.0+build5",
  "1.0a",
  "1.0.1",
  "1.2",
  "1.10",
  "1.10-5-gabc",
  "2026.01",
  "2026.02.08",
];

test("a device refuses an older version, and no other", () => {
  const folder = scratch();
  for (const name of ["awk", "sed"]) symlinkSync("/bin/busybox", `${folder}/${name}`);
  const env = { PATH: folder, RAUC_BUNDLE_MOUNT_POINT: folder, OS_RELEASE: `${folder}/os-release` };
  const versions = ORDER.flatMap((group, rank) => group.split(" ").map((version) => ({ version, rank })));
  const wrong = versions.flatMap((offered) =>
    versions.flatMap((running) => {
      writeFiles(folder, {
        "manifest.raucm": `[update]\nversion=${offered.version}\n`,
        "os-release": `IMAGE_VERSION="${running.version}"\n`,
      });
      const { status } = spawnSync("/bin/busybox", ["sh", "package/update-ab/refuse-older", ""], { env });
      return status === Number(offered.rank < running.rank) ? [] : `${offered.version} on ${running.version}`;
    }),
  );
  expect(wrong).toEqual([]);
});
