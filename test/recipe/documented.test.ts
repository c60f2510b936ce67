// What Buildroot's manual documents either works or gives a warning with its place.
import * as fs from "node:fs";
import { describe, expect, test } from "vitest";
import { helperPrograms } from "../../src/package/compile-helpers.ts";
import { installs, LOCAL, Rig } from "../engine/rig.ts";
import { writeFiles } from "../support/scratch.ts";

describe("warns", () => {
  test.each([
    ["FOO_HELP_CMDS = @echo help", "all", "app.mk:1\nbrt does not follow APP_HELP_CMDS"],
    ["FOO_GIT_LFS = YES", "all", "app.mk:1\nbrt does not follow APP_GIT_LFS\nIt needs the site method git"],
    ["FOO_GIT_SUBMODULES = YES", "all", "app.mk:1\nbrt does not follow APP_GIT_SUBMODULES"],
    ["FOO_SVN_EXTERNALS = YES", "all", "app.mk:1\nbrt does not follow APP_SVN_EXTERNALS"],
    ["FOO_KEEP_PY_FILES = a.py", "BR2_PACKAGE_PYTHON3_PYC_ONLY=y", "app.mk:1\nbrt does not follow APP_KEEP_PY_FILES"],
    [
      "FOO_OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS = --exclude a --exclude-from=list",
      "APP_OVERRIDE_SRCDIR=ext/package/app",
      "app.mk:1\nbrt does not follow APP_OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS",
    ],
    ["FOO_POST_DOWNLOAD_HOOKS = HOOK", "source", "app.mk:1\nAPP_POST_DOWNLOAD_HOOKS run just before"],
    ["LINUX_TOOLS += perf", "BR2_PACKAGE_LINUX_TOOLS_PERF=y", "app.mk:1\nLINUX_TOOLS lists perf, which is not built"],
    ["$(eval $(host-kernel-module))", "all", "app.mk:1\nbrt has no host-kernel-module"],
    ["FOO_BUILD_CMDS = $(call NXP_EXTRACT_HELPER,a)", "all", "app.mk:1\nbrt has no NXP_EXTRACT_HELPER"],
    ["", "BR2_DEBUG_WRAPPER=1", "brt does not follow BR2_DEBUG_WRAPPER=1"],
    ["", "graph-depends BR2_GRAPH_OUT=png", "brt does not follow BR2_GRAPH_OUT=png"],
    ["", "graph-depends BR2_GRAPH_ALT=1", "brt does not follow BR2_GRAPH_ALT=1"],
    ["", "graph-depends BR2_GRAPH_DOT_OPTS=-v", "brt does not follow BR2_GRAPH_DOT_OPTS=-v"],
    ["", "graph-size BR2_GRAPH_SIZE_OPTS=--iec", "brt does not follow BR2_GRAPH_SIZE_OPTS=--iec"],
  ])("of `%s` in `brt %s`", async (line, words, warning) => {
    const rig = new Rig();
    rig.pkg("app", `${line}\n${rig.tarball("app", { a: "" })}`);
    expect((await rig.build(...words.split(" "))).errors).toContain(warning);
  });

  test.each(["qmake", "rebar", "hare"])("and stops at %s-package", async (infrastructure) => {
    expect(await new Rig().pkg("app", "", {}, infrastructure).run()).toMatchObject({
      status: 1,
      errors: expect.stringContaining(`app.mk:2: app uses ${infrastructure}-package, which brt does not have`),
    });
  });

  test("of nothing that has no effect in Buildroot either", async () => {
    const idle = ["INSTALL_INIT_SYSTEMD = false", "FLAT_STACKSIZE = 9", "SELINUX_MODULES = a", "GIT_LFS = NO"];
    const rig = new Rig();
    rig.pkg(
      "app",
      `${rig.tarball("app", { a: "" })}${idle.map((line) => `FOO_${line}\n`).join("")}LINUX_TOOLS += perf`,
    );
    expect((await rig.build("all", "graph-depends", "BR2_GRAPH_OUT=svg")).errors).toBe("");
  });
});

