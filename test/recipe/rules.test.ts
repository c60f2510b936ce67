import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { installs, Rig } from "../engine/rig.ts";

function withRules(text) {
  const rig = new Rig().pkg("app", installs("/app", "one"));
  appendFileSync(`${rig.home}/ext/external.mk`, text);
  return Object.assign(rig, { read: (path) => readFileSync(`${rig.home}/${path}`, "utf8") });
}

test("a rule runs after the goals and images that it needs, with its commands expanded only then", async () => {
  const rig = withRules(`
.PHONY: flash
flash: export DEVICE = /dev/card
flash: first $(BINARIES_DIR)/rootfs.tar
	@echo $(notdir $(wildcard $(BINARIES_DIR)/*)) $$DEVICE $$PORT $(words $^) >> log
first: app-install
	-false
	echo $@ $(wildcard $(BINARIES_DIR)/*) >> log
`);
  const { text } = await rig.build("flash", "PORT=7");
  expect(rig.read("log")).toBe("first\nrootfs.tar /dev/card 7 2\n");
  expect(text).toContain("echo first");
  expect(text).not.toContain("DEVICE");
});

test("files are made by pattern, and only when they are out of date", async () => {
  const rig = withRules("%.up: %.txt\n\ttr a-z A-Z < $< > $@\n$(addprefix both-,a b): x.up\n\t@echo $@ >> log\n");
  await rig.write({ "x.txt": "abc" }).build("olddefconfig");
  expect((await rig.build("-n", "x.up")).text).toBe("tr a-z A-Z < x.txt > x.up");
  expect(existsSync(`${rig.home}/x.up`)).toBe(false);
  await rig.build("both-a");
  expect([rig.read("x.up"), rig.read("log")]).toEqual(["ABC", "both-a\n"]);
  expect((await rig.build("x.up")).text).toBe("x.up is up to date.");
});

test("a rule replaces a goal that only brt has, and adds to one that Buildroot has too", async () => {
  const rig = withRules(`
run: all ; @echo run >> log
all: sign
sign: all ; @ls $(BINARIES_DIR) >> log
clean:: ; @echo clean $(notdir $(wildcard $(BINARIES_DIR)/*)) >> log
clean:: ; @echo again >> log
`);
  await rig.build("run", "clean");
  expect(rig.read("log")).toBe("rootfs.tar\nrun\nclean rootfs.tar\nagain\n");
  expect(existsSync(`${rig.output}/images`)).toBe(false);
});

test("$(MAKE) runs brt where it would have run Buildroot, and make elsewhere", async () => {
  const rig = withRules("both:\n\t@$(MAKE) -s app-show-depends > log\n\t@$(MAKE) -s -C sub >> log\n");
  rig.write({ "sub/Makefile": "first: ; echo by make\n" });
  await rig.build("both");
  expect(rig.read("log")).toBe("skeleton toolchain\nby make\n");
});

test("a makefile's own list named TARGETS is no part of the build", async () => {
  const rig = withRules("TARGETS = flash\nTARGETS += erase\n$(TARGETS): ; echo $@ >> log\n");
  await rig.build("all", "erase");
  expect(rig.read("log")).toBe("erase\n");
});

test("faults name the rule", async () => {
  const rig = withRules("flash: ap\nfail:\n\texit 3\n");
  expect((await rig.run("flash")).errors).toMatch(/external\.mk:2\nflash needs ap, .*\nDid you mean app\?/);
  expect((await rig.run("fail")).errors).toMatch(/external\.mk:3\nfail: a command ended with 3/);
  expect((await rig.run("flsh")).errors).toMatch(/no goal flsh\nDid you mean flash\?/);
  expect((await rig.run("rootfs-cpio")).status).toBe(1);
  await rig.build("rootfs-tar");
  expect(rig.file("/app")).toBe("one\n");
});

function withFormat(text) {
  const rig = withRules("include $(BR2_EXTERNAL_EXT_PATH)/fs/list/list.mk\nBR2_TARGET_ROOTFS_LIST ?= y\n");
  const write = (more) => rig.write({ "ext/fs/list/list.mk": `${more}\n$(eval $(rootfs))\n` });
  write(text);
  return [rig, write];
}

