// An edit of a local source is compiled in the old tree, and the image is still that of a clean build.

import * as fs from "node:fs";
import { describe, expect, test } from "vitest";
import { Checkout } from "../buildroot/checkout.ts";
import { LOCAL, Rig } from "../engine/rig.ts";
import { runEditModel } from "./edit-model.ts";

const SOURCES = {
  "src/main.c":
    '#include <stdio.h>\n#include "value.h"\nint other(void);\nint main(void) { printf("%d %d", VALUE, other()); }\n',
  "src/other.c": "int other(void) { return 1; }\n",
  "src/value.h": "#define VALUE 1\n",
};
const INSTALL = "FOO_INSTALL_TARGET_CMDS = cp $(@D)/app $(TARGET_DIR)/usr/bin/app\n";
const MAKE = `FOO_BUILD_CMDS = $(MAKE) -C $(@D)\n${INSTALL}`;
const LINK = "app: main.o other.o\n\tcc -o $@ $^\n";
const WITH_HEADERS = `CFLAGS = -MMD\n${LINK}-include *.d\n`;

async function built(files, recipe = MAKE) {
  const rig = new Rig().pkg("a", LOCAL + recipe, { ...SOURCES, ...files });
  await rig.build();
  return rig;
}

const edit = (rig, path, text) => rig.write({ [`ext/package/a/src/${path}`]: text });
const OTHER = "int other(void) { return 2; }\n";

/** Builds, and gives the files that were compiled, or `afresh`. */
async function rebuilt(rig) {
  const { steps } = await rig.build();
  const log = fs.readFileSync(`${rig.output}/.brt/logs/a/build.log`, "utf8");
  expect(rig.image()).toBe(await rig.cleanImage());
  const compiled = log
    .split("\n")
    .flatMap((line) => (/ -c |Building C|Compiling C/.test(line) ? /\w+\.c\b/.exec(line) : []));
  return steps.some((step) => /^a .*extract$/.test(step)) ? "afresh" : compiled.join(" ");
}

describe("only the edited file compiles", () => {
  const systems = {
    make: [{ "src/Makefile": WITH_HEADERS }, MAKE],
    "make, through a pipe and an archive": [
      {
        "src/Makefile":
          "CFLAGS = -pipe -MMD\napp: lib.a\n\tcc -o $@ $^\nlib.a: main.o other.o\n\tar rc $@ $?\n\tranlib $@\n-include *.d\n",
      },
      MAKE,
    ],
    CMake: [
      {
        "src/CMakeLists.txt":
          "cmake_minimum_required(VERSION 3.16)\nproject(a C)\nadd_library(l STATIC other.c)\nadd_executable(app main.c)\ntarget_link_libraries(app l)\n",
      },
      `FOO_CONFIGURE_CMDS = cd $(@D) && cmake .\nFOO_BUILD_CMDS = cmake --build $(@D)\n${INSTALL}`,
    ],
    Meson: [
      { "src/meson.build": "project('a', 'c')\nexecutable('app', 'main.c', 'other.c', install: true)\n" },
      "FOO_CONFIGURE_CMDS = meson setup --buildtype=plain --prefix=/usr $(@D) $(@D)/out\nFOO_BUILD_CMDS = ninja -C $(@D)/out\n" +
        "FOO_INSTALL_TARGET_CMDS = DESTDIR=$(TARGET_DIR) ninja -C $(@D)/out install\n",
    ],
  };
  test.each(Object.keys(systems))("with %s", async (name) => {
    const rig = await built(...systems[name]);
    expect(await rebuilt(edit(rig, "other.c", OTHER))).toBe("other.c");
    expect(await rebuilt(edit(rig, "value.h", "#define VALUE 3\n"))).toBe("main.c");
    const { errors, text } = await edit(rig, "other.c", "\nwrong;;(\n").run();
    expect(errors).toMatch(new RegExp(`\\| ${rig.home}/ext/package/a/src/other.c:2:\\d+: error[^]*\\nCommand: `));
    expect(text).not.toContain("afresh");
    expect(await rebuilt(edit(rig, "other.c", `#include "value.h"\n${OTHER.replace("2", "VALUE")}`))).toBe("other.c");
  });
});

test("a file with an older time is compiled, an editor's swap file does no harm, and the result is not cached", async () => {
  const rig = await built({ "src/Makefile": LINK });
  edit(edit(rig, "other.c", OTHER), ".other.c.swp", "swap");
  fs.utimesSync(`${rig.home}/ext/package/a/src/other.c`, 1000, 1000);
  expect(await rebuilt(rig)).toBe("other.c");
  expect((await rig.build()).built).toEqual([]);
  expect((await rig.build("clean", "all")).built).toEqual(["a"]);
});

