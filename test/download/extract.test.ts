import { execFileSync } from "node:child_process";
import { chmodSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { Header } from "tar";
import { expect, test } from "vitest";
import { listFolder, walk } from "../../src/base/files.ts";
import { extractArchive, extractorOf } from "../../src/download/index.ts";
import { scratch, testTask } from "../support/scratch.ts";
import { rejection, tarball } from "./rig.ts";

const FILES = { "top/run": "#!/bin/sh\n", "top/src/a.c": "a", "top/src/tests/t.c": "t" };

async function extract(bytes, name, options = {}, shell = testTask()) {
  const root = scratch({ [name]: bytes });
  const folder = join(root, "out put");
  await extractArchive(join(root, name), folder, { stripComponents: 1, excludes: [], ...options }, shell);
  const paths = [];
  walk(folder, (path) => void paths.push(path));
  return { folder, paths };
}

function zip(folder, ...names) {
  execFileSync("zip", ["-qry", "a.zip", ...names], { cwd: folder });
  return readFileSync(join(folder, "a.zip"));
}

const rawTar = (...entries) =>
  Buffer.concat([
    ...entries.map((entry) => {
      const block = Buffer.alloc(512);
      new Header({ mode: 0o644, size: 0, type: "File", mtime: new Date(1e12), ...entry }).encode(block);
      return block;
    }),
    Buffer.alloc(1024),
  ]);

test.each([
  ["a.tar", "--no-auto-compress"],
  ["a.tar.gz", "--gzip"],
  ["a.tar.bz2", "--bzip2"],
  ["a.tar.xz", "--xz"],
  ["a.tar.lzma", "--lzma"],
  ["a.tar.lz", "--lzip"],
  ["a.tar.zst", "--zstd"],
  ["-mis:named [$x].tar.gz", "--xz"],
  ["-a [$x].zip", undefined],
])("%s is stripped and filtered, and keeps its modes", async (name, flag) => {
  const bytes = flag ? tarball(FILES, flag) : zip(scratch(FILES), "top");
  const { folder, paths } = await extract(bytes, name, { excludes: ["src/tests", "-none"] });
  expect(paths).toEqual(["run", "src", "src/a.c"]);
  expect(statSync(join(folder, "run")).mode & 0o100).toBe(0o100);
});

test("files belong to the caller, who can write to them", async () => {
  const { folder } = await extract(rawTar({ path: "top/a", uid: 4321, mode: 0o4444 }), "a.tar");
  const { uid, mode } = statSync(join(folder, "a"));
  expect([uid, mode & 0o7200]).toEqual([process.getuid(), 0o200]);
});

test("a tar archive cannot write outside its folder", async () => {
  const outside = scratch({ victim: "safe" });
  chmodSync(join(outside, "victim"), 0o444);
  const link = { path: "top/l", type: "SymbolicLink", linkpath: outside };
  for (const entries of [
    [{ path: `top/../../..${outside}/new` }],
    [link, { path: "top/l/new" }],
    [link, { path: "top/h", type: "Link", linkpath: "top/l/victim" }],
  ]) {
    expect((await rejection(extract(rawTar(...entries), "a.tar"))).message).toContain("cannot extract");
  }
  await extract(rawTar(link, { path: `${outside}/new` }), "a.tar", { stripComponents: 0 });
  expect(listFolder(outside)).toEqual(["victim"]);
  expect(statSync(join(outside, "victim"))).toMatchObject({ nlink: 1, mode: 0o100444 });
});

test("a zip archive cannot write outside its folder", async () => {
  const outside = scratch();
  const source = scratch({ "up/x": "", "b/l/new": "", "a/keep": "" });
  symlinkSync(outside, join(source, "a/l"));
  const dotted = Buffer.from(
    zip(scratch({ "up/x": "" }), "up/x")
      .toString("latin1")
      .replaceAll("up/x", "../x"),
    "latin1",
  );
  expect((await rejection(extract(dotted, "a.zip"))).message).toContain("cannot extract");
  expect((await extract(zip(source, "a", "b"), "a.zip")).paths).toEqual(["keep", "l", "l/new"]);
  expect(listFolder(outside)).toEqual([]);
});

test("a damaged archive is named, and one with no top folder gets a hint", async () => {
  expect((await rejection(extract(tarball(FILES).subarray(0, 70), "cut.tar.gz"))).message).toContain("cut.tar.gz");
  const shell = testTask();
  await extract(tarball({ a: "" }), "flat.tar.gz", {}, shell);
  expect(shell.warnings[0].fix).toContain("_STRIP_COMPONENTS");
});

test("extractors are Buildroot's", () => {
  const names = ["a.tgz", "a.tar.bz2", "a.xz", "a.lz", "a.zst", "a.tar", "a.zip"];
  expect(names.map(extractorOf)).toEqual(["gzip -d -c", "bzcat", "xzcat", "lzip -d -c", "zstdcat", "cat", ""]);
});
