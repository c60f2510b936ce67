import * as fs from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { REVISIONS } from "../../src/package/revisions.ts";
import { writeFiles } from "../support/scratch.ts";
import { installs, LOCAL, Rig } from "./rig.ts";

const COPY = "FOO_INSTALL_TARGET_CMDS = cp $(@D)/source $(TARGET_DIR)/etc/$(FOO_NAME)\n";
const patch = (from, to) => `--- a/source\n+++ b/source\n@@ -1 +1 @@\n-${from}\n+${to}\n`;

describe("what is rebuilt", () => {
  test("a second run does nothing, with the cache or without it", async () => {
    const rig = new Rig().pkg("a", installs("/etc/a", "a"));
    await rig.build();
    const { mtimeMs } = fs.statSync(`${rig.output}/images/rootfs.tar`);
    fs.rmSync(rig.env.BRT_CACHE_DIR, { recursive: true });
    expect((await rig.build()).steps).toEqual([]);
    expect(fs.statSync(`${rig.output}/images/rootfs.tar`).mtimeMs).toBe(mtimeMs);
  });

  test("a package that is turned off leaves the image, the sysroot and target/", async () => {
    const staged = "FOO_INSTALL_STAGING = YES\nFOO_INSTALL_STAGING_CMDS = touch $(STAGING_DIR)/a.h\n";
    const rig = new Rig().pkg("a", installs("/etc/a", "a") + staged);
    const places = () => ["target/etc/a", "staging/a.h"].map((path) => fs.existsSync(`${rig.output}/${path}`));
    await rig.build();
    expect(places()).toEqual([true, true]);
    expect((await rig.set({ BR2_PACKAGE_A: false }).build()).built).toEqual([]);
    expect([...places(), rig.file("/etc/a")]).toEqual([false, false, undefined]);
  });

  test("a change of flags rebuilds no host package, and switching back takes all from the cache", async () => {
    const rig = new Rig().pkg("tool", "HOST_FOO_INSTALL_CMDS = touch $(HOST_DIR)/bin/tool", {}, "host-generic");
    rig.pkg("a", `FOO_DEPENDENCIES = host-tool\n${installs("/etc/a", "$(BR2_FLAVOUR)")}`);
    await rig.set({ BR2_FLAVOUR: "x" }).build();
    expect((await rig.set({ BR2_FLAVOUR: "y" }).build()).built).toEqual(["a"]);
    expect(await rig.set({ BR2_FLAVOUR: "x" }).build()).toMatchObject({ built: [], cached: ["a"] });
    expect(rig.file("/etc/a")).toBe("x\n");
  });

  test("patches apply in Buildroot's order, and a version's folder replaces its parent", async () => {
    const rig = new Rig();
    const origin = rig.tarball("a", { source: "0\n" });
    fs.writeFileSync(`${rig.top}/sites/fix.patch`, patch(0, 1));
    const files = { "1/b.patch": patch(2, 3), "1/a.patch": patch(1, 2), "unused.patch": patch(8, 9) };
    rig.pkg("a", `${origin}FOO_PATCH = fix.patch\n${COPY}`, files).write({ "patches/a/0.patch": patch(3, 4) });
    await rig.set({ BR2_GLOBAL_PATCH_DIR: "patches" }).build();
    expect(rig.file("/etc/a")).toBe("4\n");
    fs.rmSync(`${rig.home}/patches/a/0.patch`);
    await rig.build();
    expect(rig.file("/etc/a")).toBe("3\n");
  });

  test("another build of brt makes the images again, and no package", async () => {
    const rig = new Rig().pkg("a", installs("/etc/a", "a"));
    await rig.build();
    writeFiles(rig.root, { "dist/build": "another" });
    expect((await rig.build("-n")).text).toMatch(/brt itself changed/);
    expect((await rig.build()).steps).toEqual(["rootfs finalize", "rootfs.tar image"]);
  });

  test("a raised revision rebuilds the packages for which brt does that work, and no other", async () => {
    const rig = new Rig().pkg("local", LOCAL + COPY, { "src/source": "" }).pkg("plain", installs("/etc/plain", ""));
    await rig.pkg("a", rig.tarball("a", { source: "" }) + COPY).build();
    REVISIONS.unpack++;
    onTestFinished(() => REVISIONS.unpack--);
    expect((await rig.build("-n")).text).toContain("a would be built\n  brt's own code for unpack changed");
    expect((await rig.build()).built).toEqual(["a"]);
  });

  test("target/ is made anew even where a hook kept the size and time of what it changed", async () => {
    const disguise = "cd $(TARGET_DIR)/etc && cp -p a old && tr ab bc < old > a && touch -r old a && rm old";
    const rig = new Rig().set({ BR2_ROOTFS_OVERLAY: "overlay" }).write({ "overlay/etc/list": "mine\n" });
    rig.pkg("a", `${installs("/etc/a", "a")}FOO_HOOK = ${disguise}\nFOO_TARGET_FINALIZE_HOOKS += FOO_HOOK`);
    await rig.pkg("b", installs("/etc/b", "b")).build();
    fs.rmSync(`${rig.home}/overlay/etc/list`);
    await rig.build();
    expect([rig.file("/etc/a"), rig.file("/etc/list")]).toEqual(["b\n", "one\ntwo\nthree\n"]);
    expect(rig.image()).toBe(await rig.cleanImage());
  });

  test("a changed hash file is seen", async () => {
    const rig = new Rig();
    await rig.pkg("a", rig.tarball("a", { source: "0\n" }) + COPY).build();
    rig.write({ "ext/package/a/a.hash": `sha256  ${"0".repeat(64)}  a-1.tar.gz\n` });
    expect(await rig.run()).toMatchObject({ status: 1, errors: expect.stringContaining("0".repeat(64)) });
  });

  test.each([
    ["by its path", "cp $(BR2_EXTERNAL_EXT_PATH)/board/x.conf $(TARGET_DIR)/etc/a", ""],
    ["by a pattern", "cat $(BR2_EXTERNAL_EXT_PATH)/board/*.conf > $(TARGET_DIR)/etc/a", ""],
    ["through the environment", "cp $${BR2_EXTERNAL_EXT_PATH}/board/x.conf $(TARGET_DIR)/etc/a", ""],
    ["by a relative path", "cp ext/board/x.conf $(TARGET_DIR)/etc/a", ""],
    ["in FOO_BRT_INPUTS", "cd ext; cd board; cp x.conf $(TARGET_DIR)/etc/a", "FOO_BRT_INPUTS = board/x.conf"],
  ])("a file that a recipe names %s is an input", async (_how, command, more) => {
    const rig = new Rig().pkg("a", `FOO_INSTALL_TARGET_CMDS = ${command}\n${more}`);
    await rig.write({ "ext/board/x.conf": "old\n" }).build();
    await rig.write({ "ext/board/x.conf": "new\n" }).build();
    expect(rig.file("/etc/a")).toBe("new\n");
  });

  test("both branches of a test on the build folder are in the key", async () => {
    const recipe = (word) => installs("/etc/a", `$(if $(wildcard $(@D)/none),found,${word})`);
    const rig = new Rig().pkg("a", recipe("old"));
    await rig.build();
    await rig.pkg("a", recipe("new")).build();
    expect(rig.file("/etc/a")).toBe("new\n");
  });

  test("the job count, verbosity, the download folder and the caller's variables are in no key", async () => {
    const rig = new Rig();
    const build = "FOO_BUILD_CMDS = : $(PARALLEL_JOBS) $(VERBOSE) $(BR_PATH) $(FOO_DL_DIR)\n";
    await rig
      .pkg("a", rig.tarball("a", { source: "" }) + build + installs("/etc/a", "[$(CFLAGS)$$CC$$DESTDIR]"))
      .build("-j1");
    Object.assign(rig.env, { CFLAGS: "-bad", CC: "bad", DESTDIR: "/bad", PATH: `.::/a b:${rig.env.PATH}` });
    expect((await rig.build("-j5", "V=1", `BR2_DL_DIR=${rig.top}/dl`)).built).toEqual([]);
    expect(await rig.cleanImage()).toBe(rig.image());
  });

  test("a command that names another's build folder gets it, even after a cache hit", async () => {
    const rig = new Rig().pkg("a", `${LOCAL}FOO_BUILD_CMDS = tr a-z A-Z < $(@D)/source > $(@D)/made`, {
      "src/source": "old\n",
    });
    const recipe = (path) => `FOO_DEPENDENCIES = a\nFOO_INSTALL_TARGET_CMDS = cp $(A_DIR)/made $(TARGET_DIR)${path}`;
    await rig.pkg("b", recipe("/etc/b")).build();
    expect((await rig.build("clean", "all")).built).toEqual([]);
    await rig.pkg("b", recipe("/etc/c")).build();
    expect(rig.file("/etc/c")).toBe("OLD\n");
    await rig.write({ "ext/package/a/src/source": "new\n" }).build();
    expect(rig.file("/etc/c")).toBe("NEW\n");
  });

  test("a source that changes while it is built is not taken for either version", async () => {
    const change = "FOO_PRE_BUILD_HOOKS = CHANGE\nCHANGE = cd ext; cd package; cd a; echo new > data\n";
    const rig = new Rig().pkg("a", `${change}FOO_INSTALL_TARGET_CMDS = cp $(FOO_PKGDIR)/data $(TARGET_DIR)/etc/a`, {
      data: "old\n",
    });
    await rig.build();
    expect((await rig.write({ "ext/package/a/data": "old\n" }).build()).built).toEqual(["a"]);
  });

  test("SOURCE_DATE_EPOCH dates the image's files", async () => {
    const rig = new Rig().pkg("a", installs("/etc/a", "$$SOURCE_DATE_EPOCH"));
    await rig.build();
    await rig.build("SOURCE_DATE_EPOCH=1234567890");
    expect(rig.file("/etc/a")).toBe("1234567890\n");
    expect(fs.readFileSync(`${rig.output}/images/rootfs.tar`, "latin1")).toContain((1234567890).toString(8));
  });
});

