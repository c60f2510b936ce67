import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { lfsRepository } from "../download/repository.ts";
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
if (!checkout) console.warn("Skipping the comparison of svn and LFS tarballs: set BRT_TEST_BUILDROOT to a checkout.");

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

const fetchWith = (source, args) =>
  rig({ source: { ...source, tool: { method: source.method, read: () => ({ args, env: "" }) } } }).fetch();
const names = (archive) => sh("/", `tar -tf ${archive} | grep -v '/$\\|/CVS/\\|/.hg_'`).trim().split("\n");

test("svn export gets all options, and svn info only those that it takes", async () => {
  const source = { site: subversion(), method: "svn", version: "1" };
  expect(names(await fetchWith(source, "--username me --password=secret --depth files"))).toEqual(["foo-1.0/a.txt"]);
});

test("hg clone gets the options", async () => {
  const site = scratch({ "a.txt": "one\n" });
  sh(site, "export HGUSER=test; hg init; hg commit -qAm 1; echo two > a.txt; hg commit -m 2");
  expect(member(await fetchWith({ site, method: "hg", version: "tip" }, "--rev 0"), "a.txt")).toBe("one\n");
});

test("bzr gives the revision that is asked for", async () => {
  const site = scratch({ "a.txt": "one\n" });
  const commit = "bzr commit -q -m next";
  sh(
    site,
    `export HOME=${scratch()} BRZ_EMAIL='T <t@invalid>'; bzr init -q; bzr add -q; ${commit}; echo two > a.txt; ${commit}`,
  );
  expect(member(await fetchWith({ site, method: "bzr", version: "1" }, "--no-filters"), "a.txt")).toBe("one\n");
});

test("cvs gives the tag that is asked for, with the options", async () => {
  const top = scratch({ "first/a.txt": "one\n", "first/sub/b.txt": "" });
  sh(`${top}/first`, `export CVSROOT=${top}/repo; cvs -Q init; cvs -Q import -m 1 foo vendor v1`);
  const source = { site: `cvs://:local:${top}/repo`, method: "cvs", version: "v1" };
  expect(names(await fetchWith(source, ""))).toEqual(["foo-1.0/a.txt", "foo-1.0/sub/b.txt"]);
  expect(names(await fetchWith(source, "-l"))).toEqual(["foo-1.0/a.txt"]);
});

test.each(["scp", "sftp"])("%s fetches from the server that its options name", async (method) => {
  const folder = scratch({ "foo-1.0.txt": "text" });
  const source = { site: `${method}://localhost:${folder}`, method, file: "foo-1.0.txt" };
  const ssh = scratch({ ssh: "#!/bin/sh\nexec /usr/lib/openssh/sftp-server\n" });
  expect(readFileSync(await fetchWith(source, `-S ${ssh}/ssh`), "utf8")).toBe("text");
});

test.runIf(checkout)("a tarball with Git LFS's files has the content of Buildroot's", async () => {
  const [site, work] = [`file://${lfsRepository({ "a.bin": "whole", b: "" })}`, scratch()];
  const backend = `BR_BACKEND_DL_GETOPTS=:hc:d:o:n:N:H:lru:qf:e GIT=git TAR=tar ${checkout}/support/download/git`;
  sh(work, `${backend} -l -d ${work} -o ${work}/theirs -u ${site} -c v1 -n foo-1.0`);
  const ours = await rig({ source: { site, method: "git", version: "v1", gitLfs: true } }).fetch();
  const content = (file) => sh("/", `tar --full-time -tvf ${file}; tar -xOf ${file}`);
  expect(content(ours)).toBe(content(`${work}/theirs`));
  expect(member(ours, "a.bin")).toBe("whole");
});
