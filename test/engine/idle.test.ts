import { chmodSync, readFileSync, renameSync, rmSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { installs, LOCAL, Rig } from "./rig.ts";

const APP = `${LOCAL}FOO_INSTALL_TARGET_CMDS = echo $(WORD) $(shell cat $(FOO_PKGDIR)/../../../outside) | cat - $(@D)/text > $(TARGET_DIR)/app`;

async function brt(rig) {
  const run = rig.start();
  expect(await run.ended, run.text).toBe(0);
  return run.text;
}

/** Runs brt until it answers from its record, which it keeps only of files that have settled. */
async function settle(rig) {
  for (let round = 0; round < 10; round++) {
    const text = await brt(rig);
    if (text.includes("(replayed)")) return text;
  }
  throw new Error("no run was replayed");
}

test("a run with nothing to do is answered from a record, until anything that it rests on changes", async () => {
  const rig = new Rig().pkg("app", APP, { "src/text": "one\n" });
  rig.pkg("fetched", rig.tarball("fetched", { source: "" }));
  rig.write({
    outside: "a",
    "first/etc/x": "1",
    "second/etc/x": "2",
    "post.sh": '#!/bin/sh\necho "$NOTE" > $1/note\n',
  });
  const home = (path) => `${rig.home}/${path}`;
  symlinkSync("first", home("overlay"));
  rig.set({ BR2_ROOTFS_OVERLAY: "overlay", BR2_ROOTFS_POST_BUILD_SCRIPT: "post.sh" }).env.BRT_TEST_MARK = "1";
  expect(await settle(rig)).toMatch(/^Nothing to do.\n {2}output\/images\/rootfs.tar /);
  rig.env.UNRELATED = "x";
  expect(await brt(rig)).toContain("(replayed)");

  const changes = {
    "a file, with its size and time kept"() {
      const { atime, mtime } = statSync(home("ext/package/app/src/text"));
      rig.write({ "ext/package/app/src/text": "two\n" });
      utimesSync(home("ext/package/app/src/text"), atime, mtime);
    },
    "a new file": () => rig.write({ "first/etc/new": "" }),
    "a mode": () => chmodSync(home("first/etc/new"), 0o755),
    "a link on the way"() {
      symlinkSync("second", home("next"));
      renameSync(home("next"), home("overlay"));
    },
    "a command's output": () => rig.write({ outside: "b" }),
    "a variable that a recipe reads": () => Object.assign(rig.env, { WORD: "word" }),
    "a variable that a script reads": () => Object.assign(rig.env, { NOTE: "note" }),
    "a file that was absent": () => rig.write({ "local.mk": "WORD = other\n" }),
    "a new package": () => rig.pkg("more", installs("/more", "more")),
  };
  for (const [name, change] of Object.entries(changes)) {
    const before = rig.image();
    change();
    expect(await brt(rig), name).not.toContain("Nothing to do");
    expect(rig.image(), name).not.toBe(before);
    await settle(rig);
  }
  const image = readFileSync(`${rig.output}/images/rootfs.tar`);
  rmSync(`${rig.output}/images/rootfs.tar`);
  await brt(rig);
  expect(readFileSync(`${rig.output}/images/rootfs.tar`).equals(image)).toBe(true);
  await settle(rig);
  expect(await brt(rig.write({ "output/target/mine": "" }))).toContain("set aside");
});
