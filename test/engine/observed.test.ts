import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { describe, expect, onTestFinished, test } from "vitest";
import { writeFiles } from "../support/scratch.ts";
import { LOCAL, PAUSE, Rig } from "./rig.ts";

const TREE = "$(BR2_EXTERNAL_EXT_PATH)";
const making = (command) =>
  `FOO_BUILD_CMDS = ${command}\nFOO_INSTALL_TARGET_CMDS = cp $(@D)/word $(TARGET_DIR)/etc/word`;
const generating = () =>
  new Rig().pkg("app", making(`${TREE}/tools/gen.sh > $(@D)/word`)).write({
    "ext/tools/gen.sh":
      '#!/bin/sh\nhere=$(dirname "$0")\n. $here/common.inc\n[ ! -e $here/extra ] || echo extra\necho $WORD\n',
    "ext/tools/common.inc": "WORD=one\n",
  });
const scripted = (point, text, rig = new Rig()) =>
  rig
    .write({ "ext/board/run.sh": `#!/bin/sh\nset -e\nhere=$(dirname "$0")\n${text}\n` })
    .set({ [`BR2_ROOTFS_POST_${point}_SCRIPT`]: "ext/board/run.sh" });

describe("whatever a step read is an input", () => {
  test("a file that a script sources, and one that it looks for", async () => {
    const rig = generating();
    await rig.build();
    expect((await rig.write({ "ext/tools/unread": "" }).build()).steps).toEqual([]);
    rig.write({ "ext/tools/common.inc": "WORD=two\n" });
    expect((await rig.build("why", "app")).text).toContain(`the file ${TREE}/tools/common.inc changed`);
    await rig.build();
    expect(rig.file("/etc/word")).toBe("two\n");
    await rig.write({ "ext/tools/extra": "" }).build();
    expect(rig.file("/etc/word")).toBe("extra\ntwo\n");
    expect((await rig.build("app-show-inputs")).text).toContain(`look ${TREE}/tools/extra`);
  });

  test("a commit rebuilds a package that asks git for it, and not one that only finds the repository", async () => {
    const rig = new Rig()
      .pkg("finder", `FOO_BUILD_CMDS = git -C ${TREE} rev-parse --show-cdup`)
      .pkg("app", making(`git -C ${TREE} rev-parse HEAD > $(@D)/word`));
    const git = (...words) =>
      execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@example.org", ...words], {
        cwd: `${rig.home}/ext`,
        stdio: "pipe",
      });
    for (const line of ["init", "commit --allow-empty -m one", "checkout --detach"]) git(...line.split(" "));
    await rig.build();
    git("commit", "--allow-empty", "-m", "two");
    const { steps } = await rig.build();
    expect(steps.filter((step) => step.includes("finder"))).toEqual([]);
    expect(rig.file("/etc/word")).toBe(String(git("rev-parse", "HEAD")));
  });

  test("but not the names in the host's root, nor what it missed in a temporary folder of its own", async () => {
    const rig = new Rig().pkg(
      "app",
      making("ls / && t=`mktemp -d` && test ! -e $$t/a/b && rmdir $$t && touch $(@D)/word"),
    );
    expect((await rig.build()).errors).toBe("");
    expect((await rig.build("app-show-inputs")).text).not.toMatch(/listing \/$|\/a\/b/m);
  });

  test.each([
    ["a header beside a source", `gcc -E -P ${TREE}/board/a.c > $(@D)/word`, "ext/board/word.h"],
    ["a name with a comma", `cp ${TREE}/board/acme,panel.conf $(@D)/word`, "ext/board/acme,panel.conf"],
    ["a file beside the project", "cd $(BASE_DIR) && cat ../../shared/word > $(@D)/word", "../shared/word"],
    [
      "a file that is found by listing",
      `cd $$(dirname ${TREE}/board/a.c) && cat *.d/* > $(@D)/word`,
      "ext/board/x.d/1",
    ],
  ])("%s", async (_, command, file) => {
    const rig = new Rig().pkg("app", making(command)).write({ "ext/board/a.c": '#include "word.h"\n' });
    for (const word of ["one\n", "two\n"]) {
      expect((await rig.write({ [file]: word }).build()).errors).toBe("");
      expect(rig.file("/etc/word")).toBe(word);
    }
  });

  test("a script that a host package links to", async () => {
    const rig = new Rig().pkg(
      "gen",
      `HOST_GEN_INSTALL_CMDS = ln -sf ${TREE}/tools/gen.sh $(HOST_DIR)/bin/gen`,
      {},
      "host-generic",
    );
    rig.pkg("app", `FOO_DEPENDENCIES = host-gen\n${making("gen > $(@D)/word")}`);
    for (const word of ["one", "two"]) {
      await rig.write({ "ext/tools/gen.sh": `#!/bin/sh\necho ${word}\n` }).build();
      expect(rig.file("/etc/word")).toBe(`${word}\n`);
    }
  });

  test("the host's files stay out of the inputs where a script drops the variables that hold a newline", async () => {
    const dropping = `bash -c 'for name in $$(compgen -e); do [ $$(printenv $$name | wc -l) = 1 ] || unset $$name; done; cat /etc/passwd'`;
    const rig = new Rig().pkg("app", making(`${dropping} > $(@D)/word`));
    await rig.build();
    expect((await rig.build("app-show-inputs")).text).not.toMatch(/^(?:file \/|look|hidden)/m);
  });

  test.each([
    ["a link to a folder", `cat ${TREE}/package/../data/current/word`],
    ["a link that `..` leaves again", `cat ${TREE}/data/current/inner/../word`],
    ["a chain of links from the build folder", `ln -s ${TREE}/data/current $(@D)/link && cat $(@D)/link/word`],
  ])("%s", async (_, command) => {
    const rig = new Rig().pkg(
      "app",
      making(
        `echo '${command}' > $(@D)/gen && sh $(@D)/gen > $(@D)/word`.replaceAll(
          TREE,
          () => "'$$(dirname $(FOO_PKGDIR))/..'",
        ),
      ),
    );
    rig.write({
      "ext/data/one/word": "one\n",
      "ext/data/two/word": "two\n",
      "ext/data/one/inner/x": "",
      "ext/data/two/inner/x": "",
    });
    for (const word of ["one", "two"]) {
      execFileSync("ln", ["-sfn", word, `${rig.home}/ext/data/current`]);
      await rig.build();
      expect(rig.file("/etc/word")).toBe(`${word}\n`);
    }
  });

  test.each([
    ["a file's size", "stat -c %s word", ["2", "4"]],
    ["a file that a program under `env -i` is given", "env -i cat word", ["a", "bcd"]],
  ])("%s", async (_, command, results) => {
    const rig = new Rig().pkg("app", making(`cd $(BASE_DIR)/.. && ${command} > $(@D)/word`));
    for (const [index, word] of ["a\n", "bcd\n"].entries()) {
      await rig.write({ word }).build();
      expect(rig.file("/etc/word")).toBe(`${results[index]}\n`);
    }
  });

  test("a program of the project's that PATH chooses", async () => {
    const rig = new Rig().pkg("app", making("tool > $(@D)/word"));
    for (const word of ["one", "two"]) {
      rig.write({ [`${word}/tool`]: `#!/bin/sh\necho ${word}\n` }).env.PATH = `${rig.home}/${word}:${process.env.PATH}`;
      await rig.build();
      expect(rig.file("/etc/word")).toBe(`${word}\n`);
    }
  });

  test("a checkout's own path, if it is in what the package installs", async () => {
    const [first, second] = [1, 2].map(() => new Rig().pkg("app", making(`echo ${TREE}/x > $(@D)/word`)));
    second.env.BRT_CACHE_DIR = first.env.BRT_CACHE_DIR;
    for (const rig of [first, second]) {
      await rig.build();
      expect(rig.file("/etc/word")).toBe(`${rig.home}/ext/x\n`);
    }
    expect((await first.build("clean", "all")).built).toEqual([]);
  });

  test.each([
    ["a link", "ln -sfn b link && ln -sfn a link", "link/word"],
    ["a folder", "mv a c && mv b a && mv a b && mv c a", "a/word"],
  ])("%s that is swapped in mid-step and back", async (_, swap, path) => {
    const rig = new Rig()
      .pkg("app", making(`${PAUSE}; cd $(BASE_DIR)/.. && cp ${path} $(@D)`))
      .write({ "a/word": "", "b/word": "" });
    fs.symlinkSync("a", `${rig.home}/link`);
    const { errors } = await rig.whilePaused(() => execFileSync("sh", ["-c", swap], { cwd: rig.home }));
    expect(errors).toContain("changed while it was built");
  });

  test("what a package wrote into another's build folder goes with it", async () => {
    const rig = new Rig().pkg("lib", LOCAL, { "src/word": "one\n" });
    const reader = (more) => `FOO_DEPENDENCIES = lib ${more}\n${making("cp $(LIB_DIR)/word $(@D)")}`;
    rig
      .pkg("writer", "FOO_DEPENDENCIES = lib\nFOO_BUILD_CMDS = echo two >> $(LIB_DIR)/word")
      .pkg("zed", reader("writer"));
    expect((await rig.build()).errors).toContain("writer writes into the build folder of lib");
    expect(rig.file("/etc/word")).toBe("one\ntwo\n");
    const { errors } = await rig.pkg("zed", reader("")).set({ BR2_PACKAGE_WRITER: false }).build();
    expect([errors, rig.file("/etc/word")]).toEqual(["", "one\n"]);
  });

  test("a step that was run by itself is not kept once what it read has changed", async () => {
    const rig = generating();
    await rig.build("app-build");
    await rig.write({ "ext/tools/common.inc": "WORD=two\n" }).build();
    expect(rig.file("/etc/word")).toBe("two\n");
  });

  test("a checkout at another path shares an entry just when its observed files are the same", async () => {
    const [first, same, other] = [
      generating(),
      generating(),
      generating().write({ "ext/tools/common.inc": "WORD=two\n" }),
    ];
    for (const rig of [same, other]) rig.env.BRT_CACHE_DIR = first.env.BRT_CACHE_DIR;
    await first.build();
    expect((await same.build()).cached).toContain("app");
    expect((await other.build()).built).toEqual(["app"]);
    expect([same.file("/etc/word"), other.file("/etc/word"), (await same.build()).steps]).toEqual([
      "one\n",
      "two\n",
      [],
    ]);
  });

  test("an edit in mid-step that is taken back is neither stamped nor cached", async () => {
    // The step itself makes the edit, by a program that is not watched.
    const edit = (word) => `LD_PRELOAD= sh -c 'echo ${word} > $$(dirname $(FOO_PKGDIR))/../board/word'`;
    const once = (word) => `{ [ -e $(BUILD_DIR)/done ] || ${edit(word)}; }`;
    const rig = new Rig().pkg(
      "app",
      making(`${once("edit")}; cp ${TREE}/board/word $(@D); ${once("one")}; touch $(BUILD_DIR)/done`),
    );
    expect((await rig.write({ "ext/board/word": "one\n" }).build()).errors).toContain("changed while it was built");
    expect((await rig.build()).built).toEqual(["app"]);
    expect(rig.file("/etc/word")).toBe("one\n");
  });

  test("a look into another package's build folder brings that folder", async () => {
    const rig = new Rig().pkg("zed", `${LOCAL}FOO_BUILD_CMDS = sleep 0.3 && cp $(@D)/in $(@D)/out`, {
      "src/in": "one\n",
    });
    await rig.pkg("app", making("cp $$BUILD_DIR/zed/out $(@D)/word")).build();
    await rig.write({ "ext/package/zed/src/in": "two\n" }).build();
    expect(rig.file("/etc/word")).toBe("two\n");
    await rig.build("clean");
    await rig.build();
    expect([rig.file("/etc/word"), (await rig.build()).steps]).toEqual(["two\n", []]);
  });

  test("a walk past the other build folders, as in a search for its own, needs none of them", async () => {
    const rig = new Rig().pkg("lib", LOCAL, { "src/in": "one\n" });
    await rig.build();
    await rig.pkg("app", making("cd $(@D) && for one in ../*; do [ -d $$one ]; done; echo one > word")).build();
    expect((await rig.write({ "ext/package/lib/src/in": "two\n" }).build()).built).toEqual(["lib"]);
  });

  // The way up from /dev/shm leads through /dev, which is not watched.
  test.each([tmpdir(), "/dev/shm"])("a climb from %s to the root needs only what the step reads there", async (top) => {
    const climb = "at=$(@D); while [ $$at != / ]; do at=$$(dirname $$at); ls -l $$at > /dev/null 2>&1; done";
    const rig = new Rig(top).write({ notes: "one\n", word: "one\n" });
    await rig.pkg("app", making(`${climb}; cp ${rig.home}/word $(@D)/word`)).build();
    expect((await rig.write({ notes: "longer\n", more: "" }).build()).built).toEqual([]);
    expect((await rig.write({ word: "two\n" }).build()).built).toEqual(["app"]);
  });

  test("a program that cannot be watched is named, and nothing is printed", async () => {
    const rig = new Rig().pkg(
      "app",
      making("{ env -i true && qemu-arm-static --version >/dev/null; } > $(@D)/word 2>&1"),
    );
    await rig.build();
    expect(rig.file("/etc/word")).toBe("");
    expect((await rig.build("why", "app")).text).toMatch(/cannot be observed.*\n {2}qemu-arm-static\n {2}true\n/);
  });

  test("lint names the programs that could not be watched", async () => {
    const rig = new Rig().pkg("app", making("env -i true > $(@D)/word"));
    await rig.build();
    expect((await rig.run("lint", "app")).errors).toContain(
      "app last ran programs whose reads cannot be observed: true",
    );
  });

  test("a file that the step touches before it reads it", async () => {
    const rig = new Rig().pkg("app", making("cd $(BASE_DIR)/.. && touch word && cp word $(@D)"));
    for (const word of ["one\n", "two\n"]) {
      await rig.write({ word }).build();
      expect(rig.file("/etc/word")).toBe(word);
    }
  });

  test("a recipe of brt's own tree is watched too", async () => {
    const rig = new Rig().pkg("app", "");
    const recipe = `${rig.root}/package/skeleton/skeleton.mk`;
    const hook =
      "SKELETON_COPY = cd $(BASE_DIR)/.. && cp word $(TARGET_DIR)/etc\nSKELETON_POST_INSTALL_TARGET_HOOKS = SKELETON_COPY\n";
    fs.writeFileSync(recipe, hook + fs.readFileSync(recipe, "utf8"));
    for (const word of ["one\n", "two\n"]) {
      await rig.write({ word }).build();
      expect(rig.file("/etc/word")).toBe(word);
    }
  });

  test("a project under /var, whose source links to a shared file", async ({ skip }) => {
    const writable = ["/var/lib", "/usr/src"].filter((top) => fs.statSync(top).uid === process.getuid());
    skip(writable.length === 0, "only root can make a project in /var/lib");
    for (const top of writable) {
      const rig = new Rig();
      const home = fs.mkdtempSync(`${top}/brt-test-`);
      onTestFinished(() => fs.rmSync(home, { recursive: true }));
      fs.cpSync(rig.home, home, { recursive: true });
      Object.assign(rig, { home, output: `${home}/output` }).pkg("app", LOCAL + making("true"), { "src/other": "" });
      fs.symlinkSync("../../../../shared/word", `${home}/ext/package/app/src/word`);
      for (const word of ["one\n", "two\n"]) {
        await rig.write({ "shared/word": word }).build();
        expect(rig.file("/etc/word")).toBe(word);
      }
    }
  });

  test.each([
    ["assembler", "as"],
    ["linker", "ld"],
    ["C library", "libc.so.6"],
  ])("the host's %s", async (part, name) => {
    const rig = new Rig().pkg("app", making("echo word > $(@D)/word"));
    const gcc = execFileSync("sh", ["-c", "command -v gcc"], { encoding: "utf8" }).trim();
    const tools = `${rig.top}/tools`;
    writeFiles(tools, {
      "bin/gcc": `#!/bin/sh\ncase $1 in -print-*=${name}) echo ${tools}/part ;; *) exec ${gcc} "$@" ;; esac\n`,
      part: "one",
    });
    rig.env.PATH = `${tools}/bin:${rig.env.PATH}`;
    await rig.build();
    fs.writeFileSync(`${tools}/part`, "two");
    expect((await rig.build("why", "app")).text).toContain(`the host's ${part} changed`);
  });

  test.each([0o002, 0o027, 0o077])(
    "a checkout with the umask %o shares every entry, and gives the same image",
    async (umask) => {
      const checkout = () =>
        generating()
          .pkg(
            "copier",
            `${LOCAL}FOO_INSTALL_TARGET_CMDS = cp -a $(FOO_PKGDIR)/files/. ${TREE}/board $(@D)/in $(TARGET_DIR)/etc`,
            {
              "src/in": "in",
              "files/deep/conf": "conf",
              "files/run": "#!/bin/sh\n",
            },
          )
          .write({ "ext/board/word": "word" });
      const [first, second] = [checkout(), checkout()];
      const restore = () =>
        execFileSync("sh", ["-c", `umask ${umask.toString(8)} && chmod -R =rwX ext`], { cwd: first.home });
      restore();
      second.env.BRT_CACHE_DIR = first.env.BRT_CACHE_DIR;
      await first.build();
      expect((await second.build()).built).toEqual([]);
      expect([second.image(), await second.cleanImage()]).toEqual([first.image(), first.image()]);
      // A mode that no umask gave is the user's choice.
      fs.chmodSync(`${first.home}/ext/board/word`, 0o440);
      await first.build();
      expect(first.mode("/etc/board/word")).toBe("-r--r-----");
    },
  );

  test.each([
    ["a local source", "ext/package/app/src/word"],
    ["a file that an unwatched program reads", "ext/package/app/word"],
  ])("an edit of %s that is taken back in mid-step counts", async (_, file) => {
    const rig = new Rig().pkg("app", LOCAL + making(PAUSE), { "src/word": "one\n", word: "one\n" });
    const { errors } = await rig.whilePaused(() => rig.write({ [file]: "two\n" }).write({ [file]: "one\n" }));
    expect(errors).toContain("changed while it was built");
    expect((await rig.build()).built).toEqual(["app"]);
  });

  test("an overlay's edit that is copied and then taken back does not stay", async () => {
    const rig = new Rig().pkg("app", `FOO_HOOK = ${PAUSE}\nFOO_TARGET_FINALIZE_HOOKS = FOO_HOOK`);
    rig.write({ "overlay/etc/word": "one\n" }).set({ BR2_ROOTFS_OVERLAY: "overlay" });
    await rig.whilePaused(() => rig.write({ "overlay/etc/word": "two\n" }));
    await rig.write({ "overlay/etc/word": "one\n" }).build();
    expect(rig.file("/etc/word")).toBe("one\n");
  });

  test.each([
    ["test -f $(STAGING_DIR)/usr/include/v.h", "v.h"],
    ["cat $(STAGING_DIR)/usr/share/table 2>/dev/null", "table"],
    ["command -v generator", "generator"],
  ])("a silent failure of `%s` names the undeclared package", async (command, file) => {
    const files = "$(STAGING_DIR)/usr/include/v.h $(STAGING_DIR)/usr/share/table $(HOST_DIR)/bin/generator";
    const rig = new Rig().pkg("app", `FOO_BUILD_CMDS = ${command}`);
    rig.pkg(
      "lib",
      `FOO_INSTALL_STAGING = YES\nFOO_INSTALL_STAGING_CMDS = for f in ${files}; do install -D /dev/null $$f; done`,
    );
    expect((await rig.run("-j1")).errors).toContain(`${file} belongs to lib, which app does not declare`);
  });

  test("a failed build repeats what lint finds", async () => {
    const { errors } = await new Rig().pkg("app", "FOO_DEPENDECIES = lib\nFOO_BUILD_CMDS = false").run();
    expect(errors).toMatch(/app\.mk:1\n`brt lint` finds this too: nothing reads APP_DEPENDECIES/);
  });

  test("a step cannot install into the host's own system", async () => {
    const folder = `/usr/share/brt-test-${process.pid}`;
    onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
    const { status, errors } = await new Rig()
      .pkg("app", `FOO_INSTALL_TARGET_CMDS = install -D /dev/null ${folder}/file`)
      .run();
    expect([status, fs.existsSync(folder)]).toEqual([1, false]);
    expect(errors).toContain(`app.mk:1\napp tried to write to the host's own system, which brt refused: ${folder}`);
  });
});

