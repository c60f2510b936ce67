import { execFileSync } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { describe, expect, it, onTestFinished } from "vitest";
import { ARM, localPackage, TestProject } from "../recipe/autotools-support.ts";

function open(files, options, forced = "") {
  const { BRT_CACHE_DIR } = process.env;
  const env = { BRT_BUILD_HOST_TOOLS: forced, ...(BRT_CACHE_DIR && { BRT_CACHE_DIR }) };
  const project = new TestProject(files, [...ARM, ...options], env);
  onTestFinished(() => project.remove());
  return project;
}

function expectBuilt(project, ...programs) {
  for (const program of programs) {
    expect(realpathSync(`${project.output}/host/${program}`)).toContain(project.output);
  }
}

/** Needs every generator: m4, autoconf, automake, libtool, pkgconf's macros, bison and flex. */
const SUM = localPackage("sum", "autotools", "FOO_AUTORECONF = YES\nFOO_DEPENDENCIES = host-bison host-flex", {
  "configure.ac": `AC_INIT([sum], [1])
AM_INIT_AUTOMAKE([foreign])
AC_PROG_CC
AC_PROG_YACC
AM_PROG_LEX
LT_INIT
PKG_PROG_PKG_CONFIG
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
`,
  "Makefile.am": "bin_PROGRAMS = sum\nsum_SOURCES = parse.y scan.l\nAM_YFLAGS = -d\nBUILT_SOURCES = parse.h\n",
  "parse.y": `%{
#include <stdio.h>
int yylex(void);
void *yy_scan_string(const char *);
void yyerror(const char *text) { puts(text); }
%}
%token NUMBER
%%
sum: NUMBER '+' NUMBER { printf("%d", $1 + $3); };
%%
int main(void) { yy_scan_string("40+2"); return yyparse(); }
`,
  "scan.l":
    '%option noyywrap\n%{\n#include "parse.h"\n%}\n%%\n[0-9]+ { yylval = atoi(yytext); return NUMBER; }\n. return *yytext;\n',
});

const TRANSLATED = localPackage("hello", "autotools", "FOO_AUTORECONF = YES\nFOO_AUTOPOINT = YES", {
  "configure.ac": `AC_INIT([hello], [1])
AM_INIT_AUTOMAKE([foreign])
AC_PROG_CC
AM_GNU_GETTEXT_VERSION([0.19])
AM_GNU_GETTEXT([external])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
`,
  "Makefile.am": "bin_PROGRAMS = hello\nAUTOMAKE_OPTIONS = -Wnone\nSUBDIRS = . \nDIST_SUBDIRS = po\n",
  "hello.c": '#include <stdio.h>\nint main(void) { printf("hello"); }\n',
});

describe("built from source", () => {
  it("the generators build a package", () => {
    const project = open(SUM, [], "pkgconf m4 autoconf automake libtool bison flex");
    project.build();
    expectBuilt(project, "libexec/pkgconf", "bin/m4", "bin/autoconf", "bin/automake", "bin/libtoolize");
    expectBuilt(project, "bin/bison", "bin/flex");
    expect(project.run("/usr/bin/sum")).toBe("42");
  });

  it("the mkfs tools write images that the host's tools accept", () => {
    const formats = ["EXT2", "SQUASHFS", "JFFS2", "UBIFS"].map((name) => `BR2_TARGET_ROOTFS_${name}=y`);
    const project = open({}, [...formats, "BR2_TARGET_ROOTFS_SQUASHFS4_ZSTD=y"], "e2fsprogs squashfs mtd");
    project.build();
    expectBuilt(project, "sbin/mke2fs", "bin/mksquashfs", "sbin/mkfs.jffs2", "sbin/mkfs.ubifs");
    const options = { cwd: `${project.output}/images`, env: { PATH: `${process.env.PATH}:/usr/sbin` }, stdio: "pipe" };
    const run = (program, ...args) => String(execFileSync(program, args, options));
    expect(run("e2fsck", "-fn", "rootfs.ext2")).toContain("Pass 5");
    expect(run("unsquashfs", "-cat", "rootfs.squashfs", "etc/passwd")).toContain("root:");
    expect(run("jffs2dump", "-c", "rootfs.jffs2")).toContain("name passwd");
  });

  it("ninja runs", () => {
    const project = open({}, [], "ninja");
    project.build("host-ninja");
    expectBuilt(project, "bin/ninja");
    expect(String(execFileSync(`${project.output}/host/bin/ninja`, ["--version"]))).toMatch(/^1\.\d+/);
  });

  // Its bootstrap takes longer than all the others together.
  it("cmake's source is there", () => {
    const project = open({}, [], "cmake");
    project.build("host-cmake-extract");
    expect(existsSync(`${project.output}/build/host-cmake-3.25.1/bootstrap`)).toBe(true);
  });
});

