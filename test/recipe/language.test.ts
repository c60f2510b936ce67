import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { installs, Rig } from "../engine/rig.ts";

const recipe = (rig, name, text) =>
  rig.write({ [`ext/package/${name}/${name}.mk`]: text }).set({ [`BR2_PACKAGE_${name.toUpperCase()}`]: true });

test("every hook runs, in Buildroot's order, and external.mk may add more", async () => {
  const rig = new Rig();
  const steps = [
    "DOWNLOAD",
    "EXTRACT",
    "PATCH",
    "CONFIGURE",
    "BUILD",
    "INSTALL_STAGING",
    "INSTALL_TARGET",
    "INSTALL_IMAGES",
  ];
  const points = [...steps.flatMap((step) => [`PRE_${step}`, `POST_${step}`]), "TARGET_FINALIZE", "ROOTFS_PRE_CMD"];
  points.splice(points.indexOf("PRE_CONFIGURE"), 0, "POST_PREPARE");
  rig.pkg("app", `${rig.tarball("app", { a: "" })}FOO_INSTALL_STAGING = YES\nFOO_INSTALL_IMAGES = YES`);
  const hooks = points.map(
    (point) => `AT_${point} = echo ${point} >> ${rig.top}/log\nAPP_${point}_HOOKS += AT_${point}\n`,
  );
  appendFileSync(`${rig.home}/ext/external.mk`, hooks.join(""));
  await rig.build();
  expect(readFileSync(`${rig.top}/log`, "utf8").trim().split("\n")).toEqual(points);
});

test("a hook before the download can bring the file, with a download dependency", async () => {
  const rig = new Rig();
  rig.tarball("app", { a: "inside" });
  const tool = `printf '#!/bin/sh\\nmkdir -p $$1; cp ${rig.top}/sites/* $$1\\n' > $(HOST_DIR)/bin/get; chmod +x $(HOST_DIR)/bin/get`;
  rig.write({
    "ext/package/get/get.mk": `HOST_GET_INSTALL_CMDS = ${tool.replace("#", "\\#")}\n$(eval $(host-generic-package))\n`,
  });
  rig.pkg(
    "app",
    `FOO_VERSION = 1\nFOO_SITE = file:///nowhere\nFOO_DOWNLOAD_DEPENDENCIES = host-get
GET = get $(FOO_DL_DIR)\nFOO_PRE_DOWNLOAD_HOOKS += GET\nFOO_INSTALL_TARGET_CMDS = cp $(@D)/a $(TARGET_DIR)`,
  );
  await rig.build();
  expect(rig.file("/a")).toBe("inside");
});

test("a tree's own infrastructure can set variables around brt's", async () => {
  const rig = new Rig().write({
    "ext/external.mk": `define inner-note-package
$(2)_INSTALL_TARGET_CMDS = echo $$($(2)_VERSION) > $$(TARGET_DIR)/$(1)
$(2)_SOURCE =
$(call inner-generic-package,$(1),$(2),$(3),$(4))
endef
note-package = $(call inner-note-package,$(pkgname),$(call UPPERCASE,$(pkgname)),$(call UPPERCASE,$(pkgname)),target)
include $(BR2_EXTERNAL_EXT_PATH)/package/app/app.mk
`,
  });
  await rig.pkg("app", "FOO_VERSION = 7", {}, "note").build();
  expect(rig.file("/app")).toBe("7\n");
});

test("an infrastructure that brt lacks is an error only when its package is built", async () => {
  const rig = new Rig().pkg("app", installs("/a", "a"));
  rig.pkg("tool", "FOO_VERSION = 1\nFOO_SITE = file:///nowhere", {}, "rebar");
  expect((await rig.build("tool-show-version")).text).toBe("1");
  await rig.build("app");
  const { errors, built } = await rig.run();
  expect(errors).toMatch(/tool\.mk:3: tool uses rebar-package, which brt does not have/);
  expect(built).toEqual([]);
});

test("only the chosen provider of a virtual package may be on", async () => {
  const rig = new Rig().pkg("one", "FOO_PROVIDES = tls").pkg("two", "FOO_PROVIDES = tls");
  expect((await rig.run("BR2_PACKAGE_PROVIDES_TLS=one")).errors).toMatch(
    /both two and one are on, and only one can provide tls/,
  );
  await rig.build("show-info");
  rig.set({ BR2_PACKAGE_TWO: false });
  expect((await rig.run()).errors).toMatch(/one provides tls, but BR2_PACKAGE_PROVIDES_TLS does not name it/);
  await rig.build("BR2_PACKAGE_PROVIDES_TLS=one");
});

