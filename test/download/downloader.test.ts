import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { programsFor } from "../../src/download/index.ts";
import { scratch, writeFiles } from "../support/scratch.ts";
import { digest, rig, serve, tarball } from "./rig.ts";

const NAME = "foo-1.0.tar.gz";
const BODY = "the source";
const hash = `sha256  ${digest(BODY)}  ${NAME}\n`;
const PAGE = "\n<!DOCTYPE html><html>Please log in</html>";

describe("sites", () => {
  test("are tried in order, mirrors in both layouts", async () => {
    const web = await serve({ [`/backup/${NAME}`]: BODY });
    const r = rig({ hash, primarySite: `${web.url}/p/`, backupSite: `${web.url}/backup`, source: { site: web.url } });
    expect(r.downloader.find(r.source)).toBeUndefined();
    const file = await r.fetch();
    expect(web.paths()).toEqual(["/p/foo/", "/p/", "/", "/backup/foo/", "/backup/"].map((path) => path + NAME));
    expect([file, r.downloader.find(r.source)]).toEqual(Array(2).fill(join(r.options.folder, "foo", NAME)));
    expect(readFileSync(file, "utf8")).toBe(BODY);
    expect(r.kept()).toEqual([NAME]);
  });

  test("the primary site can be the only one", async () => {
    const web = await serve({ [`/${NAME}`]: BODY });
    const r = rig({ hash, primarySite: `${web.url}/p`, primarySiteOnly: true, source: { site: web.url } });
    expect((await r.failure()).details).toEqual([
      `${web.url}/p/foo/${NAME}: the server answered 404`,
      `${web.url}/p/${NAME}: the server answered 404`,
    ]);
  });

  test("a local file with no hash is copied again when it changes, even to an older one of the same size", async () => {
    const site = scratch({ firmware: BODY });
    const r = rig({ source: { site, file: "firmware", hashFiles: [] } });
    const copy = await r.fetch();
    expect(r.downloader.find(r.source)).toBe(copy);
    writeFileSync(join(site, "firmware"), BODY.toUpperCase());
    utimesSync(join(site, "firmware"), 1000, 1000);
    expect(r.downloader.find(r.source)).toBeUndefined();
    expect(readFileSync(await r.fetch(), "utf8")).toBe(BODY.toUpperCase());
  });

  test.each(["file://", ""])("a folder is a site, written as %sPATH", async (scheme) => {
    const site = `${scheme}${scratch({ [`a b/${NAME}`]: BODY })}/a b`;
    expect(readFileSync(await rig({ hash, source: { site } }).fetch(), "utf8")).toBe(BODY);
    expect(readFileSync(await rig({ hash, primarySite: site }).fetch(), "utf8")).toBe(BODY);
  });

  test("an awkward name is encoded for a mirror", async () => {
    const web = await serve({ "/foo/-a%20%24b%3Fc": BODY });
    const r = rig({ primarySite: web.url, source: { file: "-a $b?c" } });
    await r.fetch();
    expect(r.kept()).toEqual(["-a $b?c"]);
  });

  test("an unknown method is named, and a mirror still serves", async () => {
    const source = { site: scratch(), method: "darcs" };
    expect((await rig({ hash, source }).failure()).details[0]).toContain("no site method darcs");
    await expect(rig({ hash, source, backupSite: scratch({ [NAME]: BODY }) }).fetch()).resolves.toContain(NAME);
  });

  test("a name cannot lead out of the download folder", async () => {
    expect((await rig({ source: { subdir: "../x" } }).failure()).message).toContain("no file in the download folder");
  });
});

describe("bad answers", () => {
  test("a wrong hash leads the error, though other sites gave 404", async () => {
    const web = await serve({ [`/${NAME}`]: "other" });
    const r = rig({ hash, primarySite: `${web.url}/p`, backupSite: `${web.url}/b`, source: { site: web.url } });
    const error = await r.failure();
    expect(error.message).toBe(`foo: wrong sha256 hash for ${web.url}/${NAME}`);
    expect(error.details.slice(0, 2)).toEqual([`expected ${digest(BODY)}`, `got      ${digest("other")}`]);
    expect(error.place).toEqual({ file: r.source.hashFiles[0], line: 1 });
    expect(r.kept()).toEqual([]);
  });

  const cutAfter = (bytes, headers) => (_, response) =>
    response.writeHead(200, headers).write(bytes, () => response.socket.end());
  const answers = {
    "an HTML page": () => PAGE,
    "an empty file": () => "",
    "text in place of an archive": () => "Not found",
    "a cut transfer": (good) => cutAfter(good.subarray(0, 40), { "content-length": good.length }),
    "half an archive": (good) => good.subarray(0, 60),
  };
  describe.each([true, false])("with a hash: %s", (hashed) => {
    test.each(Object.keys(answers))("%s leads to the next site", async (kind) => {
      const good = tarball({ "foo/a": BODY });
      const web = await serve({ [`/${NAME}`]: answers[kind](good), [`/b/${NAME}`]: good });
      const hash = hashed ? `sha256 ${digest(good)} ${NAME}` : undefined;
      const r = rig({ hash, backupSite: `${web.url}/b`, source: { site: web.url } });
      expect(readFileSync(await r.fetch())).toEqual(good);
      expect(r.kept()).toEqual([NAME]);
    });
  });
});

