import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { onTestFinished } from "vitest";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { listFolder } from "../../src/base/files.ts";
import { Downloader } from "../../src/download/index.ts";
import { scratch, testTask } from "../support/scratch.ts";

export const digest = (data, algorithm = "sha256") => createHash(algorithm).update(data).digest("hex");

/**
 * A server on loopback. `routes` is a handler, or maps paths to bodies or handlers.
 * `foreign` leads to the same server by an address that does not count as loopback, so a broken guard harms nobody.
 */
export async function serve(routes = {}, create = createServer) {
  const requests = [];
  const server = create((request, response) => {
    requests.push(request);
    const route = typeof routes === "function" ? routes : routes[request.url];
    if (typeof route === "function") route(request, response);
    else response.writeHead(route === undefined ? 404 : 200).end(route);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const stop = () => {
    server.closeAllConnections();
    server.close();
  };
  onTestFinished(stop);
  const { port } = server.address();
  const paths = () => requests.map((request) => request.url);
  return { url: `http://127.0.0.1:${port}`, foreign: `http://0.0.0.0:${port}`, port, server, requests, paths, stop };
}

export const redirect = (location) => (_, response) => response.writeHead(302, { location }).end();

export function tarball(files, ...flags) {
  return execFileSync("tar", ["-c", ...(flags.length ? flags : ["-z"]), "-C", scratch(files), ...Object.keys(files)]);
}

/** A downloader with folders of its own, and a source `foo-1.0.tar.gz` with this `.hash` text. */
export function rig({ hash, source: changes = {}, ...overrides } = {}) {
  const root = scratch(hash === undefined ? {} : { "foo.hash": hash });
  const options = {
    folder: join(root, "dl"),
    cacheFolder: join(root, "cache"),
    primarySite: "",
    primarySiteOnly: false,
    backupSite: "",
    noUpstream: true,
    forceHashes: false,
    ...overrides,
    env: { PATH: process.env.PATH, HOME: root, ...overrides.env },
  };
  const source = {
    package: "foo",
    subdir: "foo",
    file: "foo-1.0.tar.gz",
    site: "",
    method: "",
    version: "1.0",
    gitSubmodules: false,
    archiveRoot: "foo-1.0",
    debian: "",
    hashFiles: hash === undefined ? [] : [join(root, "foo.hash")],
    place: { file: "foo.mk" },
    ...changes,
  };
  const [downloader, shell] = [
    new Downloader({ ...options, inputs: unrecordedDisk, outputs: unrecordedDisk }),
    testTask(),
  ];
  const fetch = () => downloader.fetch(source, shell);
  return {
    root,
    options,
    source,
    downloader,
    shell,
    fetch,
    failure: () => rejection(fetch()),
    log: () => readFileSync(shell.logFile, "utf8"),
    kept: () => listFolder(join(options.folder, "foo")).filter((name) => name !== ".lock"),
  };
}

export function rejection(promise) {
  return promise.then(
    (value) => Promise.reject(new Error(`expected a failure, got ${value}`)),
    (error) => error,
  );
}

/** Bundles a program that imports from `./src`, for a test that needs a process of its own. */
export function program(contents) {
  const resolveDir = join(import.meta.dirname, "../..");
  const { outputFiles } = buildSync({ stdin: { contents, resolveDir }, bundle: true, platform: "node", write: false });
  const file = join(scratch(), "program.cjs");
  writeFileSync(file, outputFiles[0].contents);
  return file;
}