describe("the package starts afresh", () => {
  const DATA = { "src/data": "1\n" };
  const made = (rule) => ({ ...DATA, "src/Makefile": `app: ${rule}\n` });
  const cases = {
    "for a header that the makefile does not know of": [{ "src/Makefile": LINK }, MAKE, "value.h", "#define VALUE 2\n"],
    "for a makefile": [{ "src/Makefile": LINK }, MAKE, "Makefile", `CFLAGS = -O1\n${LINK}`],
    "for a new file": [{ "src/Makefile": LINK }, MAKE, "new.c", ""],
    "for a file that configuring read": [
      made("\n\tcp seen $@"),
      `FOO_CONFIGURE_CMDS = cp $(@D)/data $(@D)/seen\n${MAKE}`,
    ],
    "for what came through pipes": [made("\n\tcat data | sort | while read -r x; do echo $$x; done > $@")],
    "for what came through a temporary file": [made("\n\tcp data /tmp/$$PPID.tmp\n\tmv /tmp/$$PPID.tmp $@")],
    "for what came through $(shell)": [made("\n\techo $(shell cat data) > $@")],
    "for what came through an exit status": [made("\n\tif grep -q 1 data; then echo a; else echo b; fi > $@")],
    "for what came through a generated file": [made("middle\n\tcp middle $@\nmiddle: \n\tcp data $@")],
    "for a later output that lacks its rule": [made("| middle\n\tcp middle $@\nmiddle: data\n\tcp data $@")],
    "for a file that is only touched": [made("data\n\ttest -e $@ || cp data $@; touch $@")],
    "for a file that is added to": [made("data\n\tcat data >> $@")],
    "for a file that is read before it is made again": [made("data\n\tcat late > $@ || :\n\tcp data late")],
    "for a list of a folder that now holds more": [
      made("data\n\tls > /tmp/$$PPID.list; cat data >> /tmp/$$PPID.list; mv /tmp/$$PPID.list $@"),
    ],
    "for a wildcard that now finds more": [made("data\n\tcat data $(wildcard *.gen) > $@\n\techo more > a.gen")],
    "for a file that went through the view": [
      made("\n\tcp $(STAGING_DIR)/data $@"),
      `FOO_BUILD_CMDS = cp $(@D)/data $(STAGING_DIR) && $(MAKE) -C $(@D)\n${INSTALL}`,
    ],
    "for an install that is skipped the second time": [
      made("data\n\tcp data $@\ninstalled:\n\techo x > $(TARGET_DIR)/x; touch $@"),
      MAKE.replace("-C $(@D)", "-C $(@D) app installed"),
    ],
    "for a failure that only the old tree has": [made("data\n\tmkdir once && cp data $@")],
  };
  test.each(Object.keys(cases))("%s", async (name) => {
    const [files, recipe = MAKE, path = "data", text = "2\n"] = cases[name];
    expect(await rebuilt(edit(await built(files, recipe), path, text))).toBe("afresh");
  });
});

test("in a checkout, an edit is compiled in the old tree too, and a kconfig package keeps its tree", () => {
  const checkout = new Checkout().write({
    "local.mk":
      "WORDS_OVERRIDE_SRCDIR = work\nWORDS_BUILD_CMDS = $(MAKE) -C $(@D)\nSETTINGS_KCONFIG_FRAGMENT_FILES = board/fragment\n",
    "board/fragment": "",
    "work/Makefile": "word: text\n\tcp text word\n",
    "work/text": "one\n",
    "work/licence": "",
  });
  checkout.brt("tiny_defconfig", "all");
  checkout.write({ "work/text": "two\n" });
  fs.utimesSync(`${checkout.path}/work/text`, 1000, 1000);
  expect(checkout.brt().steps.filter((step) => /^words.*(extract|configure)/.test(step))).toEqual([]);
  expect([checkout.file("/etc/greeting"), checkout.image()]).toEqual([
    expect.stringContaining("TWO"),
    checkout.imageOfMake(),
  ]);
  checkout.write({ "board/fragment": "CONFIG_NEW=y\n" });
  expect(checkout.brt().steps.filter((step) => /^settings.*(extract|configure)/.test(step))).toEqual([
    "settings configure",
  ]);
  expect(checkout.file("/etc/settings")).toContain("CONFIG_NEW=y\n");
});

test("a header that is edited while the build is broken is not forgotten", async () => {
  const rig = await built({ "src/Makefile": LINK });
  expect((await edit(edit(rig, "value.h", "#define VALUE 2\n"), "other.c", "wrong(").run()).status).toBe(1);
  edit(rig, "other.c", OTHER);
  expect((await rig.run("-n")).text).toContain("a would be built");
  expect(await rebuilt(rig)).toBe("afresh");
});

test("random edits under a makefile that lacks dependencies each give a clean build's image", async () => {
  expect((await runEditModel(Number(process.env.BRT_TEST_SEED ?? 1), 12)).incremental).toBeGreaterThan(1);
});
