import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { sha256 } from "../../src/base/hash.ts";
import { blobsOf } from "../../src/store/artifact.ts";
import { Blobs } from "../../src/store/blobs.ts";
import { Cache } from "../../src/store/cache.ts";
import { scratch } from "../support/scratch.ts";

export const KEY = sha256("key");
export const newBlobs = () => new Blobs(join(scratch(), "blobs"));

/** An artifact with an entry of each kind. */
export function sample(content = "a program") {
  const blobs = newBlobs();
  const file = (text, more) => {
    const bytes = Buffer.from(text);
    return { type: "file", mode: 0o4755, hash: blobs.addBytes(bytes), size: bytes.length, ...more };
  };
  const changes = [
    ["host/empty", file("", { relocate: "text" })],
    ["images/old", { type: "deleted" }],
    ["target/bin", { type: "folder", mode: 0o755 }],
    ["target/bin/a b\n", file(content)],
    ["target/bin/hard", file(content, { sameAs: "target/bin/a b\n" })],
    ["target/etc/fstab", file("edited", { base: blobs.addBytes(Buffer.from("original")) })],
    ["target/pipe", { type: "fifo", mode: 0o600 }],
    ["target/var/run", { type: "link", target: "/run", weak: true }],
  ];
  return { artifact: { changes, viewLength: 200 }, blobs };
}

/** One run's cache, by default in a folder of its own. */
export function open(env = {}, signal = new AbortController().signal) {
  const warnings = [];
  const folder = env.BRT_CACHE_DIR ?? scratch();
  const warn = (warning) => warnings.push(warning);
  const cache = new Cache({ env: { BRT_CACHE_DIR: folder, BRT_NO_UPSTREAM: "1", ...env }, warn, signal });
  return Object.assign(cache, { warnings, folder, entry: (key = KEY) => join(folder, "artifacts-1", key) });
}

export async function saved(env, { artifact, blobs } = sample(), key = KEY) {
  const cache = open(env);
  await cache.save(key, artifact, blobs);
  await cache.close();
  return cache;
}

export async function expectHit(cache, artifact, key = KEY) {
  const into = newBlobs();
  expect(await cache.restore(key, into)).toEqual(artifact);
  for (const hash of blobsOf(artifact)) expect(sha256(readFileSync(into.path(hash)))).toBe(hash);
  await cache.close();
}
