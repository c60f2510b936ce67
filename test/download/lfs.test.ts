import * as fs from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { Rig } from "../engine/rig.ts";
import { scratch } from "../support/scratch.ts";
import { git, lfsRepository, member, repository } from "./repository.ts";
import { digest, rig, serve } from "./rig.ts";

const from = (site, source = {}, more = {}) =>
  rig({ ...more, source: { site, method: "git", version: "v1", gitLfs: true, ...source } });

test("the files come in place of their pointers, in submodules too", async () => {
  const inner = lfsRepository({ "b.bin": "inner" });
  const site = lfsRepository({ "a.bin": "outer" }, (folder) => git(folder, "submodule", "add", inner, "sub"));
  const file = await from(site, { gitSubmodules: true }).fetch();
  expect([member(file, "a.bin"), member(file, "sub/b.bin")]).toEqual(["outer", "inner"]);
});

test("a build takes neither a stored tarball of pointers nor what was built from it", async () => {
  const recipe = `FOO_VERSION = v1\nFOO_SITE = file://${lfsRepository({ "a.bin": "whole" })}\nFOO_SITE_METHOD = git
FOO_INSTALL_TARGET_CMDS = cp $(@D)/a.bin $(TARGET_DIR)\n`;
  const project = new Rig().pkg("app", recipe);
  await project.build();
  expect(project.file("/a.bin")).toContain("git-lfs.github.com");
  // A release that did not follow GIT_LFS left this tarball, and no note beside it.
  fs.rmSync(`${project.top}/cache/dl/app/.app-v1-git4.tar.gz.site`);
  await project.pkg("app", `${recipe}FOO_GIT_LFS = YES`).build();
  expect(project.file("/a.bin")).toBe("whole");
  expect((await project.build()).steps).toEqual([]);
  await project.pkg("app", recipe).build();
  expect(project.file("/a.bin")).toContain("git-lfs.github.com");
});

test("a whole tarball that another put there serves with no site, and one of pointers is refused anywhere", async () => {
  const site = lfsRepository({ "a.bin": "whole" });
  const [whole, pointers] = [await from(site).fetch(), await from(site, { gitLfs: false }).fetch()];
  const placed = from("/absent");
  fs.cpSync(whole, `${placed.options.folder}/foo/foo-1.0.tar.gz`);
  expect(member(await placed.fetch(), "a.bin")).toBe("whole");
  expect(placed.downloader.find(placed.source)).toBeDefined();
  const mirrored = from(site, {}, { primarySite: dirname(pointers) });
  expect(member(await mirrored.fetch(), "a.bin")).toBe("whole");
  const pinned = from(site, {}, { hash: `sha256 ${digest(fs.readFileSync(pointers))} foo-1.0.tar.gz\n` });
  fs.cpSync(pointers, `${pinned.options.folder}/foo/foo-1.0.tar.gz`);
  expect((await pinned.failure()).fix).toContain("a tarball of LFS pointers");
});

test("a host without git-lfs is told so", async () => {
  const bin = scratch();
  const find = (name) => process.env.PATH.split(":").find((folder) => fs.existsSync(`${folder}/${name}`));
  for (const name of ["git", "flock"]) fs.symlinkSync(`${find(name)}/${name}`, `${bin}/${name}`);
  const { failure } = from(repository({ a: "" }), {}, { env: { PATH: bin } });
  expect((await failure()).details[0]).toContain("the host has no git-lfs: install the package git-lfs");
});

test("files come from an LFS server, which BRT_NO_UPSTREAM keeps from naming another machine", async () => {
  let store = "";
  const web = await serve((request, response) => {
    if (request.method === "GET") return response.end("whole");
    const object = { oid: digest("whole"), size: 5, actions: { download: { href: `${store}/object` } } };
    response.setHeader("content-type", "application/vnd.git-lfs+json").end(JSON.stringify({ objects: [object] }));
  });
  const siteOf = (url) => lfsRepository({ "a.bin": "whole", ".lfsconfig": `[lfs]\nurl = ${url}\n` });
  const site = `file://${siteOf(web.url)}`;
  expect((await from(siteOf(web.foreign)).failure()).details[0]).toContain("BRT_NO_UPSTREAM forbids 0.0.0.0");
  store = web.foreign;
  expect((await from(site).failure()).details[0]).toContain("git lfs fetch failed");
  expect(web.paths()).not.toContain("/object");
  store = web.url;
  expect(member(await from(site).fetch(), "a.bin")).toBe("whole");
});
