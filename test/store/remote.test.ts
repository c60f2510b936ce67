import { readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { listFolder } from "../../src/base/files.ts";
import { sha256 } from "../../src/base/hash.ts";
import { encodeActionResult, packHashOf } from "../../src/store/action-result.ts";
import { serve } from "../download/rig.ts";
import { nginx } from "../support/nginx.ts";
import { scratch } from "../support/scratch.ts";
import { expectHit, KEY, newBlobs, open, sample, saved } from "./rig.ts";

const pushing = (url) => ({ BRT_REMOTE_CACHE: url, BRT_REMOTE_CACHE_PUSH: "1" });
const messages = (cache) => cache.warnings.map(({ message }) => message);

describe("nginx", () => {
  const packIn = (server) => join(server.folder, "cas", listFolder(join(server.folder, "cas"))[0]);

  test("serves what one machine pushed to another, which keeps a copy", async () => {
    const server = await nginx();
    const made = sample("large ".repeat(500_000));
    await saved({ BRT_REMOTE_CACHE: server.url }, made);
    expect(listFolder(server.folder)).toEqual([]);
    expect((await saved(pushing(`${server.url}/`), made)).warnings).toEqual([]);
    expect(packIn(server)).toContain(sha256(readFileSync(packIn(server))));
    const other = open({ BRT_REMOTE_CACHE: server.url });
    expect([await other.has(KEY), await other.has(sha256("no")), listFolder(other.folder)]).toEqual([true, false, []]);
    await expectHit(other, made.artifact);
    expect(other.warnings).toEqual([]);
    await expectHit(open({ BRT_CACHE_DIR: other.folder }), made.artifact);
  });

  test("gets a local hit only if it lacks it, and an evicted pack is a quiet miss", async () => {
    const [server, made] = [await nginx(), sample()];
    const env = { ...pushing(server.url), BRT_CACHE_DIR: (await saved({}, made)).folder };
    await expectHit(open(env), made.artifact);
    const { ino } = statSync(packIn(server));
    await expectHit(open(env), made.artifact);
    expect(statSync(packIn(server)).ino).toBe(ino);
    rmSync(packIn(server));
    const other = open({ BRT_REMOTE_CACHE: server.url });
    expect([await other.has(KEY), await other.restore(KEY, newBlobs()), other.warnings]).toEqual([
      false,
      undefined,
      [],
    ]);
    await expectHit(open(env), made.artifact);
    await expectHit(other, made.artifact);
  });

  test("a damaged entry on either side is repaired", async () => {
    const [server, made] = [await nginx(), sample()];
    const cache = await saved(pushing(server.url), made);
    writeFileSync(cache.entry(), "damaged");
    await expectHit(cache, made.artifact);
    writeFileSync(packIn(server), readFileSync(packIn(server), "utf8").replace("original", "tampered"));
    const other = open(pushing(server.url));
    expect(await other.restore(KEY, newBlobs())).toBeUndefined();
    expect(messages(other)).toEqual([expect.stringContaining("has a damaged entry")]);
    await other.save(KEY, made.artifact, made.blobs);
    await other.close();
    await expectHit(open({ BRT_REMOTE_CACHE: server.url }), made.artifact);
  });

  test("credentials come from the environment, the URL or .netrc, and reach no warning", async () => {
    const { url } = await nginx("auth_basic team; auth_basic_user_file users;", { users: "me:{PLAIN}s3cret\n" });
    const made = sample();
    await saved({ ...pushing(url), BRT_REMOTE_CACHE_USER: "me", BRT_REMOTE_CACHE_PASSWORD: "s3cret" }, made);
    await expectHit(open({ BRT_REMOTE_CACHE: url.replace("//", "//me:s3cret@") }), made.artifact);
    const HOME = scratch({ ".netrc": "machine 127.0.0.1 login me password s3cret" });
    await expectHit(open({ BRT_REMOTE_CACHE: url, HOME }), made.artifact);
    for (const wrong of [url.replace("//", "//you:s3cret@"), url.replace("http://", "me:s3cret@")]) {
      const cache = open({ BRT_REMOTE_CACHE: wrong });
      expect(await cache.restore(KEY, newBlobs())).toBeUndefined();
      expect(cache.warnings).toHaveLength(1);
      expect(JSON.stringify(cache.warnings)).not.toContain("s3cret");
    }
  });

  test("its limit on uploads is named", async () => {
    const cache = await saved(pushing((await nginx("")).url), sample("x".repeat(3_000_000)));
    expect(cache.warnings.map(({ fix }) => fix)).toEqual([expect.stringContaining("client_max_body_size")]);
  });
});

describe("a bad server costs one warning, and the local cache still works", () => {
  const result = encodeActionResult(KEY, 1);
  const withPack = (answer) => (request, response) =>
    request.url.startsWith("/ac/") ? response.end(result) : answer(response);
  const servers = {
    silent: () => {},
    failing: (_, response) => response.writeHead(503).end(),
    refusing: (_, response) => response.writeHead(403).end(),
    "hanging up": (request) => request.socket.destroy(),
    "a web page": (_, response) => response.end("<html>Welcome</html>"),
    "cutting a pack": withPack((response) => response.write("brt-", () => response.destroy())),
    trickling: withPack((response) => {
      const timer = setInterval(() => response.write("b"), 100);
      onTestFinished(() => clearInterval(timer));
    }),
    down: undefined,
  };

  test.each(Object.keys(servers))("%s", async (kind) => {
    const web = await serve(servers[kind]);
    if (kind === "down") web.stop();
    const cache = open({ ...pushing(web.url), BRT_REMOTE_CACHE_TIMEOUT: "0.3" });
    const { artifact, blobs } = sample();
    const keys = ["a", "b", "c"].map((name) => sha256(name));
    expect(await Promise.all(keys.map((key) => cache.restore(key, newBlobs())))).toEqual(Array(3).fill(undefined));
    await cache.save(KEY, artifact, blobs);
    await expectHit(cache, artifact);
    expect(messages(cache)).toEqual([expect.stringContaining(web.url)]);
    if (kind === "silent") expect(web.paths().length).toBeLessThanOrEqual(keys.length);
  });
});

test("a token is sent as a bearer, BRT_NO_UPSTREAM holds, and an interrupt is no warning", async () => {
  const stop = new AbortController();
  const web = await serve(() => stop.abort(new Error("interrupted")));
  const forbidden = open({ BRT_REMOTE_CACHE: web.foreign });
  expect([await forbidden.has(KEY), messages(forbidden)]).toEqual([false, [expect.stringContaining("NO_UPSTREAM")]]);
  const cache = open({ BRT_REMOTE_CACHE: web.url, BRT_REMOTE_CACHE_TOKEN: "t" }, stop.signal);
  await expect(cache.restore(KEY, newBlobs())).rejects.toThrow("interrupted");
  expect([web.requests.map(({ headers }) => headers.authorization), cache.warnings]).toEqual([["Bearer t"], []]);
});

test("a result is an ActionResult, and is read with the fields that bazel-remote adds", () => {
  const hex = (text) => Buffer.from(text).toString("hex");
  const result = Buffer.from(encodeActionResult(KEY, 2 ** 32));
  expect(result.toString("hex")).toBe(`12560a0a${hex("brt-pack-1")}12480a40${hex(KEY)}108080808010`);
  const worker = Buffer.from(`4a030a01${hex("w")}`, "hex");
  expect([Buffer.concat([result, worker]), Buffer.concat([worker, result])].map(packHashOf)).toEqual([KEY, KEY]);
  expect([result.subarray(0, 50), Buffer.alloc(0), worker].map(packHashOf)).toEqual(Array(3).fill(undefined));
});
