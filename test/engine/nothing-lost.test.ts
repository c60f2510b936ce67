import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { installs, LOCAL, PAUSE, Rig, until } from "./rig.ts";

const listing = (rig) => execFileSync("tar", ["-tvf", `${rig.output}/images/rootfs.tar`], { encoding: "utf8" });
const latin1 = (path) => Buffer.from(path, "latin1");
const KERNELS = "CONFIG_MODULES=y\n# CONFIG_SMP is not set\n";

describe("a file reaches the image as written, or brt says why not", () => {
  test("an overlay's file below a link into /tmp is named", async () => {
    const rig = new Rig().pkg(
      "app",
      "FOO_INSTALL_TARGET_CMDS = cd $(TARGET_DIR) && mkdir tmp var && ln -s ../tmp var/spool",
    );
    rig.write({ "overlay/var/spool/cron/root": "job\n" }).set({ BR2_ROOTFS_OVERLAY: "overlay" });
    expect((await rig.build()).errors).toMatch(/left out of the images.*\n\/tmp\/cron\/root \(.*overlay/);
  });

  test.each(["rmdir --ignore-fail-on-non-empty", "rm -r"])(
    "`%s` leaves an unrelated package's files",
    async (remove) => {
      const rig = new Rig().pkg("dirs", "FOO_INSTALL_TARGET_CMDS = mkdir $(TARGET_DIR)/opt");
      rig.pkg("app", "FOO_INSTALL_TARGET_CMDS = mkdir -p $(TARGET_DIR)/opt/a && echo kept > $(TARGET_DIR)/opt/a/file");
      rig.pkg("tidy", `FOO_DEPENDENCIES = dirs\nFOO_INSTALL_TARGET_CMDS = ${remove} $(TARGET_DIR)/opt`);
      await rig.build();
      expect(rig.file("/opt/a/file")).toBe("kept\n");
      await rig.set({ BR2_PACKAGE_APP: false }).build();
      expect(listing(rig)).not.toContain("opt");
    },
  );

  test.each([
    ["a small file in place", "TARGET_DIR", "echo two > word"],
    ["a shared file in place", "HOST_DIR", "echo two > word"],
    ["a shared file by rename", "HOST_DIR", "sed -i s/one/two/ word"],
  ])("a package replaces %s, and keeps its size and time", async (_, folder, edit) => {
    const rig = new Rig().pkg("lib", `FOO_INSTALL_TARGET_CMDS = echo one > $(${folder})/word`);
    const commands = `cd $(${folder}) && touch -r word $(@D)/time && ${edit} && touch -r $(@D)/time word`;
    rig.pkg("app", `FOO_DEPENDENCIES = lib\nFOO_INSTALL_TARGET_CMDS = ${commands}`);
    rig.pkg("other", `FOO_DEPENDENCIES = lib\nFOO_INSTALL_TARGET_CMDS = cp $(${folder})/word $(TARGET_DIR)/seen`);
    await rig.build();
    expect(fs.readFileSync(`${rig.output}/${folder === "HOST_DIR" ? "host" : "target"}/word`, "utf8")).toBe("two\n");
    expect(rig.file("/seen")).toBe("one\n");
  });

  test("modes that shut the owner out reach the image, unless a script sets another", async () => {
    const install = "cd $(TARGET_DIR) && install -d -m 0555 ro opened && install -m 4111 /dev/null su";
    const rig = new Rig().pkg("app", `FOO_INSTALL_TARGET_CMDS = ${install}`);
    rig.pkg(
      "more",
      "FOO_DEPENDENCIES = app\nFOO_INSTALL_TARGET_CMDS = cd $(TARGET_DIR) && touch ro/more && chmod 555 usr",
    );
    rig.pkg("zed", "FOO_INSTALL_TARGET_CMDS = mkdir $(TARGET_DIR)/ro");
    rig.write({ "post.sh": "#!/bin/sh\ntouch $1/ro/late && chmod 755 $1/opened\n" });
    await rig.set({ BR2_ROOTFS_POST_BUILD_SCRIPT: "post.sh" }).build();
    const modes = ["/ro/", "/su", "/usr/", "/opened/"].map((path) => rig.mode(path));
    expect(modes).toEqual(["dr-xr-xr-x", "---s--x--x", "dr-xr-xr-x", "drwxr-xr-x"]);
    const image = rig.image();
    await rig.build("clean", "all");
    expect(rig.image()).toBe(image);
  });

  test.each(["app-rebuild", "all"])(
    "a file that is saved in the build folder during `brt %s` is kept",
    async (goal) => {
      const rig = new Rig();
      const recipe = `${rig.tarball("app", { "src/main.c": "upstream\n" })}FOO_BUILD_CMDS = cd $(@D) && cp src/main.c src/main.o && ${PAUSE}`;
      rig.pkg("app", recipe);
      if (goal !== "all") await rig.build();
      await rig.whilePaused(() => rig.write({ "output/build/app-1/src/main.c": "mine\n" }), goal);
      const { errors } = await rig.pkg("app", `${recipe} && true`).build();
      expect(errors).toMatch(/Edited in \S+: src\/main\.c\n/);
      expect(execFileSync("grep", ["-rh", "mine", `${rig.output}/set-aside`], { encoding: "utf8" })).toBe("mine\n");
      expect((await rig.pkg("app", recipe).build()).built).toEqual(goal === "all" ? ["app"] : []);
    },
  );

  test("a text in which brt replaced the build folder is named", async () => {
    const { errors } = await new Rig().pkg("app", installs("/etc/where", "$(@D)")).build();
    expect(errors).toMatch(/folders of the build machine.*\n\/etc\/where \(app\)/);
  });

  test("a local source keeps its hard links, and its links for the target", async () => {
    const rig = new Rig().pkg("app", `${LOCAL}FOO_INSTALL_TARGET_CMDS = cp -a $(@D)/etc $(TARGET_DIR)`, {
      "src/etc/a": "one\n",
    });
    const etc = `${rig.home}/ext/package/app/src/etc`;
    fs.linkSync(`${etc}/a`, `${etc}/b`);
    fs.symlinkSync("../../run/app.conf", `${etc}/app.conf`);
    await rig.build();
    expect(listing(rig)).toMatch(/etc\/app.conf -> \.\.\/\.\.\/run\/app.conf\n.*etc\/b link to \.\/etc\/a\n/);
    fs.writeFileSync(`${etc}/a`, "two\n");
    await rig.build("app-rebuild", "all");
    expect(rig.image()).toBe(await rig.cleanImage());
  });

  test("a sparse file keeps its holes in target/", async () => {
    const rig = new Rig().pkg("app", "FOO_INSTALL_TARGET_CMDS = truncate -s 64M $(TARGET_DIR)/holes");
    await rig.build();
    expect(fs.statSync(`${rig.output}/target/holes`)).toMatchObject({ size: 2 ** 26, blocks: 0 });
  });

  test("a git source follows its site to a fork that has the same tag", async () => {
    const rig = new Rig();
    for (const fork of ["one", "two"]) {
      const git = "git -c user.name=t -c user.email=t@example.org";
      execFileSync(
        "sh",
        ["-ec", `git init -q ${fork}; cd ${fork}; echo ${fork} > word; git add .; ${git} commit -qm a; git tag v1`],
        { cwd: rig.top, stdio: "pipe" },
      );
      rig.pkg(
        "app",
        `FOO_VERSION = v1\nFOO_SITE = ${rig.top}/${fork}\nFOO_SITE_METHOD = git\nFOO_INSTALL_TARGET_CMDS = cp $(@D)/word $(TARGET_DIR)/etc`,
      );
      await rig.build();
      expect([rig.file("/etc/word"), (await rig.build()).steps]).toEqual([`${fork}\n`, []]);
    }
  });

  test("foo-rebuild leaves nothing of a source file that was deleted", async () => {
    const recipe = `${LOCAL}FOO_BUILD_CMDS = cd $(@D) && for f in *.c; do cp $$f $$f.o; done
FOO_INSTALL_TARGET_CMDS = cat $(@D)/*.o > $(TARGET_DIR)/etc/app`;
    const rig = new Rig().pkg("app", recipe, { "src/a.c": "a\n", "src/b.c": "b\n" });
    await rig.build();
    fs.rmSync(`${rig.home}/ext/package/app/src/b.c`);
    await rig.build("app-rebuild", "all");
    expect(rig.file("/etc/app")).toBe("a\n");
  });
});

describe("brt deletes only what it wrote", () => {
  test.each(["distclean", "all", "olddefconfig", "defconfig"])(
    "`brt %s` in a kernel tree keeps its .config",
    async (goal) => {
      const rig = new Rig().write({ ".config": KERNELS, ".config.old": KERNELS });
      expect((await rig.run(goal)).errors).toMatch(/brt did not write it|another program's configuration/);
      for (const name of [".config", ".config.old"])
        expect(fs.readFileSync(`${rig.home}/${name}`, "utf8")).toBe(KERNELS);
    },
  );

  test("a file that is saved in images/ after a kill is set aside", async () => {
    const rig = new Rig().write({
      "board/image.sh": "#!/bin/sh\n[ -e $BASE_DIR/began ] || { touch $BASE_DIR/began; sleep 60; }\n",
    });
    const run = rig.set({ BR2_ROOTFS_POST_IMAGE_SCRIPT: "board/image.sh" }).start();
    await until(() => fs.existsSync(`${rig.output}/began`));
    run.child.kill("SIGKILL");
    await run.ended;
    rig.write({ "output/images/notes/mine": "mine\n" });
    expect((await rig.build()).errors).toContain("notes/mine, now set aside");
    expect(fs.readFileSync(`${rig.output}/set-aside/images.1/notes/mine`, "utf8")).toBe("mine\n");
  });

  test("loading the defconfig again names the merged lines that go, and not its own edits", async () => {
    const rig = new Rig().write({ "configs/b_defconfig": 'BR2_FLAVOUR="a"\n', fragment: "BR2_TARGET_ROOTFS_CPIO=y\n" });
    await rig.build("b_defconfig");
    expect((await rig.write({ "configs/b_defconfig": 'BR2_FLAVOUR="b"\n' }).build("b_defconfig")).errors).toBe("");
    await rig.build("merge", "fragment");
    expect((await rig.build("b_defconfig")).errors).toMatch(/lacks settings.*\nBR2_TARGET_ROOTFS_CPIO=y\n/);
  });

  test("a build log that was saved over a defconfig is refused", async () => {
    const rig = new Rig().write({ "configs/b_defconfig": "gcc -c main.c\nCFLAGS=-O2\n".repeat(5000) });
    const before = fs.readFileSync(`${rig.home}/.config`, "utf8");
    expect(await rig.run("b_defconfig")).toMatchObject({
      status: 1,
      errors: expect.stringMatching(/^.*b_defconfig:1\nthis is not a configuration.*\n.*$/),
    });
    expect(fs.readFileSync(`${rig.home}/.config`, "utf8")).toBe(before);
  });
});

describe("ordinary folders", () => {
  const copying = () =>
    new Rig().pkg("app", `${LOCAL}FOO_INSTALL_TARGET_CMDS = cp $(@D)/word $(TARGET_DIR)/etc`, { "src/word": "one\n" });
  const edit = (rig) => rig.write({ "ext/package/app/src/word": "two\n" }).build();

  test.for(["images", "build"])("%s/ may be on another file system", async (name, { skip }) => {
    const rig = copying().write({ "board/image.sh": "#!/bin/sh\ncp $1/rootfs.tar $1/disk.img\n" });
    const far = fs.mkdtempSync("/dev/shm/brt-test-");
    onTestFinished(() => fs.rmSync(far, { recursive: true }));
    skip(fs.statSync(far).dev === fs.statSync(rig.top).dev, "the tests' folder is in /dev/shm");
    fs.mkdirSync(rig.output);
    fs.symlinkSync(far, `${rig.output}/${name}`);
    await rig.set({ BR2_ROOTFS_POST_IMAGE_SCRIPT: "board/image.sh" }).build();
    expect((await edit(rig)).errors).toBe("");
    expect([rig.file("/etc/word"), (await rig.build()).steps]).toEqual(["two\n", []]);
    await rig.build("clean");
    expect(fs.readdirSync(far)).toEqual([]);
  });

  test("an output folder that comes back by `cp -a` has no edits but the real ones", async () => {
    const rig = copying();
    await rig.build();
    execFileSync(
      "sh",
      ["-c", "mv output saved && cp -a saved output && sleep 0.02 && echo mine > output/build/app/note"],
      { cwd: rig.home },
    );
    expect((await edit(rig)).errors).toMatch(/Edited in \S+: note\n/);
    expect(rig.file("/etc/word")).toBe("two\n");
  });

  test("a source may have a name that is not UTF-8", async () => {
    const rig = new Rig().pkg("app", `${LOCAL}FOO_INSTALL_TARGET_CMDS = cat $(@D)/caf*/* > $(TARGET_DIR)/etc/word`, {
      "src/a": "",
    });
    fs.mkdirSync(latin1(`${rig.home}/ext/package/app/src/café`));
    for (const word of ["one", "two"]) {
      fs.writeFileSync(latin1(`${rig.home}/ext/package/app/src/café/menü`), word);
      expect([(await rig.build()).errors, rig.file("/etc/word")]).toEqual(["", word]);
    }
    fs.writeFileSync(latin1(`${rig.output}/build/app/né`), "mine");
    await rig.build("clean");
    expect(fs.readFileSync(latin1(`${rig.output}/set-aside/app.1/né`), "utf8")).toBe("mine");
  });

  test("the __pycache__ that a recipe's script leaves rebuilds nothing", async () => {
    const rig = new Rig().pkg(
      "app",
      "FOO_BUILD_CMDS = mkdir -p $(FOO_PKGDIR)/__pycache__ && date > $(FOO_PKGDIR)/__pycache__/a.pyc",
    );
    await rig.build();
    expect((await rig.build()).steps).toEqual([]);
  });
});