describe("the download folder", () => {
  test.each([`foo/${NAME}`, NAME])("a file at %s needs no network", async (path) => {
    const web = await serve();
    const r = rig({ hash, primarySite: web.url, source: { site: web.url } });
    writeFiles(r.options.folder, { [path]: BODY });
    expect(await r.fetch()).toBe(join(r.options.folder, "foo", NAME));
    expect(web.paths()).toEqual([]);
  });

  test("a wrong file stays until the right one has come, and is then set aside with a warning", async () => {
    const routes = {};
    const r = rig({ hash, source: { site: (await serve(routes)).url } });
    writeFiles(r.options.folder, { [`foo/${NAME}`]: "mine" });
    expect((await r.failure()).message).toContain(`wrong sha256 hash for ${r.options.folder}/foo/${NAME}`);
    expect(r.kept()).toEqual([NAME]);
    routes[`/${NAME}`] = BODY;
    const file = await r.fetch();
    const aside = `${file}.bad-${digest("mine").slice(0, 8)}`;
    expect([readFileSync(file, "utf8"), readFileSync(aside, "utf8")]).toEqual([BODY, "mine"]);
    expect(r.shell.warnings.map((warning) => warning.details.at(-1))).toEqual([`The wrong file is now ${aside}.`]);
  });

  test("builds that share it fetch a file once, and clear what a killed one left", async () => {
    const web = await serve({ [`/${NAME}`]: BODY });
    const folder = scratch({ "foo/.brt-download-x/download": "half" });
    const builds = [1, 2, 3].map(() => rig({ hash, folder, source: { site: web.url } }));
    await Promise.all(builds.map((build) => build.fetch()));
    expect(web.paths()).toHaveLength(1);
    expect(builds[0].kept()).toEqual([NAME]);
  });

  test("one that cannot be written is an error with a fix", async () => {
    const folder = join(scratch({ file: "" }), "file");
    expect((await rig({ hash, folder }).failure()).fix).toContain("BR2_DL_DIR");
  });
});

describe(".hash files", () => {
  const fetchWith = (hash, more = {}) => rig({ hash, ...more, source: { site: scratch({ [NAME]: BODY }), ...more } });
  const clean = `# Where it is from\n\nmd5 ${digest(BODY, "md5")} ${NAME}\n${hash}`;

  test.each(["md5", "sha1", "sha224", "sha256", "sha384", "sha512"])("%s is checked", async (type) => {
    await fetchWith(`${hash}${type} ${digest(BODY, type)} ${NAME}`).fetch();
    const error = await fetchWith(`${hash}${type} ${digest("x", type)} ${NAME}`).failure();
    expect([error.message.includes(`wrong ${type} hash`), error.place.line]).toEqual([true, 2]);
  });

  test.each(
    Object.entries({
      CRLF: clean.replaceAll("\n", "\r\n"),
      "a byte-order mark": `\uFEFF${hash}${clean}`,
      "no final newline": clean.trimEnd(),
      "tabs and blanks": clean.replace(/ +/g, " \t").replaceAll("\n", " \n\n  "),
      "a Latin-1 comment": Buffer.from(`# caf\xe9\n${clean}`, "latin1"),
      "UTF-16": Buffer.from(`\uFEFF${clean}`, "utf16le"),
      "upper case": clean.replace(`sha256  ${digest(BODY)}`, (text) => text.toUpperCase()),
      "a comment after a line": `${clean.trimEnd()} # mine`,
      "a bad line for another file": `${clean}sha3 00 other.tar.gz\n`,
    }),
  )("%s reads as the clean file does", async (_, text) => {
    const [r, reference] = [fetchWith(text), fetchWith(clean)];
    await r.fetch();
    expect(r.downloader.contentIdentity(r.source)).toMatch(/^[\da-f]{64}$/);
    expect(r.downloader.contentIdentity(r.source)).toBe(reference.downloader.contentIdentity(reference.source));
  });

  test.each([
    [`sha3 00 ${NAME}`, "unknown hash type sha3"],
    [`sha256 ${digest(BODY).slice(1)} ${NAME}`, "not 64 hexadecimal digits"],
    [`${digest(BODY)}  ${NAME}`, "two columns"],
  ])("%s is an error with its line", async (line, message) => {
    const error = await fetchWith(`# one\n${line}`).failure();
    expect(error).toMatchObject({ message: expect.stringContaining(message), place: { line: 2 } });
  });

  test("a file that is not listed is an error, unless it is excused and hashes are not forced", async () => {
    const old = hash.replace("1.0", "0.9");
    expect((await fetchWith(old).failure()).details).toEqual(["There is one for foo-0.9.tar.gz."]);
    const forced = await fetchWith(old, { hashOptional: true, forceHashes: true }).failure();
    expect(forced.message).toBe(`foo: there is no hash for ${NAME}`);
    const r = rig({ hash: old, source: { site: scratch({ [NAME]: tarball({ a: "" }) }), hashOptional: true } });
    await r.fetch();
    expect(r.downloader.contentIdentity(r.source)).toBeUndefined();
  });
});

test("the programs for a source cover Debian's tarball too", () => {
  const { source } = rig({ hash: "sha256 00 foo_1.0.orig.tar.lz", source: { debian: "foo" } });
  expect(programsFor(unrecordedDisk, source)).toEqual(["flock", "tar", "gzip", "lzip"]);
  expect(programsFor(unrecordedDisk, { ...source, debian: "", file: "a.zip" })).toEqual(["flock", "unzip"]);
  expect(programsFor(unrecordedDisk, { ...source, method: "git" })).toContain("git");
});