test.each(["ln -s /usr/share $(TARGET_DIR)/share && touch $(TARGET_DIR)/share/NAME", "mkfifo /usr/share/NAME"])(
  "`%s` does not reach the host",
  async (command) => {
    const name = `brt-test-${process.pid}`;
    onTestFinished(() => fs.rmSync(`/usr/share/${name}`, { force: true }));
    const { errors } = await new Rig().pkg("app", `FOO_INSTALL_TARGET_CMDS = ${command.replace("NAME", name)}`).run();
    expect([errors.includes("which brt refused"), fs.existsSync(`/usr/share/${name}`)]).toEqual([true, false]);
  },
);

describe("scripts and hooks", () => {
  test("a script that picks variables by how they start", async () => {
    const rig = scripted("BUILD", "env | grep ^ACME_ > $1/etc/word");
    for (const word of ["one", "two"]) {
      rig.env.ACME_SERIAL = word;
      await rig.build();
      expect(rig.file("/etc/word")).toBe(`ACME_SERIAL=${word}\n`);
    }
  });

  test.each(["BUILD", "FAKEROOT", "IMAGE"])(
    "a post-%s script's helper gets the caller's variable, which is not stored",
    async (point) => {
      const rig = scripted(point, ". $here/helper").write({
        "ext/board/helper": "echo ${SIGNING_KEY:-default} > $BINARIES_DIR/key\n",
      });
      for (const key of [undefined, "secret-one", "secret-two"]) {
        if (key) rig.env.SIGNING_KEY = key;
        await rig.build();
        expect(fs.readFileSync(`${rig.output}/images/key`, "utf8")).toBe(`${key ?? "default"}\n`);
      }
      rig.env.UNNAMED = "1";
      expect((await rig.write({ "ext/board/unread": "" }).build()).steps).toEqual([]);
      expect(() => execFileSync("grep", ["-rq", "secret-two", `${rig.output}/.brt`, `${rig.top}/cache`])).toThrow();
    },
  );

  test("a secret on the command line or in an export is stored nowhere", async () => {
    const rig = scripted("BUILD", "test $KEY$TOKEN").write({ "ext/external.mk": "export TOKEN\n" });
    rig.env.TOKEN = "secret-token";
    for (const _ of [1, 2]) await rig.start("KEY=secret-key").ended;
    expect(fs.readdirSync(`${rig.output}/.brt/records`).join()).toContain("idle");
    expect(
      spawnSync("grep", ["-rl", "secret-", `${rig.output}/.brt`, `${rig.top}/cache`], { encoding: "utf8" }).stdout,
    ).toBe("");
  });

  test("they get what external.mk and Buildroot export", async () => {
    const rig = scripted(
      "BUILD",
      "echo $FOO $HOSTCC ${BR2_VERSION_FULL:+full} $BR2_EXTERNAL_EXT_DESC $CFLAGS >> $1/etc/word",
    );
    rig.env.CFLAGS = "-O3";
    const hook = "HOOK = echo $$FOO > $(TARGET_DIR)/etc/word\nTARGET_FINALIZE_HOOKS += HOOK\n";
    for (const word of ["one", "two"]) {
      await rig
        .write({ "ext/external.mk": `export FOO = ${word}\n${hook}`, "ext/external.desc": "name: EXT\ndesc: Mine\n" })
        .build();
      expect(rig.file("/etc/word")).toBe(`${word}\n${word} gcc full Mine\n`);
    }
  });

  test("`git describe` follows a new tag and an edit", async () => {
    const rig = scripted(
      "BUILD",
      "echo $(git -C $here describe --dirty) $BR2_EXTERNAL_EXT_VERSION > $1/etc/word",
    ).write({ "ext/notes": "" });
    const git = (line) =>
      execFileSync("sh", ["-ec", line.replaceAll("git ", "git -c user.name=t -c user.email=t@example.org ")], {
        cwd: `${rig.home}/ext`,
        stdio: "pipe",
      });
    for (const [line, version] of [
      ["git init && git add . && git commit -m one && git tag -m v1 v1", "v1"],
      ["git commit --allow-empty -m two && git tag -m v2 v2", "v2"],
      ["echo more >> notes", "v2-dirty"],
    ]) {
      git(line);
      expect((await rig.build()).errors).toBe("");
      expect([rig.file("/etc/word"), (await rig.build()).steps]).toEqual([`${version} ${version}\n`, []]);
    }
  });

  test.each([
    [
      "a hook",
      (rig) =>
        rig.pkg(
          "hook",
          "FOO_COPY = cp $(BUILD_DIR)/app-1/word $(TARGET_DIR)/etc\nFOO_TARGET_FINALIZE_HOOKS = FOO_COPY",
        ),
    ],
    ["a script", (rig) => scripted("BUILD", "cp $BUILD_DIR/app-1/word $1/etc", rig)],
    ["a script's pattern", (rig) => scripted("BUILD", "cp $BUILD_DIR/app-*/word $1/etc || true", rig)],
  ])("%s gets the build folder that it reads, also with a warm cache", async (_, add) => {
    const rig = add(new Rig().pkg("app", `${LOCAL}FOO_VERSION = 1`, { "src/word": "one\n" }));
    await rig.build();
    await rig.write({ "ext/package/app/src/word": "two\n" }).build();
    await rig.build("clean");
    expect((await rig.build()).errors).toBe("");
    expect([rig.file("/etc/word"), (await rig.build()).steps]).toEqual(["two\n", []]);
  });

  test("a file that is edited while a later script runs is seen by the next brt", async () => {
    const rig = scripted("BUILD", "cp $here/word $1/etc").set({ BR2_ROOTFS_POST_IMAGE_SCRIPT: "edit.sh" });
    await rig
      .write({ "ext/board/word": "one\n", "edit.sh": "#!/bin/sh\necho two > $BR2_EXTERNAL_EXT_PATH/board/word\n" })
      .build();
    await rig.build();
    expect(rig.file("/etc/word")).toBe("two\n");
  });
});
