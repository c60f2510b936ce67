import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { listFolder } from "../../src/base/files.ts";
import { applyPatch, patchesIn } from "../../src/download/index.ts";
import { scratch, testTask } from "../support/scratch.ts";
import { rejection, tarball } from "./rig.ts";

const diff = (from, to) => `--- a/f\n+++ b/f\n@@ -1,3 +1,3 @@\n one\n-${from}\n+${to}\n three\n`;
const [BEFORE, AFTER, PATCH] = ["one\ntwo\nthree\n", "one\n2\nthree\n", diff("two", "2")];
const crlf = (text) => text.replaceAll("\n", "\r\n");

async function patched(source, patch, name = "-my $fix.patch") {
  const folder = scratch({ f: source });
  await applyPatch(join(scratch({ [name]: patch }), name), folder, testTask());
  expect(listFolder(folder)).toEqual(["f"]);
  return readFileSync(join(folder, "f"), "utf8");
}

test.each([
  ["plain", PATCH],
  ["compressed", gzipSync(PATCH)],
  ["CRLF", crlf(PATCH)],
  ["byte-order-marked", `\uFEFF${PATCH}`],
  ["UTF-16", Buffer.from(`\uFEFF${crlf(PATCH)}`, "utf16le")],
])("a %s patch applies", async (_, patch) => expect(await patched(BEFORE, patch)).toBe(AFTER));

test("a CRLF source takes a CRLF patch, and for another the message names CRLF", async () => {
  expect(await patched(crlf(BEFORE), crlf(PATCH))).toBe(crlf(AFTER));
  expect((await rejection(patched(crlf(BEFORE), PATCH))).fix).toContain("CRLF");
});

test.each([
  ["needs fuzz", "1\ntwo\nthree\n", PATCH],
  ["is already applied", AFTER, PATCH],
  ["is no patch", BEFORE, "words\n"],
  ["leads outside", BEFORE, "--- /dev/null\n+++ b/../escaped\n@@ -0,0 +1 @@\n+x\n"],
])("a patch that %s fails by name", async (_, source, patch) => {
  expect((await rejection(patched(source, patch))).message).toContain("-my $fix.patch does not apply");
});

test("a tarball of patches applies in order", async () => {
  const patches = tarball({ "p/2.diff": diff("2", "II"), "p/1.patch": PATCH, "p/README": "words" });
  expect(await patched(BEFORE, patches, "patches.tar.gz")).toBe("one\nII\nthree\n");
});

test("patches are in bytewise order, or that of a series file", () => {
  const files = { "b.patch": "", "B.patch": "", "10.patch": "", "9.patch": "", ".#b.patch": "", "c.diff": "" };
  const names = (more) => patchesIn(unrecordedDisk, scratch({ ...files, ...more })).map((file) => basename(file));
  expect(names({})).toEqual(["10.patch", "9.patch", "B.patch", "b.patch"]);
  expect(names({ series: "# order\r\nc.diff -p1\r\n\r\n9.patch" })).toEqual(["c.diff", "9.patch"]);
  expect(() => names({ series: "gone.patch" })).toThrow("there is no patch gone.patch");
  expect(patchesIn(unrecordedDisk, join(scratch(), "absent"))).toEqual([]);
});
