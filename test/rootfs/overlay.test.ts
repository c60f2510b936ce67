import * as fs from "node:fs";
import { expect, test } from "vitest";
import { applyOverlay } from "../../src/rootfs/overlay.ts";
import { scratch } from "../support/scratch.ts";
import { failureOf, manifestOf } from "./support.ts";

const listing = (root) => manifestOf(root).entries.map(({ path, mode }) => `${path} ${mode.toString(8)}`);

test("an overlay leaves out what tools leave behind, and its modes do not depend on a umask", () => {
  const overlay = scratch({ "etc/a": "", "etc/a~": "", ".git/HEAD": "", "mnt/.empty": "", "etc/CVS/x": "", run: "#!" });
  for (const [path, mode] of [
    ["etc", 0o2770],
    ["etc/a", 0o660],
    ["run", 0o700],
  ])
    fs.chmodSync(`${overlay}/${path}`, mode);
  const root = scratch();
  applyOverlay(overlay, root);
  expect(listing(root)).toEqual(["/ 755", "/etc 755", "/etc/a 644", "/mnt 755", "/run 755"]);
});

test("a link to a folder is kept, and followed inside the image and never on the host", () => {
  const outside = scratch();
  const root = scratch({ "usr/bin/old": "", [`${outside}/inside`]: "" });
  fs.symlinkSync("usr/bin", `${root}/bin`);
  fs.symlinkSync(outside, `${root}/absolute`);
  fs.symlinkSync(`../../../../../..${outside}`, `${root}/climbing`);
  applyOverlay(scratch({ "bin/new": "", "absolute/a": "", "climbing/c": "" }), root);
  expect(fs.readlinkSync(`${root}/bin`)).toBe("usr/bin");
  expect(fs.readdirSync(`${root}/usr/bin`)).toEqual(["new", "old"]);
  expect(fs.readdirSync(root + outside)).toEqual(["a", "c", "inside"]);
  expect(fs.readdirSync(outside)).toEqual([]);
});

test("a link that leads nowhere in the image gives way", () => {
  const [outside, root] = [scratch(), scratch()];
  fs.symlinkSync(outside, `${root}/dangling`);
  fs.symlinkSync("loop", `${root}/loop`);
  applyOverlay(scratch({ "dangling/a": "", "loop/b": "" }), root);
  expect(listing(root)).toEqual(["/ 755", "/dangling 755", "/dangling/a 644", "/loop 755", "/loop/b 644"]);
  expect(fs.readdirSync(outside)).toEqual([]);
});

test("a file replaces a link of either kind, and writes through neither", () => {
  const root = scratch({ busybox: "busybox" });
  fs.symlinkSync("busybox", `${root}/soft`);
  fs.linkSync(`${root}/busybox`, `${root}/hard`);
  applyOverlay(scratch({ soft: "mine", hard: "mine" }), root);
  const contents = ["busybox", "soft", "hard"].map((name) => fs.readFileSync(`${root}/${name}`, "utf8"));
  expect(contents).toEqual(["busybox", "mine", "mine"]);
});

test("holes, hard links and links come through, also into a read-only folder", () => {
  const [overlay, root] = [scratch({ "ro/a": "data" }), scratch({ "real/x": "" })];
  fs.truncateSync(`${overlay}/ro/a`, 50_000_000);
  fs.linkSync(`${overlay}/ro/a`, `${overlay}/ro/b`);
  fs.symlinkSync("/proc/mounts", `${overlay}/mtab`);
  fs.symlinkSync("real", `${root}/ro`);
  fs.chmodSync(`${root}/real`, 0o555);
  applyOverlay(overlay, root);
  expect(fs.statSync(`${root}/real/b`)).toMatchObject({ nlink: 2, size: 50_000_000 });
  expect(fs.statSync(`${root}/real/b`).blocks).toBeLessThan(1000);
  expect(fs.readFileSync(`${root}/real/a`).equals(fs.readFileSync(`${overlay}/ro/a`))).toBe(true);
  expect(fs.readlinkSync(`${root}/mtab`)).toBe("/proc/mounts");
  expect(fs.statSync(`${root}/real`).mode & 0o777).toBe(0o555);
});

test("a missing overlay, and a file in place of a full folder, are errors", async () => {
  const root = scratch({ "etc/passwd": "" });
  expect(await failureOf(() => applyOverlay(`${root}/absent`, root))).toContain("is not a folder");
  expect(await failureOf(() => applyOverlay(scratch({ etc: "" }), root))).toContain("would replace the folder /etc");
});