describe("works", () => {
  const around = (...steps) => steps.flatMap((step) => [`PRE_${step}`, `POST_${step}`]);
  const installed = around("CONFIGURE", "BUILD", "INSTALL_STAGING", "INSTALL_TARGET", "INSTALL_IMAGES");

  test.each([
    ["app", "archive", [...around("DOWNLOAD", "EXTRACT", "PATCH"), ...installed, "TARGET_FINALIZE"]],
    ["host-app", "local", around("RSYNC", "CONFIGURE", "BUILD", "INSTALL")],
  ])("each hook of %s, from a source that is %s", async (name, origin, points) => {
    const rig = new Rig();
    const prefix = name === "app" ? "APP" : "HOST_APP";
    const all = [...points, ...(name === "app" ? around("LEGAL_INFO") : [])];
    const hooks = all.map(
      (point) => `${point} = echo ${point} >> ${rig.top}/ran\n${prefix}_${point}_HOOKS += ${point}\n`,
    );
    const source = origin === "local" ? LOCAL : rig.tarball("app", { a: "" });
    const recipe = `${source}FOO_INSTALL_STAGING = YES\nFOO_INSTALL_IMAGES = YES\n${hooks.join("")}`;
    rig.pkg("app", recipe, { "src/a": "" }, name === "app" ? "generic" : "host-generic");
    await rig.build(...(name === "app" ? ["all", "legal-info"] : [name]));
    expect([...new Set(fs.readFileSync(`${rig.top}/ran`, "utf8").trim().split("\n"))]).toEqual(all);
  });

  test.each([
    ["FOO_DEPENDENCIES = lib", "LIB_RDEPENDENCIES", "app"],
    ["FOO_PATCH_DEPENDENCIES = lib lib", "APP_FINAL_PATCH_DEPENDENCIES", "lib"],
    ["BR2_PACKAGE_REFPOLICY = y\nFOO_SELINUX_MODULES = ssh", "PACKAGES_SELINUX_MODULES", "ssh"],
    ["PKG = APP\nFOO_MODULE_SUBDIRS =\nSHOWN = $(filter M=%,$(call brt-make-modules,modules))", "SHOWN", "M=/"],
  ])("`%s` gives %s", async (lines, name, value) => {
    const rig = new Rig().pkg("lib", "").pkg("app", lines);
    expect((await rig.build("printvars", `VARS=${name}`)).text.trim()).toBe(`${name}=${value}`);
  });

  test("rsync's --include brings back .git, and comes before a later --exclude", async () => {
    const recipe = `${LOCAL}FOO_OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS = --include .git --include=a.o --exclude '*.o'
${installs("/etc/seen", "`cd $(@D); echo .git/* *.o`")}`;
    const rig = new Rig().pkg("app", recipe, { "src/.git/HEAD": "", "src/a.o": "", "src/b.o": "" });
    expect((await rig.build()).errors).toBe("");
    expect(rig.file("/etc/seen")).toBe(".git/HEAD a.o\n");
  });

  test("an instrumentation script has the variables that it is promised", async () => {
    const names = "BR2_CONFIG HOST_DIR STAGING_DIR TARGET_DIR BUILD_DIR BINARIES_DIR BASE_DIR PARALLEL_JOBS".split(" ");
    const script = `#!/bin/sh\nprintenv ${names.join(" ")} > $BASE_DIR/seen\n`;
    const rig = new Rig().pkg("app", "").write({ "note.sh": script });
    await rig.build("BR2_INSTRUMENTATION_SCRIPTS=note.sh");
    expect(fs.readFileSync(`${rig.output}/seen`, "utf8").trim().split("\n")).toHaveLength(names.length);
  });

  test("BR2_USE_CCACHE=0 turns ccache off", () => {
    const programs = (env) => helperPrograms({ flag: () => true }, env);
    expect([{}, { BR2_USE_CCACHE: "1" }, { BR2_USE_CCACHE: "0" }].map(programs)).toEqual([["ccache"], ["ccache"], []]);
  });
});

describe("a script finds support/scripts/… and board/…", () => {
  const POINTS = ["BUILD", "FAKEROOT", "IMAGE"];
  const script = '#!/bin/sh -e\nsupport/scripts/copy board/theirs/word "$BASE_DIR/word.${0##*.}"\n';

  test.each([
    ["the catalogue's", ["board/theirs/run"]],
    ["the user's", ["board/mine/run"]],
    ["one of each", ["board/theirs/run", "board/mine/own"]],
  ])("if it is %s", async (_, files) => {
    const rig = new Rig();
    const catalog = `${rig.top}/catalog`;
    const each = (path, text) => Object.fromEntries(POINTS.map((point) => [`${path}.${point}`, text]));
    writeFiles(catalog, {
      ...{ "package/pkg-generic.mk": "", "package/Config.in": "", "board/theirs/word": "one" },
      ...{ "support/scripts/copy": '#!/bin/sh\ncat "$1" > "$2"\n', ...each("board/theirs/run", script) },
    });
    rig.env.BRT_CATALOG = catalog;
    rig.write({
      ...each("board/mine/run", script),
      ...each("board/mine/own", "#!/bin/sh\ntest -d board/mine -a -d ext\n"),
    });
    for (const point of POINTS)
      rig.set({ [`BR2_ROOTFS_POST_${point}_SCRIPT`]: files.map((file) => `${file}.${point}`).join(" ") });
    const copied = () => POINTS.map((point) => fs.readFileSync(`${rig.output}/word.${point}`, "utf8"));
    await rig.build();
    expect(copied()).toEqual(["one", "one", "one"]);
    expect((await rig.build()).steps).toEqual([]);
    writeFiles(catalog, { "board/theirs/word": "two" });
    await rig.build();
    expect(copied()).toEqual(["two", "two", "two"]);
  });
});
