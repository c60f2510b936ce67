import { realpathSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { stat } from "../../src/base/files.ts";
import { followWithin, linkTarget, resolveLinks } from "../../src/base/links.ts";
import { scratch } from "../support/scratch.ts";
import { writeTree } from "../toolchain/fakes.ts";

test("a path that exists resolves as the kernel resolves it", () => {
  const top = scratch();
  writeTree(top, { "a/b/c": "", "a/b/a": "-> ..", "a/c": "-> b/c", b: "-> a/b/", c: `-> ${top}/b/a`, "a/a": "-> a" });
  const paths = fc.array(fc.constantFrom("a", "b", "c", ".", "..", ""), { maxLength: 5 });
  const property = fc.property(paths, (names) => {
    const path = [top, ...names].join("/");
    fc.pre(stat(path) !== undefined);
    expect(resolveLinks(path, linkTarget)).toBe(realpathSync.native(path));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
  expect(resolveLinks(`${top}/a/a`, linkTarget)).toBeUndefined();
  expect(resolveLinks(`${top}/b/a`, linkTarget, false)).toBe(`${top}/a/b/a`);
});

test("in a sysroot, an absolute link leads to the sysroot's file and never to the host's", () => {
  const top = scratch();
  const sysroot = `${top}/sysroot`;
  writeTree(top, { alias: `-> ${sysroot}` });
  writeTree(sysroot, { "lib/x": "", absolute: "-> /lib/x", whole: `-> ${sysroot}/absolute`, shell: "-> /bin/sh" });
  const followed = ["absolute", "whole", "shell"].map((name) => followWithin(`${top}/alias/${name}`, sysroot));
  expect(followed).toEqual([`${sysroot}/lib/x`, `${sysroot}/lib/x`, undefined]);
});
