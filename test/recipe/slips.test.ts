import * as fs from "node:fs";
import { describe, expect, test } from "vitest";
import { installs, LOCAL, Rig } from "../engine/rig.ts";

describe("an ordinary mistake is named while brt builds", () => {
  test.each([
    ["$(eval $(cmake-pakage))", "app.mk:2", "cmake-package"],
    ["", "app.mk:1", "generic-package"],
  ])("a recipe that ends in `%s`", async (line, place, meant) => {
    const rig = new Rig().pkg("app", "").write({ "ext/package/app/app.mk": `APP_VERSION = 1\n${line}\n` });
    expect((await rig.build()).errors).toMatch(new RegExp(`${place}\nBR2_PACKAGE_APP is on, but.*\n.*${meant}`));
  });

  test.each([
    ["STAGNG_DIR", "STAGING_DIR"],
    ["TARGETDIR", "TARGET_DIR"],
    ["BR2_EXTERNAL_EXT_PAHT", "BR2_EXTERNAL_EXT_PATH"],
  ])("$(%s), by a build and by lint", async (typed, meant) => {
    const rig = new Rig().pkg("app", `# $(TARGETDIR)\nFOO_BUILD_CMDS = echo $(${typed}) $(TARGET_CXX) $(FOO_EXTRA)`);
    for (const goal of ["all", "lint"]) {
      expect((await rig.run(goal)).errors).toBe(
        `${rig.home}/ext/package/app/app.mk:2\n$(${typed}) is empty, since nothing sets it\nDid you mean $(${meant})?`,
      );
    }
  });

  test.each(["base", "build", "target", "dl"])("a package called %s", async (name) => {
    expect(await new Rig().pkg(name, "").run()).toMatchObject({
      status: 1,
      errors: expect.stringContaining("Rename its folder"),
    });
  });

  test("a hash file of another name, and a .diff file", async () => {
    const rig = new Rig().set({ BR2_GLOBAL_PATCH_DIR: "patches" }).write({ "patches/my-app/01.diff": "" });
    rig.pkg("my-app", rig.tarball("my-app", { a: "" }), { "my_app.hash": "" });
    const { errors } = await rig.build();
    expect(errors).toMatch(/my_app.hash\nthis file is not read.*\nRename it to my-app.hash/);
    expect(errors).toContain("patches/my-app\nmy-app is not patched with 01.diff");
  });

  test("a recipe that looks into the output while it is read gives the same image each time", async () => {
    const rig = new Rig().pkg("lib", "FOO_INSTALL_STAGING = YES\nFOO_INSTALL_STAGING_CMDS = touch $(STAGING_DIR)/v.h");
    rig.pkg("app", `ifneq ($(wildcard $(STAGING_DIR)/v.h),)\n${installs("/etc/seen", "yes")}endif`);
    expect((await rig.build()).errors).toMatch(/app.mk:1\nthis looks for .*v.h while the recipe is read/);
    expect((await rig.build()).steps).toEqual([]);
  });

  test("a program whose library, interpreter or daemon is not in the image", async () => {
    const recipe = `${LOCAL}define FOO_INSTALL_TARGET_CMDS
	cd $(@D) && gcc -shared -fPIC -o libword.so word.c && gcc -o $(TARGET_DIR)/usr/bin/app app.c -L. -lword -Wl,-rpath,$(@D)
	install -D $(@D)/script $(TARGET_DIR)/etc/init.d/S50app
endef`;
    const rig = new Rig().pkg("app", recipe, {
      "src/word.c": "int word(void) { return 0; }",
      "src/app.c": "int word(void); int main(void) { return word(); }",
      "src/script": "#!/usr/bin/env python3\nprogram=/usr/sbin/app\n",
    });
    const { errors } = await rig.build();
    expect(errors).toMatch(/the library libword.so is not in the image.*\nNeeded by: \/usr\/bin\/app \(app\)/);
    for (const missing of ["interpreter /usr/bin/env", "interpreter python3", "daemon /usr/sbin/app"])
      expect(errors).toContain(missing);
    expect(fs.readFileSync(`${rig.output}/target/usr/bin/app`).includes(rig.output)).toBe(false);
    rig.write({ "overlay/opt/lib/libword.so": "" }).set({ BR2_ROOTFS_OVERLAY: "overlay" });
    expect((await rig.build()).errors).not.toContain("libword");
  });
});

describe("as in Buildroot", () => {
  test("external.mk adds to the tables of users and permissions", async () => {
    const files = "echo root:x:0:0:::/bin/sh > passwd && echo root:x:0: > group && echo root:*::::::: > shadow";
    const rig = new Rig().pkg("app", `FOO_INSTALL_TARGET_CMDS = cd $(TARGET_DIR)/etc && ${files}`);
    fs.appendFileSync(`${rig.home}/ext/external.mk`, "PACKAGES_USERS += ops 1200 ops 1200 * - - - Operator$(sep)\n");
    await rig.build();
    expect(rig.file("/etc/passwd")).toContain("ops:x:1200:1200:Operator");
  });

  test("instrumentation scripts run around each step, and the build's two lists are written", async () => {
    const rig = new Rig()
      .pkg("app", installs("/etc/app", "x"))
      .write({ "note.sh": '#!/bin/sh\necho "$*" >> $BASE_DIR/steps\n' });
    await rig.build("BR2_INSTRUMENTATION_SCRIPTS=note.sh");
    const read = (path) => fs.readFileSync(`${rig.output}/${path}`, "utf8");
    expect(read("steps")).toContain("start install-target app\nend install-target app\n");
    expect(read("build/packages-file-list.txt")).toBe("app,./etc/app\nskeleton,./etc/list\n");
    expect(read("build/build-time.log")).toMatch(
      /^\d+\.\d+:start:install-target {6}: app\n\d+\.\d+:end {2}:install-target {6}: app$/m,
    );
  });

  test("host-pkg-config is host-pkgconf", async () => {
    const rig = new Rig()
      .pkg("pkgconf", "HOST_PKGCONF_INSTALL_CMDS = true", {}, "host-generic")
      .pkg("app", "FOO_DEPENDENCIES = host-pkg-config");
    expect(await rig.build()).toMatchObject({
      built: expect.arrayContaining(["host-pkgconf"]),
      errors: expect.stringContaining("now written host-pkgconf"),
    });
  });

  test("only the listed translations stay", async () => {
    const rig = new Rig().pkg(
      "app",
      "FOO_INSTALL_TARGET_CMDS = for l in de en_US; do install -D /dev/null $(TARGET_DIR)/usr/share/locale/$$l/a.mo; done",
    );
    await rig.build("BR2_ENABLE_LOCALE_PURGE=y", "BR2_ENABLE_LOCALE_WHITELIST=C en_US");
    expect(fs.readdirSync(`${rig.output}/target/usr/share/locale`)).toEqual(["en_US"]);
  });

  test.each([
    ["FOO_LICENSE = Proprietary", "NO"],
    ["FOO_LICENSE = PROPRIETARY\nFOO_REDISTRIBUTE = YES", "YES"],
    ["FOO_LICENSE = MIT", "YES"],
  ])("a local source with `%s` is redistributed: %s", async (lines, answer) => {
    const { text } = await new Rig()
      .pkg("app", LOCAL + lines, { "src/a": "" })
      .build("printvars", "VARS=APP_REDISTRIBUTE");
    expect(text).toBe(`APP_REDISTRIBUTE=${answer}`);
  });
});
