import { existsSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { installs, Rig } from "../engine/rig.ts";

function project() {
  const rig = new Rig();
  const site = "FOO_SITE = https://example.invalid/pub\n";
  rig.pkg(
    "lib",
    `${site}FOO_VERSION = 2/x\nFOO_LICENSE = MIT, "odd"\nFOO_INSTALL_STAGING = YES\nFOO_CPE_ID_VENDOR = acme`,
    {
      "lib.hash": "",
      "0001-a.patch": "",
    },
  );
  rig.pkg(
    "app",
    `${site}FOO_VERSION = 1\nFOO_DEPENDENCIES = lib\nFOO_PATCH = fix.diff\nFOO_TEXT = it's $(FOO_VERSION)`,
  );
  rig.pkg("top", "FOO_DEPENDENCIES = app\nFOO_SITE = $(FOO_PKGDIR)\nFOO_SITE_METHOD = local");
  return rig.pkg("off", "FOO_DEPENDENCIES = lib").set({ BR2_PACKAGE_OFF: false });
}

test("show-info has Buildroot's fields for what is in the build, and writes nothing", async () => {
  const rig = project();
  const info = JSON.parse((await rig.build("show-info")).text);
  expect(Object.keys(info)).toEqual(["app", "lib", "rootfs-tar", "skeleton", "toolchain", "top"]);
  const folder = `${rig.home}/ext/package/lib`;
  expect(info.lib).toEqual({
    ...{ type: "target", name: "lib", virtual: false, version: "2/x", licenses: 'MIT, "odd"', license_files: [] },
    ...{ redistributable: true, dl_dir: "lib", hashes: [`${folder}/lib.hash`], patches: [`${folder}/0001-a.patch`] },
    downloads: [{ source: "lib-2_x.tar.gz", uris: ["https+https://example.invalid/pub"] }],
    ...{ package_dir: folder, stamp_dir: "output/build/lib-2_x", source_dir: "output/build/lib-2_x" },
    ...{ build_dir: "output/build/lib-2_x/", install_target: true, install_staging: true, install_images: false },
    ...{ dependencies: ["skeleton", "toolchain"], reverse_dependencies: ["app"] },
    "cpe-id": "cpe:2.3:a:acme:lib:2_x:-:*:*:*:*:*:*",
  });
  expect(info["rootfs-tar"]).toEqual({ type: "rootfs", image_name: "rootfs.tar", dependencies: [] });
  expect(existsSync(rig.output)).toBe(false);
});

test("show-info-all has every package, and needs no configuration", async () => {
  const rig = project();
  rmSync(`${rig.home}/.config`);
  expect(Object.keys(JSON.parse((await rig.build("show-info-all")).text))).toContain("off");
});

test("a package's queries", async () => {
  const rig = project();
  const answers = {
    "lib-show-version": "2_x",
    "top-show-depends": "app skeleton toolchain",
    "top-show-recursive-depends": "app lib skeleton toolchain",
    "lib-show-rdepends": "app",
    "lib-show-recursive-rdepends": "app top",
    "app-show-build-order": "skeleton\ntoolchain\nlib\napp",
    "app-external-deps": "app-1.tar.gz\nfix.diff",
    "app-all-external-deps": "app-1.tar.gz\nfix.diff\nlib-2_x.tar.gz",
    "external-deps": `app-1.tar.gz\nfile://${rig.home}/ext/package/top\nfix.diff\nlib-2_x.tar.gz`,
  };
  for (const [goal, answer] of Object.entries(answers)) expect((await rig.build(goal)).text, goal).toBe(answer);
  expect((await rig.run("lob-show-version")).errors).toBe("there is no package lob\nDid you mean lib?");
});

test("printvars and show-vars", async () => {
  const rig = project();
  const printed = async (...words) => (await rig.build("printvars", ...words)).text;
  expect(await printed("VARS=APP_TE% LIB_VERSION")).toBe("APP_TEXT=it's 1\nLIB_VERSION=2_x");
  expect(await printed("VARS=APP_TEXT NONE", "QUOTED_VARS=YES")).toBe("APP_TEXT='it'\\''s 1'");
  expect(await printed("VARS=APP_TEXT", "RAW_VARS=YES")).toBe("APP_TEXT=it's $(APP_VERSION)");
  expect((await rig.run("printvars")).errors).toMatch(/needs VARS/);
  const all = JSON.parse((await rig.build("show-vars")).text);
  expect(all.APP_TEXT).toEqual({ expanded: "it's 1", raw: "it's $(APP_VERSION)" });
});

test("an external package that replaces one of brt's says so", async () => {
  const rig = new Rig().pkg("skeleton", `FOO_ADD_SKELETON_DEPENDENCY = NO\n${installs("/x", "x")}`);
  const info = JSON.parse((await rig.build("skeleton-show-info")).text);
  expect(info.skeleton.brt_replaces).toBe("package/skeleton/skeleton.mk");
});