describe("explanations", () => {
  const optional = `ifeq ($(BR2_PACKAGE_A_FAST),y)\nSPEED = fast\nendif\n${installs("/usr/bin/a", "$(SPEED)")}`;
  const project = () =>
    new Rig().pkg("a", optional, { data: "1" }).pkg("b", "FOO_DEPENDENCIES = a\nFOO_BUILD_CMDS = :");

  test("-n says what would be built and why, and changes nothing", async () => {
    const rig = project().set({ BR2_PACKAGE_A_FAST: false });
    expect((await rig.build("-n")).text).toContain("a would be built");
    expect(fs.existsSync(rig.output)).toBe(false);
    await rig.build();
    expect((await rig.build("-n")).text).toBe("Nothing to do.");
    const { text } = await rig.set({ BR2_PACKAGE_A_FAST: true }).build("-n");
    expect(text).toMatch(/a would be built\n {2}BR2_PACKAGE_A_FAST changed from n to y\n.*\nb may be built/);
    expect((await rig.build()).built).toEqual(["a", "b"]);
    const back = await rig.set({ BR2_PACKAGE_A_FAST: false }).build("-n");
    expect(back.text.match(/^[ab] .*/gm)).toEqual(["a would come from the cache", "b would come from the cache"]);
  });

  test("why names the option, the file and the dependency, and owner the package", async () => {
    const rig = project().set({ BR2_PACKAGE_A_FAST: false });
    await rig.build();
    await rig.set({ BR2_PACKAGE_A_FAST: true }).write({ "ext/package/a/data": "2" }).build();
    const { text } = await rig.build("why", "a", "b");
    for (const line of [
      "BR2_PACKAGE_A_FAST changed from n to y",
      "package/a/data changed",
      "the dependency a changed",
    ]) {
      expect(text).toContain(line);
    }
    expect(text).toContain("a is in the build because:\n  BR2_PACKAGE_A=y\n  b depends on it");
    expect((await rig.build("owner", "/usr/bin/a")).text).toBe("a");
    expect((await rig.run("owner", "/usr/bin/none")).status).toBe(1);
  });

  test("verify names a file that differs between builds, and its package", async () => {
    const rig = project();
    expect((await rig.build("verify")).text).toContain("identical");
    const { status, text } = await rig.pkg("c", installs("/etc/c", "$$$$")).run("verify");
    expect([status, text]).toEqual([1, expect.stringContaining("/etc/c differs (c)")]);
  });
});

