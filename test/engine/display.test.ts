import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { terminal } from "../menu/tmux.ts";
import { installs, Rig } from "./rig.ts";

test("a terminal shows the running steps, the count and the time left, and then only what was done", async () => {
  const rig = new Rig();
  for (const name of ["alpha", "beta"]) {
    rig.pkg(
      name,
      `FOO_BUILD_CMDS = until [ -e ${rig.top}/gate ]; do sleep 0.05; done\n${installs(`/etc/${name}`, "x")}`,
    );
  }
  const tty = terminal(rig.home, rig.env);
  tty.start(`node ${rig.root}/brt BR2_EXTERNAL=ext -j2`);
  await tty.shows(/\[2\/4\] about \d+ s left\n {2}(alpha|beta) build +\d+ s *\n {2}(alpha|beta) build +\d+ s/);
  writeFileSync(`${rig.top}/gate`, "");
  await tty.shows(/✓ alpha[\s\S]*Done in .*\n +output\/images\/rootfs.tar +[\d.]+ KiB\nstatus=0/);
  expect(tty.screen()).not.toMatch(/left|build/);
  expect(tty.isRestored()).toBe(true);
});
