import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect } from "vitest";
import { hashFile } from "../../src/base/hash.ts";
import { LOCAL, Rig } from "./rig.ts";

/** Its build appends in two halves, so a tree that is reused after a kill, or a stray writer, shows in the image. */
const recipe = (origin, dependencies) => `${origin}
FOO_DEPENDENCIES = ${dependencies}
FOO_INSTALL_STAGING = YES
define FOO_BUILD_CMDS
	cat $(@D)/source $(wildcard $(STAGING_DIR)/*.out) >> $(@D)/made; sleep 0.03; echo $(BR2_FLAVOUR) >> $(@D)/made
endef
FOO_INSTALL_STAGING_CMDS = cat $(@D)/made >> $(STAGING_DIR)/$(FOO_NAME).out
FOO_INSTALL_TARGET_CMDS = cat $(@D)/made >> $(TARGET_DIR)/etc/$(FOO_NAME); echo $(FOO_NAME) >> $(TARGET_DIR)/etc/list`;

/** A project in which any step or script that runs twice on one tree spoils the image. */
export function fragileProject() {
  const rig = new Rig();
  rig.pkg("a", recipe(rig.tarball("a", { source: "a\n" }), ""));
  rig.pkg("b", `${recipe(LOCAL, "a")}\nFOO_BRT_INCREMENTAL = YES\nFOO_CONFIGURE_CMDS = rm -f $(@D)/made`, {
    "src/source": "b\n",
  });
  rig.pkg("c", recipe(LOCAL, "a"), { "src/source": "c\n" });
  rig.pkg("d", recipe(LOCAL, "b c"), { "src/source": "d\n" });
  rig.write({
    "board/build.sh": "#!/bin/sh\necho script >> $1/etc/list\n",
    "board/image.sh": "#!/bin/sh\ncat $1/rootfs.tar >> $1/disk.img\n",
  });
  rig.set({ BR2_ROOTFS_POST_BUILD_SCRIPT: "board/build.sh", BR2_ROOTFS_POST_IMAGE_SCRIPT: "board/image.sh" });
  return rig;
}

/** Kills brt at random moments of a build that has work to do. Returns how many kills came before its end. */
export async function checkKills({ seed, kills }) {
  const rig = fragileProject();
  const timed = async () => {
    const started = performance.now();
    expect(await rig.start().ended).toBe(0);
    return performance.now() - started;
  };
  const [whole, idle] = [await timed(), await timed()];
  const moment = fc.record({
    share: fc.integer({ min: 0, max: 1000 }),
    signal: fc.constantFrom("SIGKILL", "SIGKILL", "SIGKILL", "SIGINT"),
    afresh: fc.constantFrom(false, false, false, true),
  });
  const moments = fc.sample(moment, { seed, numRuns: kills * 10, unbiased: true });
  let landed = 0;
  for (const [round, { share, signal, afresh }] of moments.entries()) {
    if (landed === kills) break;
    rig.set({ BR2_FLAVOUR: `round${round}` });
    if (afresh) await rig.build("clean");
    const run = rig.start();
    await sleep(idle / 2 + ((whole - idle / 2) * share) / 1000);
    run.child.kill(signal);
    if ((await run.ended) !== 0) landed++;
    const where = `seed ${seed}, round ${round}, after:\n${run.text}`;
    // A script's first file cannot be told from one that the user saved after the kill, so it is set aside.
    expect((await rig.build()).errors, where).toMatch(/^(?:the last build was killed.*\ndisk.img, .*\n.*)?$/);
    expect(rig.image(), where).toBe(await rig.cleanImage());
    expect(hashFile(`${rig.output}/images/disk.img`), where).toBe(rig.image());
  }
  return landed;
}
