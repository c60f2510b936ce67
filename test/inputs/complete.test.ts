import { expect, onTestFinished, test } from "vitest";
import { Project } from "../released/project.ts";
import { workIn } from "../released/release.ts";
import { unrecordedReads } from "./unrecorded.ts";

test("a run that finds nothing to do has read nothing that its record lacks", async () => {
  const project = new Project();
  onTestFinished(() => project.remove());
  await workIn(project);
  project.write({
    "local.mk":
      "STAMP := $(shell cat $(CONFIG_DIR)/outside) $(wildcard $(CONFIG_DIR)/maybe-*) $(realpath $(CONFIG_DIR)/outside)\n",
    outside: "text\n",
    users: "app -1 app -1 * - - - App\n",
    "patches/archived/1.patch": "--- /dev/null\n+++ b/new\n@@ -0,0 +1 @@\n+new\n",
  });
  project.must("set", "BR2_BRT_IPK=y", "BR2_GLOBAL_PATCH_DIR=patches", "BR2_ROOTFS_USERS_TABLES=users");
  project.must();
  const { reads, missed } = unrecordedReads(project.cache, (env) => project.run([], env).stdout);
  expect(reads).toBeGreaterThan(1000);
  expect(missed).toEqual([]);
});
