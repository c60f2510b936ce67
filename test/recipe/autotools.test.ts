import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { scratch } from "../support/scratch.ts";
import { ARM, localPackage, ROOT, TestProject } from "./autotools-support.ts";

const configureAc = (name, body) => `AC_INIT([${name}], [1])
AM_INIT_AUTOMAKE([foreign])
AC_PROG_CC
LT_INIT
${body}
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
`;
const printing = (call) => `#include <stdio.h>\nint ${call}(void);\nint main(void) { printf("%d\\n", ${call}()); }\n`;

/** Two libraries that link each other, one in a private folder, and a program that needs all three. */
const PAIR = localPackage(
  "pair",
  "autotools",
  "FOO_AUTORECONF = YES\nFOO_SUBDIR = sub\nFOO_INSTALL_STAGING = YES\nFOO_MAKE_OPTS = CPPFLAGS=-DBASE=40",
  {
    "sub/configure.ac": configureAc("pair", "AC_CONFIG_FILES([pair.pc])"),
    "sub/Makefile.am": `lib_LTLIBRARIES = libbase.la libupper.la
libupper_la_LIBADD = libbase.la
pkglib_LTLIBRARIES = libinner.la
libinner_la_LIBADD = libupper.la
bin_PROGRAMS = pair
pair_LDADD = libinner.la
pcdir = $(libdir)/pkgconfig
pc_DATA = pair.pc
pkginclude_HEADERS = upper.h
`,
    "sub/pair.pc.in":
      "prefix=@prefix@\nName: pair\nDescription: -\nVersion: 1\nCflags: -I${prefix}/include/pair\nLibs: -L${prefix}/lib -lupper\nLibs.private: -lbase\n",
    "sub/upper.h": "int upper(void);\n",
    "sub/libbase.c": "int base(void) { return BASE; }\n",
    "sub/libupper.c": "int base(void);\nint upper(void) { return base() + 1; }\n",
    "sub/libinner.c": "int upper(void);\nint inner(void) { return upper() + 1; }\n",
    "sub/pair.c": printing("inner"),
  },
);

/** Links the pair through its .la files, and notes what it can see of the host. */
const USER = localPackage(
  "user",
  "autotools",
  "FOO_AUTORECONF = YES\nFOO_DEPENDENCIES = pair\nFOO_CONF_ENV = GIVEN=env\nFOO_CONF_OPTS = --with-given=option",
  {
    "configure.ac": configureAc(
      "user",
      `PKG_CHECK_MODULES([PAIR], [pair])
AC_PATH_PROG([HOSTLIB_CONFIG], [hostlib-config], [none])
AC_CHECK_HEADER([FlexLexer.h])
AC_CHECK_LIB([fl], [main])
cat >seen <<END
given=$GIVEN $with_given
cross=$cross_compiling
config=$HOSTLIB_CONFIG $(hostlib-config --libs)
pc=$(pkg-config --list-all | cut -d' ' -f1) $(pkgconf --list-all | cut -d' ' -f1)
header=$ac_cv_header_FlexLexer_h
library=$ac_cv_lib_fl_main
END`,
    ),
    "Makefile.am": "bin_PROGRAMS = user\nuser_CFLAGS = $(PAIR_CFLAGS)\nuser_LDADD = $(PAIR_LIBS)\ndata_DATA = seen\n",
    "user.c": `#include <upper.h>\n${printing("upper")}`,
  },
);

const SHAPE = localPackage("shape", "cmake", "FOO_INSTALL_STAGING = YES", {
  "CMakeLists.txt":
    "cmake_minimum_required(VERSION 3.10)\nproject(shape C)\nadd_library(shape shape.c)\ninstall(TARGETS shape)\n",
  "shape.c": "int sides(void) { return 3; }\n",
});

const APP = localPackage(
  "app",
  "generic",
  `FOO_DEPENDENCIES = pair shape
FOO_BUILD_CMDS = $(TARGET_CC) $(TARGET_CFLAGS) $(TARGET_LDFLAGS) -o $(@D)/app $(@D)/app.c -lshape $$($(PKG_CONFIG_HOST_BINARY) --cflags --libs pair)
FOO_INSTALL_TARGET_CMDS = $(INSTALL) -D $(@D)/app $(TARGET_DIR)/usr/bin/app`,
  {
    "app.c":
      '#include <stdio.h>\n#include <upper.h>\nint sides(void);\nint main(void) { printf("%d %d\\n", upper(), sides()); }\n',
  },
);

