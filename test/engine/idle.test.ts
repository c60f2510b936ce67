import {
  appendFileSync,
  chmodSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
} from "node:fs";
import { expect, test } from "vitest";
import { brt, settle } from "./resting-rig.ts";
import { installs, LOCAL, Rig } from "./rig.ts";

const APP = `${LOCAL}FOO_INSTALL_TARGET_CMDS = echo $(WORD) $(shell cat $(FOO_PKGDIR)/../../../outside) | cat - $(@D)/text > $(TARGET_DIR)/app`;

function recordOf(rig, subject) {
  const folder = `${rig.env.BRT_CACHE_DIR}/idle`;
  return `${folder}/${readdirSync(folder).find((name) => name.endsWith(`-${subject}`))}`;
}

test("a run with nothing to do is answered from a record, until anything that it rests on changes", async () => {
  const rig = new Rig().pkg("app", APP, { "src/text": "one\n" });
  rig.pkg("fetched", rig.tarball("fetched", { source: "" }));
  rig.write({
    outside: "a",
    "first/etc/x": "1",
    "second/etc/x": "2",
    "post.sh": '#!/bin/sh\necho "$NOTE" > $1/note\n',
  });
  const home = (path) => `${rig.home}/${path}`;
  symlinkSync("first", home("overlay"));
  rig.set({ BR2_ROOTFS_OVERLAY: "overlay", BR2_ROOTFS_POST_BUILD_SCRIPT: "post.sh" }).env.BRT_TEST_MARK = "1";
  expect(await settle(rig)).toMatch(/^Nothing to do.\n {2}output\/images\/rootfs.tar /);
  rig.env.UNRELATED = "x";
  expect(await brt(rig)).toContain("(replayed)");

  const changes = {
    "a file, with its size and time kept"() {
      const { atime, mtime } = statSync(home("ext/package/app/src/text"));
      rig.write({ "ext/package/app/src/text": "two\n" });
      utimesSync(home("ext/package/app/src/text"), atime, mtime);
    },
    "a new file": () => rig.write({ "first/etc/new": "" }),
    "a mode": () => chmodSync(home("first/etc/new"), 0o755),
    "a link on the way"() {
      symlinkSync("second", home("next"));
      renameSync(home("next"), home("overlay"));
    },
    "a command's output": () => rig.write({ outside: "b" }),
    "a variable that a recipe reads": () => Object.assign(rig.env, { WORD: "word" }),
    "a variable that a script reads": () => Object.assign(rig.env, { NOTE: "note" }),
    "a file that was absent": () => rig.write({ "local.mk": "WORD = other\n" }),
    "a new package": () => rig.pkg("more", installs("/more", "more")),
  };
  for (const [name, change] of Object.entries(changes)) {
    const before = rig.image();
    change();
    expect(await brt(rig), name).not.toContain("Nothing to do");
    expect(rig.image(), name).not.toBe(before);
    await settle(rig);
  }
  const image = readFileSync(`${rig.output}/images/rootfs.tar`);
  rmSync(`${rig.output}/images/rootfs.tar`);
  await brt(rig);
  expect(readFileSync(`${rig.output}/images/rootfs.tar`).equals(image)).toBe(true);
  await settle(rig);
  expect(await brt(rig.write({ "output/target/mine": "" }))).toContain("set aside");
});

test("among thousands of files, which `stat` looks at, one edit in place is seen, and so is a changed link", async () => {
  const files = Object.fromEntries(Array.from({ length: 1200 }, (_, n) => [`overlay/d${n % 7}/${n}`, "a"]));
  const rig = new Rig().write(files).set({ BR2_ROOTFS_OVERLAY: "overlay" });
  const home = (path) => `${rig.home}/${path}`;
  symlinkSync("one", home("overlay/d0/link"));
  rig.env.BRT_TEST_MARK = "1";
  await settle(rig);
  expect(readFileSync(recordOf(rig, "idle"), "utf8").split("\0")).toContain(home("overlay/d3/703"));
  const changes = [
    () => rig.write({ "overlay/d3/703": "b" }),
    () => chmodSync(home("overlay/d1/1"), 0o755),
    () => {
      rmSync(home("overlay/d0/link"));
      symlinkSync("two", home("overlay/d0/link"));
    },
  ];
  for (const change of changes) {
    const before = rig.image();
    change();
    await brt(rig);
    expect(rig.image(), String(change)).not.toBe(before);
    await settle(rig);
  }
  appendFileSync(home("output/target/d2/2"), "by hand");
  expect(await brt(rig)).toContain("set aside");
});