describe("scripts", () => {
  test("a post-build script gets a fresh tree and its arguments as text, and reruns when what it may read changes", async () => {
    const script =
      '#!/bin/sh\necho "$2|$3|$RELEASE" >> $1/etc/list\ncat ${0%/*}/data >> $TARGET_DIR/etc/list\necho >> ${0%/*}/log\n';
    const rig = new Rig().write({ "board/post.sh": script, "board/data": "old\n" });
    await rig.set({ BR2_ROOTFS_POST_BUILD_SCRIPT: "board/post.sh", BR2_ROOTFS_POST_SCRIPT_ARGS: "'a b' ;c" }).build();
    expect((await rig.build()).steps).toEqual([]);
    await rig.write({ "board/data": "new\n" }).build();
    rig.env.RELEASE = "7";
    await rig.build();
    expect(rig.file("/etc/list")).toBe("one\ntwo\nthree\na b|;c|7\nnew\n");
    expect((await rig.build("BRT_RUN_SCRIPTS=1")).steps).toContain("rootfs post-build");
  });

  test("a post-image script that consumes an image gets a new one each time, and its old files go", async () => {
    const script = (name) => ({ "board/image.sh": `#!/bin/sh\nset -e\nmv $1/rootfs.tar $1/${name}\n` });
    const rig = new Rig().write(script("one.img")).set({ BR2_ROOTFS_POST_IMAGE_SCRIPT: "board/image.sh" });
    await rig.build();
    expect((await rig.build()).steps).toEqual([]);
    await rig.write({ ...script("two.img"), "output/images/mine": "" }).build();
    expect(fs.readdirSync(`${rig.output}/images`)).toEqual(["mine", "two.img"]);
    await rig.set({ BR2_ROOTFS_POST_IMAGE_SCRIPT: "" }).build();
    expect(fs.readdirSync(`${rig.output}/images`)).toEqual(["mine", "rootfs.tar"]);
  });

  test("a format that is turned off leaves images/, and the other is not written again", async () => {
    const rig = new Rig().set({ BR2_TARGET_ROOTFS_CPIO: true });
    await rig.build();
    expect((await rig.set({ BR2_TARGET_ROOTFS_CPIO: false }).build()).steps).toEqual([]);
    expect(fs.readdirSync(`${rig.output}/images`)).toEqual(["rootfs.tar"]);
  });

  test("an edit that a script read in a build that failed is not kept once it is taken back", async () => {
    const rig = new Rig().write({
      "board/post.sh": "#!/bin/sh\ncp board/data $1\n",
      "board/image.sh": "#!/bin/sh\ngrep old board/data\n",
    });
    rig.set({ BR2_ROOTFS_POST_BUILD_SCRIPT: "board/post.sh", BR2_ROOTFS_POST_IMAGE_SCRIPT: "board/image.sh" });
    await rig.write({ "board/data": "old" }).build();
    expect((await rig.write({ "board/data": "new" }).run()).status).toBe(1);
    await rig.write({ "board/data": "old" }).build();
    expect(rig.file("/data")).toBe("old");
  });

  test("a format that is turned off stays until its successor is made, and no post-image script meets it", async () => {
    const rig = new Rig().write({ "bad.sh": "#!/bin/sh\nfalse\n", "board/image.sh": "#!/bin/sh\nls $1 > seen\n" });
    await rig.set({ BR2_ROOTFS_POST_IMAGE_SCRIPT: "board/image.sh" }).build();
    await rig
      .set({ BR2_TARGET_ROOTFS_TAR: false, BR2_TARGET_ROOTFS_CPIO: true, BR2_ROOTFS_POST_BUILD_SCRIPT: "bad.sh" })
      .run();
    expect(fs.readdirSync(`${rig.output}/images`)).toEqual(["rootfs.tar"]);
    await rig.set({ BR2_ROOTFS_POST_BUILD_SCRIPT: "" }).build();
    expect(fs.readFileSync(`${rig.home}/seen`, "utf8")).toBe("rootfs.cpio\n");
  });

  test("a script with CRLF line ends is named as such", async () => {
    const rig = new Rig()
      .write({ "post.sh": "#!/bin/sh\r\ntrue\r\n" })
      .set({ BR2_ROOTFS_POST_BUILD_SCRIPT: "post.sh" });
    expect(await rig.run()).toMatchObject({
      status: 1,
      steps: [],
      errors: expect.stringMatching(/post\.sh:1\n.*CRLF/),
    });
  });
});