describe("an external tree for ARM", () => {
  let project: TestProject;
  beforeAll(() => {
    const host = { "host-bin/hostlib-config": "#!/bin/sh\necho -lhostlib\n" };
    project = new TestProject({ ...PAIR, ...USER, ...SHAPE, ...APP, ...host }, ARM);
    project.build();
  });
  afterAll(() => project?.remove());

  it("has a generic program that links an autotools library and a cmake library", () => {
    expect(project.run("/usr/bin/app")).toBe("41 3\n");
  });

  it("has programs that find libtool's libraries, in their own package and in another", () => {
    expect(project.run("/usr/bin/pair")).toBe("42\n");
    expect(project.run("/usr/bin/user")).toBe("41\n");
  });

  it("links once, with no run path but a private folder of the target", () => {
    expect(project.log("pair")).toContain("libtool: install:");
    expect(project.log("pair")).not.toContain("relink");
    // These are the linker's own files, before brt has seen them.
    expect(project.runPathOf("build/pair/sub/.libs/libupper.so")).toBeUndefined();
    expect(project.runPathOf("build/pair/sub/pair")).toBe("/usr/lib/pair");
    expect(project.runPathOf("build/user/user")).toBeUndefined();
  });

  it("has .la files that name the sysroot and no build folder", () => {
    const text = project.read("staging/usr/lib/libupper.la");
    expect(text).toMatch(/^dependency_libs='.*\/sysroot\/usr\/lib\/libbase\.la/m);
    expect(text).toMatch(/^libdir='.*\/sysroot\/usr\/lib'/m);
    expect(text).not.toContain("/build/");
  });

  it("shows configure none of the host's foo-config, .pc files, headers and libraries", () => {
    expect(existsSync("/usr/include/FlexLexer.h")).toBe(true);
    expect(project.read("target/usr/share/seen")).toBe(
      "given=env option\ncross=yes\nconfig=none \npc=pair pair\nheader=no\nlibrary=no\n",
    );
  });
});

it("cross-compiles for the host's own processor, statically if asked", () => {
  const project = new TestProject({ ...PAIR, ...SHAPE, ...APP }, ["BR2_x86_64=y"]);
  onTestFinished(() => project.remove());
  // The menu offers no static system with glibc, although these programs can be linked so.
  project.build("BR2_STATIC_LIBS=y", "BR2_SHARED_LIBS=");
  expect(project.log("pair")).toContain("cross compiling... yes");
  expect(project.run("/usr/bin/pair", "x86_64")).toBe("42\n");
  expect(project.run("/usr/bin/app", "x86_64")).toBe("41 3\n");
  expect(execFileSync("readelf", ["-l", `${project.target}/usr/bin/pair`], { encoding: "utf8" })).not.toContain(
    "INTERP",
  );
});

it("teaches an old config.sub and config.guess new systems, and writes through no link", () => {
  const old = '#!/bin/sh\n[ "$1" = sun4 ] && echo sparc-sun-sunos4\n';
  const folder = scratch({ "a b/config.sub": old, "a b/config.guess": old, "host-copy": old });
  symlinkSync("host-copy", `${folder}/config.sub`);
  symlinkSync("nowhere", `${folder}/config.guess`);
  const run = (...command) => execFileSync(command[0], command.slice(1), { cwd: folder, encoding: "utf8" }).trim();
  run(`${ROOT}/support/autotools/update-config.sh`, folder);
  const once = readFileSync(`${folder}/config.sub`, "utf8");
  run(`${ROOT}/support/autotools/update-config.sh`, folder);
  expect(run("a b/config.sub", "riscv64-buildroot-linux-musl")).toBe("riscv64-buildroot-linux-musl");
  expect(run("./config.sub", "sun4")).toBe("sparc-sun-sunos4");
  for (const guess of ["a b/config.guess", "./config.guess"]) expect(run(guess)).toMatch(/^\w+-unknown-linux-gnu$/);
  expect(readFileSync(`${folder}/config.sub`, "utf8")).toBe(once);
  expect(readFileSync(`${folder}/host-copy`, "utf8")).toBe(old);
});