test("a change of an overlay takes over what is known of the packages, and no change of a package does", async () => {
  const rig = new Rig().pkg("app", APP, { "src/text": "one\n" }).write({ outside: "a", "overlay/file": "" });
  rig.set({ BR2_ROOTFS_OVERLAY: "overlay" }).env.BRT_TEST_MARK = "1";
  const read = (path) => readFileSync(`${rig.output}/target/${path}`, "utf8");
  let round = 0;
  const editOverlay = async () => {
    const text = await brt(rig.write({ "overlay/file": `${++round}` }));
    expect(read("file")).toBe(`${round}`);
    return text;
  };
  const changes = [
    [() => rig.write({ "ext/package/app/src/text": "two\n" }), "a\ntwo\n"],
    [() => rig.write({ outside: "b" }), "b\ntwo\n"],
    [() => Object.assign(rig.env, { WORD: "word" }), "word b\ntwo\n"],
    [() => rig.write({ "local.mk": "WORD = other\n" }), "other b\ntwo\n"],
    [
      () => ["output/.brt/store", "output/target"].map((path) => rmSync(`${rig.home}/${path}`, { recursive: true })),
      "other b\ntwo\n",
    ],
  ];
  for (const [change, expected] of changes) {
    await settle(rig);
    // A run that works the packages out again writes a new record.
    const { ctimeMs } = statSync(recordOf(rig, "packages"));
    for (const _ of [1, 2]) expect(await editOverlay()).not.toContain("app");
    expect(statSync(recordOf(rig, "packages")).ctimeMs).toBe(ctimeMs);
    change();
    await editOverlay();
    expect(read("app"), String(change)).toBe(expected);
  }
});

test("the run that builds writes the record, so the very next one is answered from it", async () => {
  const rig = new Rig()
    .pkg("app", APP, { "src/text": "one\n" })
    .write({ outside: "a", "overlay/file": "", "board/image.sh": "#!/bin/sh\ncp $1/rootfs.tar $1/disk\n" });
  rig.pkg("fetched", rig.tarball("fetched", { source: "" })).env.BRT_TEST_MARK = "1";
  rig.set({ BR2_ROOTFS_OVERLAY: "overlay", BR2_ROOTFS_POST_IMAGE_SCRIPT: "board/image.sh" });
  const changes = [
    () => {},
    () => rig.write({ "overlay/file": "new" }),
    () => rig.write({ "overlay/file": "newer" }),
    () => rig.write({ "ext/package/app/src/text": "two\n" }),
    () => rig.set({ BR2_TARGET_ROOTFS_CPIO: true, BR2_BRT_IPK: true }),
    () => rmSync(rig.output, { recursive: true }),
  ];
  for (const change of changes) {
    change();
    expect(await brt(rig), String(change)).toContain("Done in");
    expect(await brt(rig), String(change)).toMatch(/^Nothing to do\.\n.*disk.*\(replayed\)/s);
  }
});

test("an input that is edited while a later task runs leaves no record", async () => {
  const edit = "#!/bin/sh\n[ -e done ] || { sleep 0.05; echo two > source/text; touch done; }\n";
  const recipe = "FOO_SITE = source\nFOO_SITE_METHOD = local\nFOO_INSTALL_TARGET_CMDS = cp $(@D)/text $(TARGET_DIR)";
  const rig = new Rig().pkg("app", recipe).write({ "source/text": "one\n", "board/image.sh": edit });
  await brt(rig.set({ BR2_ROOTFS_POST_IMAGE_SCRIPT: "board/image.sh" }));
  expect(recordOf(rig, "idle")).toMatch(/undefined$/);
  await brt(rig);
  expect(rig.file("/text")).toBe("two\n");
});

test("a record repeats the warnings that still hold, and not those of the work", async () => {
  const recipe = `$(warning standing)\n${LOCAL}FOO_BUILD_CMDS = echo "brt: warning: passing"`;
  const rig = new Rig().pkg("app", recipe, { "src/text": "" }).write({ "overlay/file": "" });
  rig.set({ BR2_ROOTFS_OVERLAY: "overlay" }).env.BRT_TEST_MARK = "1";
  const warnings = async () => (await brt(rig)).match(/standing|passing|your edits|replayed/g).sort();
  expect(await warnings()).toEqual(["passing", "standing"]);
  expect(await warnings()).toEqual(["replayed", "standing"]);
  await rig.write({ "output/build/app/text": "edited" }).build("app-rebuild");
  for (const text of ["one", "two"]) {
    rig.write({ "overlay/file": text });
    expect(await warnings()).toEqual(["standing", "your edits"]);
    expect(await warnings()).toEqual(["replayed", "standing", "your edits"]);
  }
});

test.each([
  ["an option", "echo 'BR2_TARGET_ROOTFS_CPIO=y' >> .config"],
  ["the remembered trees", "echo >> output/.brt/project.json"],
])("%s that brt wrote itself, changed during the build, leaves no record", async (_what, edit) => {
  const rig = new Rig().pkg("app", "FOO_BUILD_CMDS = sh edit").write({ edit });
  rig.env.BRT_TEST_MARK = "1";
  await brt(rig);
  expect(await brt(rig)).not.toContain("(replayed)");
});
