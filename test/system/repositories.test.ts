import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { rig } from "../download/rig.ts";
import { expectKnownDifferences } from "../support/known-differences.ts";
import { scratch, writeFiles } from "../support/scratch.ts";

const sh = (cwd, script) => execFileSync("bash", ["-ec", script], { cwd, encoding: "utf8", stdio: "pipe" });
const member = (archive, path) => sh("/", `tar -xzOf ${archive} foo-1.0/${path}`);

function subversion() {
  const top = scratch({ "first/a.txt": "one\n", "first/sub/run": "#!/bin/sh\n" });
  sh(top, `svnadmin create repo; svn -q import -m 1 first file://${top}/repo; svn -q checkout file://${top}/repo work`);
  writeFiles(top, { "work/a.txt": "two\n" });
  sh(top, "svn -q commit -m 2 work");
  return `file://${top}/repo`;
}

test("svn gives the revision that is asked for, as the same bytes each time", async () => {
  const site = subversion();
  const fetch = (version) => rig({ source: { site, method: "svn", version } }).fetch();
  const [first, again, second] = [await fetch("1"), await fetch("1"), await fetch("2")];
  expect([member(first, "a.txt"), member(second, "a.txt")]).toEqual(["one\n", "two\n"]);
  expect(readFileSync(again)).toEqual(readFileSync(first));
  const { failure } = rig({ source: { site, method: "svn", version: "9" } });
  expect((await failure()).details[0]).toMatch(/No such revision 9/);
});

const checkout = process.env.BRT_TEST_BUILDROOT;
if (!checkout) console.warn("Skipping the comparison of svn tarballs: set BRT_TEST_BUILDROOT to a checkout.");

const HEADER_FIELDS = { chksum: [148, 156], devmajor: [329, 337], devminor: [337, 345] };

/** The name of the header field that holds a byte of a tar file, or else the byte's offset. */
function fieldAt(tar, at) {
  const offset = at % 512;
  const isHeader = tar.toString("latin1", at - offset + 257, at - offset + 262) === "ustar";
  const field = Object.entries(HEADER_FIELDS).find(([, [start, end]]) => isHeader && offset >= start && offset < end);
  return field?.[0] ?? `byte ${at}`;
}

test.runIf(checkout)("svn's tarball has the bytes of Buildroot's", async () => {
  const [site, work] = [subversion(), scratch()];
  const backend = `BR_BACKEND_DL_GETOPTS=:hc:d:o:n:N:H:lru:qf:e SVN=svn TAR=tar ${checkout}/support/download/svn`;
  sh(work, `${backend} -o ${work}/theirs -u ${site} -c 1 -n foo-1.0`);
  const ours = await rig({ source: { site, method: "svn", version: "1" } }).fetch();
  const unpacked = (file) => execFileSync("gzip", ["-dc"], { input: readFileSync(file) });
  const [a, b] = [unpacked(ours), unpacked(`${work}/theirs`)];
  expect(a.length).toBe(b.length);
  const found = new Map();
  for (const [at, byte] of a.entries()) if (byte !== b[at]) found.set(fieldAt(a, at), `${byte}, not ${b[at]}`);
  const isOldTar = Number(/\(GNU tar\) 1\.(\d+)/.exec(sh("/", "tar --version"))[1]) < 35;
  expectKnownDifferences("svn-tarball", found, () => isOldTar);
});

test("hg gives the tag that is asked for", async () => {
  const site = scratch({ "a.txt": "one\n" });
  sh(site, "export HGUSER=test; hg init; hg commit -qAm 1; hg tag v1; echo two > a.txt; hg commit -m 2");
  expect(member(await rig({ source: { site, method: "hg", version: "v1" } }).fetch(), "a.txt")).toBe("one\n");
  expect((await rig({ source: { site, method: "hg", version: "v9" } }).failure()).details[0]).toMatch(
    /unknown revision/,
  );
});