it.each([
  ["the host's", ""],
  ["a built", "gettext"],
])("runs %s autopoint", (_which, forced) => {
  const project = open(TRANSLATED, [], forced);
  project.build();
  expect(project.run("/usr/bin/hello")).toBe("hello");
});

const READER = localPackage(
  "reader",
  "generic host-generic",
  `FOO_DEPENDENCIES = cjson expat zlib host-pkgconf host-reader
HOST_FOO_DEPENDENCIES = host-cjson host-expat host-zlib host-pkgconf
FOO_COMPILE = sh -c '$$CC $$CFLAGS $$LDFLAGS -o $(@D)/reader $(@D)/reader.c $$(pkg-config --cflags --libs expat libcjson zlib)'
FOO_BUILD_CMDS = $(TARGET_CONFIGURE_OPTS) $(FOO_COMPILE)
HOST_FOO_BUILD_CMDS = $(HOST_CONFIGURE_OPTS) $(FOO_COMPILE)
FOO_INSTALL_TARGET_CMDS = $(INSTALL) $(@D)/reader $(TARGET_DIR)/usr/bin && reader >$(TARGET_DIR)/etc/from-host
HOST_FOO_INSTALL_CMDS = $(INSTALL) -D $(@D)/reader $(HOST_DIR)/bin/reader`,
  {
    "reader.c": `#include <cJSON.h>
#include <expat.h>
#include <stdio.h>
#include <zlib.h>
int main(void) {
  printf("%d %d %lx", cJSON_GetArraySize(cJSON_Parse("[1,2,3]")), XML_Parse(XML_ParserCreate(0), "<a/>", 4, 1),
    crc32(0, (const Bytef *)"123456789", 9));
}
`,
  },
);

it("links zlib, expat and cJSON, for the target and for the host", () => {
  const project = open(READER, ["BR2_PACKAGE_ZLIB=y", "BR2_PACKAGE_EXPAT=y", "BR2_PACKAGE_CJSON=y"]);
  project.build();
  expect(project.run("/usr/bin/reader")).toBe("3 1 cbf43926");
  expect(project.read("target/etc/from-host")).toBe("3 1 cbf43926");
});

it("builds the tools for kernels and disks from source", () => {
  const project = open({}, [], "kmod dosfstools mtools uboot-tools");
  project.build("host-kmod", "host-dosfstools", "host-mtools", "host-uboot-tools", "host-libconfuse");
  expectBuilt(project, "sbin/depmod", "sbin/mkdosfs", "bin/mcopy", "bin/mkimage", "lib/libconfuse.so");
  const script = `echo hello > text && mkimage -A arm -T script -d text boot.scr && mkdosfs -C fat 1024 &&
    mcopy -i fat boot.scr :: && mtype -i fat ::boot.scr && depmod --version`;
  const env = { PATH: `${project.output}/host/bin:${project.output}/host/sbin` };
  expect(String(execFileSync("/bin/sh", ["-c", script], { cwd: project.folder, env }))).toMatch(
    /hello\nkmod version 30/,
  );
});