test("$(eval $(rootfs)) makes an image under fakeroot, again only after a change, and removes it when off", async () => {
  const recipe = `ROOTFS_LIST_DEPENDENCIES = rootfs-tar
ROOTFS_LIST_IMAGE_NAME = files.txt
BR2_TARGET_ROOTFS_LIST_GZIP = y
MARK = mknod $(TARGET_DIR)/node c 1 3
ROOTFS_LIST_PRE_GEN_HOOKS += MARK
SUM = wc -c < $(BINARIES_DIR)/rootfs.tar > $@.size
ROOTFS_LIST_POST_GEN_HOOKS += SUM
define ROOTFS_LIST_CMD
	cd $(TARGET_DIR)
	stat -c '%n %u %F' app node > $@
endef`;
  const [rig, write] = withFormat(recipe);
  await rig.build();
  expect(rig.read("output/images/files.txt")).toBe("app 0 regular file\nnode 0 character special file\n");
  expect(Number(rig.read("output/images/files.txt.size"))).toBeGreaterThan(1000);
  expect(existsSync(`${rig.output}/images/files.txt.gz`)).toBe(true);
  expect(existsSync(`${rig.output}/target/node`)).toBe(false);
  expect((await rig.build()).steps).toEqual([]);
  write(recipe.replace("%n %u %F", "%n"));
  expect((await rig.build()).steps).toEqual(["rootfs.list image"]);
  await rig.build("BR2_TARGET_ROOTFS_LIST=");
  expect(existsSync(`${rig.output}/images/files.txt.size`)).toBe(false);
  write("ROOTFS_LIST_CMD = true");
  expect((await rig.run()).errors).toMatch(/ROOTFS_LIST_CMD did not write/);
  write("ROOTFS_LIST_DEPENDENCIES = rootfs-cpio");
  expect((await rig.run()).errors).toMatch(/depends on rootfs-cpio, which the configuration has off/);
});

test("brt's own formats run their hooks, on a new image each time", async () => {
  const rig = withRules(`ADD = echo added > $(TARGET_DIR)/added
ROOTFS_TAR_PRE_GEN_HOOKS += ADD
SIGN = echo $(KEY) >> $(BINARIES_DIR)/rootfs.tar
ROOTFS_TAR_POST_GEN_HOOKS += SIGN
`);
  await rig.build("KEY=one");
  await rig.build("KEY=two");
  expect(rig.file("/added")).toBe("added\n");
  expect(rig.read("output/images/rootfs.tar")).toMatch(/\0two\n$/);
  expect(rig.image()).toBe(await rig.cleanImage("KEY=two"));
});

test("a rule counts wherever its makefile lies, and however its target is written", async () => {
  const rig = withRules("include $(BR2_EXTERNAL_EXT_PATH)/board/acme/one/rules.inc\n");
  const rules =
    "WHOLE = all\n$(WHOLE): sign\nsign: ; @ls $(BINARIES_DIR) >> log\n$(firstword run): ; @echo mine >> log\n";
  await rig.write({ "ext/board/acme/one/rules.inc": rules }).build("all", "run", "run");
  expect(rig.read("log")).toBe("rootfs.tar\nmine\nmine\n");
  await rig.write({ "ext/board/acme/one/rules.inc": "clean: ; @echo cleaning > log\n" }).build("clean");
  expect(rig.read("log")).toBe("cleaning\n");
});

test("a rule that needs an image runs after a rule of `all` that needs it too", async () => {
  const needs = (name) => `${name}: $(BINARIES_DIR)/rootfs.tar world ; @echo ${name} >> log\n`;
  const rig = withRules(`all: sign\n${needs("sign")}${needs("flash")}wrong: why\n`);
  await rig.build("flash");
  expect(rig.read("log")).toBe("sign\nflash\n");
  expect(await rig.start("wrong").ended).toBe(2);
});

test("-k goes on to a rule's other prerequisites, and -n prints a rule that follows from a new image", async () => {
  const rig = withRules(
    "both: bad good ; @echo both >> log\nbad: ; false\ngood: ; @echo good >> log\ncopy: $(BINARIES_DIR)/rootfs.tar ; cp $< $@\n",
  );
  expect([(await rig.run("-k", "both")).status, rig.read("log")]).toEqual([1, "good\n"]);
  await rig.build("copy");
  expect((await rig.build("-n", "copy")).text).not.toContain("cp ");
  expect((await rig.pkg("app", installs("/app", "two")).build("-n", "copy")).text).toContain("cp ");
});
