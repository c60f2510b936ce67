import { execFileSync } from "node:child_process";
import { readdirSync, renameSync, rmSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { Board } from "../support/board.ts";
import { writeFiles } from "../support/scratch.ts";
import { checkSu, SU_CONFIG, SU_FILES } from "../support/su.ts";
import { wanted } from "../support/wanted.ts";
import { crossPrefix, must, run } from "../toolchain/build.ts";
import { C_OUTPUT, CXX_OUTPUT, PROGRAMS } from "./programs.ts";

const TOOLCHAINS = [
  { name: "arm_musl", triplet: "arm-buildroot-linux-musleabihf", qemu: "arm", board: "qemu_arm", kernel: "zImage" },
  { name: "mips_uclibc", triplet: "mips-buildroot-linux-uclibc", qemu: "mips", board: "qemu_mips", kernel: "vmlinux" },
  { name: "x86_glibc", triplet: "i686-buildroot-linux-gnu", qemu: "i386", board: "qemu_x86", kernel: "bzImage" },
];

// The caller's cache keeps each toolchain for the next run.
const WANTED = wanted("BRT_TEST_TOOLCHAINS", [...TOOLCHAINS.map(({ name }) => name), "aarch64_musl"], "arm_musl");

/** The packages that a run of brt compiled. */
const compiled = ({ stdout }) => Array.from(stdout.matchAll(/^>>> (\S+) .*\bbuild$/gm), ([, name]) => name);

for (const { name, triplet, qemu, board: kernelBoard, kernel } of TOOLCHAINS) {
  describe.runIf(WANTED.includes(name))(`${name}_defconfig`, () => {
    let board = null;
    beforeAll(() => {
      board = new Board(name);
      board.build();
    });
    afterAll(() => board.remove());

    const compile = (tool, source, output, ...flags) =>
      must(crossPrefix(board.output) + tool, ["-O2", `${PROGRAMS}/${source}`, "-o", output, ...flags], {
        cwd: board.home,
      });
    // The image's libraries, and not the sysroot's.
    const emulate = (...command) =>
      run(`qemu-${qemu}-static`, ["-L", `${board.output}/target`, ...command], { cwd: board.home });
    const programHeaders = (file) => must("readelf", ["-lWd", file], { cwd: board.home });

    test("gives BusyBox and the three images", () => {
      expect(crossPrefix(board.output)).toBe(`${board.output}/host/bin/${triplet}-`);
      expect(readdirSync(`${board.output}/images`)).toEqual(
        expect.arrayContaining(["rootfs.ext2", "rootfs.jffs2", "rootfs.squashfs"]),
      );
      expect(emulate("out/target/bin/sh", "-c", "echo $((6 * 7))").output).toBe("42\n");
    });

    test.each([
      ["dynamic", []],
      ["static", ["-static"]],
    ])("runs %s C and C++ programs", (kind, flags) => {
      compile("gcc", "runtime.c", "c", "-pthread", "-lm", "-latomic", ...flags);
      expect(emulate("./c")).toMatchObject({ status: 0, output: C_OUTPUT });
      compile("g++", "runtime.cc", "cxx", "-pthread", ...flags);
      expect(emulate("./cxx")).toMatchObject({ status: 0, output: CXX_OUTPUT });
      expect(programHeaders("cxx").includes("INTERP")).toBe(kind === "dynamic");
    });

    test("loads a library with thread-local storage, and catches its exception", () => {
      compile("g++", "plugin.cc", "plugin.so", "-fPIC", "-shared");
      compile("g++", "loader.cc", "loader", "-ldl");
      expect(emulate("./loader", "./plugin.so")).toMatchObject({ status: 0, output: "count 41\ncaught 41\n" });
    });

    test("gives a recipe written for Buildroot the headers from BSD", () => {
      writeFiles(`${board.home}/tree`, {
        "external.desc": "name: TEST\n",
        "Config.in": "",
        "external.mk": "include $(BR2_EXTERNAL_TEST_PATH)/package/bsd/bsd.mk\n",
        "package/bsd/bsd.c":
          "#include <sys/cdefs.h>\n#include <sys/queue.h>\n__BEGIN_DECLS TAILQ_HEAD(h, e) q; __END_DECLS\n",
        "package/bsd/bsd.mk":
          "BSD_BUILD_CMDS = $(TARGET_CC) -fsyntax-only $(BSD_PKGDIR)/bsd.c\n$(eval $(generic-package))\n",
      });
      onTestFinished(() => expect(board.brt("BR2_EXTERNAL=", "olddefconfig").status).toBe(0));
      expect(board.brt("BR2_EXTERNAL=tree", "bsd")).toMatchObject({ status: 0, stderr: "" });
    });

    test("hardens programs as the configuration says", () => {
      const busybox = "out/target/bin/busybox";
      expect(programHeaders(busybox)).toMatch(/Elf file type is DYN[\s\S]*GNU_RELRO[\s\S]*NOW/);
      expect(must("readelf", ["-WD", "--syms", busybox], { cwd: board.home })).toContain("__stack_chk_fail");
    });

    test("leaves no path of the build in the compiler or the image", () => {
      const folders = ["target", "host/libexec/gcc", `host/${triplet}/bin`];
      expect(run("grep", ["-rlE", "per-package|@BRT_", ...folders], { cwd: board.output }).output).toBe("");
    });

    test("serves a folder at another path from the cache, once the first is gone", () => {
      renameSync(`${board.output}/.config`, `${board.home}/kept.config`);
      rmSync(board.output, { recursive: true });
      const other = new Board(name);
      try {
        renameSync(`${board.home}/kept.config`, `${other.home}/defconfig`);
        const result = other.brt("BR2_DEFCONFIG=defconfig", "defconfig", "all");
        expect([result.status, compiled(result)]).toEqual([0, []]);
      } finally {
        board.remove();
        board = other;
      }
      compile("g++", "runtime.cc", "cxx", "-pthread");
      expect(emulate("./cxx").output).toBe(CXX_OUTPUT);
    });

    test("is not built again for another hostname, package or hardening", () => {
      const options = ["BR2_TARGET_GENERIC_HOSTNAME=other", "BR2_PACKAGE_CJSON=y", "BR2_SSP_ALL=y"];
      onTestFinished(() => void board.build());
      expect(board.brt("set", ...options).status).toBe(0);
      const result = board.brt("toolchain");
      expect([result.status, compiled(result)]).toEqual([0, []]);
      const macros = execFileSync(`${crossPrefix(board.output)}gcc`, ["-E", "-dM", "-xc", "/dev/null"]);
      expect(String(macros)).toContain("__SSP_ALL__");
    });

    test("passes the su cases in a booted system", async () => {
      const withKernel = new Board(kernelBoard);
      try {
        expect(withKernel.brt(`${kernelBoard}_defconfig`, "linux").status).toBe(0);
        const guest = board.build(SU_CONFIG, SU_FILES).boot(`KERNEL=${withKernel.output}/images/${kernel}`);
        expect(await checkSu(guest)).toBeGreaterThan(0);
        await guest.powerOff();
      } finally {
        withKernel.remove();
      }
    });
  });
}

test.runIf(WANTED.includes("aarch64_musl"))("aarch64_musl_defconfig gives C without C++", () => {
  // An unoptimised compiler is built sooner, and has little to compile here.
  const board = new Board("aarch64_musl");
  onTestFinished(() => board.remove());
  board.build('BR2_BRT_TOOLCHAIN_HOST_CFLAGS="-O0"');
  const emulate = (...command) => must("qemu-aarch64-static", ["-L", "out/target", ...command], { cwd: board.home });
  expect(emulate("out/target/bin/sh", "-c", "echo $((6 * 7))")).toBe("42\n");
  for (const flags of [[], ["-static"]]) {
    must(`${crossPrefix(board.output)}gcc`, ["-O2", `${PROGRAMS}/runtime.c`, "-pthread", "-lm", "-latomic", ...flags], {
      cwd: board.home,
    });
    expect(emulate("./a.out")).toBe(C_OUTPUT);
  }
  expect(readdirSync(`${board.output}/host/bin`).filter((name) => name.endsWith("++"))).toEqual([]);
});
