import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { csv } from "../../src/report/csv.ts";
import { PATCH, product } from "./support.ts";

const text = (rig, path) => readFileSync(`${rig.output}/legal-info/${path}`, "utf8");
const checked = (rig) =>
  execFileSync("sha256sum", ["-c", "legal-info.sha256"], { cwd: `${rig.output}/legal-info`, encoding: "utf8" })
    .replaceAll(": OK", "")
    .trim()
    .split("\n");

test("writes Buildroot's layout, and the same when all came from the cache", async () => {
  const rig = product();
  await rig.build();
  const { errors } = await rig.build("legal-info");
  expect(checked(rig)).toEqual([
    "README",
    "buildroot.config",
    "host-licenses/tool-1/LICENSE",
    "host-manifest.csv",
    "host-sources/tool-1/tool-1.tar.gz",
    "licenses/app-2.0+x/LICENSE",
    "licenses/lib-1/COPYING",
    "licenses/lib-1/doc/NOTICE",
    "manifest.csv",
    "sources/app-2.0+x/app-2.0+x.tar.gz",
    "sources/lib-1/0001-more.patch",
    "sources/lib-1/lib-1.tar.gz",
    "sources/lib-1/series",
  ]);
  const lib = "GPL-2.0+ (tools, tests), MIT or Own terms";
  expect(text(rig, "manifest.csv").split("\n")).toEqual([
    '"PACKAGE","VERSION","LICENSE","LICENSE FILES","SOURCE ARCHIVE","SOURCE SITE","DEPENDENCIES WITH LICENSES"',
    `"app","2.0+x","Apache-2.0","LICENSE","app-2.0+x.tar.gz","local","lib [${lib}]"`,
    `"blob","1","'=cmd|x","not saved","not saved","not saved",""`,
    `"lib","1","${lib}","COPYING doc/NOTICE","lib-1.tar.gz","file://${rig.top}/sites",""`,
    "",
  ]);
  expect(text(rig, "sources/lib-1/0001-more.patch")).toBe(PATCH);
  const packed = execFileSync("tar", ["-tzf", `${rig.output}/legal-info/sources/app-2.0+x/app-2.0+x.tar.gz`]);
  expect(String(packed)).toBe("app-2.0+x/LICENSE\napp-2.0+x/sub dir/\napp-2.0+x/sub dir/-main.c\n");
  for (const said of [errors, text(rig, "README")]) expect(said).toContain("blob: no licence text is saved");

  const sums = text(rig, "legal-info.sha256");
  rmSync(rig.output, { recursive: true });
  expect((await rig.build()).cached).toContain("lib");
  const again = await rig.build("legal-info");
  expect(again.steps.filter((step) => / (configure|build|install)/.test(step))).toEqual([]);
  expect(text(rig, "legal-info.sha256")).toBe(sums);
  expect((await rig.build()).text).toContain("Nothing to do");
});

test("forgets a package that is gone, and clean removes it all", async () => {
  const rig = product();
  await rig.build("legal-info");
  await rig.set({ BR2_PACKAGE_APP: false }).build("legal-info");
  expect(checked(rig).filter((path) => /app|tool/.test(path))).toEqual([]);
  await rig.build("clean");
  expect(existsSync(`${rig.output}/legal-info`)).toBe(false);
});

test("leaves a folder of the user's alone", async () => {
  const rig = product().write({ "output/legal-info/mine": "kept" });
  expect((await rig.run("legal-info", "clean")).errors).toContain("brt did not make it");
  await rig.build("clean");
  expect(text(rig, "mine")).toBe("kept");
});

test.each([
  [
    "a changed licence",
    "lib.hash",
    (old) => old.replace(/.{8} COPYING/, "00000000 COPYING"),
    /lib.hash:2\n.*COPYING has changed/,
  ],
  ["a missing licence", "lib.mk", (old) => old.replace("doc/NOTICE", "NOTICE"), /lib.mk:4\n.*no licence file NOTICE/],
  ["one outside the source", "lib.mk", (old) => old.replace("doc/NOTICE", "../../../.config"), /no licence file \.\./],
])("refuses %s", async (_name, file, edit, error) => {
  const rig = product();
  const path = `ext/package/lib/${file}`;
  const result = await rig.write({ [path]: edit(readFileSync(`${rig.home}/${path}`, "utf8")) }).run("legal-info");
  expect([result.status, result.errors]).toEqual([1, expect.stringMatching(error)]);
});

test("runs the hooks, saves the actual source, and serves one package", async () => {
  const rig = product();
  rig.tarball("real", { "main.c": "" });
  rig.pkg(
    "vendor",
    `${rig.tarball("vendor", { binary: "" })}FOO_LICENSE_FILES = made
FOO_ACTUAL_SOURCE_TARBALL = real-1.tar.gz
FOO_MAKE = echo terms > $(@D)/made
FOO_WARN = $(call legal-warning-pkg,vendor,ask for $$5 "first")
FOO_PRE_LEGAL_INFO_HOOKS += FOO_MAKE
FOO_POST_LEGAL_INFO_HOOKS += FOO_WARN`,
  );
  expect((await rig.build("vendor-legal-info")).errors).toContain('vendor: ask for $5 "first"');
  expect(text(rig, "licenses/vendor-1/made")).toBe("terms\n");
  expect(
    ["sources/vendor-1/real-1.tar.gz", "sources/lib-1"].map((path) => existsSync(`${rig.output}/legal-info/${path}`)),
  ).toEqual([true, false]);
});

test("no cell opens as a formula, or ends early", () => {
  const cell = fc.string({ unit: fc.constantFrom(..."=+-@\t\r\n \"',a") });
  fc.assert(
    fc.property(cell, (value) => {
      const [, inner] = /^"((?:[^"]|"")*)"\n$/.exec(csv([[value]]));
      expect(inner).not.toMatch(/^\s*[=+\-@]|^[\t\r]/);
      expect([value, `'${value}`]).toContain(inner.replaceAll('""', '"'));
    }),
    { seed: 8 },
  );
});
