import { mkdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { cacheGoal } from "../../src/app/cache-goal.ts";
import { cacheFolder } from "../../src/base/cache-folder.ts";
import { listFolder, walk } from "../../src/base/files.ts";
import { sha256 } from "../../src/base/hash.ts";
import { artifactFault } from "../../src/store/artifact-check.ts";
import { Blobs } from "../../src/store/blobs.ts";
import { LocalCache } from "../../src/store/local-cache.ts";
import { scratch } from "../support/scratch.ts";
import { testSession } from "../support/session.ts";
import { expectHit, KEY, newBlobs, open, sample, saved } from "./rig.ts";

test.each([
  [{ BRT_CACHE_DIR: "/a", XDG_CACHE_HOME: "/x" }, "/a"],
  [{ BRT_CACHE_DIR: "~/a" }, "/h/a"],
  [{ XDG_CACHE_HOME: "/x" }, "/x/brt"],
  [{ BRT_CACHE_DIR: "", XDG_CACHE_HOME: "relative" }, "/h/.cache/brt"],
])("the folder for %o is %s", (env, folder) => expect(cacheFolder({ HOME: "/h", ...env })).toBe(folder));

test("an artifact comes back whole, and a later save replaces it", async () => {
  const cache = open();
  expect([await cache.has(KEY), await cache.restore(KEY, newBlobs())]).toEqual([false, undefined]);
  expect(listFolder(cache.folder)).toEqual([]);
  for (const made of [sample(), sample("large ".repeat(500_000))]) {
    await saved({ BRT_CACHE_DIR: cache.folder }, made);
    expect(await cache.has(KEY)).toBe(true);
    await expectHit(cache, made.artifact);
  }
  expect(cache.warnings).toEqual([]);
});

test("an entry in the stored format opens", async () => {
  const hash = sha256("hi");
  const artifact = { changes: [["target/a", { type: "file", mode: 420, hash, size: 2 }]] };
  const manifest = JSON.stringify({ key: KEY, artifact, blobs: [[hash, 2]] });
  const pack = `brt-pack-1 ${String(manifest.length).padStart(10, "0")} ${sha256(manifest)}\n${manifest}hi`;
  await expectHit(open({ BRT_CACHE_DIR: scratch({ [`artifacts-1/${KEY}`]: pack }) }), artifact);
});

test("any changed, lost or added byte is a miss with a warning, leaves no wrong blob, and is repaired", async () => {
  const made = sample();
  const cache = await saved({}, made);
  const pack = readFileSync(cache.entry());
  const at = fc.oneof(fc.nat(pack.length - 1), fc.integer({ min: pack.length - 25, max: pack.length - 1 }));
  const damage = fc.oneof(
    at.map((index) => Buffer.from(pack.map((byte, i) => (i === index ? byte ^ 1 : byte)))),
    at.map((index) => pack.subarray(0, index)),
    at.map((index) => Buffer.concat([pack, pack.subarray(index)])),
  );
  const property = fc.asyncProperty(damage, async (bytes) => {
    writeFileSync(cache.entry(), bytes);
    const into = newBlobs();
    expect(await cache.restore(KEY, into)).toBeUndefined();
    expect(cache.warnings.splice(0).map(({ message }) => message)).toEqual([expect.stringContaining("is damaged")]);
    walk(into.folder, (path, stats) => {
      if (stats.isFile()) expect(into.path(sha256(readFileSync(join(into.folder, path))))).toContain(path);
    });
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
  await cache.save(KEY, made.artifact, made.blobs);
  await expectHit(cache, made.artifact);
});

test("an entry under another's key, or one that leads out of its view, is a miss", async () => {
  const cache = await saved();
  writeFileSync(cache.entry(sha256("other")), readFileSync(cache.entry()));
  const artifact = { changes: [["target/../../x", { type: "deleted" }]] };
  await new LocalCache(cache.folder).save(KEY, artifact, newBlobs(), new AbortController().signal);
  for (const key of [sha256("other"), KEY]) expect(await cache.restore(key, newBlobs())).toBeUndefined();
  expect(cache.warnings.map(({ message }) => message)).toEqual([
    expect.stringContaining("for another key"),
    expect.stringContaining("is not below host/"),
  ]);
});

describe("an artifact is refused for", () => {
  const file = { type: "file", mode: 0o644, hash: KEY, size: 0 };
  const link = { type: "link", target: "/etc" };
  const paths = ["/target/a", "target/..", "target/./a", "target//a", "target/a/", "targets/a", "target/a\0", "", 1];
  test.each(paths)("the path %j", (path) => expect(artifactFault({ changes: [[path, file]] })).toContain("not below"));

  test.each([
    [{ "target/a": link, "target/a/b/c": file }, "below a link"],
    [{ "target/a/b": { type: "deleted" }, "target/a": link }, "below a link"],
    [{ "target/a": file, "target/a/b": file }, "below a file"],
    [{ target: link }, "must stay a folder"],
    [{ "host/a": { ...file, hash: "../x" } }, "bad hash"],
    [{ "host/a": { ...file, base: "../x" } }, "bad base"],
    [{ "host/a": { ...file, mode: -1 } }, "bad mode"],
    [{ "host/a": { ...file, sameAs: "/etc/passwd" } }, "bad sameAs"],
    [{ "host/a": link, "host/b": { ...file, sameAs: "host/a" } }, "hard link to no file"],
    [{ "host/a": { type: "toString" } }, "unknown type"],
  ])("%j", (changes, fault) => expect(artifactFault({ changes: Object.entries(changes) })).toContain(fault));

  test("any other JSON, with no exception", () => {
    const changes = fc.array(fc.oneof(fc.jsonValue(), fc.tuple(fc.constant("host/a"), fc.jsonValue())), {
      minLength: 1,
    });
    const value = fc.oneof(fc.jsonValue(), fc.record({ changes }));
    fc.assert(
      fc.property(value, (json) => artifactFault(json) !== undefined),
      { seed: 1, numRuns: 500 },
    );
  });
});

test("BRT_NO_CACHE neither reads nor writes", async () => {
  const off = open({ BRT_CACHE_DIR: (await saved()).folder, BRT_NO_CACHE: "1" });
  expect([await off.has(KEY), await off.restore(KEY, newBlobs())]).toEqual([false, undefined]);
  expect(listFolder((await saved({ BRT_NO_CACHE: "1" })).folder)).toEqual([]);
});

test("a cache that cannot be written costs one warning; an output folder that cannot is a failure", async () => {
  const blocked = join(scratch({ file: "" }), "file");
  const { artifact, blobs } = sample();
  const cache = await saved({ BRT_CACHE_DIR: blocked });
  await cache.save(KEY, artifact, blobs);
  expect(await cache.restore(KEY, newBlobs())).toBeUndefined();
  expect(cache.warnings.map(({ message }) => message)).toEqual([expect.stringContaining("cannot write to the cache")]);
  await expect((await saved()).restore(KEY, new Blobs(blocked))).rejects.toThrow("ENOTDIR");
});

test("builds and prunes at once see a whole entry or none", async () => {
  const made = sample("x".repeat(3_000_000));
  const cache = await saved({}, made);
  const build = async () => {
    for (let round = 0; round < 4; round++) {
      expect([made.artifact, undefined]).toContainEqual(await cache.restore(KEY, newBlobs()));
      await cache.save(KEY, made.artifact, made.blobs);
    }
  };
  const pruner = setInterval(() => new LocalCache(cache.folder).prune(0), 5);
  await Promise.all([build(), build(), build()]).finally(() => clearInterval(pruner));
  expect(cache.warnings).toEqual([]);
});

describe("eviction", () => {
  const keys = ["a", "b", "c"].map((name) => sha256(name));

  /** Three entries of about 100 KiB, the first the oldest. */
  async function filled() {
    const env = { BRT_CACHE_DIR: scratch() };
    const made = sample("x".repeat(100_000));
    for (const [age, key] of keys.entries()) utimesSync((await saved(env, made, key)).entry(key), age, age);
    const left = () => keys.filter((key) => listFolder(join(env.BRT_CACHE_DIR, "artifacts-1")).includes(key));
    return { env, made, left };
  }

  async function goal(env, operands, dryRun = false) {
    const lines = [];
    const print = (line) => lines.push(line);
    cacheGoal(testSession({ env, dryRun, emit: ({ text }) => print(text) }), operands);
    return lines.join("\n");
  }

  test("takes the least recently used, and an entry too large for the cap before any other", async () => {
    const { env, made, left } = await filled();
    await expectHit(open(env), made.artifact, keys[0]);
    await saved({ ...env, BRT_CACHE_MAX_SIZE: "350k" }, made);
    expect(left()).toEqual([keys[0], keys[2]]);
    await saved({ ...env, BRT_CACHE_MAX_SIZE: "0.3 MiB" }, sample("x".repeat(400_000)));
    expect(left()).toEqual([keys[0], keys[2]]);
  });

  test("`brt cache` shows and prunes, and leaves downloads and writes in progress alone", async () => {
    const { env, left } = await filled();
    const [abandoned, fresh, download] = ["artifacts-1/.tmp-1", "artifacts-1/.tmp-2", "dl/a"].map((path) => {
      const file = join(env.BRT_CACHE_DIR, path);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, "");
      return file;
    });
    utimesSync(abandoned, 0, 0);
    const stats = await goal({ ...env, BRT_REMOTE_CACHE: "http://me:pw@localhost/c/" }, ["stats"]);
    expect(stats).toMatch(
      /Entries: +3\nSize: +29\d\.\d KiB of at most 10\.0 GiB\n.*\n.* http:\/\/localhost\/c \(read-only/,
    );
    expect(await goal(env, ["prune", "0"], true)).toContain("Would remove 3 entries");
    expect(await goal(env, ["prune"])).toContain("Removed 0 entries");
    expect(await goal(env, ["prune", "150K"])).toContain("Removed 2 entries");
    expect(left()).toEqual([keys[2]]);
    expect(() => rmSync(abandoned)).toThrow();
    expect(() => [fresh, download].map((file) => rmSync(file))).not.toThrow();
  });

  test("a wrong word or size is a usage error", async () => {
    await expect(goal({}, ["prnue"])).rejects.toMatchObject({ fix: "Did you mean `brt cache prune`?" });
    expect(() => open({ BRT_CACHE_MAX_SIZE: "lots" })).toThrow('BRT_CACHE_MAX_SIZE: "lots" is not a size');
  });
});
