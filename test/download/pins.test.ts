import { execFile, execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { beforeEach, expect, test } from "vitest";
import { compareVersions } from "../../src/download/index.ts";
import { Rig } from "../engine/rig.ts";
import { scratch, writeFiles } from "../support/scratch.ts";
import { digest, serve, tarball } from "./rig.ts";

const change = (from, to, header = "") =>
  `${header}--- a/${from[0]}\n+++ b/${from[0]}\n@@ -1 +1 @@\n-${from}\n+${to}\n`;
const entry = (version, text) => `foo (${version}) stable; urgency=high\n\n  * ${text}\n\n -- Maintainer  Date\n\n`;
let [ORIG, OLD, NEW] = [];
const FIRST = {
  "debian/changelog": entry("1-1", "Mend CVE-2020-1111."),
  "debian/patches/series": "# A comment\npolicy/paths.patch\nCVE-2020-1111.patch\n",
  "debian/patches/policy/paths.patch": change("b upstream", "b debian"),
  "debian/patches/CVE-2020-1111.patch": change("a faulty", "a mended"),
};
const SECOND = {
  ...FIRST,
  "debian/changelog": entry("1-1+u1", "Mend CVE-2021-2222.") + FIRST["debian/changelog"],
  "debian/patches/series": `${FIRST["debian/patches/series"]}later.patch\n`,
  "debian/patches/later.patch": change("c faulty", "c mended", "CVE: CVE-2021-2222\n"),
};
beforeEach(() => {
  ORIG = tarball({ "foo-1/a": "a faulty\n", "foo-1/b": "b upstream\n", "foo-1/c": "c faulty\n" });
  [OLD, NEW] = [FIRST, SECOND].map((files) => tarball(files, "-J"));
});
const POOL = "/debian/pool/main/f/foo";
const index = (version, series) =>
  execFileSync("xz", {
    input: `Package: foo\nVersion: ${version}\nChecksums-Sha256:\n ${digest(ORIG)} 1 foo_1.orig.tar.gz
 ${digest(series)} 1 foo_${version}.debian.tar.xz\n`,
  });

/** A pinned package, beside Debian's servers on loopback and an apt that knows nothing. */
async function pinned(more = "", files = {}) {
  const routes = {
    [`${POOL}/foo_1.orig.tar.gz`]: ORIG,
    [`${POOL}/foo_1-1.debian.tar.xz`]: OLD,
    "/debian-security/pool/updates/main/f/foo/foo_1-1%2Bu1.debian.tar.xz": NEW,
    "/debian/dists/bookworm/main/source/Sources.xz": index("1-1", OLD),
    "/debian-security/dists/bookworm-security/main/source/Sources.xz": index("1-1+u1", NEW),
  };
  const { url } = await serve(routes);
  const rig = new Rig();
  const noApt = scratch({ "apt-get": "#!/bin/sh\nexit 1\n", "apt-cache": "#!/bin/sh\nexit 1\n" });
  Object.assign(rig.env, {
    PATH: `${noApt}:${rig.env.PATH}`,
    BRT_DEBIAN_MIRROR: `${url}/debian`,
    BRT_DEBIAN_SNAPSHOT: url,
  });
  const recipe = `FOO_VERSION = 1\nFOO_SITE = ${url}\nFOO_DEBIAN_SOURCE = foo\nFOO_BRT_DEBIAN_REVISION = 1-1
FOO_BRT_DEBIAN_LEFT_OUT = policy/*: Debian's paths.\nFOO_INSTALL_TARGET_CMDS = cat $(@D)/[abc] > $(TARGET_DIR)/foo\n${more}`;
  const hashes = `sha256  ${digest(ORIG)}  foo_1.orig.tar.gz\nsha256  ${digest(OLD)}  foo_1-1.debian.tar.xz\n`;
  return { rig: rig.pkg("foo", recipe, { "foo.hash": hashes, ...files }), routes };
}

test("the series applies but for what is left out, and only its patterns rebuild", async () => {
  const { rig } = await pinned();
  await rig.build();
  expect(rig.file("/foo")).toBe("a mended\nb upstream\nc faulty\n");
  const edit = (from, to) =>
    rig.write({
      "ext/package/foo/foo.mk": readFileSync(`${rig.home}/ext/package/foo/foo.mk`, "utf8").replace(from, to),
    });
  expect((await edit("Debian's paths", "Other words").build()).built).toEqual([]);
  await edit("policy/*", "nothing").build();
  expect(rig.file("/foo")).toBe("a mended\nb debian\nc faulty\n");
  expect((await edit(": Other words.", "").run()).errors).toMatch(/foo\.mk:5\n.*gives no reason/);
});

test("upstream's version is no revision", async () => {
  const { rig } = await pinned("FOO_BRT_DEBIAN_REVISION = 1");
  expect((await rig.run()).errors).toContain('"1" is not a Debian revision');
});

test("a revision that has left the archive comes from the snapshot service, and is checked", async () => {
  const { rig, routes } = await pinned();
  delete routes[`${POOL}/foo_1-1.debian.tar.xz`];
  routes["/mr/package/foo/1-1/srcfiles?fileinfo=1"] = JSON.stringify({
    fileinfo: { [digest(OLD, "sha1")]: [{ name: "foo_1-1.debian.tar.xz" }] },
  });
  routes[`/file/${digest(OLD, "sha1")}`] = NEW;
  expect((await rig.run()).errors).toContain(digest(NEW));
  routes[`/file/${digest(OLD, "sha1")}`] = OLD;
  await rig.build();
  expect(rig.file("/foo")).toContain("a mended");
});

test("the reports name the revision and its patches", async () => {
  const { rig } = await pinned();
  await rig.build("legal-info", "sbom");
  expect(JSON.parse((await rig.build("show-info")).text).foo.brt_debian).toMatchObject({
    revision: "1-1",
    patches: ["CVE-2020-1111.patch"],
  });
  const saved = (name) => readFileSync(`${rig.output}/legal-info/sources/foo-1/${name}`, "utf8");
  expect(saved("series")).toBe("CVE-2020-1111.patch\n");
  expect(saved("debian-revision")).toBe("foo 1-1\nLeft out: policy/*: Debian's paths.\n");
  const { components } = JSON.parse(readFileSync(`${rig.output}/images/sbom.cdx.json`, "utf8"));
  const foo = components.find(({ name }) => name === "foo");
  expect(foo.properties).toContainEqual({ name: "brt:debian-revision", value: "foo 1-1" });
  expect(foo.pedigree.patches[0].resolves).toEqual([{ type: "security", id: "CVE-2020-1111" }]);
});

test("outdated finds a security update, and foo-upgrade takes it", async () => {
  const { rig } = await pinned();
  await rig.build();
  expect((await rig.build("outdated")).text).toContain("foo 1-1 -> 1-1+u1, which names CVE-2021-2222\n");
  await rig.build("foo-upgrade");
  expect(readFileSync(`${rig.home}/ext/package/foo/foo.hash`, "utf8")).not.toContain(digest(OLD));
  await rig.build();
  expect(rig.file("/foo")).toBe("a mended\nb upstream\nc mended\n");
  expect((await rig.build("outdated")).text).toContain("newer revision for 0 of 1 pin");
});

test("an update that cannot be fetched is listed, and not taken", async () => {
  const { rig, routes } = await pinned();
  delete routes["/debian-security/pool/updates/main/f/foo/foo_1-1%2Bu1.debian.tar.xz"];
  const { text, errors } = await rig.build("outdated");
  expect(text).toContain("foo 1-1 -> 1-1+u1, whose changelog brt could not get\n");
  expect(errors).toContain("cannot download foo_1-1+u1.debian.tar.xz");
  expect((await rig.run("foo-upgrade")).errors).toContain("cannot download");
  expect(readFileSync(`${rig.home}/ext/package/foo/foo.mk`, "utf8")).toContain("REVISION = 1-1\n");
});

/** Offers these files as the security update `version`. */
function offer(routes, version, files) {
  const lines = Object.entries(files).map(([name, bytes]) => ` ${digest(bytes)} 1 ${name}\n`);
  routes["/debian-security/dists/bookworm-security/main/source/Sources.xz"] = execFileSync("xz", {
    input: `Package: foo\nVersion: ${version}\nChecksums-Sha256:\n${lines.join("")}`,
  });
  for (const [name, bytes] of Object.entries(files))
    routes[`/debian-security/pool/updates/main/f/foo/${encodeURIComponent(name)}`] = bytes;
}

test("a revision may have all its changes in one diff, of which a file can be left out", async () => {
  const { rig, routes } = await pinned("FOO_BRT_DEBIAN_LEFT_OUT = b: Debian's paths.");
  const lines = (entry("1-2", "Mend CVE-2021-2222.") + entry("1-1", "Mend CVE-2020-1111.")).match(/.*\n/g);
  const changelog = `--- a/debian/changelog\n+++ b/debian/changelog\n@@ -0,0 +1,${lines.length} @@\n+${lines.join("+")}`;
  const diff = change("b upstream", "b debian") + changelog + change("c faulty", "c mended");
  offer(routes, "1-2", { "foo_1.orig.tar.gz": ORIG, "foo_1-2.diff.gz": gzipSync(diff) });
  expect((await rig.build("foo-upgrade")).text).toContain("foo 1-1 -> 1-2, which names CVE-2021-2222\n");
  await rig.build("all", "sbom");
  expect(rig.file("/foo")).toBe("a faulty\nb upstream\nc mended\n");
  expect(JSON.parse((await rig.build("show-info")).text).foo.brt_debian.patches).toEqual(["c"]);
});

/** Takes the update 1-2, whose series has these patches. */
async function upgradeTo({ rig, routes }, patches) {
  const files = Object.entries({ ...patches, series: Object.keys(patches).join("\n") });
  const series = tarball(Object.fromEntries(files.map(([name, text]) => [`debian/patches/${name}`, text])), "-J");
  offer(routes, "1-2", { "foo_1-2.debian.tar.xz": series });
  await rig.build("foo-upgrade");
  return rig;
}

test("a patch that builds on one that is left out names it", async () => {
  const patches = { "policy/paths": change("b upstream", "b debian"), later: change("b debian", "b mended") };
  const rig = await upgradeTo(await pinned(), patches);
  expect((await rig.run()).errors).toContain("It may build on policy/paths, which the recipe leaves out.");
  await rig.write({ "local.mk": "override define FOO_BRT_DEBIAN_LEFT_OUT\nendef\n" }).build();
  expect(rig.file("/foo")).toContain("b mended");
});

test("where the source is one folder of Debian's, changes beside it are dropped", async () => {
  const below = (folder, patch) => patch.replace(/^(?:---|\+\+\+) \w\//gm, `$&${folder}/`);
  const beside = below("ci", change("b other", "b changed"));
  const rig = await upgradeTo(await pinned("FOO_BRT_DEBIAN_STRIP = 2"), {
    plain: beside + below("foo", change("a faulty", "a mended")),
    git: `diff --git a/foo/c b/foo/c\n${below("foo", change("c faulty", "c mended"))}diff --git a/ci/b b/ci/b\n${beside}`,
    "plain-too": below("foo", change("a mended", "a better")),
    "all-beside": beside,
    "plain-last": below("foo", change("a better", "a best")),
  });
  await rig.build();
  expect(rig.file("/foo")).toBe("a best\nb upstream\nc mended\n");
});

test("a native package is pinned by its tarball alone", async () => {
  const { rig, routes } = await pinned();
  const native = (version) =>
    tarball({ "foo/a": `${version}\n`, "foo/debian/changelog": entry(version, "Mend CVE-2021-2222.") }, "-J");
  routes[`${POOL}/foo_2.tar.xz`] = native("2");
  offer(routes, "3~u1", { "foo_3~u1.tar.xz": native("3~u1") });
  const recipe = `FOO_VERSION = 2\nFOO_SOURCE = foo_$(FOO_VERSION).tar.xz\nFOO_SITE = ${rig.env.BRT_DEBIAN_SNAPSHOT}
FOO_DEBIAN_SOURCE = foo\nFOO_BRT_DEBIAN_REVISION = 2\nFOO_INSTALL_TARGET_CMDS = cp $(@D)/a $(TARGET_DIR)/foo`;
  await rig
    .pkg("foo", recipe, { "foo.hash": `sha256  ${digest(routes[`${POOL}/foo_2.tar.xz`])}  foo_2.tar.xz\n` })
    .build();
  expect(rig.file("/foo")).toBe("2\n");
  expect((await rig.build("foo-upgrade")).text).toContain("foo 2 -> 3~u1, which names CVE-2021-2222\n");
  await rig.build("all", "legal-info", "sbom");
  expect(rig.file("/foo")).toBe("3~u1\n");
  expect(readFileSync(`${rig.output}/images/sbom.cdx.json`, "utf8")).toContain('"foo 3~u1"');
  expect(JSON.parse((await rig.build("show-info")).text).foo.brt_debian).toMatchObject({
    revision: "3~u1",
    patches: [],
  });
});

test("the new pin of one of brt's own recipes goes into the user's tree", async () => {
  const { rig } = await pinned();
  const own = (name) => [`package/foo/${name}`, readFileSync(`${rig.home}/ext/package/foo/${name}`, "utf8")];
  const recipe = Object.fromEntries(["foo.mk", "foo.hash"].map(own));
  writeFiles(rig.root, recipe);
  rmSync(`${rig.home}/ext/package/foo`, { recursive: true });
  await rig.build("foo-upgrade");
  const env = { ...rig.env, BR2_EXTERNAL: undefined };
  const words = [`${rig.root}/brt`, "-s", "printvars", "VARS=FOO_BRT_DEBIAN_REVISION"];
  expect(String((await promisify(execFile)(process.execPath, words, { cwd: rig.home, env })).stdout)).toContain(
    "1-1+u1",
  );
  await rig.build();
  expect(rig.file("/foo")).toContain("c mended");
  expect(readFileSync(`${rig.root}/package/foo/foo.mk`, "utf8")).toBe(recipe["package/foo/foo.mk"]);
  expect(readFileSync(`${rig.home}/ext/debian-pins.mk`, "utf8")).toContain("FOO_BRT_DEBIAN_REVISION = 1-1+u1");
  expect(JSON.parse((await rig.build("show-info")).text).foo.hashes.at(-1)).toMatch(/ext\/debian-pins\.hash$/);
});

test("a user's patch that the series has made is left out, and one that it breaks is explained", async () => {
  const { rig } = await pinned("", { "1.patch": change("a faulty", "a mended") });
  expect((await rig.build()).errors).toContain("Debian's patches have made its change");
  rig.write({ "ext/package/foo/1.patch": change("a faulty", "a mine") });
  expect((await rig.run()).errors).toContain("override FOO_BRT_DEBIAN_REVISION =");
  await rig.write({ "local.mk": "override FOO_BRT_DEBIAN_REVISION =\n" }).build();
  expect(rig.file("/foo")).toContain("a mine");
});

test("versions are ordered as dpkg orders them", () => {
  const ordered = ["1~rc1-1", "1-1~u1", "1-1", "1-1+u2", "1-1+u10", "1-2", "1a-1", "1.1-1", "1.10-1", "1:0.1-1"];
  expect(ordered.toReversed().sort(compareVersions)).toEqual(ordered);
});
