import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { scratch, writeFiles } from "../support/scratch.ts";
import { digest, rig, serve } from "./rig.ts";

const TARBALL = "foo_1.0.orig.tar.gz";
const upstream = `sha256 ${digest("upstream")} foo-1.0.tar.gz\n`;
const repacked = `${upstream}sha256 ${digest("repacked")} ${TARBALL}\n`;

/** A Debian archive on loopback, and an apt configuration that knows only it and a source that is down. */
async function archive(body, layout = "sources") {
  const routes = {};
  const publish = (version, directory, file = TARBALL) => {
    for (const path of Object.keys(routes)) delete routes[path];
    const checksum = ` ${digest(body)} ${body.length} ${file}`;
    const index = `Package: foo\nBinary: foo\nVersion: ${version}\nDirectory: ${directory}\nChecksums-Sha256:\n${checksum}\n`;
    Object.assign(routes, { "/r/Sources": index, [`/${directory}/${file}`]: body });
  };
  publish("1:1.0-1", "pool");
  const web = await serve(routes);
  const down = await serve((_, response) => response.writeHead(500).end());
  const etc = scratch({
    "apt.conf.d/hook": 'APT::Update::Pre-Invoke { "false"; }; Acquire::Retries::Delay "false";',
    "sources.list.d/third.list": `deb ${down.url} stable main\n`,
    ...(layout === "sources"
      ? { "sources.list.d/a.sources": `Types: deb\nURIs: ${web.url}\nSuites: r/\nTrusted: yes\n` }
      : { "sources.list": `deb [trusted=yes] ${web.url} r/\n` }),
  });
  writeFiles(etc, { config: `Dir::Etc "${etc}";` });
  const options = { env: { APT_CONFIG: join(etc, "config") }, cacheFolder: join(scratch(), "a b") };
  const build = (hash, source = {}) => rig({ ...options, hash, source: { debian: "foo=1.0", ...source } });
  return { build, publish, updates: () => web.paths().filter((path) => path === "/r/Sources").length };
}

describe.skipIf(!unrecordedDisk.findProgram("apt-get", unrecordedDisk.cleanPath(process.env.PATH)))(
  "Debian's source packages",
  () => {
    test("upstream's own tarball gets upstream's name; concurrent fetches share one update", async () => {
      const { build, updates } = await archive("upstream", "list");
      const r = build(upstream);
      const files = await Promise.all(
        ["a", "b", "c"].map((subdir) => r.downloader.fetch({ ...r.source, subdir }, r.shell)),
      );
      expect(files.map((file) => basename(file))).toEqual(Array(3).fill("foo-1.0.tar.gz"));
      await build(upstream, { debian: "foo" }).fetch();
      expect(updates()).toBe(1);
    });

    test("a repacked tarball keeps Debian's name, and has an identity of its own", async () => {
      const { downloader, source, fetch, options } = (await archive("repacked")).build(repacked);
      const [planned, identity] = [downloader.plannedFile(source), downloader.contentIdentity(source)];
      expect(await fetch()).toBe(planned);
      expect([basename(planned), downloader.find(source)]).toEqual([TARBALL, planned]);
      writeFiles(options.folder, { "foo/foo-1.0.tar.gz": "upstream" });
      expect(downloader.contentIdentity(source)).not.toBe(identity);
      expect(downloader.contentIdentity(source, planned)).toBe(identity);
    });

    test("a repacked tarball with no line is passed over, and one with no hash at all keeps Debian's name", async () => {
      const { build } = await archive("repacked");
      expect((await build(upstream).failure()).fix).toContain("If Debian repacked");
      const site = scratch({ "foo-1.0.tar.gz": "upstream" });
      expect(readFileSync(await build(upstream, { site }).fetch(), "utf8")).toBe("upstream");
      const r = build(undefined);
      expect(await r.fetch()).toBe(r.downloader.find(r.source));
      expect(r.kept()).toEqual([TARBALL]);
    });

    test("stale lists are renewed, after a point release and for a new version", async () => {
      const { build, publish, updates } = await archive("upstream");
      await build(upstream).fetch();
      publish("1:1.0-1+deb12u1", "moved");
      await build(upstream).fetch();
      publish("2.0-1", "pool", "foo_2.0.orig.tar.gz");
      await build(upstream, { debian: "foo=2.0" }).fetch();
      expect(updates()).toBe(3);
      expect((await build(upstream).failure()).details[0]).toContain("apt lists only foo 2.0-1");
    });
  },
);

test("a mirror serves Debian's name too", async () => {
  const primarySite = scratch({ [`foo/${TARBALL}`]: "repacked" });
  const r = rig({ hash: repacked, primarySite, primarySiteOnly: true, source: { debian: "foo" } });
  expect(basename(await r.fetch())).toBe(TARBALL);
});

test("a malformed FOO_DEBIAN_SOURCE is an error at the recipe", async () => {
  const error = await rig({ source: { debian: "--foo 1" } }).failure();
  expect(error).toMatchObject({ place: { file: "foo.mk" }, fix: expect.stringContaining("NAME=VERSION") });
});
