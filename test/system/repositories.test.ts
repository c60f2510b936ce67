import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { rig } from "../download/rig.ts";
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

test.runIf(checkout)("svn's tarball has the bytes of Buildroot's", async () => {
  const [site, work] = [subversion(), scratch()];
  const backend = `BR_BACKEND_DL_GETOPTS=:hc:d:o:n:N:H:lru:qf:e SVN=svn TAR=tar ${checkout}/support/download/svn`;
  sh(work, `${backend} -o ${work}/theirs -u ${site} -c 1 -n foo-1.0`);
  const ours = await rig({ source: { site, method: "svn", version: "1" } }).fetch();
  const unpacked = (file) => execFileSync("gzip", ["-dc"], { input: readFileSync(file) });
  // GNU tar before 1.35 fills the device numbers in, which also changes the checksum.
  const masked = (tar) =>
    tar.map((byte, at) => ((at % 512 >= 148 && at % 512 < 156) || (at % 512 >= 329 && at % 512 < 345) ? 0 : byte));
  expect(masked(unpacked(ours))).toEqual(masked(unpacked(`${work}/theirs`)));
});

test("hg gives the tag that is asked for", async () => {
  const site = scratch({ "a.txt": "one\n" });
  sh(site, "export HGUSER=test; hg init; hg commit -qAm 1; hg tag v1; echo two > a.txt; hg commit -m 2");
  expect(member(await rig({ source: { site, method: "hg", version: "v1" } }).fetch(), "a.txt")).toBe("one\n");
  expect((await rig({ source: { site, method: "hg", version: "v9" } }).failure()).details[0]).toMatch(
    /unknown revision/,
  );
});