test("old macros and names work, and are noted once", async () => {
  const rig = new Rig();
  const source = rig.tarball("old", {
    configure: '#!/bin/sh\nfor last; do :; done; echo "$last" > given\n',
    Makefile: "all: ; echo $(X) >> given\nput: ; cp given $(DESTDIR)\n",
  });
  rig.write({ "ext/package/pkgconf/pkgconf.mk": "$(eval $(call GENTARGETS,package,pkgconf,host))\n" });
  const options = "OLD_CONF_OPT = --old\nOLD_MAKE_OPT = X=made\nOLD_INSTALL_TARGET_OPT = DESTDIR=$(TARGET_DIR) put";
  recipe(rig, "old", `${source.replaceAll("FOO", "OLD")}${options}\n$(eval $(call AUTOTARGETS,package,old))\n`);
  const { errors } = await rig.build();
  expect(rig.file("/given")).toBe("--old\nmade\n");
  expect(errors).toContain("OLD_CONF_OPT works, but is now written OLD_CONF_OPTS");
  expect(errors).toContain("GENTARGETS works, but is now written $(eval $(host-generic-package))");
  expect((await rig.build()).errors).toBe("");
});

test("foo-clean and foo-uninstall run the old commands, and the next build undoes them", async () => {
  const rig = new Rig().pkg("plain", installs("/plain", "plain"));
  rig.pkg(
    "app",
    `FOO_BUILD_CMDS = echo app > $(@D)/made\nFOO_INSTALL_TARGET_CMDS = cp $(@D)/made $(TARGET_DIR)
FOO_CLEAN_CMDS = rm $(@D)/made\nFOO_UNINSTALL_TARGET_CMDS = mv $(TARGET_DIR)/made $(TARGET_DIR)/gone`,
  );
  await rig.build();
  const image = rig.image();
  await rig.build("app-uninstall", "plain-uninstall", "app-clean");
  const there = ["target/made", "target/plain", "build/app/made", "target/gone"].map((path) =>
    existsSync(`${rig.output}/${path}`),
  );
  expect(there).toEqual([false, false, false, true]);
  expect((await rig.build()).errors).toBe("");
  expect(rig.image()).toBe(image);
});

test("a makefile of rules in TARGETS is built after what it names, and never cached", async () => {
  const rig = new Rig().pkg("lib", installs("/lib.txt", "lib"));
  rig.tarball("hand", { "a.in": "text\n" });
  const rules = (word) => `HAND_DIR := $(BUILD_DIR)/hand
$(DL_DIR)/hand-1.tar.gz:
	$(call DOWNLOAD,file://${rig.top}/sites,hand-1.tar.gz)
$(HAND_DIR)/.unpacked: $(DL_DIR)/hand-1.tar.gz
	$(ZCAT) $< | tar -C $(BUILD_DIR) $(TAR_OPTIONS) -
	touch $@
$(HAND_DIR)/.installed: $(HAND_DIR)/.unpacked
	echo ${word} | cat $(@D)/a.in $(TARGET_DIR)/lib.txt - > $(TARGET_DIR)/hand
	touch $@
hand: uclibc lib $(HAND_DIR)/.installed
ifeq ($(BR2_PACKAGE_HAND),y)
TARGETS += hand
endif
`;
  await recipe(rig, "hand", rules("one")).write({ "ext/package/hand/hand-own.patch": "not for brt to apply" }).build();
  expect(rig.file("/hand")).toBe("text\nlib\none\n");
  expect((await rig.build()).steps).toEqual([]);
  await recipe(rig, "hand", rules("two")).build("hand", "all");
  expect(rig.file("/hand")).toBe("text\nlib\ntwo\n");
  expect((await rig.build("clean", "all")).built).toEqual(["hand"]);
  await rig.set({ BR2_PACKAGE_HAND: false }).build();
  expect(rig.file("/hand")).toBeUndefined();
});

test("a later tree adds to an earlier one's package", async () => {
  const rig = new Rig().pkg(
    "app",
    "FOO_INSTALL_TARGET_CMDS = echo $(FOO_WORDS) $$SHARED > $(TARGET_DIR)/a\nFOO_WORDS = one",
  );
  rig.write({
    "more/external.desc": "name: MORE",
    "more/Config.in": "",
    "more/external.mk": "APP_WORDS += two\nexport SHARED = 3\n",
  });
  await rig.build("BR2_EXTERNAL=ext:more");
  expect(rig.file("/a")).toBe("one two 3\n");
});
