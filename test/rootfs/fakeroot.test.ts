import { expect, test } from "vitest";
import { runFakerootScripts } from "../../src/rootfs/fakeroot.ts";
import { manifestHash } from "../../src/rootfs/manifest.ts";
import { awkwardTree, comparable, plainTree } from "../image/trees.ts";
import { scratch, testTask } from "../support/scratch.ts";
import { entryAt, failureOf, textAt } from "./support.ts";

test("a script that does nothing gives the same manifest back", async () => {
  const manifest = awkwardTree();
  const after = await runFakerootScripts(manifest, [["true"]], scratch(), {}, testTask());
  expect(comparable(after)).toEqual(comparable(manifest));
  expect(manifestHash(after)).toBe(manifestHash(manifest));
});

test("scripts see owners and nodes, get their arguments as text, and change the manifest as root would", async () => {
  const work = scratch({
    first: `#!/bin/sh -e
      cd "$1"
      echo "$(stat -c '%a %u %F' bin/busybox dev/console) $2 $BOARD" >etc/seen
      mknod -m 640 dev/mmc b 179 300; chown 7:4000000 etc/motd; rm bin/su; touch tmp/junk`,
    second: '#!/bin/sh\nsetfattr -n user.from -v "$(stat -c %u "$1/etc/motd")" "$1/bin/busybox"',
  });
  const scripts = [
    [`${work}/first`, `${work}/target`, "$(it's)"],
    [`${work}/second`, `${work}/target`],
  ];
  const after = await runFakerootScripts(plainTree(), scripts, work, { BOARD: "b" }, testTask());
  expect(textAt(after, "/etc/seen")).toBe("4755 0 regular file\n622 0 character special file $(it's) b\n");
  expect(entryAt(after, "/dev/mmc")).toMatchObject({ type: "block", mode: 0o640, major: 179, minor: 300 });
  expect(entryAt(after, "/etc/motd")).toMatchObject({ uid: 7, gid: 4_000_000 });
  expect(entryAt(after, "/bin/busybox")).toMatchObject({ mode: 0o4755, xattrs: { "user.from": "37" } });
  expect([entryAt(after, "/bin/su"), entryAt(after, "/tmp/junk")]).toEqual([undefined, undefined]);
});

test("a script that fails, and a host with no fakeroot, are errors", async () => {
  const run = (script, shell) => failureOf(() => runFakerootScripts(plainTree(), [script], scratch(), {}, shell));
  expect(await run(["sh", "-c", "exit 3"], testTask())).toContain("status 3");
  expect(await run(["true"], testTask({ PATH: scratch() }))).toContain("the host has no fakeroot");
});
