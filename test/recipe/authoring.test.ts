import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { addressOf } from "../../src/authoring/new/texts.ts";
import { workplace } from "../cli/config-support.ts";
import { serve, tarball } from "../download/rig.ts";
import { Rig } from "../engine/rig.ts";
import { lines } from "../kconfig/cases.ts";

test("lint finds each kind of mistake, with its line", async () => {
  const rig = new Rig().pkg("lib", "").pkg("extra", "");
  rig.pkg(
    "app",
    `FOO_VERSION = 1
FOO_SITE = https://example.invalid
FOO_DEPENDANCIES = extra
APPP_LICENSE = MIT
FOO_DEPENDENCIES = lib
FOO_OWN_FLAGS = -g
LIB_CONF_OPTS += --for-app
ifneq ($(BR2_PACKAGE_EXTRA),n)
FOO_DEPENDENCIES += extra
endif`,
  );
  const menu = (app) =>
    rig.write({
      "ext/Config.in":
        lines(`config BR2_GLIBC; bool "glibc"; config BR2_THREADS; def_bool BR2_GLIBC; config BR2_PACKAGE_LIB; bool "lib"
        config BR2_PACKAGE_EXTRA; bool "extra"; depends on BR2_THREADS; config BR2_PACKAGE_APP; bool "app"; ${app}`),
    });
  const { status, errors } = await menu("select BR2_PACKAGE_EXTRA").run("lint");
  expect(status).toBe(1);
  expect(errors.replaceAll(`${rig.home}/ext/`, "").split("\n")).toEqual([
    ...["package/app/app.mk:3", "nothing reads APP_DEPENDANCIES", "Did you mean APP_DEPENDENCIES?"],
    ...[
      "package/app/app.mk:4",
      "APPP_LICENSE has the wrong prefix for app",
      expect.stringContaining("Write APP_LICENSE."),
    ],
    ...["package/app/app.mk:11", "app-1.tar.gz has no hash", expect.stringContaining("package/app/app.hash")],
    ...["package/app/app.mk:5", "app depends on lib, which its Config.in does not select"],
    "Add `select BR2_PACKAGE_LIB` to BR2_PACKAGE_APP.",
    ...[
      expect.stringMatching(/^Config\.in:\d+$/),
      expect.stringMatching(/selects BR2_PACKAGE_EXTRA, but not .*: BR2_THREADS/),
    ],
    "Add `depends on BR2_THREADS` to BR2_PACKAGE_APP.",
  ]);
  rig.pkg("app", "FOO_DEPENDENCIES = lib extra");
  const mended = await menu("depends on BR2_GLIBC; select BR2_PACKAGE_EXTRA; select BR2_PACKAGE_LIB").run("lint");
  expect([mended.status, mended.errors, mended.text]).toEqual([0, "", "3 packages checked: 0 faults."]);
});

test("brt's own recipes pass lint", async () => {
  const { lint } = await import("../../src/app/lint-goal.ts");
  const place = workplace({}, process.cwd());
  const faults = [];
  const session = place.session({ BRT_CACHE_DIR: `${place.cwd}/cache` });
  await lint({ ...session, terminal: { report: (_, { message }) => faults.push(message), setLive() {} } }, []);
  expect(faults).toEqual([]);
});

test("new writes a package that passes lint and builds", async () => {
  const rig = new Rig().write({ "ext/external.mk": "# mine" });
  const { url } = await serve({
    "/v1.2/hello-1.2.tar.bz2": tarball(
      {
        "hello-1.2/Makefile": "all: ; echo $(PREFIX) > made\ninstall: ; cp made $(DESTDIR)\n",
        "hello-1.2/COPYING": "Permission is hereby granted,\nfree of charge, to any person",
      },
      "-j",
    ),
  });
  await rig.build("new", "hello", `${url}/v1.2/hello-1.2.tar.bz2`);
  const read = (name) => readFileSync(`${rig.home}/ext/package/hello/${name}`, "utf8");
  expect(read("hello.mk").split("\n").slice(0, 5)).toEqual([
    "HELLO_VERSION = 1.2",
    "HELLO_SOURCE = hello-$(HELLO_VERSION).tar.bz2",
    `HELLO_SITE = ${url}/v$(HELLO_VERSION)`,
    "HELLO_LICENSE = MIT",
    "HELLO_LICENSE_FILES = COPYING",
  ]);
  expect(read("hello.hash")).toMatch(/sha256 {2}\w{64} {2}hello-1.2.tar.bz2\nsha256 {2}\w{64} {2}COPYING\n$/);
  await rig.build("lint");
  await rig.build("set", "BR2_PACKAGE_HELLO=y");
  await rig.build();
  expect(rig.file("/made")).toBe("/usr\n");
  expect((await rig.run("new", "hello", `${url}/hello-2.tar.gz`)).errors).toMatch(/is there already/);
  for (const bad of [`${url}/gone-1.tar.gz`, `${url}/$(shell x)-1.tar.gz`, `${url}/latest.zip`]) {
    expect((await rig.run("new", "gone", bad)).status).toBe(1);
  }
  expect(existsSync(`${rig.home}/ext/package/gone`)).toBe(false);
});

test.each([
  [{ "x/meson.build": "", "x/CMakeLists.txt": "" }, /\(meson-package\)/],
  [{ "x/configure.ac": "", "x/x.pc.in": "" }, /INSTALL_STAGING = YES\nX_AUTORECONF = YES\n\n.*\(autotools-package\)/],
  [{ "CMakeLists.txt": "", "main.c": "" }, /STRIP_COMPONENTS = 0\n.*\(cmake-package\)/s],
])("new tells the build system of %j", async (files, expected) => {
  const rig = new Rig().write({ "x-3.tar.gz": tarball(files) });
  await rig.build("new", "x", "x-3.tar.gz");
  expect(readFileSync(`${rig.home}/ext/package/x/x.mk`, "utf8")).toMatch(expected);
});

test.each([
  ["libxml2", "https://a.invalid/libxml2-2.9.14.tar.xz", "2.9.14"],
  ["lua", "https://a.invalid/lua5.4.tgz", "5.4"],
  ["jq", "https://github.com/jqlang/jq/archive/refs/tags/jq-1.7rc1.tar.gz", "1.7rc1"],
  ["zip", "https://github.com/a/b/archive/v0.3.tar.gz", "0.3"],
])("the version of %s in %s is %s", (name, url, version) => {
  expect(addressOf(name, url).version).toBe(version);
});
