import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Rig } from "../engine/rig.ts";
import { scratch } from "../support/scratch.ts";
import { git, member, repository } from "./repository.ts";
import { redirect, rig, serve, tarball } from "./rig.ts";

const ARCHIVE = gzipSync("an archive");
const withOptions = (source, args, { env = "", ...more } = {}) =>
  rig({ ...more, source: { ...source, tool: { method: source.method ?? "http", read: () => ({ args, env }) } } });
const guarded = (archive = ARCHIVE) =>
  serve((request, response) =>
    request.headers["private-token"] === "s3cret" ? response.end(archive) : response.writeHead(403).end(),
  );

test.each([
  `--header="Private-Token: s3cret"`,
  `--header="'Private-Token: s3cret'"`,
  `--header=\\"Private-Token: s3cret\\"`,
  `"--debug --header Private-Token:s3cret"`,
  "--header=Private-Token:$(echo s3cret)",
])("wget gets %s", async (args) => {
  const { fetch, log } = withOptions({ site: (await guarded()).url }, args);
  expect(readFileSync(await fetch())).toEqual(ARCHIVE);
  expect(log()).not.toContain("s3cret");
});

test("a build uses the options and the environment, stores neither, and is not keyed on them", async () => {
  const recipe = `FOO_VERSION = 1\nFOO_SITE = ${(await guarded(tarball({ "app-1/a": "inside" }))).url}
FOO_DL_OPTS = --header=Private-Token:$(TOKEN)$(BR2_TOKEN)$(shell cat token)
FOO_INSTALL_TARGET_CMDS = cp $(@D)/a $(TARGET_DIR)\n`;
  const project = new Rig().pkg("app", recipe).write({ token: "", wgetrc: "header = Private-Token: s3cret\n" });
  const refused = await project.run("TOKEN=wr0ng");
  expect(refused.errors).toContain("403");
  expect(refused.errors).not.toContain("wr0ng");
  await project.build("BR2_TOKEN=s3cret");
  expect(project.file("/a")).toBe("inside");
  expect(spawnSync("grep", ["-rlE", "s3cret|wr0ng", project.output, `${project.top}/cache`]).stdout.toString()).toBe(
    "",
  );
  expect((await project.build("TOKEN=other")).built).toEqual([]);
  const byEnvironment = recipe.replace(/FOO_DL_OPTS.*/, `FOO_DL_ENV = WGETRC="${project.home}/wgetrc"`);
  await project.pkg("tool", byEnvironment, {}, "host-generic").build("host-tool-source");
});

test("the primary site gets the options, and a backup site on another server does not", async () => {
  const [mirror, empty] = [await guarded(), await serve()];
  const args = "--header=Private-Token:s3cret";
  expect(readFileSync(await withOptions({ site: empty.url }, args, { primarySite: mirror.url }).fetch())).toEqual(
    ARCHIVE,
  );
  const site = empty.url.replace("127.0.0.1", "localhost");
  expect((await withOptions({ site }, args, { backupSite: mirror.url }).failure()).details[1]).toContain("403");
});

test("wget follows a redirect only within this machine, under BRT_NO_UPSTREAM", async () => {
  const far = await serve({ "/file": ARCHIVE });
  const via = async (url) => withOptions({ site: (await serve(redirect(`${url}/file`))).url }, "--no-proxy");
  expect((await (await via(far.foreign)).failure()).details[0]).toContain("BRT_NO_UPSTREAM forbids");
  expect(far.paths()).toEqual([]);
  expect(readFileSync(await (await via(far.url)).fetch())).toEqual(ARCHIVE);
});

test("git fetch gets the options, and a mirror's wget does not get git's", async () => {
  const site = repository({ a: "one" });
  const bin = scratch({ pack: `#!/bin/sh\ntouch "$MARK"\nexec git upload-pack "$@"\n` });
  const source = { site, method: "git", version: git(site, "rev-parse", "HEAD") };
  const mirror = await serve();
  const env = `MARK=${bin}/used`;
  const { fetch } = withOptions(source, `--upload-pack=${bin}/pack`, { env, primarySite: mirror.url });
  expect(member(await fetch(), "a")).toBe("one");
  expect(readFileSync(`${bin}/used`, "utf8")).toBe("");
  expect(mirror.paths()).toHaveLength(2);
});

test.each([
  ["git", "/", "unknown option"],
  ["http", "SERVER", "unrecognized option"],
  ["file", "FOLDER", "unrecognized option"],
])("a wrong option for %s is an error that leaves its value out", async (method, given, reason) => {
  const site = { SERVER: (await serve()).url, FOLDER: scratch({ "foo-1.0.tar.gz": ARCHIVE }) }[given] ?? scratch();
  const { failure, log } = withOptions({ site, method }, "--wrong=s3cret");
  const { details } = await failure();
  expect(details[0]).toContain(reason);
  expect(details.join() + log()).not.toContain("s3cret");
});

test("a quote that is not closed is named", async () => {
  const error = await withOptions({ site: (await serve()).url }, "--password='s3cret").failure();
  expect(error).toMatchObject({ message: "foo: the shell cannot read its _DL_OPTS", place: { file: "foo.mk" } });
});

test.each([
  ["scp", "scp://localhost:/srv"],
  ["sftp", "sftp://localhost:/srv"],
  ["curl", "smb://localhost/share"],
])("%s gets the options for %s", async (program, site) => {
  const script =
    '#!/bin/sh\necho "$@" > "${0%/*}/asked"\nfor word; do case $word in */download) cp "${0%/*}/archive" $word;; esac; done\n';
  const bin = scratch({ [program]: script, archive: ARCHIVE });
  const method = site.split(":")[0];
  await withOptions({ site, method }, "-P 2222", { env: `PATH=${bin}:$PATH` }).fetch();
  expect(readFileSync(`${bin}/asked`, "utf8")).toContain(" -P 2222 ");
});
