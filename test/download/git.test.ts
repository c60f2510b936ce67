import { execFileSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { hostOf } from "../../src/download/git.ts";
import { scratch, writeFiles } from "../support/scratch.ts";
import { git, member, repository } from "./repository.ts";
import { digest, redirect, rig, serve } from "./rig.ts";

const from = (site, source = {}, more = {}) =>
  rig({ ...more, source: { site, method: "git", version: "v1", ...source } });
const members = (file) => execFileSync("tar", ["-tf", file]).toString().trim().split("\n");

function awkward() {
  const files = {
    "run.sh": "#!/bin/sh\n",
    [`${"long/".repeat(30)}name`]: "deep",
    "café b.txt": "one\ntwo\n",
    ".gitattributes": "version export-subst\n",
    version: "#!$Format:%H$ $Format:%(describe)$",
  };
  return repository(files, (folder) => symlinkSync("./run.sh", join(folder, "link")));
}

test("a tag, a branch, a hash and a short hash give one tarball, whatever the user's git settings", async () => {
  const site = awkward();
  const commit = git(site, "rev-parse", "HEAD");
  git(site, "branch", "stable");
  git(site, "commit", "--allow-empty", "-m", "Later");
  const digests = new Set();
  for (const version of ["v1", "stable", commit, commit.slice(0, 9)]) {
    const r = from(`file://${site}`, { version }, { env: { GIT_DIR: scratch() } });
    if (version === "v1") writeFiles(r.root, { ".gitconfig": "[core]\nautocrlf = true\nsymlinks = false\n" });
    const file = await r.fetch();
    expect(member(file, "version")).toBe(`#!${commit} v1\n`);
    expect(r.kept()).toEqual([".foo-1.0.tar.gz.site", "foo-1.0.tar.gz"]);
    digests.add(digest(execFileSync("gzip", ["-d", "-c", file])));
  }
  // Users keep these bytes' hashes in their .hash files, so they can never change.
  expect([...digests]).toEqual(["8f2524a886515eeafd99e1427c2a95c85c1ddb4267bcf364838dd78cbc640e6d"]);
});

test("submodules come on request, at any depth", async () => {
  const inner = repository({ c: "inner" });
  const middle = repository({ b: "" }, (folder) => git(folder, "submodule", "add", inner, "in"));
  const site = repository({ a: "" }, (folder) => git(folder, "submodule", "add", middle, "lib/mid"));
  expect(members(await from(site).fetch())).toEqual(["foo-1.0/.gitmodules", "foo-1.0/a"]);
  const file = await from(site, { gitSubmodules: true }).fetch();
  expect(member(file, "lib/mid/in/c")).toBe("inner");
  expect(member(file, "lib/mid/in/.git")).toBe("gitdir: ../../../.git/modules/lib/mid/modules/in\n");
});

test("a ref that is not there, or looks like an option, is named", async () => {
  const site = repository({ a: "" });
  expect((await from(site, { version: "v2" }).failure()).details[0]).toContain("no commit or tag v2");
  expect((await from(site, { version: "--help" }).failure()).details[0]).toContain("not the name of a commit");
});

test("a repository is fetched over HTTP, and its credentials stay out of the log", async () => {
  const folder = repository({ a: "served" });
  git(folder, "update-server-info");
  const web = await serve((request, response) => {
    try {
      response.end(readFileSync(join(folder, ".git", request.url.split("?")[0])));
    } catch {
      response.writeHead(404).end();
    }
  });
  const r = from(web.url.replace("//", "//me:s3cret@"));
  expect(member(await r.fetch(), "a")).toBe("served");
  expect(r.log()).not.toContain("s3cret");
});

test("BRT_NO_UPSTREAM holds for the site, a submodule, a rewritten URL, a redirect and a proxy", async () => {
  const far = await serve();
  const near = await serve(redirect(`${far.foreign}/info/refs?service=git-upload-pack`));
  const parent = repository({ a: "" }, (folder) => {
    git(folder, "submodule", "add", repository({ b: "" }), "sub");
    git(folder, "config", "-f", ".gitmodules", "submodule.sub.url", far.foreign);
  });
  const rewritten = from(near.url);
  writeFiles(rewritten.root, { ".gitconfig": `[url "${far.foreign}"]\ninsteadOf = ${near.url}\n` });
  for (const r of [from(far.foreign), from(parent, { gitSubmodules: true }), rewritten]) {
    expect((await r.failure()).details[0]).toContain("BRT_NO_UPSTREAM forbids 0.0.0.0");
  }
  expect((await from(near.url, {}, { env: { http_proxy: far.foreign } }).failure()).details[0]).toContain("302");
  expect(far.paths()).toEqual([]);
});

test.each([
  ["git@host:a/b.git", "host"],
  ["ssh://me@[::1]:22/a", "[::1]"],
  ["https://localhost:pw@host/a", "host"],
  ["./a:b", ""],
  ["helper::localhost", undefined],
])("the host of %s is %s", (address, host) => expect(hostOf(address)).toBe(host));
